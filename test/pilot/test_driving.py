"""The pilot takes each kind of base to its goal."""

import math

import numpy as np
import pytest
from offline import Loop, wall

from rfho_planner.common.pose import STILL, wrapped

SLALOM = np.array([[3, 0.2, 0.5], [6, -0.5, 0.6], [8, 0.6, 0.4]])


def arrive(loop, goal, x, y):
    seconds = loop.until(lambda: goal.done)
    loop.run(0.5)
    assert goal.status.state == "arrived"
    assert math.dist(loop.base.pose[:2], (x, y)) <= loop.config.goal.tolerance
    assert loop.clearance > 0
    return seconds


@pytest.mark.parametrize(
    "model", ["unicycle", "double_integrator", "ackermann", "planar_quadrotor"]
)
def test_every_model_passes_obstacles(model):
    loop = Loop({"vehicle.model": model})
    loop.discs, loop.streams = SLALOM, {"odom", "obstacles"}
    loop.run(1)
    goal = loop.goal(11, 0)
    first = loop.until(lambda: math.dist(loop.base.pose[:2], (11, 0)) < 0.25)
    assert first < 9
    # A goal bounds the speed but not the tilt. So a quadrotor, which brakes by tilting, drifts
    # out as it levels and aims again, and only its first arrival says how quick it is.
    assert first + arrive(loop, goal, 11, 0) < (20 if model == "planar_quadrotor" else 9)
    assert loop.commands[-1][1] == STILL


def test_default_parameters_are_enough():
    loop = Loop(base={})
    arrive(loop, loop.goal(2, 1, 3.0), 2, 1)
    assert abs(wrapped(loop.base.pose[2] - 3.0)) <= 0.25
    loop.assert_within_limits()


def test_a_straight_run_takes_little_longer_than_physics_demands():
    loop = Loop()
    loop.run(0.2)
    assert arrive(loop, loop.goal(20, 0), 20, 0) < 1.03 * (20 / 2 + 2 / 2)
    assert loop.pilot.diagnostics["missed_deadlines"] == 0


@pytest.mark.parametrize(
    ("age", "noise", "delay", "cycle"),
    [(0.1, 0.02, 0, 0.005), (0, 0, 0.2, 0.005), (0, 0, 0, 0.08)],
    ids=["old and noisy odometry", "delayed wheels", "slow computer"],
)
def test_a_door_with_little_room_is_passed_at_speed(age, noise, delay, cycle):
    loop = Loop(delay=delay)
    loop.sensors.odometry_age, loop.sensors.odometry_noise = age, (noise, 2 * noise)
    loop.executor.duration = cycle
    loop.discs = np.vstack([wall((5, -4), (5, 1)), wall((5, 2), (5, 6))])
    loop.streams.add("obstacles")
    loop.run(1)
    assert arrive(loop, loop.goal(9, 0), 9, 0) < 7.5
    assert loop.pilot.diagnostics["command_delay"] == pytest.approx(delay, abs=0.025)
    loop.assert_within_limits()


def test_noise_does_not_reach_the_wheels():
    loop = Loop()
    loop.sensors.odometry_age, loop.sensors.odometry_noise = 0.1, (0.02, 0.04)
    loop.run(1)
    loop.goal(30, 0)
    loop.run(10)
    cruise = np.array([twist for time, twist in loop.commands if time > 4])
    assert cruise[:, 0].min() > 1.95
    assert cruise[:, 2].std() < 0.05


def test_an_omnidirectional_base_turns_to_the_heading_of_its_goal():
    loop = Loop({"vehicle.model": "double_integrator", "goal.use_yaw": True}, pose=(0, 0, 1.0))
    arrive(loop, loop.goal(1, 0.5, -2.0), 1, 0.5)
    assert abs(wrapped(loop.base.pose[2] + 2.0)) <= 0.25


def test_a_car_turns_round():
    keys = {"vehicle.model": "ackermann", "vehicle.max_reverse_speed": 1, "goal.use_yaw": True}
    loop = Loop(keys)
    arrive(loop, loop.goal(0, 3, math.pi), 0, 3)
    assert abs(wrapped(loop.base.pose[2] - math.pi)) <= 0.25


@pytest.mark.parametrize("stream", ["obstacles", "tracks"])
def test_it_avoids_someone_who_crosses(stream):
    loop = Loop()
    loop.people = lambda time: [(5, 1.2 * (time - 3), 0.3, 0, 1.2)]
    loop.streams |= {stream, "scan"}
    arrive(loop, loop.goal(10, 0), 10, 0)


