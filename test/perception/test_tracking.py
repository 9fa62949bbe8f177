"""What moves is found by laser, and nothing else is."""

import math

import numpy as np
import pytest
from offline import wall
from watching import Watcher, gaps, legs

from rfho_planner.common.pose import STILL, Pose, Twist
from rfho_planner.perception.tracking.bodies import Robot
from rfho_planner.vehicles.body import Body

ROOM = np.vstack([wall((-6, y), (9, y)) for y in (-5, 5)] + [wall((9, -5), (9, 5))])
TURNING = Twist(1.0, 0.0, 1.2)


def false_in_a_scan(watcher, seconds):
    """The mean count of tracks within 5 m that seem to walk, as `rfho bench scans` takes it."""
    counts = []
    for _ in range(round(10 * seconds)):
        (tracks,) = watcher.watch(0.1)
        near = np.hypot(*(tracks[:, :2] - watcher.pose[:2]).T) < 5
        counts.append((np.hypot(*tracks[near, 3:].T) > 0.3).sum())
    return np.mean(counts)


@pytest.mark.parametrize("fixed", [(), ROOM], ids=["in the open", "in a room"])
@pytest.mark.parametrize("twist", [STILL, TURNING], ids=["standing", "turning"])
@pytest.mark.parametrize("velocity", [(0, 1.2), (-1.0, 0), (1.4, 0), (0.3, 0.4)], ids=str)
def test_someone_who_walks_is_one_track_with_their_velocity(fixed, twist, velocity):
    watcher = Watcher(fixed, twist=twist)
    found = watcher.watch(2.5, lambda time: legs(4, -1.5, *velocity, time))
    found = found[12 if math.hypot(*velocity) > 0.9 else 16 :]
    assert {len(tracks) for tracks in found} == {1}
    ((x, y, radius, *_),) = found[-1]
    assert (x, y) == pytest.approx(np.add((4, -1.5), np.multiply(velocity, 2.5)), abs=0.15)
    assert radius >= 0.27
    assert np.median([math.dist(tracks[0, 3:], velocity) for tracks in found]) < 0.25


@pytest.mark.parametrize(("radius", "speed"), [(0.15, 0.3), (0.25, 0.4), (0.4, 0.5)])
def test_a_slow_solid_body_is_a_track(radius, speed):
    (track,) = Watcher(ROOM).watch(2.5, lambda time: [(4, 2 - speed * time, radius)])[-1]
    assert track[3:] == pytest.approx((0, -speed), abs=0.15)


@pytest.mark.parametrize("speed", [0.3, 0.4, 0.5])
@pytest.mark.parametrize("twist", [STILL, Twist(0.8, 0.0, 0.0)], ids=["standing", "nearing"])
def test_a_slow_solid_body_with_nothing_behind_it_stays_a_track(speed, twist):
    found = Watcher(twist=twist).watch(6, lambda time: [(6, 2 - speed * time, 0.25)])
    assert {len(tracks) for tracks in found[25:]} == {1}


def test_someone_who_steps_into_seen_space_is_a_track_in_half_a_second_and_leaves_no_trail():
    watcher = Watcher(ROOM)
    watcher.watch(2)
    assert len(watcher.watch(0.5, lambda time: legs(3, -4, 0, 1.3, time))[-1]) == 1
    assert gaps(watcher.obstacles[:, :2], ROOM).max() < 0.1


def in_clutter(seed, lost):
    random = np.random.default_rng(seed)
    clutter = np.column_stack(
        [random.uniform(-5, 5, (70, 2)), random.choice([0.02, 0.07, 0.3], 70)]
    )
    clutter = clutter[abs(np.hypot(clutter[:, 0], clutter[:, 1] - 2) - 2) > 0.7]
    watcher = Watcher(np.vstack([clutter, ROOM]), twist=Twist(1.5, 0.0, 0.75), seed=seed)
    watcher.spoil = lambda ranges: np.where(np.repeat(random.random(120) < lost, 6), np.inf, ranges)
    return watcher


@pytest.mark.parametrize("seed", range(3))
def test_clutter_seen_from_a_moving_robot_never_moves(seed):
    assert false_in_a_scan(in_clutter(seed, lost=0.0), 8) == 0


def test_it_seldom_does_if_it_is_so_dark_that_a_fifth_of_the_rays_are_lost():
    assert np.mean([false_in_a_scan(in_clutter(seed, lost=0.2), 8) for seed in range(3)]) <= 0.15


