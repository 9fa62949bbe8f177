"""Bases that lag, stick, over- or undershoot, or do not follow at all."""

import math

import numpy as np
import pytest
from offline import Loop

from rfho_planner.common.pose import STILL, Pose, Twist, wrapped
from rfho_planner.common.schema import InputError

DOCKING = {"goal.tolerance": 0.05, "goal.yaw_tolerance": 0.05, "goal.use_yaw": True}


def sticky(twist):
    return twist if abs(twist.forward) + 0.25 * abs(twist.yaw_rate) > 0.08 else STILL


@pytest.mark.parametrize(
    ("lag", "delay", "distort"),
    [
        (0.3, 0.0, lambda t: t),
        (0.1, 0.2, lambda t: t),
        (0.1, 0.0, lambda t: Twist(0.85 * t.forward, 0, 0.75 * t.yaw_rate)),
        (0.1, 0.0, lambda t: Twist(1.1 * t.forward, 0, 1.15 * t.yaw_rate)),
        (0.1, 0.0, sticky),
    ],
    ids=["laggy", "late", "weak", "strong", "sticky"],
)
def test_arrived_means_at_rest_inside_the_tolerances(lag, delay, distort):
    loop = Loop(
        DOCKING | {"vehicle.max_speed": 1.0, "vehicle.max_accel": 1.0}, lag=lag, delay=delay
    )
    loop.faults.command = distort
    goal = loop.goal(4, 2, 3.0)
    assert loop.until(lambda: goal.done) < 14
    assert (goal.status.state, loop.speed < 0.03) == ("arrived", True)
    loop.run(2)
    assert math.dist(loop.base.pose[:2], (4, 2)) <= 0.05
    assert abs(wrapped(loop.base.pose[2] - 3.0)) <= 0.05
    if distort is not sticky:
        loop.assert_within_limits()
        gains = loop.pilot.diagnostics["speed_gain"], loop.pilot.diagnostics["turn_gain"]
        speed, _, turn = distort(Twist(1, 0, 1))
        assert gains == pytest.approx((min(speed, 1), turn), abs=0.06)  # this base has a top speed


def test_the_tail_of_a_lag_that_was_not_measured_does_not_end_outside_the_tolerance():
    loop = Loop(DOCKING | {"measure_delay": False}, base={}, lag=0.4)
    loop.run(0.3)
    goal = loop.goal(2, 0, 1.5)
    loop.run(30)
    assert goal.status.state == "arrived"
    assert abs(wrapped(loop.base.pose[2] - 1.5)) <= 0.05


def test_a_turn_too_small_for_the_dead_band_is_made_once_that_is_learnt():
    keys = {"vehicle.max_yaw_accel": 0.3, "goal.yaw_tolerance": 0.03}
    loop = Loop(DOCKING | keys)
    loop.simulation.base, loop.faults.command = Loop().base, sticky
    goal = loop.goal(0, 0, 0.2)
    loop.until(lambda: loop.pilot.diagnostics["turn_dead_band"] > 0.25)  # It fades on arrival.
    loop.until(lambda: goal.done)
    assert loop.base.pose[2] == pytest.approx(0.2, abs=0.03)


def test_a_cars_slow_steering_does_not_make_it_weave():
    car = {
        "model": "ackermann",
        "radius": 1.2,
        "wheelbase": 1.5,
        "max_steer_rate": 0.4,
        "max_accel": 0.5,
    }
    loop, steering = Loop({f"vehicle.{k}": v for k, v in car.items()}, pose=(0, 0.5, 0)), [0.0]

    def slow(twist):
        wanted = twist.yaw_rate / twist.forward if twist.forward else steering[0]
        steering[0] += (wanted - steering[0]) / 120 / 0.5
        return Twist(twist.forward, 0, twist.forward * steering[0])

    loop.faults.command = slow
    loop.follow([(0, 0, 0), (50, 0, 0)])
    loop.until(lambda: loop.base.pose[0] > 30)
    assert max(abs(y) for x, y, _ in loop.trail if x > 12) < 0.1


@pytest.mark.parametrize(
    ("distort", "word"),
    [
        (lambda t: STILL, "stalled"),
        (lambda t: t._replace(forward=min(t.forward, 0.3)), "caps"),
        (lambda t: t._replace(yaw_rate=1.5), "pushed"),
    ],
    ids=["stalled", "capped", "pushed"],
)
def test_a_base_that_does_not_follow_is_named_until_it_does(distort, word):
    loop = Loop()
    loop.faults.command = distort
    goal = loop.goal(20, 0)
    loop.until(lambda: goal.status.cause == "base", limit=3)
    assert word in goal.status.reason
    loop.faults.command = lambda twist: twist
    loop.until(lambda: goal.status.reason == "", limit=2)
    loop.until(lambda: goal.done)
    assert loop.pilot.diagnostics["speed_gain"] == pytest.approx(1, abs=0.03)


def test_nothing_is_commanded_while_it_is_blocked_and_it_goes_on_when_released():
    loop = Loop()
    loop.hold()
    goal = loop.goal(10, 0)
    loop.until(lambda: goal.status.state == "blocked", limit=7)
    assert goal.status.cause == "base"
    loop.run(0.9)
    while goal.status.state == "blocked":
        assert loop.commands[-1][1] == STILL
        loop.step()
    loop.hold(False)
    loop.until(lambda: goal.status.state == "arrived")


def test_a_sloppy_base_gets_more_room():
    def clearance(sway):
        loop = Loop({"vehicle.max_speed": 1.0})
        loop.discs, loop.streams = np.array([[8, 0.3, 1.0]]), {"odom", "obstacles"}
        goal = loop.goal(12, 0)
        while not goal.done:
            assert loop.time < 30
            loop.base.state[1] += sway * math.cos(6 * loop.time) * (loop.time < 4) / 30
            loop.step()
        return loop.clearance

    assert clearance(0.4) > clearance(0.0) + 0.02


def test_commands_keep_the_jerk_limits_past_an_obstacle_and_through_a_cancel():
    keys = {
        "vehicle.max_speed": 1.0,
        "vehicle.max_accel": 1.0,
        "max_jerk": 3.0,
        "max_yaw_jerk": 12.0,
    }
    loop = Loop(keys)
    loop.discs, loop.streams = np.array([[3, 0.1, 0.6]]), {"odom", "obstacles"}
    goal = loop.goal(6, 0)
    loop.until(lambda: goal.done, limit=12)
    assert (goal.status.state, loop.clearance > 0) == ("arrived", True)
    loop.goal(12, 3)
    loop.run(0.8)
    loop.pilot.cancel()
    loop.until(lambda: loop.pilot.silent)
    jerks = abs(np.diff([twist for _, twist in loop.commands], 2, axis=0)).max(axis=0) * 30**2
    assert 2 < jerks[0] <= 3 + 1e-6
    assert jerks[2] <= 12 + 1e-6
    with pytest.raises(InputError, match=r"max_jerk: 0\.5 .* must be 1 or more"):
        Loop(keys | {"max_jerk": 0.5})


@pytest.mark.parametrize(("off", "missed"), [(0.0495, False), (0.0505, True)])
def test_at_rest_the_whole_tolerance_counts(off, missed):
    loop = Loop({"goal.tolerance": 0.05})
    loop.goal(3, 0)
    loop.run(0.2)
    assert bool(loop.pilot._goals._goal.miss(Pose(3 - off, 0, 0), loop.config)) == missed
