"""Three-point turns and parking for a car, by hybrid A* over the route's field."""

from __future__ import annotations

import heapq
import math
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.compiled import allocating_kernel, kernel
from rfho_planner.route.navigation_function import NavigationFunction, cost_to_go
from rfho_planner.route.path import Section
from rfho_planner.route.se2.dubins import Pose, connect, roll
from rfho_planner.vehicles.dynamics import norm, wrap
from rfho_planner.world.arcs import line
from rfho_planner.world.scene import Discs, nearest_static

MAX_POSES = 40_000  # tried before giving up
SECOND_THOUGHTS = 6000  # poses tried for a better way, once there is one
HEADINGS = 36
STRIDE = 0.3  # the length of one move, in turning radii
HASTE = 1.3  # weight of the estimate of what is left; above 1 trades length for search time


class Car(NamedTuple):
    radius: float  # of the tightest turn to use
    reverse_cost: float  # of a metre backwards; infinite if it may not reverse
    cusp_cost: float  # m
    clearance: float
    far: float  # beyond this distance from the goal, it is enough to face along the route


def manoeuvre(car: Car, nav: NavigationFunction, discs: Discs, start: Floats) -> list[Section]:
    """Sections from `start` to the goal or, if that is far, onto the route. Empty if none."""
    pose: Pose = (start[0], start[1], start[2])
    runs: list[tuple[int, list[Pose]]] = []
    for curvature, length in _search(car, nav, discs, pose):
        if abs(length) < 1e-3 * car.radius:
            continue
        if not runs or runs[-1][0] * length < 0:
            runs.append((1 if length > 0 else -1, [pose]))
        count = math.ceil(abs(length) / (0.1 * car.radius))
        runs[-1][1].extend(roll(pose, curvature, length * (i + 1) / count) for i in range(count))
        pose = runs[-1][1][-1]
    return [
        Section.through(np.array(poses)[:, :2], gear, wrap(poses[-1][2])) for gear, poses in runs
    ]


@kernel
def _cost(car: Car, discs: Discs, pose: Pose, curvature: float, length: float) -> float:
    """The cost of one move: its length, more if it is tight, and infinite if it is not free."""
    pieces, roomy = int(abs(length) / (0.1 * car.radius)) + 1, car.clearance + 0.1 * car.radius
    cost = 0.0
    for _ in range(pieces):
        after = roll(pose, curvature, length / pieces)
        gap = nearest_static(discs, line(pose[:2], after[:2]), roomy)[0]
        if gap < car.clearance:
            return math.inf
        cost += abs(length) / pieces * (1 + 3 * (roomy - gap) / (roomy - car.clearance))
        pose = after
    return cost * car.reverse_cost if length < 0 else cost


@kernel
def _shot(
    car: Car, discs: Discs, pose: Pose, gear: float, end: Pose
) -> tuple[float, int, int, Pose]:
    """The cheapest free connection to `end`: its cost, its two turns and its three lengths."""
    best = math.inf, 0, 0, (0.0, 0.0, 0.0)
    for way_gear in (1, -1):
        for first in (1, -1):
            for last in (1, -1):
                a, b, c = connect(pose, end, car.radius, way_gear, first, last)
                if max(abs(a), abs(c)) > 1.5 * math.pi * car.radius or abs(a + b + c) > best[0]:
                    continue
                second = roll(pose, first / car.radius, a)
                cost = car.cusp_cost if gear * way_gear < 0 else 0.0
                cost += _cost(car, discs, pose, first / car.radius, a)
                cost += _cost(car, discs, second, 0.0, b)
                cost += _cost(car, discs, roll(second, 0.0, b), last / car.radius, c)
                if cost < best[0]:
                    best = cost, first, last, (a, b, c)
    return best


@kernel
def _put(
    nodes: Floats, k: int, pose: Pose, move: tuple[float, float], cost: float, parent: int
) -> None:
    nodes[k, 0], nodes[k, 1], nodes[k, 2] = pose
    nodes[k, 3], nodes[k, 4], nodes[k, 5], nodes[k, 6] = move[0], move[1], cost, parent


@allocating_kernel
def _search(
    car: Car, nav: NavigationFunction, discs: Discs, start: Pose
) -> list[tuple[float, float]]:
    """The moves (curvature, signed length), in order."""
    aim, stride = nav.aim, STRIDE * car.radius
    nodes = np.zeros((MAX_POSES + 10, 7))  # pose, the move that led to it, cost so far, parent
    _put(nodes, 0, start, (0.0, 0.0), 0.0, -1)
    front, closed, count = [(0.0, 0, False)], {-1}, 1
    initial, last = cost_to_go(nav.field, aim, start[0], start[1])[0], -1
    cheapest, limit = math.inf, MAX_POSES
    while front and count < limit and front[0][0] < cheapest:
        _, k, finished = heapq.heappop(front)
        pose, gear, cost = (nodes[k, 0], nodes[k, 1], nodes[k, 2]), nodes[k, 4], nodes[k, 5]
        distance, dx, dy = cost_to_go(nav.field, aim, pose[0], pose[1])
        aligned = gear > 0 and dx * math.cos(pose[2]) + dy * math.sin(pose[2]) > 0.95
        if finished or (initial > car.far and aligned and distance < initial - 3 * car.radius):
            last = k
            break
        place = round(2 * (pose[0] - start[0]) / stride) * 8192 + round(
            2 * (pose[1] - start[1]) / stride
        )
        key = (place * HEADINGS + round(pose[2] / (2 * math.pi) * HEADINGS) % HEADINGS) * 4 + 2 * (
            gear < 0
        )
        if key in closed:
            continue
        closed.add(key)
        if distance < 5 * car.radius:
            bearing = math.atan2(aim.y - pose[1], aim.x - pose[0])
            free_yaw = 2 * bearing - pose[2]  # where one circle from here to the goal ends
            end = aim.x, aim.y, aim.yaw if aim.yaw_tolerance < math.inf else free_yaw
            rest, first, final, (a, b, c) = _shot(car, discs, pose, gear, end)
            if cost + rest < cheapest:
                _put(nodes, count, end, (first / car.radius, a), cost, k)
                _put(nodes, count + 1, end, (0.0, b), cost, count)
                _put(nodes, count + 2, end, (final / car.radius, c), cost, count + 1)
                cheapest, last, limit = cost + rest, count + 2, min(limit, count + SECOND_THOUGHTS)
                count += 3
        for length in (stride, -stride):
            for curvature in (-1 / car.radius, 0.0, 1 / car.radius):
                after = roll(pose, curvature, length)
                total = cost + _cost(car, discs, pose, curvature, length)
                total += car.cusp_cost if gear * length < 0 else 0.0
                total += 0.3 * stride * car.radius * abs(curvature - nodes[k, 3])
                left = cost_to_go(nav.field, aim, after[0], after[1])[0]
                if total + left < math.inf:
                    _put(nodes, count, after, (curvature, length), total, k)
                    there = norm(after[0] - aim.x, after[1] - aim.y) < aim.tolerance
                    there &= abs(wrap(after[2] - aim.yaw)) < aim.yaw_tolerance
                    heapq.heappush(front, (total + HASTE * left, count, there))
                    count += 1
    moves = []
    while last > 0:
        moves.append((nodes[last, 3], nodes[last, 4]))
        last = int(nodes[last, 6])
    return moves[::-1]
