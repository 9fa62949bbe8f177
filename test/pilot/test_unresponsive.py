"""Bases that are held or ignore small commands, and inputs that keep coming but do not change."""

import math

import numpy as np
import pytest
from offline import Loop, wall

from rfho_planner import Grid, Pilot
from rfho_planner.common.pose import STILL, Twist
from rfho_planner.common.schema import InputError
from rfho_planner.control import hold
from rfho_planner.tools.sim.simulation import OdometryReading, ScanReading


def speeds_since(loop, time):
    return np.array([twist.forward for at, twist in loop.commands if at > time])


def freeze(loop, kind, field):
    """From now on, that field of each such reading stays as it is in the first."""
    first = []

    def frozen(reading):
        if not isinstance(reading, kind):
            return reading
        first.append(reading)
        return reading._replace(**{name: getattr(first[0], name) for name in field.split()})

    loop.faults.reading = frozen


@pytest.mark.parametrize(
    ("keys", "noise"),
    [({}, 0), ({"max_jerk": 8.0}, 0), ({}, 0.005)],
    ids=["plain", "jerk", "noisy"],
)
@pytest.mark.parametrize("held_for", [2.5, 4.0, 9.0])
def test_a_held_base_is_told_to_creep_and_does_not_leap_on_release(keys, noise, held_for):
    loop = Loop(keys | {"vehicle.max_speed": 1.0})
    loop.sensors.odometry_noise = noise, noise
    goal = loop.goal(30, 0)
    loop.run(2)
    loop.hold()
    loop.run(held_for)
    assert speeds_since(loop, 4.2).max() <= hold.CREEP[0] + 1e-9
    assert goal.status.cause == "base"
    loop.hold(False)
    loop.until(lambda: loop.speed > 0.95, limit=8)
    loop.assert_within_limits()
    assert loop.pilot.diagnostics["speed_dead_band"] == 0


def test_it_gives_up_with_a_reason_until_the_next_goal(monkeypatch):
    monkeypatch.setattr(hold, "PATIENCE", 6.0)
    loop = Loop()
    loop.hold()
    goal = loop.goal(10, 0)
    loop.until(lambda: "send the goal again" in goal.status.reason, limit=15)
    loop.run(1)
    loop.hold(False)
    loop.run(5)
    assert not speeds_since(loop, loop.time - 5).any()
    assert (goal.status.state, goal.status.cause) == ("blocked", "base")
    goal = loop.goal(10, 0)
    loop.until(lambda: goal.status.state == "arrived", limit=15)


def test_frozen_odometry_does_not_run_away():
    loop = Loop({"vehicle.max_speed": 1.0})
    goal = loop.goal(30, 0)
    loop.run(2)
    freeze(loop, OdometryReading, "pose twist")
    began = loop.base.pose[0]
    loop.run(20)
    assert loop.base.pose[0] - began < 2.0
    assert goal.status.cause in ("base", "odom")


@pytest.mark.parametrize("speed", [3.0, 30.0])
def test_one_wild_twist_at_the_start_is_not_taken_over(speed):
    loop = Loop(base={})
    loop.run(1)
    loop.pilot.odometry(loop.clock + 0.015, (0, 0, 0), (speed, 0, 0))
    loop.goal(5, 0)
    loop.run(3)
    assert speeds_since(loop, 0)[0] < 0.05
    loop.assert_within_limits()


def test_a_map_that_grows_is_not_taken_to_roll():
    loop = Loop()
    for cells in 100, 102:
        origin = -cells / 20, -cells / 20, 0
        loop.pilot.map(
            Grid(np.zeros((cells, cells), bool), 0.1, origin, closed=False), frame="odom"
        )
        loop.run(0.5)
    goal = loop.goal(9, 0)
    loop.until(lambda: goal.done, limit=8)


def test_a_frozen_scan_stops_the_robot_until_it_changes():
    loop = Loop({"vehicle.max_speed": 1.0})
    loop.discs = wall((8, -3), (8, 3))
    loop.streams.add("scan")
    goal = loop.goal(6, 0)
    loop.run(1.5)
    freeze(loop, ScanReading, "scan")
    loop.until(lambda: goal.status.cause == "scan", limit=1.5)
    assert "frozen" in goal.status.reason
    loop.until(lambda: loop.stopped, limit=1.5)
    loop.faults.reading = lambda reading: reading
    loop.until(lambda: goal.status.state == "arrived")


