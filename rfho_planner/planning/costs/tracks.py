"""The cost of coming near what moves."""

from __future__ import annotations

import math

from rfho_planner.common.columns import MARGIN, RADIUS, SOONEST, VX, VY
from rfho_planner.common.compiled import kernel
from rfho_planner.planning.costs.problem import Problem
from rfho_planner.vehicles.dynamics import State, clamp, norm
from rfho_planner.vehicles.motion import velocity
from rfho_planner.world.arcs import Arc, enclosure
from rfho_planner.world.scene import (
    MOVING,
    track_gap,
    track_margin,
    track_offset,
)
from rfho_planner.world.sweeps import Turn

CORE = 0.35  # the share of a track's margin that no gain in time should buy
STILL = 0.1  # of the vehicle's top speed: a slower track will not have cleared the way
SIDE = (
    0.4,
    0.8,
    6.0,
)  # m: the middle and half the width of the wrong side of someone, and its length


@kernel
def track_weight(problem: Problem, j: int, arc: Arc, time: float, dt: float) -> float:
    """Of track j in one step. A fast pass is brief, but no less of a risk for that."""
    weights, tracks = problem.weights, problem.scene.tracks
    passed = norm(
        arc[3][0] - arc[0][0] - tracks[j, VX] * dt, arc[3][1] - arc[0][1] - tracks[j, VY] * dt
    )
    exposure = (1 - weights.haste) * dt + weights.haste * passed / problem.model.max_speed
    return float(weights.track * exposure / (1 + (time / weights.foresight) ** 2))


@kernel
def track_risk(problem: Problem, arc: Arc, turn: Turn, time: float, dt: float) -> float:
    """The cost of the squared shares of each track's margin and core that the arc takes."""
    scene, tracks, (x, y, size) = problem.scene, problem.scene.tracks, enclosure(arc)
    size += scene.body.circumscribed_radius - scene.body.inscribed_radius
    risk, middle = 0.0, time + dt / 2
    for j in range(len(tracks)):
        if tracks[j, SOONEST] > time + dt:
            break
        near = size + tracks[j, RADIUS] + (abs(tracks[j, VX]) + abs(tracks[j, VY])) * dt / 2
        (dx, dy), margin = track_offset(tracks, j, middle, x, y), track_margin(tracks, j, middle)
        if dx**2 + dy**2 < (near + margin) ** 2:
            share = track_gap(scene, j, arc, turn, time, dt) / margin
            core = problem.weights.contact * clamp(1 - share / CORE, 0.0, 2.0) ** 2
            risk += track_weight(problem, j, arc, time, dt) * (max(1 - share, 0.0) ** 2 + core)
    return risk


@kernel
def side_rate(problem: Problem, z: State, time: float) -> float:
    """Per second of heading for the wrong side of someone who comes the other way."""
    tracks, side, rate = problem.scene.tracks, problem.weights.side, 0.0
    for j in range(len(tracks) if side else 0):
        vx, vy = tracks[j, VX], tracks[j, VY]
        speed = norm(vx, vy)
        if speed > MOVING and vx * math.cos(z[2]) + vy * math.sin(z[2]) < -0.7 * speed:
            x, y = track_offset(tracks, j, time, z[0], z[1])
            ahead, right = -(x * vx + y * vy) / speed, (y * vx - x * vy) / speed
            if 0 < ahead < SIDE[2]:
                rate += abs(side) * max(
                    1 - abs(right - math.copysign(SIDE[0], side)) / SIDE[1], 0.0
                )
    return rate


@kernel
def room_ahead(problem: Problem, z: State, time: float) -> float:
    """How far the vehicle can go straight on from z before it meets someone who stands."""
    tracks, room, (vx, vy) = problem.scene.tracks, math.inf, velocity(problem.model, z)
    speed = norm(vx, vy) + 1e-9
    for j in range(len(tracks)):
        if norm(tracks[j, VX], tracks[j, VY]) < STILL * problem.model.max_speed:
            x, y = track_offset(tracks, j, time, z[0], z[1])
            ahead, aside = (x * vx + y * vy) / speed, (y * vx - x * vy) / speed
            if ahead > 0 and abs(aside) < tracks[j, RADIUS]:
                room = min(
                    room, ahead - math.sqrt(tracks[j, RADIUS] ** 2 - aside**2) - tracks[j, MARGIN]
                )
    return max(room - (problem.scene.body.box[2] - problem.scene.body.inscribed_radius), 0.0)
