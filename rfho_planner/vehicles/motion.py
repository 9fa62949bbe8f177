"""Motion of any vehicle inside compiled code: its dynamics, integration and linearisation."""

from __future__ import annotations

import math
from typing import NamedTuple

from rfho_planner.common.arrays import Floats
from rfho_planner.common.compiled import caller, kernel
from rfho_planner.vehicles.dynamics import (
    BRAKE,
    CLAMP_CONTROL,
    DERIVATIVE,
    NO_CONTROL,
    STEER,
    TANGENT,
    Control,
    Parameters,
    State,
    approach,
    norm,
    wrap,
)

LONGEST_SUBSTEP = 0.21  # s: RK4 errs by micrometres over this at the turn rates of real vehicles
AT_REST = 0.01  # m/s, rad/s and m/s²: slower change of every state counts as standing

_derivative, _tangent = caller(DERIVATIVE), caller(TANGENT)
_clamp_control, _steer, _brake = caller(CLAMP_CONTROL), caller(STEER), caller(BRAKE)


class Model(NamedTuple):
    """A vehicle as kernels see it. See `Vehicle` for the meaning of each figure."""

    dynamics: tuple[int, ...]
    p: Parameters
    steered: bool
    headed: bool
    max_speed: float
    reverse_speed: float
    acceleration: float
    braking: float
    climb_braking: float
    turn_rate: float
    turn_acceleration: float
    turn_radius: float
    grip: float
    half_track: float
    wheel_speed: float
    wheelbase: float


@kernel
def derivative(model: Model, z: State, u: Control) -> State:
    rates: State = _derivative(model.dynamics[0], (model.p, z, u))
    return rates


@kernel
def clamp_control(model: Model, z: State, u: Control, dt: float) -> Control:
    control: Control = _clamp_control(model.dynamics[2], (model.p, z, u, dt))
    return control


@kernel
def steer(model: Model, z: State, heading: float, speed: float, dt: float) -> Control:
    return clamp_control(model, z, _steer(model.dynamics[3], (model.p, z, heading, speed, dt)), dt)


@kernel
def facing(model: Model, z: State, u: Control, yaw: float, dt: float) -> Control:
    """u, turning to `yaw` if the vehicle's heading is free of its direction of travel."""
    if model.steered or not model.headed:
        return u
    rate = yaw_rate_of(model, z)
    wanted = approach(wrap(yaw - z[2]), rate, model.turn_acceleration, dt)
    return clamp_control(model, z, (u[0], u[1], (wanted - rate) / dt), dt)


@kernel
def brake(model: Model, z: State, dt: float) -> Control:
    return clamp_control(model, z, _brake(model.dynamics[4], (model.p, z, dt)), dt)


@kernel
def velocity(model: Model, z: State) -> tuple[float, float]:
    rates = derivative(model, z, NO_CONTROL)
    return rates[0], rates[1]


@kernel
def yaw_rate_of(model: Model, z: State) -> float:
    return derivative(model, z, NO_CONTROL)[2] if model.headed else 0.0


@kernel
def speed_of(model: Model, z: State) -> float:
    return abs(z[3]) if model.steered else norm(*velocity(model, z))


@kernel
def at_rest(model: Model, z: State, dt: float) -> bool:
    for rate in derivative(model, z, brake(model, z, dt)):  # noqa: SIM110 (numba has no all())
        if not abs(rate) < AT_REST:
            return False
    return True


@kernel
def _plus(z: State, scale: float, w: State) -> State:
    return (
        z[0] + scale * w[0],
        z[1] + scale * w[1],
        z[2] + scale * w[2],
        z[3] + scale * w[3],
        z[4] + scale * w[4],
        z[5] + scale * w[5],
    )


@kernel
def _combine(z: State, h: float, k1: State, k2: State, k3: State, k4: State) -> State:
    return _plus(z, h / 6, _plus(_plus(k1, 1.0, k4), 2.0, _plus(k2, 1.0, k3)))


@kernel
def advance(model: Model, z: State, u: Control, dt: float) -> State:
    """f(z, u): the state after holding u for dt, by RK4."""
    pieces = int(dt / LONGEST_SUBSTEP) + 1
    for _ in range(pieces):
        z = runge_kutta(model, z, u, dt / pieces)
    return z


