"""Closed-loop behaviour among fixed obstacles."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from driving import CAR, OMNI, ROBOT, VEHICLES, drive, wall

from rfho_planner import Goal, Grid, Planner, Settings

CUP = wall((2, 2), (5, 2), (5, -2), (2, -2))


def planner_for(vehicle, goal, obstacles=(), **settings):
    planner = Planner(vehicle, Settings(**settings))
    planner.set_obstacles(obstacles)
    planner.set_goal(goal)
    return planner


@pytest.mark.parametrize("name", VEHICLES)
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"search": "dynamic_window"},
        {"search": "vortex", "optimize": False},
        {"search": "dynamic_window", "optimize": False},
        {"regions": "triangle"},
        {"solver": "clarabel"},
    ],
    ids=str,
)
def test_every_model_and_method_passes_discs_with_its_margin(name, settings):
    if "solver" in settings:
        pytest.importorskip("clarabel", reason="the clarabel extra is not installed")
    vehicle, discs = VEHICLES[name], [(4, 0.2, 0.9), (7.5, -1.4, 0.7)]
    planner = planner_for(vehicle, Goal(11, 0), discs, **settings)
    run = drive(planner, vehicle.state(0, 0))
    assert run.status == "arrived"
    assert run.gaps(discs).min() >= planner.settings.margin - 1e-4
    assert run.speeds.max() <= vehicle.max_speed * 1.001
    solved = np.mean([plan.source in ("relaxed", "strict") for plan in run.plans])
    assert solved == 0 if "optimize" in settings else solved > 0.25


@pytest.mark.parametrize("seed", range(4))
def test_random_clutter_is_crossed_without_contact(seed):
    rng = np.random.default_rng(seed)
    discs = np.column_stack([rng.uniform((2, -3), (8, 3), (25, 2)), rng.uniform(0.02, 0.25, 25)])
    vehicle = (ROBOT, OMNI)[seed % 2]
    planner = planner_for(vehicle, Goal(10, 0), discs)
    run = drive(planner, vehicle.state(0, 0))
    assert run.status == "arrived"
    assert run.gaps(discs).min() >= planner.settings.margin - 1e-4
    assert run.duration < 1.25 * (10 / 1.5 + 1)


@pytest.mark.parametrize("top", [0.5, 1.0, 2.0])
def test_a_straight_is_driven_at_the_speed_limit(top):
    vehicle = replace(ROBOT, max_speed=top)
    run = drive(planner_for(vehicle, Goal(20, 0)), vehicle.state(0, 0), 60)
    assert run.speeds.max() >= 0.98 * top
    assert run.duration == pytest.approx(20 / top + top / vehicle.max_accel, rel=0.05)


def test_weak_brakes_and_a_short_horizon_do_not_overshoot():
    vehicle = replace(ROBOT, max_speed=0.8, max_accel=0.2)
    run = drive(planner_for(vehicle, Goal(6, 0), horizon=2.8), vehicle.state(0, 0))
    assert run.status == "arrived"
    assert run.xy[:, 0].max() == pytest.approx(6, abs=0.25)
    assert run.speeds[-1] < 0.01
    assert run.states[:, 3].min() > -1e-6


@pytest.mark.parametrize("top", [0.2, 12.0])
def test_one_set_of_defaults_serves_any_scale(top):
    vehicle = replace(ROBOT, radius=top / 3, max_speed=top, max_accel=top / 2)
    discs = [(5 * top, 0.1 * top, top)]
    run = drive(
        planner_for(vehicle, Goal(10 * top, 0, tolerance=top / 4), discs), vehicle.state(0, 0)
    )
    assert run.status == "arrived"
    assert run.gaps(discs).min() > 0
    assert run.duration < 12.6


def test_a_start_at_a_box_gets_round_with_at_most_one_reversal():
    box = wall((0.46, -0.6), (0.46, 0.6), (1.5, 0.6), (1.5, -0.6), (0.46, -0.6))
    run = drive(planner_for(ROBOT, Goal(5, 0), box), ROBOT.state(0, 0))
    assert run.status == "arrived"
    assert run.reversals <= 1


@pytest.mark.parametrize("vehicle", [ROBOT, OMNI], ids=lambda v: v.name)
@pytest.mark.parametrize("yaw", [0.0, -np.pi / 2, -0.4, 2.0])
def test_a_start_inside_the_margin_drives_out_and_never_gets_closer(vehicle, yaw):
    side = wall((-3, -0.45), (6, -0.45))
    run = drive(planner_for(vehicle, Goal(4, 2), side, margin=0.2), vehicle.state(0, 0, yaw))
    gaps = run.gaps(side)
    assert run.status == "arrived"
    assert gaps.min() >= gaps[0] - 1e-5


@pytest.mark.parametrize("vehicle", [ROBOT, OMNI, CAR], ids=lambda v: v.name)
@pytest.mark.parametrize("x", [0.0, 4.3])
def test_a_dead_end_is_no_trap(vehicle, x):
    run = drive(planner_for(vehicle, Goal(8, 0), CUP), vehicle.state(x, 0))
    assert run.status == "arrived"
    assert run.gaps(CUP).min() > 0


@pytest.mark.parametrize("threads", [0, 1])
def test_the_route_is_rebuilt_when_the_way_closes(threads):
    with ThreadPoolExecutor(1) as pool:
        planner = Planner(ROBOT, executor=pool if threads else None)
        planner.set_goal(Goal(8, 0))

        def close_the_way(time, state):
            if 1.0 <= time < 1.1:
                planner.set_obstacles(CUP, "scan")
            pool.submit(int).result()  # this loop outruns the clock, so let the builder catch up

        run = drive(planner, ROBOT.state(0, 0), each_cycle=close_the_way)
    assert run.status == "arrived"
    assert run.gaps(CUP).min() > 0


@pytest.mark.parametrize(
    ("obstacles", "reason"),
    [
        ([(8, 0, 1)], "inside an obstacle"),
        (wall((7, 1), (9, 1), (9, -1), (7, -1), (7, 1)), "no way"),
    ],
)
def test_an_unreachable_goal_is_reported_at_once_and_tried_again_when_freed(obstacles, reason):
    planner = planner_for(ROBOT, Goal(8, 0), obstacles)
    run = drive(planner, ROBOT.state(0, 0, speed=1.0))
    assert (run.status, len(run.plans)) == ("blocked", 1)
    assert reason in run.plans[0].reason
    assert run.speeds[-1] < 0.01
    planner.set_obstacles([])
    assert planner.plan(run.states[-1], 2.0).status == "driving"


def test_a_turned_map_is_driven_through_its_door():
    blocked = np.zeros((80, 160), bool)
    blocked[:, 80] = True
    blocked[55:72, 80] = False
    grid = Grid(blocked, 0.05, (1.0, 2.0, np.pi / 2))
    planner = Planner(ROBOT)
    planner.set_map(grid)
    planner.set_goal(Goal(0, 9))
    run = drive(planner, ROBOT.state(0, 3, np.pi / 2))
    assert run.status == "arrived"
    assert run.xy[abs(run.xy[:, 1] - 6.025).argmin(), 0] == pytest.approx(-2.175, abs=0.12)
    assert "blocked cell" in planner_on(grid).plan(ROBOT.state(5, 5), 0.0).reason


def planner_on(grid):
    planner = planner_for(ROBOT, Goal(0, 9))
    planner.set_map(grid)
    return planner


@pytest.mark.parametrize("vehicle", [ROBOT, CAR], ids=lambda v: v.name)
@pytest.mark.parametrize("pose", [(0, 0, 3.0), (0, 1.2, 0.0), (4, 1, -2.0), (-2, 0, 0.0)])
def test_it_comes_to_rest_in_the_final_heading(vehicle, pose):
    run = drive(planner_for(vehicle, Goal(*pose, 0.12, 0.1, 0.1)), vehicle.state(0, 0))
    assert run.status == "arrived"
    assert run.xy[-1] == pytest.approx(pose[:2], abs=0.12)
    assert abs(np.angle(np.exp(1j * (run.states[-1, 2] - pose[2])))) <= 0.1


def test_a_car_turns_round_in_a_lane_narrower_than_its_circle():
    window = wall((-5, 1.1), (5, 1.1)) + wall((-5, -1.1), (5, -1.1))
    run = drive(planner_for(CAR, Goal(0, 0, np.pi, 0.15), window), CAR.state(0, 0))
    assert run.status == "arrived"
    assert run.reversals >= 1
    assert run.gaps(window).min() > 0


@pytest.mark.parametrize("vehicle", [ROBOT, CAR], ids=lambda v: v.name)
@pytest.mark.parametrize("goal", [(-2, 0), (1.3, 0.9), (0.2, 0.6)])
def test_it_never_reverses_where_that_is_forbidden(vehicle, goal):
    vehicle = replace(vehicle, max_reverse_speed=0)
    run = drive(planner_for(vehicle, Goal(*goal, tolerance=0.1)), vehicle.state(0, 0))
    assert run.status == "arrived"
    assert run.states[:, 3].min() >= -1e-9


@pytest.mark.parametrize("name", VEHICLES)
def test_a_lower_speed_limit_takes_hold_while_driving(name):
    vehicle = VEHICLES[name]
    slow, planner = (
        replace(vehicle, max_speed=vehicle.max_speed / 3),
        planner_for(vehicle, Goal(50, 0)),
    )
    run = drive(
        planner,
        vehicle.state(0, 0),
        7,
        each_cycle=lambda t, _: 3 <= t < 3.1 and planner.reconfigure(slow),
    )
    assert run.speeds[run.times < 3].max() > 0.95 * vehicle.max_speed
    assert run.speeds[run.times > 6].max() > 0.95 * slow.max_speed
    assert run.speeds[run.times > 6].max() <= slow.max_speed * 1.001


def test_far_from_the_origin_and_at_epoch_times_it_drives_the_same():
    def ends(x, y, epoch):
        planner = planner_for(ROBOT, Goal(x + 8, y), [(x + 3, y + 0.2, 0.8)])
        state = ROBOT.state(x, y)
        for k in range(30):
            state = planner.plan(state, epoch + 0.1 * k).motion.state_at(epoch + 0.1 * (k + 1))
        return state[:2] - (x, y)

    assert ends(4e5, 6e6, 1.8e9) == pytest.approx(ends(0, 0, 0.0), abs=0.02)
