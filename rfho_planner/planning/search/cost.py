"""The cost J of a trajectory, in seconds: the time to the goal, plus penalties for risk."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import GROWTH, MARGIN, RADIUS, SOONEST, VX, VY, X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.planning.search.estimate import dash, final_turn, last_turn_backwards, time_to_go
from rfho_planner.route.guide import Guide, off_lane, reached, way_left
from rfho_planner.vehicles.laws import State, clamp, norm
from rfho_planner.vehicles.motion import Model, speed_of, state_at, velocity, yaw_rate_of
from rfho_planner.world.arcs import Arc, arc_between, enclosure, line
from rfho_planner.world.scene import (
    MOVING,
    Scene,
    static_gap,
    track_gap,
    track_margin,
    track_offset,
)
from rfho_planner.world.sweeps import Turn, held, turn_between

CORE = 0.35  # the share of a track's margin that no gain in time should buy
LEEWAY = 0.3  # of a course's size: being this far off it costs half of the most
EARLY = 0.4  # s before the end of a course by which the goal may be reached
STILL = 0.1  # of the vehicle's top speed: a slower track will not have cleared the way
NIMBLE = 0.5  # the share of the plain cost of steering that may be left near someone who moves
WAKE = 0.5  # the share of a track's margin that is sought from where it may stop
UNNOTICED = 0.15  # s by which a tracker shows a stop later than the walker comes to rest
STRAYING = 9.0  # times its margin's growth: how fast someone may stray from their prediction,
UNANSWERED = 1.5  # and the s for which that goes on, if the vehicle has no room to answer
PARKED = 1.1  # s after arriving in which nobody is to walk into the vehicle


class Weights(NamedTuple):
    lag: float = 0.3  # 1/s: per second behind a vehicle at top speed, so that early is better
    fidget: float = 0.1  # per second of turning at a crawl, so that waiting is standing still
    effort: float = 0.08  # per second of steering as hard as the vehicle can
    steer: float = 0.012  # s for changing the yaw rate by as much as its limit
    blind: float = 0.2  # per second of sliding backwards at top speed, away from the sensors
    putting_off: float = 0.6  # per second of reversing to a goal that is to be entered forwards
    astray: float = 0.3  # per second far off a course
    static: float = 0.05  # s per step that has used up the room between comfort and floor
    breach: float = 0.3  # s per step below the floor
    track: float = 4.2  # per second of passing a track's prediction at top speed, with no gap
    haste: float = 0.4  # the share of that which goes with the speed of passing
    contact: float = 5.0  # how many times that the core of its margin adds
    closing: float = 1.0  # and how many more for each second ahead, so as to shun a closing gap
    wake: float = 0.5  # the share of it for passing where a walker would be who had stopped
    parking: float = 0.5  # the share of that weight which counts after arriving
    foresight: float = 1.1  # s ahead at which that weight has halved
    hemmed: float = 0.15  # per second, times `hemmed_in`


WEIGHTS = Weights()


class Problem(NamedTuple):
    """All that a cycle's kernels need."""

    model: Model
    scene: Scene
    guide: Guide
    distance: float  # to the goal, at the start
    weights: Weights


def weights_among(
    usual: Weights,
    tracks: Floats,
    state: Floats,
    reach: float,
    doubt: float = 0.0,
    filtered: bool = False,
) -> Weights:
    """Steering gets cheaper as someone who moves comes near, since a late swerve is a risk.

    With a `doubt` of 1, from noise or a sloppy base, some cost stays, or plans chase that noise.
    Then, or if the tracks' velocities come `filtered`, a stop shows late and so wakes count.
    """
    if not len(tracks):
        return usual
    moving = tracks[np.hypot(tracks[:, VX], tracks[:, VY]) > MOVING]
    gaps = np.hypot(moving[:, X] - state[0], moving[:, Y] - state[1]) - moving[:, RADIUS]
    share = float(np.clip(2 * gaps.min(initial=reach) / reach - 1, 0.0, 1.0))
    left = NIMBLE * min(doubt, 1.0)
    return usual._replace(
        wake=usual.wake * max(min(doubt, 1.0), filtered),
        effort=max(share * usual.effort, left * WEIGHTS.effort),
        steer=max(share * usual.steer, left * WEIGHTS.steer),
    )


