"""Following a given path."""

import math
from dataclasses import replace

import numpy as np
import pytest
from driving import CAR, OMNI, ROBOT, drive, line, wall

from rfho_planner import Goal, Grid, Planner, Settings

GROUND = pytest.mark.parametrize("vehicle", [ROBOT, OMNI, CAR], ids=lambda v: v.name)


def follow(path, vehicle=ROBOT, start=None, settings=None, obstacles=(), **options):
    planner = Planner(vehicle, settings)
    planner.set_obstacles(obstacles)
    planner.set_path(path, Goal(0, 0, tolerance=0.15))
    return planner, lambda **more: drive(
        planner, vehicle.state(*(start or (0, 0))), **options, **more
    )


def off_path(run, path):
    return np.linalg.norm(run.xy[:, None] - path[:, :2], axis=2).min(axis=1)


def eight(size):
    turn = np.linspace(0, 2 * np.pi, 400)
    return size * np.column_stack([np.sin(turn), np.sin(turn) * np.cos(turn)])


def assert_passes_in_order(run, marks, within):
    k = 0
    for mark in marks:
        near = np.linalg.norm(run.xy[k:] - mark, axis=1) < within
        assert near.any(), f"did not come by {mark}"
        k += near.argmax()


@GROUND
def test_a_figure_of_eight_that_ends_where_it_starts_is_driven_in_order(vehicle):
    path = eight(4)
    run = follow(path, vehicle, (0, 0, np.pi / 4))[1]()
    assert run.status == "arrived"
    assert_passes_in_order(run, path[::20], 0.35)


def test_a_resend_at_the_crossing_keeps_the_branch():
    path = eight(3)
    planner, go = follow(path, start=(0, 0, np.pi / 4))
    run = go(each_cycle=lambda time, state: planner.set_path(path), limit=25)
    assert run.status == "arrived"
    assert_passes_in_order(run, path[::20], 0.35)


def test_a_resend_part_way_causes_no_dip_in_speed():
    path = line((0, 0), (15, 0))
    planner, go = follow(path)
    run = go(each_cycle=lambda time, state: 8 < state[0] < 8.3 and planner.set_path(path))
    assert run.status == "arrived"
    assert run.speeds[(run.xy[:, 0] > 2) & (run.xy[:, 0] < 13)].min() > 0.98 * ROBOT.max_speed


def test_a_path_is_joined_where_the_vehicle_is():
    run = follow(line((-10, 0.3), (5, 0.3)))[1]()
    assert run.status == "arrived"
    assert run.xy[:, 0].min() > -0.1


def test_a_path_that_starts_far_away_is_driven_to():
    path = line((4, 4), (8, 4))
    run = follow(path)[1]()
    assert run.status == "arrived"
    assert_passes_in_order(run, path[20::20], 0.4)


@GROUND
def test_it_stops_at_a_cusp_with_a_turn_on_the_spot_and_then_finishes(vehicle):
    out = [(x, 0, 0) for x in np.linspace(0, 2, 41)]
    spot = [(2, 0, yaw) for yaw in (0.2, 0.4, 0.2, 0)]
    back = [(x, 0, 0) for x in np.linspace(2, 1, 21)]
    run = follow(out + spot + back, vehicle)[1]()
    tip = run.xy[:, 0].argmax()
    assert run.status == "arrived"
    assert np.isfinite(run.states).all()
    assert run.xy[tip, 0] == pytest.approx(2, abs=0.16)
    assert run.speeds[tip] < 0.1
    assert run.xy[-1] == pytest.approx((1, 0), abs=0.15)


def test_rows_side_by_side_are_not_cut_across():
    path = line((0, 0), (5, 0), (5, 0.8), (0, 0.8), (0, 1.6), (5, 1.6))
    run = follow(path)[1]()
    assert run.status == "arrived"
    assert_passes_in_order(run, path[::10], 0.45)


@GROUND
def test_it_leaves_the_path_to_pass_an_obstacle_and_returns(vehicle):
    path, block = line((0, 0), (12, 0)), [(5, 0.05, 0.6)]
    run = follow(path, vehicle, obstacles=block)[1]()
    assert run.status == "arrived"
    assert run.gaps(block).min() > 0
    assert off_path(run, path)[run.xy[:, 0] > 9].max() < 0.15


def test_it_passes_someone_who_stands_on_the_path():
    people = lambda time: [(5, 0, 0.3)]  # noqa: E731
    run = follow(line((0, 0), (10, 0)), people=people)[1]()
    assert run.status == "arrived"
    assert run.gaps(people).min() > 0.05


