"""The check of one motion against the rules. It trusts neither search nor solver.

It takes only the controls, and drives the true model with them from the true start. Over the
whole motion, between the samples too:

- controls and states keep their limits, or from a start beyond one, get no further beyond it;
- the clearance from everything static is at least the scene's least;
- it moves towards no track's prediction that is within the margin. One that dodges touches none
  either while it moves. Being walked into while standing cannot always be avoided;
- it keeps the rules of `unseen.py` and `people.py`;
- it ends at rest.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS
from rfho_planner.common.compiled import kernel
from rfho_planner.safety.people import yields_to_people
from rfho_planner.safety.unseen import stays_in_view
from rfho_planner.vehicles.dynamics import Control, State, norm
from rfho_planner.vehicles.motion import (
    AT_REST,
    Model,
    advance,
    at_rest,
    brake,
    clamp_control,
    control_at,
    put_step,
    speed_of,
    state_at,
    steer,
    velocity,
    yaw_rate_of,
)
from rfho_planner.vehicles.outline import Contact
from rfho_planner.vehicles.trajectory import Trajectory
from rfho_planner.vehicles.vehicle import Vehicle, padded
from rfho_planner.world.arcs import arc_between
from rfho_planner.world.scene import Scene, static_gap, track_contact, track_gap
from rfho_planner.world.sweeps import retreat, turn_between

SUBSTEP = 0.05  # s: over this, an arc is within micrometres of the motion that it stands for
SUBTURN = 0.1  # rad: the same for a polygon that turns
ROUNDING = 1e-6  # m, and share of a limit
OVERSHOOT = 1.05  # a quadrotor that starts too fast gains a little more before it has tilted back
MAX_STOP_STEPS = 400
SWERVES = (0.0, 1.0, -1.0)  # rad off the direction of travel that a stop steers for


class Checked(NamedTuple):
    motion: Trajectory
    segment_steps: int  # the stop begins after these


def checked(plan: Trajectory, scene: Scene, segment: float, step: float) -> Checked | None:
    """The first `segment` seconds of `plan` and then a stop, or None if that is not safe.

    The stop is the earliest that is safe: straight, along the rest of the plan, or swerving.
    """
    out, step = (
        _buffer(plan.vehicle, plan.states[0]),
        _stop_step(plan.vehicle, plan.states[0], step),
    )
    given = plan.times - plan.times[0], plan.states, plan.controls
    first, count = _check(plan.vehicle.model, scene, given, segment, step, out)
    return None if count < 0 else Checked(_trimmed(plan.vehicle, plan.times[0], out, count), first)


def hardest_stop(vehicle: Vehicle, scene: Scene, state: Floats, step: float) -> Trajectory:
    """Full braking from `state`, steered to where it intrudes least. It may not be safe."""
    out, model, step = _buffer(vehicle, state), vehicle.model, _stop_step(vehicle, state, step)
    swerves = SWERVES if model.steered else (0.0,)  # others brake less while they swerve
    swerve = max(swerves, key=lambda swerve: _brake_fully(model, scene, swerve, step, out)[0])
    return _trimmed(vehicle, 0.0, out, _brake_fully(model, scene, swerve, step, out)[1])


def _stop_step(vehicle: Vehicle, state: Floats, step: float) -> float:
    """The plan's step, unless that is too long to brake fully with, or too short to finish."""
    speed = max(vehicle.max_speed, speed_of(vehicle.model, padded(state)))
    stop_time = speed / vehicle.braking
    return min(max(step, 4 * stop_time / MAX_STOP_STEPS, SUBSTEP), max(stop_time / 5, 2 * SUBSTEP))


Buffer = tuple[Floats, Floats, Floats]  # times from the start, states, controls


def _buffer(vehicle: Vehicle, state: Floats) -> Buffer:
    size = MAX_STOP_STEPS
    times, states = np.empty(size + 1), np.empty((size + 1, len(state)))
    times[0], states[0] = 0.0, state
    return times, states, np.empty((size, vehicle.control_count))


def _trimmed(vehicle: Vehicle, time: float, out: Buffer, count: int) -> Trajectory:
    times, states, controls = out
    return Trajectory(
        vehicle, time + times[: count + 1], states[: count + 1].copy(), controls[:count].copy()
    )


@kernel
def _contact_at(model: Model, scene: Scene, j: int, z: State, time: float) -> Contact:
    arc, turn = arc_between(model, z, z, 0.0), turn_between(model, scene.body, z, z, 0.0)
    return track_contact(scene, j, arc, turn, time, 0.0)


@kernel
def _is_clear(
    model: Model, scene: Scene, origin: State, z: State, after: State, time: float, dt: float
) -> bool:
    body, tracks = scene.body, scene.tracks
    arc, turn = arc_between(model, z, after, dt), turn_between(model, body, z, after, dt)
    swing = body.circumscribed_radius if len(body.corners) else 0.0  # m for each radian
    spin = max(abs(turn[0][2]), abs(turn[1][2])) * 3 / dt
    moving = max(speed_of(model, z), speed_of(model, after)) + swing * spin > AT_REST
    shift = norm(after[0] - z[0], after[1] - z[1]) + swing * abs(after[2] - z[2])
    least = scene.min_clearance - ROUNDING
    if (moving or shift > ROUNDING) and static_gap(scene.discs, body, arc, turn, least) < least:
        return False
    for j in range(len(tracks) if moving else 0):
        nearest = track_contact(scene, j, arc, turn, time, dt)
        gap = nearest.distance - tracks[j, RADIUS]
        if gap < scene.min_track_clearance:
            # Level with a track the normal is square to the motion, so ask at the start too.
            first = _contact_at(model, scene, j, z, time)
            towards = min(retreat(arc, turn, nearest), retreat(arc, turn, first)) < 0
            began_on_top = _contact_at(model, scene, j, origin, 0.0).distance < tracks[j, RADIUS]
            if towards or (scene.dodges and gap < 0 and not began_on_top):
                return False
    return True


