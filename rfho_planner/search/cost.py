"""The cost J of a trajectory, in seconds: the time to the goal, plus penalties for risk."""

from __future__ import annotations

import math
from typing import NamedTuple

from rfho_planner.arrays import Floats
from rfho_planner.compiled import kernel
from rfho_planner.vehicles.laws import State, clamp, norm, wrap
from rfho_planner.vehicles.motion import Model, speed_of, state_at, velocity
from rfho_planner.world.arcs import Arc, arc_between, enclosure
from rfho_planner.world.guide import STRAY_COST, Guide, Target, off_lane, reached, room_to_stop, way
from rfho_planner.world.scene import Scene, nearest_static, track_gap, track_margin


class Weights(NamedTuple):
    lag: float = 0.15  # 1/s: per second behind a vehicle at top speed, so that early is better
    static: float = 0.05  # s per step that has used up the room between comfort and floor
    breach: float = 0.3  # s per step below the floor
    track: float = 12.0  # per second spent touching a track's prediction, at the start
    foresight: float = 1.0  # s ahead at which that weight has halved


class Task(NamedTuple):
    """All that a cycle's kernels need."""

    model: Model
    scene: Scene
    guide: Guide
    distance: float  # to the goal, at the start
    weights: Weights


@kernel
def track_weight(weights: Weights, time: float, dt: float) -> float:
    return weights.track * dt / (1 + time / weights.foresight)


@kernel
def _track_risk(tracks: Floats, arc: Arc, time: float, dt: float) -> float:
    """The sum over tracks of the squared share of their margins that the arc takes up."""
    x, y, size = enclosure(arc)
    risk, middle = 0.0, time + dt / 2
    for j in range(len(tracks)):
        vx, vy, margin = tracks[j, 3], tracks[j, 4], track_margin(tracks, j, middle)
        near = size + tracks[j, 2] + margin + (abs(vx) + abs(vy)) * dt / 2
        if (tracks[j, 0] + vx * middle - x) ** 2 + (tracks[j, 1] + vy * middle - y) ** 2 < near**2:
            risk += max(1 - track_gap(tracks, j, arc, time, dt)[0] / margin, 0.0) ** 2
    return risk


@kernel
def step_cost(task: Task, z: State, after: State, time: float, dt: float) -> tuple[float, float, float]:
    """(cost, risk, D) of one step: its cost, the part due to obstacles, and the distance left.

    The cost is infinite if the step touches anything static or leaves a path's corridor.
    """
    model, scene, guide, weights = task.model, task.scene, task.guide, task.weights
    arc = arc_between(model, z, after, dt)
    gap = nearest_static(scene.discs, arc, scene.comfort)[0]
    if gap < min(scene.floor, 0.0) or gap < 0.5 * scene.floor:
        return math.inf, math.inf, math.inf
    risk = weights.static * ((scene.comfort - gap) / (scene.comfort - scene.floor)) ** 2
    risk += weights.breach if gap < scene.floor else 0.0
    risk += track_weight(weights, time, dt) * _track_risk(scene.tracks, arc, time, dt)
    distance = way(guide.field, guide.aim, after[0], after[1])[0]
    lag = (distance - max(task.distance - model.max_speed * (time + dt), 0.0)) / model.max_speed
    rate = 1 + weights.lag * lag
    if len(guide.lane.points):
        off = off_lane(guide.lane, after[0], after[1])[0]
        rate += STRAY_COST * off**2 / (off**2 + guide.lane.width**2)
        rate += math.inf if off > guide.lane.corridor else 0.0
    if not model.steered and speed_of(model, after) > max(model.max_speed, speed_of(model, z)) + 1e-6:
        rate += weights.breach / dt
    return rate * dt + risk, risk, distance


@kernel
def _dash(length: float, speed: float, top: float, accel: float, final: float) -> float:
    """The least time to cover `length` in a straight line, from `speed` to at most `final`."""
    speed = min(speed, top)
    final = min(final, top, math.sqrt(speed**2 + 2 * accel * length))
    peak = min(math.sqrt(accel * length + (speed**2 + final**2) / 2), top)
    if peak < speed:
        return (speed - final) / accel
    cruise = length - (2 * peak**2 - speed**2 - final**2) / (2 * accel)
    return (2 * peak - speed - final) / accel + max(cruise, 0.0) / top


@kernel
def _turn_loss(model: Model, angle: float) -> float:
    """The time lost by starting `angle` off the direction to go in."""
    if model.turn_radius == 0 and angle > math.pi / 2:
        return (angle - 1) / model.turn_rate
    return (angle - math.sin(angle)) / model.turn_rate


@kernel
def _final_turn(model: Model, aim: Target, yaw: float, length: float) -> float:
    """The time to reach the goal's heading. From afar it is unknown, and taken as the worst."""
    if aim.yaw_tolerance == math.inf:
        return 0.0
    known = clamp(1 - length / (2 * aim.tolerance + 2 * model.turn_radius), 0.0, 1.0)
    angle = known * max(abs(wrap(yaw - aim.yaw)) - aim.yaw_tolerance, 0.0) + (1 - known) * math.pi
    return angle / model.turn_rate


@kernel
def time_to_go(model: Model, guide: Guide, z: State) -> float:
    """An estimate of the time from z to the goal along the route."""
    aim, accel = guide.aim, model.acceleration
    distance, dx, dy = way(guide.field, aim, z[0], z[1])
    if distance == math.inf:
        return math.inf
    length, (vx, vy) = max(distance - aim.tolerance, 0.0), velocity(model, z)
    towards = vx * dx + vy * dy
    time = _dash(length, towards, model.max_speed, accel, aim.speed)
    if model.steered:
        angle = abs(wrap(math.atan2(dy, dx) - z[2]))
        matters = min(length / aim.tolerance, 1.0)
        time += matters * _turn_loss(model, angle)
        if model.reverse_speed > 0 and guide.lane.gear <= 0:
            backwards = _dash(length, towards, model.reverse_speed, accel, aim.speed)
            backwards += matters * _turn_loss(model, math.pi - angle)
            time = backwards if guide.lane.gear < 0 else min(time, backwards)
        time += _final_turn(model, aim, z[2], length)
    else:
        time += (vx * dy - vy * dx) ** 2 / (3 * accel * model.max_speed)
    if aim.speed < math.inf:
        stopping = (norm(vx, vy) ** 2 - aim.speed**2) / (2 * accel)
        time += 2 * math.sqrt(max(stopping - room_to_stop(aim, z[0], z[1], distance), 0.0) / accel)
    return time


@kernel
def evaluate(task: Task, states: Floats, dts: Floats) -> tuple[float, float, int]:
    """(J, its part due to obstacles, the index of the first state at the goal or else -1)."""
    time = total = risks = 0.0
    for k in range(len(dts)):
        after = state_at(states, k + 1)
        cost, risk, _ = step_cost(task, state_at(states, k), after, time, dts[k])
        time, total, risks = time + dts[k], total + cost, risks + risk
        if reached(task.model, task.guide.target, after):
            return total, risks, k + 1
    return total + time_to_go(task.model, task.guide, state_at(states, len(dts))), risks, -1