@pytest.mark.parametrize("seed", range(3))
def test_walls_do_not_move_when_the_odometry_jolts(seed):
    posts = [(x, y, 0.07) for x in (-3, 2, 4) for y in (-3, 3.5)]
    watcher = Watcher([*ROOM, *posts], twist=Twist(0.5, 0.0, 0.5), seed=seed)
    watcher.spoil = lambda ranges: np.roll(ranges, watcher.random.integers(-8, 9))
    assert false_in_a_scan(watcher, 6) <= 0.15


def planted(x, y, way, time):
    """The shins of someone at 1 m/s, whose feet rest for 60 % of each stride of 1.2 m."""
    rows = []
    for side, phase in (0.09j, 0.0), (-0.09j, 0.5):
        strides, part = divmod(time / 1.2 + phase, 1)
        foot = 1.2 * (strides - phase + 0.3 + np.clip((part - 0.6) / 0.4, 0, 1))
        shin = complex(x, y) + way * (0.8 * foot + 0.2 * time + side)
        rows.append((shin.real, shin.imag, 0.06))
    return rows


def test_the_speed_of_someone_who_steps_into_view_is_known_within_four_scans():
    errors, random = [], np.random.default_rng(0)
    for away, phase in random.uniform((2, 0), (4.5, 1.2), (15, 2)):
        watcher = Watcher([*ROOM, *wall((away - 0.6, -4), (away - 0.6, -0.1))])
        watcher.watch(1)
        # They come from behind the partition, and their middle is in view at 2 s.
        tracks = watcher.watch(1.4, lambda t, a=away, p=phase: planted(a, -1 - p, 1j, p + t - 1))
        errors.append(min((abs(math.hypot(*each[3:]) - 1) for each in tracks[-1]), default=1))
    assert np.median(errors) < 0.3


def test_someone_who_walks_away_on_planted_feet_is_a_track():
    watcher = Watcher([*wall((-2, 0.7), (9, 0.7)), *wall((-2, -0.7), (9, -0.7))])
    found = watcher.watch(3, lambda time: planted(3, 0, 1, time))[15:]
    assert {len(tracks) for tracks in found} == {1}
    assert np.mean([tracks[0, 3] for tracks in found]) == pytest.approx(1, abs=0.15)


def test_a_trolley_is_one_track_that_covers_what_is_seen_of_it():
    def trolley(time):
        return wall((3, 0.8 * time - 2), (3, 0.8 * time - 1), radius=0.15)

    watcher = Watcher(ROOM)
    discs = watcher.watch(3, trolley)[-1]
    assert len(np.unique(discs[:, 3:], axis=0)) == 1
    assert discs[0, 3:] == pytest.approx((0, 0.8), abs=0.2)
    assert gaps(trolley(3)[:, :2], discs).max() < 0.05
    assert (discs[:, 0] - discs[:, 2]).min() > 2.85 - 0.25  # It reaches into no other lane.


def test_a_track_is_carried_behind_a_pillar_and_ends_when_its_place_is_seen_empty():
    watcher = Watcher([(2, 0, 0.25)])
    found = watcher.watch(4.5, lambda time: legs(4, -3, 0, 1.2, time))
    assert {len(tracks) for tracks in found[8:]} == {1}
    assert found[25][0, :2] == pytest.approx((4, 0.12), abs=0.3)
    assert len(watcher.watch(1)[-1]) == 0


def test_two_who_walk_side_by_side_are_two_and_a_pole_that_they_pass_stays():
    watcher = Watcher([(3, 0.85, 0.04)])
    found = watcher.watch(4, lambda t: legs(0.8, -0.25, 1, 0, t) + legs(0.8, 0.4, 1, 0, t + 0.0))
    assert np.sort(found[-1][:, 1]) == pytest.approx([-0.25, 0.4], abs=0.12)
    assert gaps([(2.97, 0.84)], watcher.obstacles) < 0.02


def test_two_lasers_hand_someone_over():
    mounts = Pose(0.3, 0, 0), Pose(-0.3, 0, math.pi)
    watcher = Watcher(mounts=mounts, view=3.3)
    found = watcher.watch(5, lambda time: legs(3, 1.5, -1.2, 0, time))
    assert {len(tracks) for tracks in found[8:]} == {1}


def test_a_laser_that_looks_elsewhere_does_not_hold_back_someone_who_sets_off():
    watcher = Watcher(ROOM, mounts=(Pose(0.3, 0, 0), Pose(-0.3, 0, math.pi)), view=3.3)
    (track,) = watcher.watch(2.8, lambda time: legs(2, -0.6 * max(time - 2, 0) ** 2))[-1]
    assert track[3:] == pytest.approx((0, -0.96), abs=0.25)


