"""The monitor in a closed loop, under a planner that has gone mad, and under a sane one."""

import math
from dataclasses import replace

import numpy as np
import pytest
from offline import Loop, wall

from rfho_planner import Grid, Planner, Trajectory
from rfho_planner.tools.bench.limits import limits_used
from rfho_planner.tools.bench.robots import attempt
from rfho_planner.vehicles.motion import steer
from rfho_planner.vehicles.vehicle import padded

WALL, TOP = 7.0, {"vehicle.max_speed": 2.0}
GROUND = TOP | {"vehicle.max_accel": 1.5}
MODELS = {
    "unicycle": GROUND,
    "ackermann": GROUND,
    "omnidirectional": GROUND,
    "double_integrator": GROUND,
    "planar_quadrotor": TOP,
}


@pytest.fixture
def reckless(monkeypatch):
    """It plans straight along x at top speed, and calls that checked."""

    def plan(planner, state, time):
        vehicle, step = planner.vehicle, 0.05
        honest = planner.stop(state, time, "")
        states, controls = [np.array(state)], []
        for _ in range(6):
            wanted = steer(vehicle.model, padded(states[-1]), 0.0, vehicle.max_speed, step)
            controls.append(wanted[: vehicle.control_count])
            states.append(vehicle.step(states[-1], controls[-1], step))
        times = time + step * np.arange(7)
        motion = Trajectory(vehicle, times, np.array(states), np.array(controls))
        motion = motion.braking_to(120, step)
        return replace(honest, status="driving", source="search", motion=motion, segment_steps=6)

    monkeypatch.setattr(Planner, "plan", plan)


def facing_a_wall(keys, told, **response):
    loop = Loop(keys, base={"goal.use_yaw": False}, **response)
    loop.discs = wall((WALL + 0.1, -6), (WALL + 0.1, 6))
    if told == "map":
        loop.pilot.map(Grid(np.tile(np.arange(200) >= 180, (240, 1)), 0.05, (-2, -6, 0)))
    else:
        loop.streams.add(told)
    loop.run(0.3)
    return loop


def charge(loop):
    loop.goal(WALL - 1, 0)
    speeds, reasons = [], set()
    for _ in range(300):
        loop.step()
        speeds.append(loop.speed)
        reasons.add((loop.pilot.status, loop.pilot.cause))
    assert max(speeds) > 1.9
    assert 0 < loop.clearance < (0.2 if loop.base.vehicle.name != "planar_quadrotor" else 1)
    assert ("stopped", "monitor") in reasons
    assert loop.pilot.diagnostics["monitor_stops"] > 0


@pytest.mark.parametrize("told", ["map", "scan"])
@pytest.mark.parametrize("model", MODELS)
def test_each_model_is_stopped_short_of_a_wall(reckless, model, told):
    loop = facing_a_wall(MODELS[model] | {"vehicle.model": model}, told)
    charge(loop)
    if model != "planar_quadrotor":
        commands = np.array([(time, *twist) for time, twist in loop.commands])
        assert max(limits_used(loop.config.vehicle, {}, commands).values()) < 1.001


@pytest.mark.parametrize(
    ("keys", "response"),
    [({"max_jerk": 2.5}, {}), ({}, {"delay": 0.2, "lag": 0.3}), ({}, {"speed_gain": 1.15})],
    ids=["jerk limit", "sluggish", "strong"],
)
def test_so_is_a_base_that_is_slow_to_brake(reckless, keys, response):
    charge(facing_a_wall(GROUND | keys, "scan", **response))


def test_a_robot_that_the_monitor_stopped_can_leave(reckless, monkeypatch):
    loop = facing_a_wall(GROUND, "scan")
    charge(loop)
    monkeypatch.undo()
    goal = loop.goal(WALL - 3, 1)
    loop.until(lambda: goal.done, limit=15)
    assert (goal.status.state, loop.clearance > 0) == ("arrived", True)


@pytest.mark.parametrize("model", ["omnidirectional", "unicycle"])
def test_it_brakes_at_once_for_what_appears_too_near(model):
    loop = Loop({"vehicle.model": model})
    loop.streams.add("scan")
    loop.goal(30, 0)
    loop.until(lambda: loop.speed > 1.9)
    x = loop.base.pose[0] + 1.0
    loop.discs = wall((x, -4), (x, 4))
    loop.until(lambda: loop.pilot.cause == "monitor", limit=0.2)
    loop.until(lambda: loop.commands[-1][1] == (0, 0, 0), limit=2.5)


def test_the_hits_of_a_laser_that_has_gone_can_be_cleared():
    loop = Loop({"timeout.scan": 0.0})
    loop.streams.add("scan")
    for _ in range(3):
        loop.run(0.1)
        loop.pilot.scan(loop.clock, "other", (0, 0, 0), -0.1, 0.01, 0.1, 9.0, np.full(21, 2.0))
    loop.run(0.3)
    loop.pilot.clear_scans()
    loop.run(0.3)
    goal = loop.goal(4, 0)
    loop.until(lambda: goal.done, limit=5)
    assert loop.pilot.diagnostics["monitor_stops"] == 0


def test_it_does_not_act_in_ordinary_driving():
    loop = Loop(lag=0.1, delay=0.04)
    loop.discs = np.vstack([wall((3, -3), (3, 0.3)), wall((3, 1.3), (3, 4)), [(5, 0.9, 0.4)]])
    loop.streams.add("scan")
    goal = loop.goal(8, 0)
    loop.until(lambda: goal.done)
    assert (goal.status.state, loop.pilot.diagnostics["monitor_stops"]) == ("arrived", 0)


def test_a_trackers_disc_hides_no_hit_beside_it():
    """The tracker reports the middle of a trolley, which the laser sees whole."""
    loop = Loop()
    loop.discs = wall((4, -0.5), (4, 0.5), radius=0.05)
    loop.streams |= {"scan", "obstacles"}
    loop.sense = lambda: loop.pilot.obstacles(loop.clock, ["trolley"], [(4, 0, 0.3)])
    goal = loop.goal(8, 0)
    loop.until(lambda: goal.done)
    assert loop.clearance > loop.config.margin / 2
    assert loop.pilot.diagnostics["monitor_stops"] == 0


@pytest.mark.parametrize("number", range(24))
def test_a_random_robot_touches_nothing_and_keeps_its_limits(number):
    trial = attempt(24, number)
    assert trial.is_sound, trial


@pytest.mark.parametrize(
    "number",
    [736, 255, 573, 605],
    ids=[
        "a late base before it is measured",
        "a late base just after",
        "a long stop past what leaves the laser's view",
        "jerk through a change of direction",
    ],
)
def test_so_does_an_awkward_one(number):
    trial = attempt(0, number)
    assert trial.is_sound, trial


def test_the_measure_of_limits_sees_each_breach():
    vehicle, times = Loop({"vehicle.max_lateral_accel": 1.0}).config.vehicle, np.arange(4) / 10
    commands = np.column_stack([times, [1, 1.1, 1.4, 1.0], np.zeros(4), [0, 0.2, 1.0, 1.0]])
    used = limits_used(vehicle, {"max_jerk": 35, "max_yaw_jerk": math.inf}, commands)
    expected = {"max_speed": 0.7, "max_accel": 1.5, "max_decel": 2, "max_jerk": 2}
    expected |= {"max_lateral_accel": 1.4, "max_yaw_rate": 0.5, "max_yaw_accel": 2}
    assert {key: used[key] for key in expected} == pytest.approx(expected)
