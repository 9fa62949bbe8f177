"""Braking, wheels, grip and thrust, in plans and in commands, by the textbook's formulas."""

import logging
from dataclasses import replace

import numpy as np
import pytest
from bodies import CART, box
from driving import CAR, MECANUM, OMNI, ROBOT, drive, wall

from rfho_planner import Goal, InputError, PlanarQuadrotor, Planner
from rfho_planner.control.bases import base_for

RACER = replace(CAR, max_speed=7, max_accel=5, max_decel=7, max_steer_rate=3, max_lateral_accel=6)
LIMITED = {
    "wheels": replace(CART, footprint=()),
    "grip": replace(ROBOT, max_lateral_accel=1, max_decel=0.8),
    "racer": RACER,
    "gentle start": replace(MECANUM, max_accel=0.5, max_decel=2),
    "gentle stop": replace(OMNI, max_decel=0.6),
}
each_limit = pytest.mark.parametrize("vehicle", LIMITED.values(), ids=LIMITED)


def assert_within_limits(vehicle, times, speeds, yaw_rates):
    rates, slack = np.diff(speeds) / np.diff(times), 1 + 1e-4
    assert -vehicle.braking * slack <= rates.min() <= rates.max() <= vehicle.max_accel * slack
    if grip := getattr(vehicle, "max_lateral_accel", 0):
        assert 0.9 * grip < abs(speeds * yaw_rates).max() <= grip
    if top := getattr(vehicle, "max_wheel_speed", 0):
        assert (speeds + abs(yaw_rates) * vehicle.wheel_separation / 2).max() <= top * slack


def assert_states_within_limits(vehicle, times, states):
    speeds = np.array([np.hypot(*vehicle.velocity(state)) for state in states])
    turns = states[:, -1]
    yaw_rates = speeds * np.tan(turns) / vehicle.wheelbase if vehicle is RACER else turns
    assert_within_limits(vehicle, times, speeds, yaw_rates)


@each_limit
def test_admitted_controls_keep_them_all_through_a_step_and_are_admitted_again(vehicle):
    rng, states = np.random.default_rng(0), [vehicle.state(0, 0)]
    for wish in rng.uniform(-9, 12, (60, vehicle.control_count)).repeat(4, axis=0):
        start, control = states[-1], vehicle.clamp_control(states[-1], wish, 0.15)
        assert vehicle.clamp_control(start, control, 0.15) == pytest.approx(control, abs=1e-7)
        states += [vehicle.step(start, control, 0.015 * k) for k in range(1, 11)]
    assert_states_within_limits(vehicle, 0.015 * np.arange(len(states)), np.array(states))


@each_limit
def test_plans_keep_them_round_the_end_of_a_wall(vehicle):
    planner = Planner(vehicle)
    planner.set_obstacles(wall((-30, 1.5), (2 * vehicle.max_speed, 1.5)))
    planner.set_goal(Goal(0, 3))
    run = drive(planner, vehicle.state(0, 0), 15)
    assert run.status == "arrived"
    assert_states_within_limits(vehicle, run.times, run.states)


@each_limit
def test_commands_keep_them_whatever_is_wanted(vehicle):
    base, rng, setpoints = base_for(vehicle, (1.5, 3.0)), np.random.default_rng(1), [(0, 0, 0)]
    for speed, turn in rng.uniform(-1, 1, (20, 2)).repeat(50, axis=0):
        wanted = abs(speed) * vehicle.max_speed, 0.0, turn * base.max_turn
        setpoints.append(base.reachable(setpoints[-1], wanted, 0.03))
    twists = np.array([base.twist(setpoint, 0.0) for setpoint in setpoints])
    times = 0.03 * np.arange(len(twists))
    assert_within_limits(vehicle, times, abs(np.array(setpoints)[:, 0]), twists[:, 2])


@pytest.mark.parametrize("vehicle", [ROBOT, CAR, OMNI, MECANUM], ids=lambda v: v.name)
def test_hard_braking_is_used_after_a_gentle_start(vehicle):
    vehicle = replace(vehicle, max_speed=1, max_accel=0.25, max_decel=2)
    planner = Planner(vehicle)
    planner.set_goal(Goal(6, 0, tolerance=0.1))
    run = drive(planner, vehicle.state(0, 0))
    assert run.status == "arrived"
    assert run.duration < 1.05 * (6 + 1 / 0.5 + 1 / 4)


def test_a_quadrotor_ends_a_climb_by_cutting_its_thrust():
    drone = PlanarQuadrotor(
        radius=0.2, max_speed=4, mass=1, inertia=0.01, max_thrust=13, max_torque=1
    )
    planner = Planner(drone)
    planner.set_goal(Goal(0, 2, tolerance=0.03, speed_tolerance=0.03))
    run = drive(planner, drone.state(0, 0))
    assert run.status == "arrived"
    assert run.duration < 1.2 * np.sqrt(2 * 2 * (1 / (13 - 9.81) + 1 / 9.81))


def test_limits_that_no_tyre_holds_are_warned_of(caplog):
    with caplog.at_level(logging.WARNING):
        Planner(RACER), Planner(CAR)
        assert not caplog.text
        Planner(replace(RACER, max_lateral_accel=0))
    assert "bends at 67 m/s²" in caplog.text
    assert "max_lateral_accel" in caplog.text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"footprint": (), "radius": None}, "missing radius, or else a footprint"),
        ({"footprint": "[[1, 2], [3"}, "footprint: expected corners as in"),
        ({"footprint": [(0, 0), (1, 1), (1, 1)]}, "footprint: expected 3 or more"),
        ({"footprint": [(0, 0), (1, 1), (2, 2)]}, "footprint: its corners lie on one line"),
        ({"footprint": [(0, 0), (2, 1), (2, 0), (0, 2)]}, "footprint: its sides cross"),
        ({"footprint": [(0, 0), (1, float("nan")), (1, 0)]}, "footprint: row 1 is not finite"),
        (
            {"footprint": box(450, -450, 290)},
            "footprint: a corner 535.35 m from the origin is over the limit of 100 m",
        ),
        ({"footprint": np.zeros((101, 2))}, "footprint: 101 corners are over the limit of 100"),
        ({"wheel_separation": 0}, "max_wheel_speed: it needs wheel_separation"),
    ],
)
def test_a_bad_body_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        replace(CART, **change)


def test_nav2s_text_and_a_closed_list_give_the_same_footprint():
    text = replace(CART, footprint="[ [.5, 0.3], [-.4, 0.3], [-0.4, -0.3], [0.5, -0.3] ]")
    assert text == replace(CART, footprint=[*CART.footprint, CART.footprint[0]]) == CART
    assert CART.gaps(np.array([(0, 0), (0.8, 0.7)])) == pytest.approx([-0.3, 0.5])
