"""One set of laws over every vehicle model."""

import pickle
from dataclasses import dataclass, replace

import numpy as np
import pytest
from driving import DRONE, ROBOT, VEHICLES, drive
from scipy.integrate import solve_ivp

from rfho_planner import DoubleIntegrator, Goal, InputError, Planner
from rfho_planner.vehicles import MODELS
from rfho_planner.vehicles.dynamics import Dynamics


@pytest.fixture(params=VEHICLES)
def vehicle(request):
    return VEHICLES[request.param]


def random_motion(vehicle, rng, steps, dt=0.15):
    least, most = vehicle.control_limits
    states, controls = [vehicle.state(*rng.uniform(-2, 2, 3), 0.3 * vehicle.max_speed)], []
    for _ in range(steps):
        wanted = (least + most) / 2 + rng.uniform(-1, 1, len(most)) * (most - least)
        controls.append(vehicle.clamp_control(states[-1], wanted, dt))
        states.append(vehicle.step(states[-1], controls[-1], dt))
    return np.array(states), np.array(controls)


def textbook(vehicle, z, u):
    if vehicle.name == "double_integrator":
        return [z[2], z[3], *u]
    if vehicle.name == "omnidirectional":
        return [*z[3:], *u]
    if vehicle.name == "planar_quadrotor":
        force = u[0] / vehicle.mass * np.array([-np.sin(z[2]), np.cos(z[2])]) - (0, 9.81)
        return [z[3], z[4], z[5], *force, u[1] / vehicle.inertia]
    turn = z[4] if vehicle.name == "unicycle" else z[3] * np.tan(z[4]) / vehicle.wheelbase
    return [z[3] * np.cos(z[2]), z[3] * np.sin(z[2]), turn, *u]


def test_the_laws_cover_every_model():
    assert set(VEHICLES) == set(MODELS)


def test_a_step_agrees_with_an_adaptive_integrator(vehicle):
    states, controls = random_motion(vehicle, np.random.default_rng(1), 6)
    for z, u, after in zip(states, controls, states[1:], strict=False):
        exact = solve_ivp(
            lambda _, z, u=u: textbook(vehicle, z, u), (0, 0.15), z, rtol=1e-10, atol=1e-12
        )
        assert after == pytest.approx(exact.y[:, -1], abs=2e-3 if vehicle is DRONE else 1e-4)


@pytest.mark.parametrize("dt", [0.1, 0.5])
def test_jacobians_agree_with_finite_differences(vehicle, dt):
    states, controls = random_motion(vehicle, np.random.default_rng(2), 3, dt)
    n = states.shape[1]
    jacobians = vehicle.linearize(states, controls, np.full(3, dt))
    for z, u, jacobian in zip(states, controls, jacobians, strict=False):

        def step(x, z=z, u=u):
            return vehicle.step(z + x[:n], u + x[n:-1], dt * (1 + x[-1]))

        numeric = np.transpose([(step(x) - step(-x)) / 2e-6 for x in 1e-6 * np.eye(n + len(u) + 1)])
        assert jacobian[:, :-1] == pytest.approx(numeric[:, :-1], abs=1e-5)
        assert jacobian[:, -1] == pytest.approx(numeric[:, -1], rel=0.05, abs=0.05 * dt)


def test_admitted_controls_keep_the_limits(vehicle):
    states, controls = random_motion(vehicle, np.random.default_rng(3), 300)
    (lower, upper), (least, most) = vehicle.state_limits, vehicle.control_limits
    assert ((controls >= least - 1e-9) & (controls <= most + 1e-9)).all()
    if vehicle.round_controls:
        assert np.hypot(*controls[:, :2].T).max() <= vehicle.max_accel + 1e-9
        assert (
            np.hypot(*states[:, list(vehicle.velocity_states)].T).max() <= vehicle.max_speed + 1e-9
        )
    if vehicle is not DRONE:  # whose speed no single control can bound
        assert ((states >= lower - 1e-9) & (states <= upper + 1e-9)).all()


@pytest.mark.parametrize("yaw", [0.0, 1.5, -1.5, 2.5])
def test_braking_stops_in_about_the_least_time_and_stays(vehicle, yaw):
    state, dt = vehicle.state(0, 0, yaw, vehicle.max_speed), 0.1
    least = vehicle.max_speed / vehicle.acceleration
    for _ in range(int((least + (4 if vehicle is DRONE else 0)) / dt) + 1):
        state = vehicle.step(state, vehicle.brake(state, dt), dt)
    assert np.hypot(*vehicle.velocity(state)) < 0.01
    assert vehicle.step(state, vehicle.brake(state, dt), dt) == pytest.approx(state, abs=0.005)


def test_a_vehicle_survives_pickling_without_its_compiled_code(vehicle):
    assert vehicle.model
    copy = pickle.loads(pickle.dumps(vehicle))
    assert copy == vehicle
    assert "model" not in vars(copy)


@pytest.mark.parametrize(
    ("base", "change", "message"),
    [
        (ROBOT, {"max_speed": -1}, "max_speed: -1 is outside the range 0.001 to 200 m/s"),
        (ROBOT, {"radius": float("nan")}, "radius: nan is outside"),
        (ROBOT, {"max_accel": "1"}, "max_accel: expected a number"),
        (DRONE, {"max_thrust": 5}, "max_thrust: 5 N cannot lift the weight"),
    ],
)
def test_bad_limits_are_refused(base, change, message):
    with pytest.raises(InputError, match=message):
        replace(base, **change)


def _drifting(p, z, u):
    return z[2], z[3], u[0] - 0.3 * z[2], u[1] - 0.3 * z[3], 0.0, 0.0


def _drifting_tangent(p, z, u, dz, du):
    return dz[2], dz[3], du[0] - 0.3 * dz[2], du[1] - 0.3 * dz[3], 0.0, 0.0


def test_a_fifth_model_needs_only_its_own_dynamics():
    try:

        @dataclass(frozen=True, kw_only=True)
        class Hovercraft(DoubleIntegrator):
            name = "hovercraft"
            dynamics = Dynamics(_drifting, _drifting_tangent, *DoubleIntegrator.dynamics[2:])

        craft = MODELS["hovercraft"](radius=0.3, max_speed=1.5, max_accel=1.5)
        planner = Planner(craft)
        planner.set_obstacles([(3, 0, 1)])
        planner.set_goal(Goal(6, 0))
        run = drive(planner, craft.state(0, 0))
    finally:
        del MODELS["hovercraft"]
    assert run.status == "arrived"
    assert run.gaps([(3, 0, 1)]).min() > 0
