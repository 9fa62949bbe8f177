"""The cost of coming near what moves."""

from __future__ import annotations

import math

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import MARGIN, RADIUS, SOONEST, VX, VY
from rfho_planner.common.compiled import kernel
from rfho_planner.planning.costs.problem import Problem
from rfho_planner.vehicles.dynamics import State, clamp, norm
from rfho_planner.vehicles.motion import velocity
from rfho_planner.world.arcs import Arc, enclosure, line
from rfho_planner.world.scene import (
    MOVING,
    track_gap,
    track_margin,
    track_offset,
)
from rfho_planner.world.sweeps import Turn, held

CORE = 0.35  # the share of a track's margin that no gain in time should buy
STILL = 0.1  # of the vehicle's top speed: a slower track will not have cleared the way
WAKE = 0.5  # the share of a track's margin that is sought from where it may stop
UNNOTICED = 0.15  # s by which a tracker shows a stop later than the walker comes to rest
STRAYING = 9.0  # times its margin's growth: how fast someone may stray from their prediction,
UNANSWERED = 1.5  # and the s for which that goes on, if the vehicle has no room to answer
PARKED = 1.1  # s after arriving in which nobody is to walk into the vehicle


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
def wake_of(problem: Problem, arc: Arc, time: float, dt: float) -> tuple[float, float]:
    """Since when someone who stops can no longer be braked for, and the weight of that future."""
    speed = norm(arc[3][0] - arc[0][0], arc[3][1] - arc[0][1]) / dt
    lag = UNNOTICED + speed / (2 * problem.model.braking)
    return max(time - lag, 0.0), problem.weights.wake * speed / problem.model.max_speed


@kernel
def track_risk(problem: Problem, arc: Arc, turn: Turn, time: float, dt: float) -> float:
    """The cost of the squared shares of each track's margin, core and wake that the arc takes."""
    scene, tracks, (x, y, size) = problem.scene, problem.scene.tracks, enclosure(arc)
    size += scene.body.circumscribed_radius - scene.body.inscribed_radius
    risk, middle, (then, wake) = 0.0, time + dt / 2, wake_of(problem, arc, time, dt)
    contact = problem.weights.contact + problem.weights.closing * time
    for j in range(len(tracks)):
        if tracks[j, SOONEST] > time + dt and wake == 0:  # a wake can be met sooner
            break
        near = size + tracks[j, RADIUS] + (abs(tracks[j, VX]) + abs(tracks[j, VY])) * dt / 2
        (dx, dy), margin = track_offset(tracks, j, middle, x, y), track_margin(tracks, j, middle)
        if dx**2 + dy**2 < (near + margin) ** 2:
            share = track_gap(scene, j, arc, turn, time, dt) / margin
            core = contact * clamp(1 - share / CORE, 0.0, 2.0) ** 2
            risk += track_weight(problem, j, arc, time, dt) * (max(1 - share, 0.0) ** 2 + core)
        if wake == 0:
            continue
        (dx, dy), margin = track_offset(tracks, j, then + dt / 2, x, y), WAKE * tracks[j, MARGIN]
        if dx**2 + dy**2 < (near + margin) ** 2:
            share = track_gap(scene, j, arc, turn, then, dt) / margin
            risk += wake * track_weight(problem, j, arc, time, dt) * max(1 - share, 0.0) ** 2
    return risk


@kernel
def hemmed_in(tracks: Floats, x: float, y: float, time: float) -> float:
    """0 while all who may stray to this place are on one side of it, which leaves a way out.

    Each presses by the share p of a wide margin that the place takes, along the unit vector n.
    This is (Σp)² - |Σp n|², the sum over the pairs of 2 p q (1 - cos) of the angle between them.
    """
    total = push_x = push_y = 0.0
    for j in range(len(tracks) if len(tracks) > 1 else 0):
        dx, dy = track_offset(tracks, j, time, x, y)
        width = track_margin(tracks, j, STRAYING * min(time, UNANSWERED))
        if dx**2 + dy**2 < (tracks[j, RADIUS] + width) ** 2:
            distance = norm(dx, dy) + 1e-9
            share = min(1 - (distance - tracks[j, RADIUS]) / width, 1.0)
            total += share
            push_x, push_y = push_x + share * dx / distance, push_y + share * dy / distance
    return total**2 - push_x**2 - push_y**2


@kernel
def parking_risk(problem: Problem, z: State, time: float) -> float:
    """The cost of arriving at z by then, if someone is about to walk through that place."""
    scene, place, risk = problem.scene, (z[0], z[1]), 0.0
    if problem.nav.target.speed > 0.5 * problem.model.max_speed:  # a goal to drive through
        return risk
    arc, turn = line(place, place), held(z[2])
    for j in range(len(scene.tracks)):
        if norm(scene.tracks[j, VX], scene.tracks[j, VY]) <= MOVING:
            continue
        gap, core = track_gap(scene, j, arc, turn, time, PARKED), CORE * scene.tracks[j, MARGIN]
        if gap < core:
            weight = track_weight(problem, j, arc, time, PARKED)
            risk += problem.weights.parking * weight * min(1 - gap / core, 2.0) ** 2
    return risk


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
