"""The cost of coming near what moves."""

from __future__ import annotations

import math

from rfho_planner.common.columns import MARGIN, RADIUS, SOONEST, VX, VY
from rfho_planner.common.compiled import kernel
from rfho_planner.planning.costs.problem import Problem
from rfho_planner.route.navigation_function import cost_to_go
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
FORESEEN = 6.0  # m from someone, within which a side is chosen
WRONG_SIDE = 0.4  # m from their line to the middle of the wrong side
MEETING, OVERTAKING = 0.8, 1.6  # m: half the width of that side
TRAILING = 6.0  # times the weight of a side, for the share of the top speed that a walker lacks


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
    """Per second on the wrong side of someone who comes the other way, or is to be overtaken."""
    tracks, side, rate = problem.scene.tracks, problem.weights.side, 0.0
    for j in range(len(tracks) if side else 0):
        vx, vy = tracks[j, VX], tracks[j, VY]
        speed, along = norm(vx, vy), vx * math.cos(z[2]) + vy * math.sin(z[2])
        if speed > MOVING and abs(along) > 0.7 * speed:
            x, y = track_offset(tracks, j, time, z[0], z[1])
            ahead, left = (x * vx + y * vy) / speed, (y * vx - x * vy) / speed
            off = abs(left - math.copysign(WRONG_SIDE, side))  # It is on their right in both.
            if along < 0 and 0 < -ahead < FORESEEN:
                rate += abs(side) * max(1 - off / MEETING, 0.0)
            elif along > 0 and 0 < ahead < FORESEEN:
                lack = max(1 - 1.25 * speed / problem.model.max_speed, 0.0)
                rate += abs(side) * TRAILING * lack * max(1 - off / OVERTAKING, 0.0)
    return rate


@kernel
def room_ahead(problem: Problem, z: State, time: float) -> float:
    """How far the vehicle can go from z before it meets someone who stands.

    That is straight on, or along the route: else it would circle before a door, to keep its speed.
    """
    tracks, room, (vx, vy) = problem.scene.tracks, math.inf, velocity(problem.model, z)
    speed = norm(vx, vy) + 1e-9
    _, dx, dy = cost_to_go(problem.nav.field, problem.nav.aim, z[0], z[1])
    for j in range(len(tracks)):
        if norm(tracks[j, VX], tracks[j, VY]) < STILL * problem.model.max_speed:
            (x, y), radius = track_offset(tracks, j, time, z[0], z[1]), tracks[j, RADIUS]
            for ux, uy in (vx / speed, vy / speed), (dx, dy):
                ahead, aside = x * ux + y * uy, y * ux - x * uy
                if ahead > 0 and abs(aside) < radius:
                    room = min(room, ahead - math.sqrt(radius**2 - aside**2) - tracks[j, MARGIN])
    return max(room - (problem.scene.body.box[2] - problem.scene.body.inscribed_radius), 0.0)