def test_someone_who_stops_stays_covered_for_good_even_out_of_view():
    def person(time):
        return legs(2, -2, 0, 1, time) if time < 2 else legs(2, 0)

    watcher = Watcher(view=3)
    watcher.watch(2, person)
    for seconds, mount in [(0.5, Pose(0, 0, 0))] * 26 + [(3, Pose(0, 0, math.pi))]:
        watcher.mounts = (mount,)
        watcher.watch(seconds, person)
        assert gaps([(2, 0)], watcher.avoided) < -0.12


@pytest.mark.parametrize("near", [(), wall((1, 0.85), (3, 0.85))], ids=["alone", "by a wall"])
@pytest.mark.parametrize("way", [(0, -1), (-1, 0)], ids=["across", "nearing"])
def test_someone_who_sets_off_has_a_velocity_before_they_have_gone_far(near, way):
    def person(time):
        return legs(*np.add((2, 0), np.multiply(way, 0.6 * max(time - 2, 0) ** 2)))

    watcher = Watcher([*ROOM, *near])
    watcher.watch(2.4, person)
    for _ in range(6):  # from 0.15 m on
        watcher.watch(0.1, person)
        (track,) = watcher.predicted
        assert track[3:] @ way > 0.15


@pytest.mark.parametrize("near", [(), wall((1, 0.85), (3, 0.85))], ids=["alone", "by a wall"])
def test_someone_who_has_always_stood_gets_room_until_they_leave(near):
    watcher = Watcher([*ROOM, *near])
    assert len(watcher.watch(1, lambda _: legs(2, 0))[-1]) == 0
    assert gaps([(2, 0)], watcher.avoided) < -0.23
    watcher.watch(0.8)
    assert gaps([(2, 0)], watcher.avoided) > 0.6


@pytest.mark.parametrize(
    "other", [[(3, -0.45, 0.05)], wall((2, -0.5), (4, -0.5))], ids=["post", "wall"]
)
def test_room_around_a_post_closes_no_gap(other):
    watcher = Watcher([(3, 0.45, 0.05), *other])
    watcher.watch(1.5)
    across = np.column_stack([np.full(50, 3.0), np.linspace(-0.2, 0.2, 50)])
    assert gaps(across, watcher.avoided).max() > 0.3 + 0.025


CRATES = [(2, -2.2, 0.25), (4.5, -1.8, 0.25), (2, 2.4, 0.25), (5, 1.5, 0.25)]


def test_what_looks_like_legs_in_clutter_closes_no_gap_but_has_room_on_its_open_side():
    watcher = Watcher([*CRATES, (3, -0.95, 0.2)])
    watcher.watch(2, lambda _: legs(3, 0))
    across = np.column_stack([np.full(50, 3.0), np.linspace(-0.7, -0.2, 50)])
    assert gaps(across, watcher.avoided).max() > 0.26
    assert gaps([(3, 0.27)], watcher.avoided) < 0


def test_someone_who_has_walked_into_clutter_keeps_their_whole_body():
    watcher = Watcher([*CRATES, (3, -0.95, 0.2)])
    watcher.watch(2, lambda time: legs(1, 0, 1, 0, time))
    watcher.watch(12, lambda _: legs(3, 0))
    assert gaps([(3, -0.27)], watcher.avoided) < 0.005  # on the very edge, less the scans' noise


@pytest.mark.parametrize("key", ["track_scans", "person_radius"])
def test_each_can_be_switched_off(key):
    watcher = Watcher(keys={key: False if key == "track_scans" else 0})
    watcher.watch(2, lambda time: legs(2, 0) + legs(3, -3, 0, 1, time))
    assert len(watcher.tracks) == (key != "track_scans")
    assert -0.1 < gaps([(2, 0)], watcher.avoided) < 0.1


def test_someone_whom_a_tracker_reports_is_counted_once_and_is_kept_when_it_loses_them():
    watcher = Watcher()

    def report():
        discs = [(3, watcher.time - 3, 0.31)] * (watcher.time < 3)
        watcher.pilot.obstacles(watcher.time, ["a"] * len(discs), discs)

    found = watcher.watch(4, lambda time: legs(3, -3, 0, 1, time), report)
    assert {len(tracks) for tracks in found} == {1}
    assert (found[20][0, 2], found[-1][0, 2] != 0.31) == (0.31, True)
    assert len(watcher.obstacles) == 0