def test_an_exact_laser_between_even_walls_is_not_called_frozen():
    pilot, angles = Pilot({}), np.linspace(-math.pi, math.pi, 360, endpoint=False)
    ranges = 1 / np.maximum(abs(np.sin(angles)), 1e-9)
    for time in np.arange(0, 2, 0.1).tolist():
        pilot.odometry(time, (time, 0, 0), (1, 0, 0))
        pilot.scan(time, "laser", (0, 0, 0), -math.pi, math.tau / 360, 0.1, 8.0, ranges)
    assert pilot.diagnostics["dropped_scan"] == 0


@pytest.mark.parametrize("rolls_until", [2.0, math.inf])
def test_a_costmap_that_no_longer_rolls_along_stops_the_robot(rolls_until):
    loop = Loop({"vehicle.max_speed": 1.0})
    goal, left = loop.goal(8, 0), -3.0
    while not (goal.done or goal.status.cause):
        left = round(loop.base.pose[0], 1) - 3 if loop.time < rolls_until else left
        grid = Grid(np.zeros((60, 60), bool), 0.1, (left, -3, 0), closed=False)
        loop.pilot.map(grid, name="costmap", frame="odom")
        loop.run(0.2)
    assert goal.status.cause == ("costmap" if rolls_until == 2 else "")
    assert goal.done or loop.base.pose[0] < left + 6


def test_a_stated_least_speed_lets_a_legged_base_dock():
    def legged(twist):
        forward, _, turn = twist
        return Twist(forward * (abs(forward) >= 0.25), 0, turn * (abs(turn) >= 0.3))

    keys = {"min_speed": 0.25, "min_yaw_rate": 0.3, "goal.tolerance": 0.1, "goal.use_yaw": True}
    loop = Loop(keys | {"vehicle.max_speed": 1.0})
    loop.faults.command = legged
    goal = loop.goal(2, 1, 1.0)
    loop.until(lambda: goal.done, limit=15)
    assert (goal.status.state, math.dist(loop.base.pose[:2], (2, 1)) < 0.1) == ("arrived", True)
    loop.assert_within_limits()
    with pytest.raises(InputError, match="min_speed: 2 is not below the vehicle's top, 2"):
        Loop({"min_speed": 2.0})


def test_a_dead_band_is_unlearnt_once_the_base_has_none():
    loop = Loop({"vehicle.max_yaw_accel": 0.3, "goal.yaw_tolerance": 0.03, "goal.use_yaw": True})
    loop.simulation.base = Loop().base
    loop.faults.command = lambda twist: twist if abs(twist.yaw_rate) > 0.3 else STILL
    widths = []
    for turn in range(1, 12):
        goal = loop.goal(0, 0, 0.2 * turn)
        loop.until(lambda goal=goal: goal.done)
        widths.append(loop.pilot.diagnostics["turn_dead_band"])
        loop.faults.command = lambda twist: twist
    assert widths[0] > 0.1
    assert widths[-1] < 0.02


def test_no_dead_band_is_imagined_on_a_sluggish_base():
    loop = Loop({"goal.use_yaw": True, "goal.yaw_tolerance": 0.05}, delay=0.2, lag=0.3)
    for pose in (1, 0, 0.3), (1, 0, 0.6), (1.5, 1, 2), (1.5, 1, 1.8):
        goal = loop.goal(*pose)
        while not goal.done:
            loop.step()
            said = loop.pilot.diagnostics
            assert (said["speed_dead_band"], said["turn_dead_band"], loop.time < 60) == (0, 0, True)


def test_it_is_not_silent_before_a_zero_was_sent_however_long_it_stalled():
    loop = Loop()
    loop.goal(30, 0)
    loop.run(0.2)
    loop.pilot.cancel()
    while not loop.pilot.silent:
        loop.time, loop.clock = loop.time + 0.15, loop.clock + 0.15
        loop.step()
    assert [twist for _, twist in loop.commands[-3:]] == [STILL] * 3
