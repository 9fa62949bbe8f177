"""What the scan memory keeps and forgets, with the simulated laser as its source."""

import cmath
import math

import numpy as np
import pytest

from rfho_planner.common.schema import InputError
from rfho_planner.inputs.ranging.scan import Scan
from rfho_planner.perception import cells, scan_memory
from rfho_planner.perception.cells import PATIENCE
from rfho_planner.perception.scan_memory import denoised
from rfho_planner.tools.sim.laser import Laser
from rfho_planner.world.grid import Grid

NOBODY = np.empty((0, 3))
ORIGIN = (0.0, 0.0, 0.0)
POSES = [(40.0, -70.0, 2.0), (-70.0, 40.0, -0.8), (3.0, 5.0, 9.5)]


TRACKER_LAG = 6  # scans
UNANSWERED = 4  # scans without a return that clear what one scan has hit


class Memory(scan_memory.ScanMemory):
    """Fed at a little over 10 Hz, with every hit that is on none of the standing `tracks`."""

    def __init__(self, resolution=0.03):
        super().__init__(resolution)
        self.time = 0.0

    def add(self, scan, tracks=(), tells_close=False):
        self.time += 0.099
        (sweep, hits, _), tracks = scan.read(tells_close), np.reshape(tracks, (-1, 3))
        hits = hits[gaps(hits, tracks) > scan_memory.TRACK_PAD] if len(tracks) else hits
        return super().add(self.time, sweep, hits, np.pad(tracks, ((0, 0), (0, 2))))

    def discs(self):
        """As the planner gets them from near."""
        return self.believed(0.0, 0.0, math.inf)