def test_a_wrong_track_hides_no_wall():
    face = np.column_stack([np.full(21, 1.9), np.linspace(-1, 1, 21)])
    watcher = Watcher(wall((2, -3), (2, 3)))
    watcher.watch(
        2, also=lambda: watcher.pilot.obstacles(watcher.time, [0], [(2, watcher.time - 1, 0.6)])
    )
    assert gaps(face, watcher.obstacles).max() < 0.03


def test_a_round_body_is_tracked_at_its_centre():
    (track,) = Watcher(ROOM).watch(2.5, lambda time: [(3, 2 - time, 0.35)])[-1]
    assert track[:3] == pytest.approx((3, -0.5, 0.35), abs=0.06)


def test_a_body_that_goes_behind_a_pillar_keeps_its_velocity():
    found = Watcher([*ROOM, (2, 0, 0.2)]).watch(5, lambda time: [(4, time - 3, 0.3)])[15:]
    assert {len(tracks) for tracks in found} == {1}
    assert max(math.dist(tracks[0, 3:], (0, 1)) for tracks in found) < 0.35


@pytest.mark.parametrize("aside", [0.4, 0.62])
def test_a_body_that_brushes_a_pillar_does_not_take_it_along(aside):
    watcher = Watcher([*ROOM, (3, 0, 0.3)])
    found = watcher.watch(6, lambda time: [(3 - aside, time - 3.5, 0.3)])[15:]
    assert {len(tracks) for tracks in found} == {1}
    assert max(tracks[0, 2] for tracks in found) < 0.4
    assert max(math.dist(tracks[0, 3:], (0, 1)) for tracks in found) < 0.3
    assert gaps([(2.7, 0)], watcher.obstacles) < 0.02


def test_someone_who_has_come_far_is_carried_on_for_nearly_two_seconds():
    watcher = Watcher(wall((2, -0.5), (2, 0.5)))
    found = watcher.watch(7, lambda time: legs(4, -5.5, 0, 1.2, time))[20:]
    assert {len(tracks) for tracks in found} == {1}


def test_a_far_hit_that_rays_have_since_passed_counts_again_from_near():
    watcher = Watcher(ROOM, twist=Twist(1.0, 0.0, 0.0))
    perception = watcher.pilot._scheduler._thread._perception
    watcher.watch(0.5)
    watcher.watch(0.3, lambda time: [(7, 0.3, 0.06)])
    watcher.watch(0.2)
    assert gaps([(7, 0.3)], watcher.obstacles) > 1
    robot = Robot(Body.disc(0.3), (1.0, 0.0, 0.0), 0.05, np.empty((0, 2)))
    near = perception.standing(robot, None, near=7.0).obstacles
    assert gaps([(7, 0.3)], near) < 0.1


@pytest.mark.parametrize(
    ("there", "away", "status"),
    [
        (legs(0, 0), 3, "waiting"),
        ([(0.3, 0, 0.3)], 0.7, "blocked"),
        ([(0.3, 0, 0.3)], 8, "driving"),
    ],
    ids=["someone", "a pillar", "too far to tell"],
)
def test_someone_on_the_goal_is_waited_for(there, away, status):
    watcher = Watcher(np.vstack([ROOM, np.add(there, (away, 0, 0))]))
    watcher.watch(1)
    watcher.pilot.go_to(away, 0)
    watcher.watch(0.5 if status == "driving" else 3.5)
    assert watcher.pilot.status == status


@pytest.mark.parametrize("timeout", [0.0, 5.0])
def test_a_robot_that_may_drive_blind_for_long_is_spared_no_far_hit(timeout):
    watcher = Watcher(ROOM, {"timeout.scan": timeout, "vehicle.max_speed": 1.5}, Twist(1.0, 0, 0))
    watcher.watch(0.5)
    watcher.watch(0.3, lambda time: [(7, 0.3, 0.06)])
    watcher.watch(0.2)
    assert gaps([(7, 0.3)], watcher.obstacles) < 0.1


def test_legs_on_the_goal_stay_covered_when_a_tracker_reports_them_askew():
    watcher = Watcher(np.vstack([ROOM, legs(3, 0)]))
    watcher.pilot.go_to(3, 0)
    watcher.watch(3, also=lambda: watcher.pilot.obstacles(watcher.time, [0], [(3, 0.22, 0.2)]))
    assert gaps([(2.95, -0.1)], watcher.avoided) < 0.03
