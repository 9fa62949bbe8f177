"""The check outside the optimiser, against dense sampling of the true motion."""

from dataclasses import replace

import numpy as np
import pytest
from driving import OMNI, ROBOT, VEHICLES, drive, wall

from rfho_planner import Goal, Planner, Settings, Trajectory
from rfho_planner.safety.check import checked
from rfho_planner.world.scene import Scene, index_discs

MARGIN = 0.05


def scene_of(vehicle, discs=(), tracks=()):
    index = index_discs(
        np.array(discs, float).reshape(-1, 3), np.zeros(2), 8.0, vehicle.body.inscribed_radius
    )
    rows = [
        (x, y, r + vehicle.body.inscribed_radius, vx, vy, 0.1, 0.0) for x, y, r, vx, vy in tracks
    ]
    return Scene(index, np.array(rows).reshape(-1, 7), MARGIN, 2 * MARGIN, MARGIN, vehicle.body)


def plan_of(vehicle, state, controls, dt):
    states = [state]
    for control in controls:
        states.append(vehicle.step(states[-1], control, dt))
    return Trajectory(
        vehicle, dt * np.arange(len(states)), np.array(states), np.array(controls, float)
    )


@pytest.mark.parametrize("name", VEHICLES)
def test_whatever_passes_is_clear_at_every_instant_and_ends_at_rest(name):
    vehicle, rng, verdicts = VEHICLES[name], np.random.default_rng(7), []
    for _ in range(120):
        start = vehicle.state(0, 0, rng.uniform(-3, 3), rng.uniform(0, 0.9) * vehicle.max_speed)
        least, most = vehicle.control_limits
        control = vehicle.clamp_control(start, rng.uniform(least, most), 0.4)
        discs = np.column_stack([rng.uniform(-3, 3, (8, 2)), rng.choice([0, 0.05, 0.5], 8)])
        track = (*rng.uniform(-3, 3, 2), 0.2, *rng.uniform(-1.5, 1.5, 2))
        if np.hypot(*track[:2]) < 0.6:
            continue
        plan = plan_of(vehicle, start, [control], 0.4)
        result = checked(plan, scene_of(vehicle, discs, [track]), 0.4, 0.15)
        verdicts.append(result is not None)
        if result:
            times = np.linspace(0, result.motion.times[-1], 150)
            states = np.array([result.motion.state_at(t) for t in times])
            speeds = np.array([np.hypot(*vehicle.velocity(state)) for state in states])
            gaps = np.linalg.norm(states[:, None, :2] - discs[:, :2], axis=2) - discs[:, 2]
            apart = np.hypot(*(states[:, :2] - track[:2] - np.outer(times, track[3:])).T)
            assert gaps.min() - vehicle.radius > MARGIN - 2e-3
            assert (apart[speeds > 0.02] - track[2] - vehicle.radius > -2e-3).all()
            assert speeds.max() <= 1.001 * vehicle.max_speed
            assert speeds[-1] < 0.015
    assert 10 < sum(verdicts) < len(verdicts) - 10


def test_a_pole_between_two_samples_is_caught():
    plan = plan_of(OMNI, OMNI.state(0, 0, 0, 1.5), [(0, 0)], 2.0)
    assert checked(plan, scene_of(OMNI, [(1.5, 0.4, 0.0)]), 2.0, 0.1)
    assert not checked(plan, scene_of(OMNI, [(1.5, 0.34, 0.0)]), 2.0, 0.1)


def test_a_free_segment_that_leaves_no_way_to_stop_is_refused():
    plan = plan_of(ROBOT, ROBOT.state(0, 0, 0, 1.5), [(0, 0)], 0.2)
    assert checked(plan, scene_of(ROBOT, wall((1.6, -2), (1.6, 2))), 0.2, 0.1)
    assert not checked(plan, scene_of(ROBOT, wall((1.2, -2), (1.2, 2))), 0.2, 0.1)


@pytest.mark.parametrize("control", [(1.6, 0), (0, 4.1), (np.nan, 0), (np.inf, 0)])
def test_controls_beyond_the_limits_are_refused(control):
    assert not checked(plan_of(ROBOT, ROBOT.state(0, 0), [control], 0.1), scene_of(ROBOT), 0.1, 0.1)


def test_the_check_does_not_believe_the_states_that_it_is_given():
    plan = plan_of(ROBOT, ROBOT.state(0, 0, 0, 1.5), [(0, 0)] * 8, 0.15)
    plan.states[1:, 1] += 5
    assert not checked(plan, scene_of(ROBOT, [(1.5, 0, 0.5)]), 1.0, 0.1)