def fan(ranges, pose=ORIGIN, increment=0.01):
    """A narrow scan whose middle ray points straight ahead."""
    return Scan(pose, -increment * (len(ranges) // 2), increment, 0.1, 10.0, ranges)


def only_ahead(distance, others=math.inf):
    return fan([others] * 20 + [distance] + [others] * 20)


def remembering(*scans):
    memory = Memory()
    for scan in scans:
        memory.add(scan)
    return memory


def gaps(points, discs):
    """From each point to the nearest disc."""
    return (np.linalg.norm(points[:, None] - discs[:, :2], axis=2) - discs[:, 2]).min(axis=1)


def seen_at(pose, distance, aside=0.0):
    """The point that lies `distance` ahead of `pose` and `aside` to its left."""
    point = complex(*pose[:2]) + complex(distance, aside) * cmath.exp(1j * pose[2])
    return point.real, point.imag


def hitting(x, y):
    """A scan that hits this point, and says nothing of any other."""
    return fan([1.0], pose=(x - 1.0, y, 0.0))


def scans_to_clear(memory, scan):
    """How often `scan` must come before all that is now remembered has gone; inf if never."""
    centres = memory.discs()[:, :2]
    for count in range(1, 2 * PATIENCE):
        memory.add(scan)
        if not (np.linalg.norm(centres[:, None] - memory.discs()[:, :2], axis=2) < 1e-6).any():
            return count
    return math.inf


def test_a_hit_is_placed_by_the_lasers_pose():
    discs = remembering(fan([2.0], pose=(1.0, -1.0, math.pi / 2))).discs()
    np.testing.assert_allclose(discs, [[1.0, 1.0, 0.0]], atol=1e-12)


@pytest.mark.parametrize("reading", [math.nan, 0.05, 10.5, -1.0])
def test_a_faulty_reading_neither_marks_nor_clears(reading):
    memory = remembering(only_ahead(2.0))
    assert not any(memory.add(only_ahead(reading, reading)) for _ in range(2 * PATIENCE))
    assert len(memory.discs()) == 1


@pytest.mark.parametrize("reading", [math.inf, 10.0, 0.0])
@pytest.mark.parametrize(("hits", "scans"), [(1, UNANSWERED), (2, 8), (50, 16)])
def test_no_return_clears_but_more_slowly_the_oftener_it_was_hit(reading, hits, scans):
    memory = remembering(*[only_ahead(2.0)] * hits)
    assert scans_to_clear(memory, only_ahead(reading, reading)) == scans


@pytest.mark.parametrize(("hits", "scans"), [(1, 1), (2, 2), (50, 3)])
def test_a_return_from_beyond_clears_sooner(hits, scans):
    assert scans_to_clear(remembering(*[only_ahead(2.0)] * hits), only_ahead(5.0, 5.0)) == scans


def test_a_wall_whose_returns_come_and_go_stays_whole():
    random, wall = np.random.default_rng(0), 3 / np.cos(0.01 * np.arange(-30, 31))
    memory = remembering(*[fan(wall)] * 5)
    whole = memory.discs()
    for _ in range(100):
        lost = np.repeat(random.random(7) < 0.55, 9)[:61]  # in runs, as from a dark patch
        memory.add(fan(np.where(lost, math.inf, wall)))
        assert gaps(whole[:, :2], memory.discs()).max() < 1e-9


@pytest.mark.parametrize("silence", [math.inf, 0.0])
def test_a_box_that_is_too_near_to_return_is_kept_with_all_that_it_hides(silence):
    def seen(x, discs):
        scan = Laser(np.reshape(discs, (-1, 3))).scan((x, 0.0, 0.0), NOBODY)
        ranges = np.where((scan.ranges < 0.6) | np.isinf(scan.ranges), silence, scan.ranges)
        return Scan(scan.pose, scan.angle_min, scan.angle_increment, 0.6, 12.0, ranges)

    box, behind = (2.0, 0.0, 0.15), (3.0, 0.0, 0.1)
    memory = remembering(
        seen(0, [behind]), *(seen(x, [box, behind]) for x in np.arange(0, 1.5, 0.1))
    )
    before = memory.discs()
    for _ in range(2 * PATIENCE):
        memory.add(seen(1.5, [box, behind]))
    assert gaps(before[:, :2], memory.discs()).max() < 1e-9
    memory = remembering(seen(0, [box]))
    assert scans_to_clear(memory, seen(1.5, [(6.0, 0.0, 3.0)])) == 1


def test_too_close_to_measure_is_an_obstacle_until_it_leaves():
    memory = remembering(only_ahead(-math.inf))
    np.testing.assert_allclose(memory.discs(), [[0.1, 0.0, 0.0]], atol=1e-12)
    for _ in range(UNANSWERED):
        memory.add(fan([math.inf] * 101), tells_close=True)
    assert len(memory.discs()) == 0


def test_what_is_hidden_or_out_of_view_is_remembered():
    memory = remembering(only_ahead(2.0))
    for _ in range(2 * PATIENCE):
        memory.add(only_ahead(1.0, 1.0))
        memory.add(fan([math.inf] * 41, pose=(0.0, 0.0, math.pi)))
    assert gaps(np.array([[2.0, 0.0]]), memory.discs())[0] < 1e-9


def test_a_laser_upside_down_marks_and_clears_on_the_right_side():
    ranges = np.full(101, math.inf)
    ranges[20] = 2.0
    memory = remembering(Scan(ORIGIN, 0.5, -0.01, 0.1, 10.0, ranges))
    np.testing.assert_allclose(memory.discs()[0, :2], [2 * math.cos(0.3), 2 * math.sin(0.3)])
    ranges[20], ranges[50:] = math.inf, math.nan
    assert scans_to_clear(memory, Scan(ORIGIN, 0.5, -0.01, 0.1, 10.0, ranges)) == UNANSWERED


def test_a_full_turn_clears_across_its_seam():
    laser = Laser(NOBODY)
    memory = remembering(laser.scan(ORIGIN, np.array([[-2.0, 0.0, 0.3]])))
    assert scans_to_clear(memory, laser.scan(ORIGIN, NOBODY)) == UNANSWERED


def test_the_same_scan_again_changes_nothing():
    scan = Laser(np.array([[2.0, 1.0, 0.5]])).scan(ORIGIN, NOBODY)
    memory = Memory()
    assert [memory.add(scan) for _ in range(3)] == [True, False, False]


@pytest.mark.parametrize("seed", range(3))
def test_every_hit_is_covered_and_clutter_grows_by_two_centimetres(seed):
    random = np.random.default_rng(seed)
    clutter = np.column_stack([random.uniform(1, 5, (40, 2)), np.full(40, 0.075)])
    laser, memory = Laser(clutter), Memory()
    for x in np.linspace(0, 6, 40):
        scan = laser.scan((x, 0.0, random.uniform(-3, 3)), NOBODY)
        memory.add(scan)
        assert gaps(scan.read().hits, memory.discs()).max() < 1e-9
    discs = memory.discs()
    growth = gaps(discs[:, :2], clutter) + discs[:, 2]
    assert np.percentile(growth, 99) < 0.021
    assert growth.max() < 0.042  # in a crevice, where one cell holds two surfaces


def test_a_wall_seen_at_a_grazing_angle_stays_whole_under_pose_noise():
    blocked = np.zeros((3, 220), dtype=bool)
    blocked[1] = True
    laser = Laser(NOBODY, Grid(blocked, 0.05, (0.0, 0.25, 0.0), closed=False), rays=360)
    memory = remembering(*(laser.scan((x, 0.0, 0.0), NOBODY) for x in np.linspace(10, 0, 50)))
    random = np.random.default_rng(0)
    for _ in range(3 * PATIENCE):
        scan = laser.scan((0.0, 0.0, random.uniform(-0.1, 0.1)), NOBODY)
        believed = (0.0, random.uniform(-0.01, 0.01), scan.pose[2])
        memory.add(Scan(believed, scan.angle_min, scan.angle_increment, 0.05, 12.0, scan.ranges))
    face = np.column_stack([np.linspace(0.2, 10, 500), np.full(500, 0.3)])
    assert gaps(face, memory.discs()).max() < 0.04


def test_a_pole_between_two_rays_outlives_its_hit_but_a_ghost_there_does_not_last():
    laser = Laser(np.array([[5.0, 0.0, 0.015]]), rays=360)
    memory = remembering(laser.scan(ORIGIN, NOBODY))
    missing = laser.scan((0.0, 0.0, math.radians(0.5)), NOBODY)
    assert np.isinf(missing.ranges).all()
    for _ in range(PATIENCE - 1):
        memory.add(missing)
    assert len(memory.discs()) == 1
    memory.add(missing)
    assert len(memory.discs()) == 0


def test_an_untracked_person_leaves_only_a_short_trail():
    laser, memory = Laser(NOBODY), Memory()
    for y in np.linspace(-2, 2, 40):
        person = np.array([[1.5, y, 0.3]])
        memory.add(laser.scan(ORIGIN, person))
    assert gaps(memory.discs()[:, :2], person).max() < 0.1 * UNANSWERED + 0.3


@pytest.mark.parametrize("lag", [0, TRACKER_LAG // 2])
def test_a_tracked_person_leaves_nothing_even_in_their_own_shadow(lag):
    laser, memory = Laser(NOBODY), Memory()
    for k, x in enumerate(np.linspace(5, 1, 41)):
        person = np.array([[x, 0.0, 0.3]])
        believed = person + np.array([0.05, -0.05, 0.0])
        memory.add(laser.scan(ORIGIN, person), believed if k >= lag else ())
    assert len(memory.discs()) == 0


def test_a_tracked_person_does_not_erase_the_wall_they_brush():
    wall = np.column_stack([np.full(41, 3.0), np.linspace(-2, 2, 41), np.full(41, 0.1)])
    laser = Laser(wall)
    memory = remembering(*[laser.scan(ORIGIN, NOBODY)] * (TRACKER_LAG + 1))
    before = memory.discs()
    for y in np.linspace(-2, 2, 20):
        person = np.array([[2.6, y, 0.3]])
        memory.add(laser.scan(ORIGIN, person), person)
    np.testing.assert_array_equal(memory.discs(), before)


@pytest.mark.parametrize("pose", POSES)
@pytest.mark.parametrize("distance", [0.6, 3.0])
@pytest.mark.parametrize(("beyond", "scans"), [(0.015, math.inf), (0.03, 1)])
def test_a_ray_clears_only_what_it_passes_by_more_than_range_noise(pose, distance, beyond, scans):
    memory = Memory(0.001)
    memory.add(hitting(*seen_at(pose, distance)))
    assert scans_to_clear(memory, fan([distance + beyond] * 41, pose)) == scans


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("spacing", "inside", "cleared"),
    [
        (0.004, -0.01, False),
        (0.004, 0.018, False),
        (0.004, 0.022, True),
        (0.1, -0.05, False),
        (0.1, 0.01, False),
        (0.1, 0.05, True),
    ],
)
@pytest.mark.parametrize("edge", ["of the view", "of a shadow"])
def test_what_pose_noise_could_put_out_of_sight_is_kept(edge, spacing, inside, cleared, side):
    """The last free ray points straight ahead. Rays are `spacing` apart where the thing is."""
    pose, increment = POSES[0], spacing / 2.0
    ranges = [math.inf] * 21 + [1.0] * (20 if edge == "of a shadow" else 0)
    scan = Scan(pose, -20 * side * increment, side * increment, 0.1, 10.0, ranges)
    mirrored = Scan(
        pose, side * (len(ranges) - 21) * increment, -side * increment, 0.1, 10.0, ranges[::-1]
    )
    for sweep in scan, mirrored:
        memory = remembering(hitting(*seen_at(pose, 2.0, -side * inside)))
        assert (scans_to_clear(memory, sweep) < math.inf) == cleared


@pytest.mark.parametrize("blind", [20, 21])
def test_a_thing_is_kept_while_a_ray_next_to_it_says_nothing(blind):
    ranges = np.full(41, math.inf)
    ranges[blind] = math.nan
    memory = remembering(hitting(2.0, 0.002))
    assert scans_to_clear(memory, fan(ranges, increment=0.002)) == math.inf


@pytest.mark.parametrize(
    ("spacing", "aside", "scans"),
    [
        (0.015, 0.0075, UNANSWERED),
        (0.03, 0.015, PATIENCE),
        (0.1, 0.0005, UNANSWERED),
        (0.1, -0.005, PATIENCE),
    ],
)
def test_a_few_scans_clear_only_where_no_pole_could_hide_between_its_rays(spacing, aside, scans):
    memory = remembering(hitting(*seen_at(POSES[1], 4.0, aside)))
    assert scans_to_clear(memory, fan([math.inf] * 41, POSES[1], spacing / 4.0)) == scans


def test_each_hit_on_a_pole_renews_it():
    memory, missing = Memory(), fan([math.inf] * 41, increment=0.02)
    for _ in range(3):
        memory.add(hitting(4.0, 0.04))
        assert not any(memory.add(missing) for _ in range(25))
    assert scans_to_clear(memory, missing) <= 10


@pytest.mark.parametrize(
    ("ranges", "scans"),
    [
        ([math.inf] * 9, 2 * UNANSWERED),
        ([4.15] * 9, math.inf),
        ([math.inf] * 6 + [1.0] * 3, math.inf),
        ([1.0] * 4 + [math.inf] * 5, math.inf),
    ],
    ids=["all of it", "not its back", "not its left", "not its right"],
)
def test_a_wide_disc_goes_only_when_all_of_it_is_seen_through(ranges, scans):
    memory = Memory(1.0)
    for y in 0.1, 0.5:
        memory.add(hitting(4.9, y))
    scan = fan(ranges, pose=(0.9, 0.22, 0.0), increment=0.05)
    assert scans_to_clear(memory, scan) == scans


@pytest.mark.parametrize("increment", [0.01745, 0.01746])
@pytest.mark.parametrize(("rays", "scans"), [(360, UNANSWERED), (359, math.inf)])
def test_a_turn_is_full_despite_rounding_but_not_with_a_ray_missing(increment, rays, scans):
    memory = remembering(hitting(1.0, -0.009))
    turn = Scan(ORIGIN, 0.0, increment, 0.1, 10.0, [math.inf] * rays)
    assert scans_to_clear(memory, turn) == scans


@pytest.mark.parametrize("centre", [(0.0, 0.0), (-450_000.0, 5_400_000.0)], ids=["odom", "UTM"])
def test_no_later_hit_uncovers_an_earlier_one_and_every_change_is_reported(centre):
    points = centre + np.random.default_rng(0).uniform(-0.05, 0.05, (80, 2))
    memory, reports = Memory(), []
    for count, point in enumerate(points, 1):
        before = memory.discs()
        reports.append(memory.add(hitting(*point)))
        assert reports[-1] != np.array_equal(memory.discs(), before)
        assert gaps(points[:count], memory.discs()).max() < 1e-8
    assert not all(reports)
    assert len(memory.discs()) <= 25


def test_hits_kilometres_apart_never_share_a_disc():
    memory = Memory(1.0)
    points = [(x, y + 0.5) for x in (0.5, 1.5) for y in (0, 2**8, 2**16)]
    for point in points:
        memory.add(hitting(*point))
    assert memory.discs()[:, 2].tolist() == [0.0] * len(points)


@pytest.mark.parametrize(("age", "kept"), [(6, 0), (7, 1)])
def test_a_new_track_takes_over_only_what_the_last_six_scans_found(age, kept):
    memory = remembering(*[fan([])] * 10, *[hitting(2.0, 0.0)] * age)
    memory.add(fan([]), [(2.2, 0.0, 0.3)])
    assert len(memory.discs()) == kept


def test_a_kilometre_of_wall_is_remembered_whole():
    turn = np.full(35_000, 170.0)  # a hit every 3 cm
    scan = Scan(ORIGIN, 0.0, math.tau / len(turn), 0.1, 200.0, turn)
    wall = 170 * np.exp(1j * np.linspace(0, math.tau, 20))
    assert gaps(np.column_stack([wall.real, wall.imag]), remembering(scan).discs()).max() < 0.02


def test_a_full_memory_gives_up_what_is_farthest(monkeypatch):
    monkeypatch.setattr(cells, "MAX_CELLS", 500)
    memory = remembering(*(fan([5.0] * 100, pose=(0.0, 20.0 * k, 0.0)) for k in range(20)))
    ys = memory.discs()[:, 1]
    assert len(ys) <= 500
    assert ys.min() > 250
    assert (ys > 310).sum() == 400


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        (((math.nan, 0, 0), 0.0, 0.01, 0.1, 10.0, [1.0]), "not finite"),
        (((0, -math.inf, 0), 0.0, 0.01, 0.1, 10.0, [1.0]), "not finite"),
        ((ORIGIN, 0.0, 0.01, 1e9, math.inf, [1.0]), "range limits"),
        ((ORIGIN, 0.0, 0.01, 0.1, 10.0, np.ones((2, 2))), "shape"),
        ((ORIGIN, 0.0, math.inf, 0.1, 10.0, [1.0]), "not finite"),
        ((ORIGIN, 0.0, 0.0, 0.1, 10.0, [1.0]), "angle_increment"),
        ((ORIGIN, 0.0, 0.01, 0.0, 0.0, [1.0]), "range limits"),
        ((ORIGIN, 0.0, 0.01, 0.1, math.nan, [1.0]), "range limits"),
        ((ORIGIN, 0.0, 0.01, 0.1, 10.0, np.ones(100_001)), "at most 100000"),
    ],
)
def test_a_scan_without_a_geometry_is_refused(fields, cause):
    with pytest.raises(InputError, match=cause):
        Scan(*fields)


def test_a_scan_without_rays_changes_nothing():
    assert not remembering(only_ahead(2.0)).add(fan([]))


def test_the_most_rays_are_taken_even_over_half_a_turn():
    scan = Scan(ORIGIN, 0.0, math.pi / 100_000, 0.1, 10.0, np.ones(100_000))
    assert gaps(np.array([[1.0, 0.0], [0.0, 1.0]]), remembering(scan).discs()).max() < 1e-4


def test_a_reading_at_the_least_range_is_a_hit():
    np.testing.assert_allclose(remembering(fan([0.1])).discs(), [[0.1, 0.0, 0.0]], atol=1e-12)


def test_a_laser_without_range_limits_marks_and_clears():
    memory = remembering(Scan(ORIGIN, 0.0, 0.01, 0.0, math.inf, [2.0, 0.0, 1e30]))
    np.testing.assert_allclose(memory.discs(), [[2.0, 0.0, 0.0]], atol=1e-12)
    assert (
        scans_to_clear(memory, Scan(ORIGIN, -0.2, 0.01, 0.0, math.inf, [math.inf] * 41))
        == UNANSWERED
    )


@pytest.mark.parametrize("noise", [0.0, 0.01])
def test_averaging_thins_a_noisy_wall_and_hardly_blunts_its_corner(noise):
    along = np.arange(-100, 101) * 0.008
    corner = np.column_stack([1 + abs(along), along]) / math.sqrt(2)
    hits = corner + np.random.default_rng(0).normal(0, noise, (50, len(along), 1)) * (1, 0)
    means = np.array([denoised(scan, noise) for scan in hits])
    assert np.linalg.norm(means - hits, axis=2).max() <= 2.5 * noise + 1e-12
    assert (corner - means)[..., 0].max() <= 0.8 * (corner - hits)[..., 0].max()
    assert means[..., 0].min() < corner[:, 0].min() + 0.005