def desperate(problem: Problem) -> Problem:
    """Narrow margins that count for far more than time or ease, for when all else has failed."""
    tracks = problem.scene.tracks.copy()
    tracks[:, (MARGIN, GROWTH)] /= 3
    usual = problem.weights
    weights = usual._replace(
        track=20 * usual.track, breach=100 * usual.breach, effort=0.0, steer=0.0
    )
    return problem._replace(scene=problem.scene._replace(tracks=tracks), weights=weights)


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
def _track_risk(problem: Problem, arc: Arc, turn: Turn, time: float, dt: float) -> float:
    """The cost of the squared shares of each track's margin, core and wake that the arc takes."""
    scene, tracks, (x, y, size) = problem.scene, problem.scene.tracks, enclosure(arc)
    size += scene.body.radius - scene.body.core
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
    if problem.guide.target.speed > 0.5 * problem.model.max_speed:  # a goal to drive through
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
def step_cost(
    problem: Problem, z: State, after: State, time: float, dt: float
) -> tuple[float, float]:
    """The cost of one step, and the distance D that is left after it.

    The cost is infinite if the step touches anything static or leaves a path's corridor.
    """
    model, scene, guide, weights = problem.model, problem.scene, problem.guide, problem.weights
    arc, turn = arc_between(model, z, after, dt), turn_between(model, scene.body, z, after, dt)
    gap = static_gap(scene.discs, scene.body, arc, turn, scene.comfort)
    if gap < 0.5 * scene.floor - 1e-6:
        return math.inf, math.inf
    risk = weights.static * ((scene.comfort - gap) / (scene.comfort - scene.floor)) ** 2
    risk += weights.breach if gap < scene.floor - 1e-6 else 0.0
    risk += _track_risk(problem, arc, turn, time, dt)
    distance, astray = way_left(model, guide, after)
    ideal = problem.distance - model.max_speed * (time + dt)
    lag = max(distance, guide.aim.tolerance) - max(ideal, guide.aim.tolerance)
    rate = 1 + weights.lag * lag / model.max_speed
    if model.steered and after[3] < 0 and model.turn_radius == guide.lane.gear == astray == 0:
        turn_left = last_turn_backwards(model, guide.aim, after, distance - guide.aim.tolerance)
        rate += weights.putting_off * max(turn_left, 0.0) * model.turn_rate / math.pi
    rate += weights.hemmed * hemmed_in(scene.tracks, after[0], after[1], time + dt)
    if astray > 0:
        rate += weights.astray * astray**2 / (astray**2 + (LEEWAY * guide.course.size) ** 2)
    if model.headed and not model.steered:
        vx, vy = velocity(model, after)
        unseen = norm(vx, vy) - vx * math.cos(after[2]) - vy * math.sin(after[2])
        rate += weights.blind * unseen / (2 * model.max_speed)
    if (
        model.headed
        and len(guide.course.times) == 0
        and speed_of(model, after) < 0.2 * model.max_speed
    ):
        rate += weights.fidget * abs(after[2] - z[2]) / (model.turn_rate * dt)
    if model.headed:
        change = abs(yaw_rate_of(model, after) - yaw_rate_of(model, z))
        rate += weights.effort * (change / (model.turn_acceleration * dt)) ** 2
        risk += weights.steer * change / model.turn_rate
    if len(guide.lane.points):
        off = off_lane(guide.lane, after[0], after[1])[0]
        rate += guide.lane.cost * off**2 / (off**2 + guide.lane.width**2)
        rate += math.inf if off > guide.lane.corridor else 0.0
    excess = speed_of(model, after) / model.max_speed - 1  # only where `admit` cannot prevent it
    if excess > 1e-6:
        risk += weights.breach * (1 + 10 * excess)
    return rate * dt + risk, distance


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
    return max(room - (problem.scene.body.box[2] - problem.scene.body.core), 0.0)


@kernel
def terminal_cost(problem: Problem, z: State, time: float) -> float:
    """The time to go. Speed that must be shed for someone standing ahead is a loss, not a gain."""
    accel = problem.model.braking
    excess = speed_of(problem.model, z) - math.sqrt(2 * accel * room_ahead(problem, z, time))
    return time_to_go(problem.model, problem.guide, z) + 2 * max(excess, 0.0) / accel


@kernel
def least_to_come(problem: Problem, z: State, distance: float, time: float, end: float) -> float:
    """A lower bound on what J gains after z, by which hopeless trajectories are dropped early."""
    model, target = problem.model, problem.guide.target
    length = max(distance - max(target.tolerance, problem.guide.aim.tolerance), 0.0)
    least = dash(model, length, speed_of(model, z), model.max_speed, target.speed)
    lag = (distance - problem.distance) / model.max_speed + time
    if len(problem.guide.course.times):
        least = max(distance / model.max_speed - EARLY, 0.0)
    elif (
        model.steered
        and z[3] >= 0
        and length
        > model.max_speed * (end - time) + 2 * (problem.guide.aim.tolerance + model.turn_radius)
    ):
        least += final_turn(model, problem.guide.aim, z[2], length)
    return least + problem.weights.lag * max(lag, 0.0) * min(end - time, length / model.max_speed)


@kernel
def evaluate(problem: Problem, states: Floats, dts: Floats) -> tuple[float, int]:
    """J, and the index of the first state at the goal or else -1."""
    time = total = 0.0
    for k in range(len(dts)):
        after = state_at(states, k + 1)
        total += step_cost(problem, state_at(states, k), after, time, dts[k])[0]
        time += dts[k]
        if reached(problem.model, problem.guide.target, after):
            return total + parking_risk(problem, after, time), k + 1
    return total + terminal_cost(problem, state_at(states, len(dts)), time), -1
