"""The check that every plan passes before it is applied. It trusts neither search nor solver.

It takes only the controls, and drives the true model with them from the true start. Over the
whole motion, between the samples too:

- controls and states keep their limits, or from a start beyond one, get no further beyond it;
- the clearance from everything static is at least the floor;
- while the vehicle moves, it touches no track's prediction, and moves towards none that is
  within the floor. Being walked into while standing cannot always be avoided;
- it ends at rest.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rfho_planner.arrays import Floats
from rfho_planner.compiled import kernel
from rfho_planner.trajectory import Trajectory
from rfho_planner.vehicles.laws import Control, State, norm
from rfho_planner.vehicles.motion import (
    AT_REST,
    Model,
    admit,
    advance,
    at_rest,
    brake,
    control_at,
    put_step,
    speed_of,
    state_at,
    steer,
)
from rfho_planner.vehicles.vehicle import Vehicle
from rfho_planner.world.arcs import arc_between
from rfho_planner.world.scene import Scene, nearest_static, track_gap

SUBSTEP = 0.05  # s: over this, an arc is within micrometres of the motion that it stands for
ROUNDING = 1e-6  # m, and share of a limit
MAX_STOP_STEPS = 400


class Checked(NamedTuple):
    motion: Trajectory
    segment_steps: int  # the stop begins after these


def checked(plan: Trajectory, scene: Scene, segment: float, step: float) -> Checked | None:
    """The first `segment` seconds of `plan` and then a stop, or None if that is not safe.

    The stop is the earliest that is safe: straight, or else steering along the rest of the plan.
    """
    out = _buffer(plan.vehicle, plan.times[0], plan.states[0])
    given = plan.times - plan.times[0], plan.states, plan.controls
    first, count = _check(plan.vehicle.model, scene, given, segment, step, out)
    return None if count < 0 else Checked(_trimmed(plan.vehicle, plan.times[0], out, count), first)


def hardest_stop(vehicle: Vehicle, state: Floats, time: float, step: float) -> Trajectory:
    """Braking from `state`, whatever is in the way."""
    out = _buffer(vehicle, time, state)
    return _trimmed(vehicle, time, out, _brake_blindly(vehicle.model, step, out))


Buffer = tuple[Floats, Floats, Floats]  # times from the start, states, controls


def _buffer(vehicle: Vehicle, time: float, state: Floats) -> Buffer:
    size = MAX_STOP_STEPS
    times, states = np.empty(size + 1), np.empty((size + 1, len(state)))
    times[0], states[0] = 0.0, state
    return times, states, np.empty((size, 2))


def _trimmed(vehicle: Vehicle, time: float, out: Buffer, count: int) -> Trajectory:
    times, states, controls = out
    return Trajectory(vehicle, time + times[: count + 1], states[: count + 1].copy(), controls[:count].copy())


@kernel
def _is_clear(model: Model, scene: Scene, origin: State, z: State, after: State, time: float, dt: float) -> bool:
    arc = arc_between(model, z, after, dt)
    moving = max(speed_of(model, z), speed_of(model, after)) > AT_REST
    moved = moving or norm(after[0] - z[0], after[1] - z[1]) > ROUNDING
    if moved and nearest_static(scene.discs, arc, scene.floor - ROUNDING)[1] >= 0:
        return False
    tracks = scene.tracks
    for j in range(len(tracks) if moving else 0):
        gap, nx, ny = track_gap(tracks, j, arc, time, dt)
        if gap < max(scene.floor, 0.0):
            began_on_top = norm(origin[0] - tracks[j, 0], origin[1] - tracks[j, 1]) < tracks[j, 2]
            towards = nx * (after[0] - z[0]) + ny * (after[1] - z[1]) < 0
            if towards or (gap < 0 and not began_on_top):
                return False
    return True


@kernel
def _apply(model: Model, scene: Scene, out: Buffer, k: int, u: Control, dt: float) -> bool:
    """Drive step k with u, and say whether it is safe."""
    times, states, controls = out
    origin, z = state_at(states, 0), state_at(states, k)
    allowed = admit(model, z, u, dt)
    for i in range(2):
        if not abs(allowed[i] - u[i]) <= ROUNDING * (1 + abs(u[i])):
            return False
    top = max(model.max_speed, 1.05 * speed_of(model, origin) * (speed_of(model, origin) > model.max_speed))
    pieces = math.ceil(dt / SUBSTEP)
    for i in range(pieces):
        after = advance(model, z, u, dt / pieces)
        if not speed_of(model, after) <= top * (1 + ROUNDING):
            return False
        if not _is_clear(model, scene, origin, z, after, times[k] + i * dt / pieces, dt / pieces):
            return False
        z = after
    times[k + 1] = times[k] + dt
    put_step(states, controls, k, u, z)
    return True


@kernel
def _brake_along(model: Model, path: Floats, z: State, dt: float) -> Control:
    """Brake while steering for the first point of `path` that is a little way ahead."""
    nearest, least = 0, math.inf
    for k in range(len(path)):
        distance = norm(path[k, 0] - z[0], path[k, 1] - z[1])
        if distance < least:
            nearest, least = k, distance
    speed = speed_of(model, z)
    for k in range(nearest + 1, len(path)):
        dx, dy = path[k, 0] - z[0], path[k, 1] - z[1]
        if norm(dx, dy) > 3 * speed * dt and speed > model.acceleration * dt:
            if not model.steered:
                return steer(model, z, math.atan2(dy, dx), speed - 0.8 * model.acceleration * dt, dt)
            return steer(model, z, math.atan2(dy * z[3], dx * z[3]), 0.0, dt)
    return brake(model, z, dt)


@kernel
def _stop(model: Model, scene: Scene, path: Floats, out: Buffer, first: int, step: float) -> int:
    """Brake from state `first`. Return the number of steps in all, or -1 if it is not safe."""
    for k in range(first, len(out[2])):
        z = state_at(out[1], k)
        if k > first and at_rest(model, z, step):
            return k
        if not _apply(model, scene, out, k, _brake_along(model, path, z, step), step):
            break
    return -1


@kernel
def _check(model: Model, scene: Scene, plan: Buffer, segment: float, step: float, out: Buffer) -> tuple[int, int]:
    times, states, controls = plan
    for k in range(len(times)):
        if times[k] >= segment or k == len(controls):
            for path in (states[:0], states[k:]):
                count = _stop(model, scene, path, out, k, step)
                if count >= 0:
                    return k, count
        if k == len(controls) or not _apply(model, scene, out, k, control_at(controls, k), times[k + 1] - times[k]):
            break
    return 0, -1


@kernel
def _brake_blindly(model: Model, step: float, out: Buffer) -> int:
    times, states, controls = out
    for k in range(len(controls)):
        z = state_at(states, k)
        if k > 0 and at_rest(model, z, step):
            return k
        u = brake(model, z, step)
        times[k + 1] = times[k] + step
        put_step(states, controls, k, u, advance(model, z, u, step))
    return len(controls)