@pytest.mark.parametrize(("corridor", "status"), [(0.8, "blocked"), (2.5, "arrived")])
def test_the_corridor_bounds_a_detour(corridor, status):
    path, block = line((0, 0), (10, 0)), wall((5, -1.2), (5, 1.2))
    run = follow(path, settings=Settings(path_corridor=corridor), obstacles=block)[1]()
    assert run.status == status
    assert off_path(run, path).max() <= corridor
    assert status == "arrived" or "corridor" in run.plans[-1].reason


def abreast(time):
    """Five people come along the path side by side, 3 m from shoulder to shoulder."""
    return [(13 - time, y, 0.25) for y in np.linspace(-1.25, 1.25, 5)]


def test_it_leaves_a_derived_corridor_to_dodge_people_and_comes_back():
    path = line((0, 0), (20, 0))
    planner, go = follow(path, people=abreast)
    run = go()
    assert run.status == "arrived"
    assert run.gaps(abreast).min() > 0.2
    assert planner.settings.path_corridor < off_path(run, path).max() < 2.5 * ROBOT.max_speed
    assert off_path(run, path)[run.xy[:, 0] > 17].max() < 0.15


def walking_by(time):
    return [(time - 1.5, -2.5, 0.25)]


def test_a_widened_corridor_is_no_reason_to_cut_a_corner():
    path = np.vstack([line((0, 0), (6, 0)), line((6, 0.1), (6, 8))])
    assert off_path(follow(path, people=walking_by)[1](), path).max() < 0.7


def test_a_widened_corridor_does_not_close_before_the_robot_is_back():
    path, block = line((0, 0), (18, 0)), [(x, 0, 2.0) for x in range(4, 14)]
    planner, go = follow(path, obstacles=block, people=lambda time: walking_by(min(time, 2)))
    planner.observe(-0.1, [0], walking_by(-0.1))
    assert go().status == "arrived"


def test_a_slow_zone_keeps_the_corridor_of_the_rated_vehicle():
    fast, slow = replace(ROBOT, max_speed=3.0), replace(ROBOT, max_speed=0.5)
    planner = Planner(fast)
    settings = planner.settings
    planner.reconfigure(slow, rated=fast)
    assert (planner.vehicle, planner.settings) == (slow, settings)
    assert Planner(slow, rated=fast).settings == settings


def test_a_corridor_that_was_given_holds_among_people():
    path, derived = line((0, 0), (20, 0)), Settings().for_vehicle(ROBOT)
    run = follow(path, settings=derived, people=abreast, limit=10)[1]()
    assert off_path(run, path).max() <= derived.path_corridor


@pytest.mark.parametrize("people", [None, lambda _: [(2, 2, 0.25)]], ids=["alone", "one stands"])
def test_a_derived_corridor_does_not_widen_for_what_stands(people):
    run = follow(line((0, 0), (10, 0)), obstacles=wall((5, -2), (5, 2)), people=people)[1]()
    assert run.status == "blocked"


@pytest.mark.parametrize("path", [[(2, 1)], [(2, 1), (2, 1)], [(0, 0), (2, 1)]])
def test_paths_of_one_or_two_poses(path):
    run = follow(path)[1]()
    assert run.status == "arrived"
    assert run.xy[-1] == pytest.approx((2, 1), abs=0.15)


def test_a_jittery_grid_path_is_driven_without_stops():
    path = np.round(line((0, 0), (6, 2), (10, -1), spacing=0.025) / 0.05) * 0.05
    run = follow(path)[1]()
    assert run.status == "arrived"
    assert run.speeds[(run.xy[:, 0] > 1.5) & (run.xy[:, 0] < 8.5)].min() > 0.9 * ROBOT.max_speed


def test_a_path_of_any_length_is_begun_at_once():
    planner, _ = follow([(0, 0), (1e8, 0)], settings=Settings(path_corridor=1000))
    assert planner.plan(ROBOT.state(0, 0), 0.0).status == "driving"


@pytest.mark.parametrize("slant", [0.1, 0.5, 2.0])
@pytest.mark.parametrize("cell", [1e-6, 0.05], ids=["straight", "in stairs"])
def test_a_straight_path_needs_no_steering(slant, cell):
    end = 12 * np.array([math.cos(slant), math.sin(slant)])
    planner = Planner(ROBOT)
    planner.set_path(np.round(np.linspace((0, 0), end, 241) / cell) * cell)
    run = drive(planner, ROBOT.state(0, 0, slant))
    assert run.status == "arrived"
    assert abs(run.states[:, 4]).max() < (0.05 if cell < 0.05 else 0.12)


