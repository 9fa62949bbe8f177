"""A reference trajectory: the states to pass through where the heading matters, each with its time.

The vehicle is not held to those times. Its *phase* is the time of the reference's nearest state,
with speeds counting as well as the pose, so that the two sides of a cusp are told apart.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.compiled import kernel
from rfho_planner.vehicles.dynamics import Control, State, clamp, norm
from rfho_planner.vehicles.motion import Model, clamp_control, speed_of, state_at
from rfho_planner.world.sweeps import held, inwards

SOON = 0.2  # s: a difference in speed counts as the distance that it makes in this time
RESPONSE = 2.0  # rad/s, of the feedback onto the reference
STEEPEST = 0.7  # rad, at which the vehicle heads back to it


class ReferenceTrajectory(NamedTuple):
    """It has no states where the route's field is enough."""

    times: Floats  # until its end, so negative
    states: Floats
    scales: State  # the metres that a unit of each state counts as
    size: float  # m, the shortest length over which an error is corrected


NO_REFERENCE = ReferenceTrajectory(np.empty(0), np.empty((0, 0)), (0.0,) * 6, 0.0)


def reference_through(
    model: Model, radius: float, times: Floats, states: Floats
) -> ReferenceTrajectory:
    """For a body of this radius."""
    arm = 0.7 * radius
    turning = SOON * arm * (1.0 if model.turn_radius == 0 else 0.3 * model.turn_rate)
    rates = (SOON, turning, 0.0) if model.steered else (SOON, SOON, turning)
    return ReferenceTrajectory(
        times - times[-1], states, (1.0, 1.0, arm, *rates), max(arm, model.turn_radius / 2)
    )


@kernel
def locate(reference: ReferenceTrajectory, z: State) -> tuple[float, float]:
    """The phase of z, and how far it is off the reference."""
    times, states, least, phase = reference.times, reference.states, math.inf, 0.0
    for k in range(len(times) - 1):
        along = length = apart = 0.0
        for i in range(states.shape[1]):
            side = (states[k + 1, i] - states[k, i]) * reference.scales[i]
            offset = (z[i] - states[k, i]) * reference.scales[i]
            along, length, apart = along + side * offset, length + side**2, apart + offset**2
        share = clamp(along / (length + 1e-18), 0.0, 1.0)
        apart += share * (share * length - 2 * along)
        if apart < least:
            least, phase = apart, times[k] + share * (times[k + 1] - times[k])
    return phase, math.sqrt(max(least, 0.0))


@kernel
def state_on(reference: ReferenceTrajectory, phase: float) -> State:
    times, k = reference.times, 0
    while k < len(times) - 2 and times[k + 1] < phase:
        k += 1
    t = clamp((phase - times[k]) / (times[k + 1] - times[k]), 0.0, 1.0)
    a, b, s = state_at(reference.states, k), state_at(reference.states, k + 1), 1 - t
    pose = s * a[0] + t * b[0], s * a[1] + t * b[1], s * a[2] + t * b[2]
    return pose[0], pose[1], pose[2], s * a[3] + t * b[3], s * a[4] + t * b[4], s * a[5] + t * b[5]


@kernel
def follow(
    model: Model, reference: ReferenceTrajectory, z: State, pace: float, turn: float, dt: float
) -> Control:
    """A control that keeps to the reference at this share of its speed, or heads `turn` off it."""
    phase = locate(reference, z)[0]
    here, soon = state_on(reference, phase), state_on(reference, phase + pace * dt)
    dx, dy, yaw_error = here[0] - z[0], here[1] - z[1], here[2] - z[2]
    gain = min(RESPONSE, 0.35 / dt, 2 * math.sqrt(model.turn_acceleration))
    pull = gain * max(1 - abs(turn) / 0.2, 0.0)
    attainable = speed_of(model, z) + 1.2 * model.acceleration * dt
    pace = min(pace, attainable / (speed_of(model, soon) + 1e-9))
    if not model.steered:
        vx, vy = inwards(held(-turn)[0], pace * soon[3], pace * soon[4])
        pull = min(pull, STEEPEST * model.max_speed / (norm(dx, dy) + 1e-9))
        vx, vy, rate = vx + pull * dx, vy + pull * dy, pace * soon[5] + gain * yaw_error
        return clamp_control(model, z, ((vx - z[3]) / dt, (vy - z[4]) / dt, (rate - z[5]) / dt), dt)
    ahead, aside = inwards(held(z[2])[0], dx, dy)
    v = pace * soon[3] + min(pace, 1.0) * pull * clamp(ahead, -reference.size, reference.size)
    length = max(abs(v) / gain, reference.size)
    inward = clamp(pull / gain * aside / (1.8 * length), -STEEPEST, STEEPEST)
    bend = 1.8 * (inward + math.copysign(1.0, v) * (yaw_error + turn)) / length
    if model.turn_radius > 0:
        wanted = math.atan(math.tan(soon[4]) + bend * model.wheelbase)
    else:
        standing = max(1 - abs(v) / (gain * reference.size), 0.0)
        wanted = pace * soon[4] + v * bend + standing * gain * (yaw_error + turn)
    return clamp_control(model, z, ((v - z[3]) / dt, (wanted - z[4]) / dt, 0.0), dt)