@pytest.mark.parametrize("stream", ["obstacles", "scan"])
def test_it_finds_its_way_out_of_a_dead_end(stream):
    loop = Loop()
    loop.discs = np.vstack(
        [wall((-1, 1.5), (3, 1.5)), wall((3, 1.5), (3, -1.5)), wall((3, -1.5), (-1, -1.5))]
    )
    loop.streams.add(stream)
    loop.run(0.2)
    arrive(loop, loop.goal(6, 0), 6, 0)


def test_it_is_silent_before_and_after_a_goal():
    loop = Loop()
    loop.run(1)
    assert not loop.commands
    arrive(loop, loop.goal(1, 0), 1, 0)
    sent = len(loop.commands)
    loop.run(1)
    assert len(loop.commands) == sent


@pytest.mark.parametrize(("corridor", "leaves"), [(0.0, True), (2.0, False)])
def test_only_a_derived_corridor_is_left_to_dodge_people(corridor, leaves):
    loop = Loop({"planner.path_corridor": corridor, "person_accel": 0.0})
    loop.people = lambda time: [(14 - time, y, 0.3, -1, 0) for y in np.linspace(-1.8, 1.8, 7)]
    loop.streams.add("tracks")
    loop.follow([(x, 0, 0) for x in np.arange(0, 20, 0.1)])
    loop.run(7)
    assert (max(abs(pose[1]) for pose in loop.trail) > 2) == leaves


def test_a_path_that_is_resent_causes_no_dip_in_speed():
    loop, path = Loop(), [(x, 0, 0) for x in np.arange(0, 20, 0.1)]
    goals = []
    for _ in range(8):
        goals.append(loop.follow(path))
        loop.run(1)
    assert [goal.status.state for goal in goals] == ["replaced"] * 7 + ["driving"]
    assert min(twist.forward for time, twist in loop.commands if time > 1.5) > 1.95
    assert goals[-1].distance == pytest.approx(20 - loop.base.pose[0], abs=0.7)


def test_a_second_goal_at_the_same_place_arrives_too():
    loop = Loop()
    arrive(loop, loop.goal(1, 0), 1, 0)
    assert arrive(loop, loop.goal(1, 0), 1, 0) < 1
    arrive(loop, loop.goal(3, 0), 3, 0)


def test_it_takes_over_a_moving_robot_without_a_jolt():
    loop = Loop()
    loop.base.command((1.5, 0, 0))
    loop.run(2)
    loop.goal(20, 0)
    loop.run(1)
    assert min(twist.forward for _, twist in loop.commands) > 1.3


def test_a_robot_that_was_held_back_does_not_leap():
    loop = Loop()
    loop.hold()
    goal = loop.goal(10, 0)
    loop.run(5)
    assert max(twist.forward for _, twist in loop.commands) < 1.3
    loop.hold(False)
    arrive(loop, goal, 10, 0)
    assert loop.pilot.diagnostics["command_delay"] < 0.05


@pytest.mark.parametrize("declared", [False, True])
def test_a_base_that_lags_does_not_overshoot(declared):
    loop = Loop({"command_delay": 0.15, "measure_delay": False} if declared else {}, lag=0.15)
    arrive(loop, loop.goal(6, 2), 6, 2)
    assert loop.pilot.diagnostics["command_delay"] == (
        0.15 if declared else pytest.approx(0.15, abs=0.07)
    )


@pytest.mark.parametrize("limit", [(0.5, False), (25, True)])
def test_a_speed_limit_is_reached_by_braking_and_can_be_lifted(limit):
    loop = Loop()
    loop.goal(50, 0)
    loop.run(2)
    loop.pilot.limit_speed(*limit)
    loop.run(1.1)
    assert loop.speed == pytest.approx(0.5, abs=0.01)
    loop.pilot.limit_speed(0)
    loop.run(1.1)
    assert loop.speed == pytest.approx(2, abs=0.02)
    loop.assert_within_limits()


def test_a_margin_can_be_changed_while_driving():
    loop = Loop()
    loop.discs, loop.streams = np.array([[8, 0, 1.0]]), {"odom", "obstacles"}
    goal = loop.goal(14, 0)
    loop.run(1)
    loop.pilot.configure({"planner.margin": 0.6})
    arrive(loop, goal, 14, 0)
    assert loop.clearance > 0.5


def test_a_blocked_goal_resumes_when_the_way_opens():
    loop = Loop()
    angles = np.linspace(0, math.tau, 60)
    loop.discs = np.column_stack([5 + np.cos(angles), np.sin(angles), np.full(60, 0.1)])
    loop.streams.add("obstacles")
    goal = loop.goal(5, 0)
    loop.until(lambda: goal.status.state == "blocked" and loop.stopped, limit=8)
    assert goal.status.reason
    loop.discs = np.empty((0, 3))
    arrive(loop, goal, 5, 0)