@pytest.mark.parametrize(
    ("yaw", "length", "reverse_speed", "backs"),
    [(0.0, 2, 0.2, True), (1.0, 7, 0.2, True), (0.0, 7, 0.2, False), (1.0, 2, 0.0, False)],
)
def test_poses_that_face_backwards_mean_reversing_unless_their_yaw_may_be_unset(
    yaw, length, reverse_speed, backs
):
    vehicle, way = replace(ROBOT, max_reverse_speed=reverse_speed), -np.exp(1j * yaw)
    planner = Planner(vehicle)
    planner.set_path([(s * way.real, s * way.imag, yaw) for s in np.arange(0, length, 0.05)])
    run = drive(planner, vehicle.state(0, 0, yaw), limit=45)
    assert run.status == "arrived"
    assert (abs(run.states[:, 2] - yaw).max() < 0.3) == backs


def test_a_robot_that_has_slipped_out_of_a_narrow_corridor_comes_back():
    planner = Planner(ROBOT, Settings(path_corridor=0.1))
    planner.set_path(line((0, 0), (10, 0)))
    first = drive(planner, ROBOT.state(0, 0), limit=2)
    run = drive(planner, first.states[-1] + (0, 0.4, 0.2, 0, 0))
    assert run.status == "arrived"
    assert abs(run.xy[run.xy[:, 0] > 6, 1]).max() < 0.1


def test_two_robots_on_one_path_pass_each_other():
    slow = replace(ROBOT, max_speed=0.5, max_reverse_speed=0.0)
    planners, states = (
        [Planner(slow), Planner(slow)],
        [slow.state(0, 0.02), slow.state(5, 0, math.pi)],
    )
    for planner, ends in zip(planners, [((0, 0), (5, 0)), ((5, 0), (0, 0))], strict=True):
        planner.set_obstacles(wall((-1, 0.95), (6, 0.95)) + wall((-1, -0.95), (6, -0.95)))
        planner.set_path(line(*ends))
    for time in np.arange(0, 25, 0.1):
        for planner, other in zip(planners, states[::-1], strict=True):
            planner.observe(time, [0], [(*other[:2], 0.3)], [slow.velocity(other)])
        plans = [planner.plan(state, time) for planner, state in zip(planners, states, strict=True)]
        states = [plan.motion.state_at(time + 0.1) for plan in plans]
        assert math.dist(states[0][:2], states[1][:2]) > 0.6
    assert [plan.status for plan in plans] == ["arrived"] * 2


def test_a_path_that_shifts_each_time_that_it_is_sent_is_not_chased():
    planner, state, time, rates = Planner(ROBOT), ROBOT.state(0, 0), 0.0, []
    for cycle in range(90):
        if cycle % 10 == 0:
            aside = 0.05 * (-1) ** (cycle // 10)
            planner.set_path(line((state[0], aside), (30, aside), (31, 0)))
        time += planner.settings.period
        state = planner.plan(state, time - planner.settings.period).motion.state_at(time)
        rates.append(abs(state[4]))
    assert state[0] > 10
    assert max(rates[30:]) < 0.2


@pytest.mark.parametrize(("length", "reverses"), [(0.5, True), (20, False)])
def test_it_turns_round_first_unless_the_whole_way_is_clearly_quicker_backwards(length, reverses):
    vehicle = replace(ROBOT, max_speed=0.5, max_reverse_speed=0.35)
    planner = Planner(vehicle)
    planner.set_path([(0, 0), (length, 0)])
    run = drive(planner, vehicle.state(0, 0, 3.1), 4)
    assert (run.states[:, 3].min() < -0.01) == reverses
    assert run.states[-1, 0] > min(length / 2, 1)


def test_it_follows_a_path_across_a_map_while_someone_comes_the_other_way():
    blocked = np.zeros((60, 120), dtype=bool)
    blocked[:25, 58:62] = True  # a wall from y = 0 to 2.5 m, at x = 6 m
    planner = Planner(ROBOT, Settings(margin=0.1, path_corridor=2.0))
    planner.set_map(Grid(blocked, resolution=0.1))
    planner.set_path([(1, 2), (6, 3.5), (11, 2)], Goal(11, 2, yaw=0.0))
    state = ROBOT.state(1, 2)
    for time in np.arange(0, 20, period := planner.settings.period):
        x, y = state[:2]
        assert math.hypot(x - 10 + time, y - 3.5) > ROBOT.radius + 0.25
        assert math.hypot(max(abs(x - 6) - 0.2, 0), max(y - 2.5, 0)) > ROBOT.radius + 0.09
        planner.observe(time, ["walker"], [(10 - time, 3.5, 0.25)])
        if (plan := planner.plan(state, time)).status != "driving":
            break
        state = plan.motion.state_at(time + period)
    assert plan.status == "arrived"