def test_a_sudden_wall_with_the_solver_capped_ends_in_a_stop_with_a_reason():
    window = wall((-1, 0.8), (12, 0.8)) + wall((-1, -0.8), (12, -0.8)) + wall((-1, -0.8), (-1, 0.8))
    planner, world = (
        Planner(ROBOT, Settings(max_iterations=1)),
        window + wall((12, -0.8), (12, 0.8)),
    )
    planner.set_obstacles(world)
    planner.set_goal(Goal(11, 0))
    across = []

    def drop_a_wall(time, state):
        if state[0] > 3 and not across:
            x = state[0] + state[3] ** 2 / (2 * ROBOT.max_accel) + ROBOT.radius + 0.2
            across.extend(wall((x, -0.8), (x, 0.8)))
            planner.set_obstacles(across, "scan")

    run = drive(planner, ROBOT.state(0, 0), each_cycle=drop_a_wall)
    assert run.status == "blocked"
    assert "no way to the goal" in run.plans[-1].reason
    assert all(plan.checked for plan in run.plans)
    assert run.gaps(world + across).min() > 0
    assert run.speeds[-1] < 0.01


@pytest.mark.parametrize("name", VEHICLES)
def test_every_plan_is_safe_to_follow_to_its_end(name):
    vehicle, discs = VEHICLES[name], np.array([(3, 0.3, 0.8), (5.5, -1.5, 0.9), (8, 0.8, 0.6)])
    planner = Planner(vehicle)
    planner.set_obstacles(discs)
    planner.set_goal(Goal(11, 0))
    for plan in drive(planner, vehicle.state(0, 0)).plans:
        gaps = np.linalg.norm(plan.motion.states[:, None, :2] - discs[:, :2], axis=2) - discs[:, 2]
        assert gaps.min() - vehicle.radius >= planner.settings.margin - 1e-5
        assert np.hypot(*vehicle.velocity(plan.motion.states[-1])) < 0.015
        if plan.status == "driving":
            assert plan.segment_end - plan.motion.times[0] > planner.settings.period


def test_a_stop_on_a_bend_follows_the_bend():
    turns = np.linspace(-np.pi / 2, np.pi / 2, 80)
    walls = [(r * np.cos(a), 1 + r * np.sin(a), 0.02) for a in turns for r in (0.55, 1.45)]
    planner = Planner(ROBOT)
    planner.set_obstacles(walls)
    planner.set_path([(-3, 0), *((np.cos(a), 1 + np.sin(a)) for a in turns), (-3, 2)])
    run = drive(planner, ROBOT.state(-3, 0), limit=3.25)
    stop = planner.stop(run.states[-1], run.times[-1], "a test")
    assert run.speeds[-1] > 1.2
    assert (stop.status, stop.reason, stop.checked) == ("stopped", "a test", True)
    assert stop.motion.times[-1] - stop.motion.times[0] < 1.4
    assert np.hypot(*(stop.motion.states[:, :2] - (0, 1)).T) == pytest.approx(1, abs=0.13)


def test_a_point_inside_the_footprint_excuses_nothing_else():
    ahead = wall((1.12, 0.0), (1.12, 2))
    planner = Planner(ROBOT)
    planner.set_obstacles([(-0.1, 0, 0.0), *ahead])
    plan = planner.stop(ROBOT.state(0, 0, 0, 1.5), 0.0, "a test")
    gaps = np.linalg.norm(plan.motion.states[:, None, :2] - np.array(ahead)[:, :2], axis=2) - 0.4
    assert plan.checked
    assert gaps.min() >= planner.settings.margin - 1e-6


@pytest.mark.parametrize(("horizon", "steps"), [(20, 8), (0.5, 100)])
@pytest.mark.parametrize("accel", [0.2, 1.5])
def test_a_stop_is_as_short_whatever_the_step(horizon, steps, accel):
    vehicle = replace(ROBOT, max_accel=accel)
    planner = Planner(vehicle, Settings(horizon=horizon, steps=steps))
    plan = planner.stop(vehicle.state(0, 0, 0, 1.5), 0.0, "a test")
    assert plan.checked
    assert plan.motion.states[-1, [0, 3]] == pytest.approx((1.5**2 / (2 * accel), 0), abs=0.02)


def test_a_stop_that_a_runner_makes_unsafe_still_avoids_the_wall():
    side = wall((0.3, 0.42), (3, 0.42))
    planner = Planner(ROBOT)
    planner.set_obstacles(side)
    planner.observe(0.0, ["runner"], [(2.0, -0.1, 0.4)], [(-3.0, 0.0)])
    plan = planner.stop(ROBOT.state(0, 0, 0, 1.5), 0.0, "a test")
    assert not plan.checked
    assert "contact may be unavoidable" in plan.reason
    assert plan.motion.states[:, 1].max() < 0.02
