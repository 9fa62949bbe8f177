"""Drive the true model along a trajectory that it does not quite match, with LQR feedback.

Solver tolerance, linearisation and a disturbed start all grow over a horizon if controls are
replayed blindly, most of all on a quadrotor.
"""

from __future__ import annotations

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.compiled import kernel
from rfho_planner.vehicles.dynamics import wrap
from rfho_planner.vehicles.motion import (
    Model,
    advance,
    clamp_control,
    control_at,
    put_step,
    state_at,
)
from rfho_planner.vehicles.trajectory import Trajectory

EFFORT = 0.3  # weight of a control against a state, both in units of their scale


def driven_along(
    wanted: Trajectory, state: Floats, scale: Floats, near: Floats | None = None
) -> Trajectory:
    """The motion from `state` that follows `wanted` within the limits.

    `scale` is the size of a notable change in each state, and then in each control. `near`
    holds the Jacobians of a trajectory close to `wanted`, if they are at hand.
    """
    vehicle, dts, n = wanted.vehicle, wanted.dts, len(state)
    jacobians = (
        vehicle.linearize(wanted.states, wanted.controls, dts) if near is None else near[: len(dts)]
    )
    gains = np.empty((len(dts), len(scale) - n, n))
    weights = scale**-2.0
    weights[n:] *= EFFORT
    _riccati(jacobians, weights, np.zeros((3, len(scale), len(scale))), gains)
    states, controls = wanted.states.copy(), wanted.controls.copy()
    states[0] = state
    _roll(vehicle.model, wanted.states, gains, dts, states, controls)
    return Trajectory(vehicle, wanted.times, states, controls)


@kernel
def _riccati(jacobians: Floats, weights: Floats, work: Floats, gains: Floats) -> None:
    """With F = [A | B] and H = diag(weights) + F'SF: K = H_uu⁻¹ H_uz, and S = H_zz - H_zu K.

    A third control turns the body, which the other two neither help nor hinder.
    """
    n, size = jacobians.shape[1], len(weights)
    s, sf, h = work[0], work[1], work[2]
    for i in range(n):
        s[i, i] = weights[i]
    for k in range(len(jacobians) - 1, -1, -1):
        f = jacobians[k]
        for i in range(n):
            for j in range(size):
                sf[i, j] = 0.0
                for m in range(n):
                    sf[i, j] += s[i, m] * f[m, j]
        for i in range(size):
            for j in range(size):
                h[i, j] = weights[i] if i == j else 0.0
                for m in range(n):
                    h[i, j] += f[m, i] * sf[m, j]
        a, b, d = h[n, n], h[n, n + 1], h[n + 1, n + 1]
        for j in range(n):
            gains[k, 0, j] = (d * h[n, j] - b * h[n + 1, j]) / (a * d - b * b)
            gains[k, 1, j] = (a * h[n + 1, j] - b * h[n, j]) / (a * d - b * b)
            if size > n + 2:
                gains[k, 2, j] = h[n + 2, j] / h[n + 2, n + 2]
        for i in range(n):
            for j in range(n):
                s[i, j] = h[i, j]
                for m in range(size - n):
                    s[i, j] -= h[i, n + m] * gains[k, m, j]


@kernel
def _roll(
    model: Model, wanted: Floats, gains: Floats, dts: Floats, states: Floats, controls: Floats
) -> None:
    for k in range(len(dts)):
        for j in range(states.shape[1]):
            error = states[k, j] - wanted[k, j]
            error = wrap(error) if j == 2 and model.headed else error
            for i in range(controls.shape[1]):
                controls[k, i] -= gains[k, i, j] * error
        z = state_at(states, k)
        u = clamp_control(model, z, control_at(controls, k), dts[k])
        put_step(states, controls, k, u, advance(model, z, u, dts[k]))