@kernel
def runge_kutta(model: Model, z: State, u: Control, h: float) -> State:
    """One step of RK4, however long."""
    k1 = derivative(model, z, u)
    k2 = derivative(model, _plus(z, h / 2, k1), u)
    k3 = derivative(model, _plus(z, h / 2, k2), u)
    return _combine(z, h, k1, k2, k3, derivative(model, _plus(z, h, k3), u))


@kernel
def _advance_tangent(
    model: Model, z: State, u: Control, dz: State, du: Control, dt: float
) -> State:
    """The change of `advance` along (dz, du), exact for RK4."""
    pieces = int(dt / LONGEST_SUBSTEP) + 1
    h, law, p = dt / pieces, model.dynamics[1], model.p
    for _ in range(pieces):
        z2 = _plus(z, h / 2, derivative(model, z, u))
        z3 = _plus(z, h / 2, derivative(model, z2, u))
        z4 = _plus(z, h, derivative(model, z3, u))
        d1 = _tangent(law, (p, z, u, dz, du))
        d2 = _tangent(law, (p, z2, u, _plus(dz, h / 2, d1), du))
        d3 = _tangent(law, (p, z3, u, _plus(dz, h / 2, d2), du))
        dz = _combine(dz, h, d1, d2, d3, _tangent(law, (p, z4, u, _plus(dz, h, d3), du)))
        z = advance(model, z, u, h)
    return dz


@kernel
def linearize(model: Model, states: Floats, controls: Floats, dts: Floats, out: Floats) -> None:
    """Fill out[k] = [A_k | B_k | c_k], the change of z_{k+1} per z_k, u_k and share of dt_k."""
    n, m = states.shape[1], controls.shape[1]
    for k in range(len(dts)):
        z, u = state_at(states, k), control_at(controls, k)
        for j in range(n + m):
            i = j if j < n else -1
            dz = 1.0 * (i == 0), 1.0 * (i == 1), 1.0 * (i == 2)
            dz_all = dz + (1.0 * (i == 3), 1.0 * (i == 4), 1.0 * (i == 5))  # noqa: RUF005
            du = 1.0 * (j == n), 1.0 * (j == n + 1), 1.0 * (j == n + 2)
            column = _advance_tangent(model, z, u, dz_all, du, dts[k])
            for row in range(n):
                out[k, row, j] = column[row]
        rates = derivative(model, state_at(states, k + 1), u)
        for row in range(n):
            out[k, row, n + m] = rates[row] * dts[k]


@kernel
def state_at(states: Floats, k: int) -> State:
    n = states.shape[1]
    tail = states[k, 4] if n > 4 else 0.0, states[k, 5] if n > 5 else 0.0
    return states[k, 0], states[k, 1], states[k, 2], states[k, 3], tail[0], tail[1]


@kernel
def control_at(controls: Floats, k: int) -> Control:
    return controls[k, 0], controls[k, 1], controls[k, 2] if controls.shape[1] > 2 else 0.0


@kernel
def put_state(states: Floats, k: int, z: State) -> None:
    for i in range(states.shape[1]):
        states[k, i] = z[i]


@kernel
def put_step(states: Floats, controls: Floats, k: int, u: Control, z: State) -> None:
    """Record that control u of step k led to z."""
    for i in range(controls.shape[1]):
        controls[k, i] = u[i]
    put_state(states, k + 1, z)


@kernel
def course_of(model: Model, z: State) -> float:
    """The heading, or for a vehicle without one, the direction of travel."""
    if model.steered:
        return z[2]
    vx, vy = velocity(model, z)
    return math.atan2(vy, vx)


@kernel
def brake_from(model: Model, states: Floats, controls: Floats, first: int, dt: float) -> None:
    """Fill the steps from `first` on with braking."""
    for k in range(first, len(controls)):
        z = state_at(states, k)
        u = brake(model, z, dt)
        put_step(states, controls, k, u, advance(model, z, u, dt))


@kernel
def bend_speed(model: Model, radius: float) -> float:
    """The top speed at which the vehicle can enter a bend of this radius."""
    if not model.steered:
        return math.sqrt(model.acceleration * radius)
    held = math.sqrt(model.grip * radius)
    if model.turn_radius == 0:
        return min(
            model.turn_rate * radius, held, model.wheel_speed / (1 + model.half_track / radius)
        )
    steering = model.turn_acceleration / model.max_speed  # curvature per second
    steerable = steering * radius * max(radius, model.turn_radius) / 2
    return max(min(steerable, held), 0.15 * model.max_speed)