@kernel
def _apply(model: Model, scene: Scene, out: Buffer, k: int, u: Control, dt: float) -> bool:
    """Drive step k with u, and say whether it is safe."""
    if not 0 <= dt < math.inf:
        return False
    times, states, controls = out
    origin, z = state_at(states, 0), state_at(states, k)
    allowed = clamp_control(model, z, u, dt)
    for i in range(len(u)):
        if not abs(allowed[i] - u[i]) <= ROUNDING * (1 + abs(u[i])):
            return False
    top = model.max_speed
    if speed_of(model, origin) > top:
        top = OVERSHOOT * speed_of(model, origin)
    pieces = math.ceil(dt / SUBSTEP)
    if len(scene.body.corners):
        fastest = max(model.turn_rate, abs(yaw_rate_of(model, origin)))
        pieces = max(pieces, math.ceil(dt * fastest / SUBTURN))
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
def _brake_towards(model: Model, z: State, direction: float, dt: float) -> Control:
    """Brake, and turn the direction of travel for as long as the vehicle still rolls."""
    speed = speed_of(model, z)
    if speed <= model.braking * dt:
        return brake(model, z, dt)
    if model.steered:
        return steer(model, z, direction + (math.pi if z[3] < 0 else 0.0), 0.0, dt)
    return steer(model, z, direction, speed - 0.8 * model.braking * dt, dt)


@kernel
def _braking(model: Model, path: Floats, swerve: float, z: State, dt: float) -> Control:
    """Brake with a swerve, or else towards a point of `path` a little ahead, or else straight."""
    if swerve != 0:
        vx, vy = velocity(model, z)
        return _brake_towards(model, z, math.atan2(vy, vx) + swerve, dt)
    nearest, least = 0, math.inf
    for k in range(len(path)):
        distance = norm(path[k, 0] - z[0], path[k, 1] - z[1])
        if distance < least:
            nearest, least = k, distance
    speed = speed_of(model, z)
    for k in range(nearest + 1, len(path)):
        dx, dy = path[k, 0] - z[0], path[k, 1] - z[1]
        if norm(dx, dy) > 3 * speed * dt:
            return _brake_towards(model, z, math.atan2(dy, dx), dt)
    return brake(model, z, dt)


@kernel
def _stop(
    model: Model, scene: Scene, path: Floats, swerve: float, out: Buffer, first: int, step: float
) -> int:
    """Brake from state `first`. Return the number of steps in all, or -1 if it is not safe."""
    for k in range(first, len(out[2])):
        z = state_at(out[1], k)
        if k > first and at_rest(model, z, step):
            visibility, body, states = scene.visibility, scene.body, out[1][: k + 1]
            yields = yields_to_people(model, visibility, body, out[0], states, first)
            return k if yields and stays_in_view(model, visibility, body, states) else -1
        if not _apply(model, scene, out, k, _braking(model, path, swerve, z, step), step):
            break
    return -1


@kernel
def _check(
    model: Model, scene: Scene, plan: Buffer, segment: float, step: float, out: Buffer
) -> tuple[int, int]:
    times, states, controls = plan
    for k in range(len(times)):
        if times[k] >= segment or k == len(controls):
            none = states[:0]
            for path, swerve in (
                (none, 0.0),
                (states[k:], 0.0),
                (none, SWERVES[1]),
                (none, SWERVES[2]),
            ):
                count = _stop(model, scene, path, swerve, out, k, step)
                if count >= 0:
                    return k, count
        if k == len(controls) or not _apply(
            model, scene, out, k, control_at(controls, k), times[k + 1] - times[k]
        ):
            break
    return 0, -1


@kernel
def _brake_fully(
    model: Model, scene: Scene, swerve: float, step: float, out: Buffer
) -> tuple[float, int]:
    """Brake whatever is in the way. Return the sum of the overlaps, negated, and the steps."""
    times, states, controls = out
    overlap = 0.0
    for k in range(len(controls)):
        z = state_at(states, k)
        if k > 0 and at_rest(model, z, step):
            return overlap, k
        u = _braking(model, states[:0], swerve, z, step)
        after, times[k + 1] = advance(model, z, u, step), times[k] + step
        put_step(states, controls, k, u, after)
        arc, turn = (
            arc_between(model, z, after, step),
            turn_between(model, scene.body, z, after, step),
        )
        overlap += static_gap(scene.discs, scene.body, arc, turn, 0.0)
        for j in range(len(scene.tracks)):
            overlap += min(track_gap(scene, j, arc, turn, times[k], step), 0.0)
    return overlap, len(controls)
