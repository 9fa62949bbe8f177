"""A way for the body through what is static, by hybrid A* over position and heading.

Strides and turns shrink where there is little room. From poses in sight of the goal, direct
connections are tried as well. The way is rough, and `band.py` makes a reference of it.
"""

from __future__ import annotations

import heapq
import math
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats, Ints
from rfho_planner.common.compiled import allocating_kernel, kernel
from rfho_planner.route.job import Work
from rfho_planner.route.navigation_function import NavigationFunction, Target, cost_to_go
from rfho_planner.route.se2.dubins import Pose, connect
from rfho_planner.route.se2.moves import (
    STILL,
    Move,
    Space,
    change_cost,
    clearance_along,
    duration,
    move_cost,
    moved,
    unit_moves,
)
from rfho_planner.vehicles.dynamics import norm, wrap
from rfho_planner.vehicles.motion import Model

MAX_POSES = 60_000
SECOND_THOUGHTS = 4000  # poses reached in search of a better way, once there is one
HEURISTIC_WEIGHT = (
    1.35  # weight of the estimate of what is left; above 1 trades time for search time
)
STRIDE = 1.2  # the longest, in body cores
TURN = math.pi / 12  # rad, the largest
ROOMY = 0.5  # of a stride: with less to spare than this, strides and turns are halved, up to twice
SHOTS = 5  # one pose in this many tries to connect to the goal
SLICE = 3.0, 0.004  # ms of one piece of a search, and for each corner at a pose that is expanded
RUN_UPS = 0.0, 1.3, -1.3, 2.6, -2.6  # body radii on the goal's axis, from which to drive in

X, Y, YAW, AHEAD, ASIDE, TURNED, COST, CLEARANCE, PARENT, PRIORITY = range(10)  # of a node
COUNT, LIMIT, EXPANDED, BEST, CHEAPEST, NEAREST = range(6)  # of a search so far
Shot = tuple[Move, Move, Move, Move]


class Search(NamedTuple):
    space: Space
    nav: NavigationFunction
    enough: float  # a pose that is nearer the goal than this ends the search
    bounds: tuple[float, float, float]  # x, y and half the side of the square that is known
    stride: float
    turn: float
    turn_radius: float


class Found(NamedTuple):
    moves: Floats  # rows of ahead, aside and turn
    complete: bool  # or else they lead as near the goal as it got


def search_poses(
    space: Space,
    nav: NavigationFunction,
    start: Pose,
    going: Move,
    enough: float,
    bounds: tuple[float, float, float],
    turn_radius: float,
    most: int,
) -> Work[Found]:
    """Moves from `start`, which the vehicle enters with the move `going`."""
    stride = STRIDE * max(space.body.inscribed_radius, space.body.circumscribed_radius / 3)
    stride = min(stride, 1.3 * TURN * turn_radius) if turn_radius else stride
    turn = stride / turn_radius if turn_radius else TURN
    search = Search(space, nav, enough, bounds, stride, turn, turn_radius)
    nodes = np.empty((most + 50, 10))
    cells = np.full((2 << len(nodes).bit_length(), 2), -1)  # at most half of it fills
    nodes[0] = *start, *going, 0.0, 0.0, -1, 0.0
    tally = np.array([1, most, 0, 0, math.inf, math.inf])
    units, run_ups = unit_moves(space.model), _run_ups(space, nav.aim)
    quota = math.ceil(SLICE[0] / (SLICE[1] * len(space.body.corners)))
    while _expand(search, units, run_ups, nodes, cells, tally, quota):
        yield SLICE[0]
    last, complete = int(tally[BEST]), tally[CHEAPEST] < math.inf
    chain = []
    while last > 0:
        chain.append(last)
        last = int(nodes[last, PARENT])
    return Found(nodes[chain[::-1], AHEAD:COST], complete)


def _run_ups(space: Space, aim: Target) -> Floats:
    """The signed lengths of the straight runs into the goal that are free."""
    end = aim.x, aim.y, aim.yaw
    lengths = space.body.circumscribed_radius * np.array(
        RUN_UPS if aim.yaw_tolerance < math.inf else [0.0]
    )
    return np.array(
        [d for d in lengths if clearance_along(space, end, (-d, 0.0, 0.0), space.need) > -math.inf]
    )


@kernel
def _turn_time(model: Model, angle: float) -> float:
    angle = abs(wrap(angle))
    return (angle - math.sin(min(angle, math.pi / 2))) / model.turn_rate


@kernel
def _estimate(model: Model, nav: NavigationFunction, pose: Pose) -> tuple[float, float]:
    """The distance to the goal, and the time in the better gear or with a change to it."""
    aim = nav.aim
    distance, dx, dy = cost_to_go(nav.field, aim, pose[0], pose[1])
    length, off = max(distance - aim.tolerance, 0.0), math.atan2(dy, dx) - pose[2]
    matters = min(length / (model.max_speed / model.turn_rate), 1.0)
    forwards = length / model.max_speed + matters * _turn_time(model, off)
    backwards = length / model.reverse_speed + matters * _turn_time(model, off + math.pi)
    if aim.yaw_tolerance < math.inf:
        last = aim.yaw - math.atan2(aim.y - pose[1], aim.x - pose[0])
        here = (1 - matters) * abs(wrap(aim.yaw - pose[2])) / model.turn_rate
        forwards += matters * _turn_time(model, last) + here
        backwards += matters * _turn_time(model, last + math.pi) + here
    return distance, backwards if backwards < forwards else forwards


@kernel
def _connection(search: Search, pose: Pose, end: Pose, kind: int, run_up: float) -> Shot:
    """Turn, drive and turn to `end`, and then run in. `kind` picks the gear and a car's sides."""
    gear, radius, run = 1 - 2 * (kind & 1), search.turn_radius, (run_up, 0.0, 0.0)
    if radius > 0:
        first, last = 1 - (kind & 2), 1 - (kind & 4) // 2
        a, b, c = connect(pose, end, radius, gear, first, last)
        return (a, 0.0, a * first / radius), (b, 0.0, 0.0), (c, 0.0, c * last / radius), run
    dx, dy = end[0] - pose[0], end[1] - pose[1]
    heading = math.atan2(gear * dy, gear * dx)
    final = wrap(end[2] - heading) if search.nav.aim.yaw_tolerance < math.inf else 0.0
    return (
        (0.0, 0.0, wrap(heading - pose[2])),
        (gear * norm(dx, dy), 0.0, 0.0),
        (0.0, 0.0, final),
        run,
    )


@kernel
def _shoot(
    search: Search, run_ups: Floats, pose: Pose, going: Move, to_beat: float
) -> tuple[float, Shot]:
    """The cheapest free connection to the goal, if any costs less than `to_beat`."""
    space, aim, best = search.space, search.nav.aim, (STILL, STILL, STILL, STILL)
    goal = aim.x, aim.y, aim.yaw
    if aim.yaw_tolerance == math.inf:  # where one circle from here to the goal ends
        goal = aim.x, aim.y, 2 * math.atan2(aim.y - pose[1], aim.x - pose[0]) - pose[2]
    for run_up in run_ups:
        end = moved(goal, (-run_up, 0.0, 0.0), 1.0)
        for kind in range(8 if search.turn_radius > 0 else 2):
            shot, cost, last = _connection(search, pose, end, kind, run_up), 0.0, going
            for move in shot:
                if abs(move[0]) + abs(move[2]) > 1e-6:
                    cost += duration(space.model, move) + change_cost(space.model, last, move)
                    cost, last = cost if abs(move[2]) < 1.5 * math.pi else math.inf, move
            at = pose
            for move in shot:
                if cost < to_beat:
                    clearance = clearance_along(space, at, move, space.want)
                    cost += move_cost(space, move, clearance) - duration(space.model, move)
                    at = moved(at, move, 1.0)
            if cost < to_beat:
                to_beat, best = cost, shot
    return to_beat, best


@kernel
def _slot(
    cells: Ints, pose: Pose, gear: float, cell: float, turn: float, level: int
) -> tuple[int, int]:
    """The row of `cells`, a hash table of keys and nodes, for this pose's cell; and its key."""
    headings = round(2 * math.pi / turn)
    key = (round(pose[0] / cell) & 0xFFFF) << 16 | round(pose[1] / cell) & 0xFFFF
    key = ((key * headings + round(pose[2] / turn) % headings) * 2 + (gear < 0)) * 4 + level
    slot = (key * 0x2545F4914F6CDD1D >> 32) & (len(cells) - 1)
    while cells[slot, 0] != key and cells[slot, 0] >= 0:
        slot = (slot + 1) & (len(cells) - 1)
    return slot, key


@kernel
def _put(
    nodes: Floats, k: int, pose: Pose, move: Move, cost: float, clearance: float, parent: int
) -> None:
    nodes[k, X], nodes[k, Y], nodes[k, YAW] = pose
    nodes[k, AHEAD], nodes[k, ASIDE], nodes[k, TURNED] = move
    nodes[k, COST], nodes[k, CLEARANCE], nodes[k, PARENT] = cost, clearance, parent
    nodes[k, PRIORITY] = math.inf


@allocating_kernel
def _expand(
    search: Search,
    units: Floats,
    run_ups: Floats,
    nodes: Floats,
    cells: Ints,
    tally: Floats,
    quota: int,
) -> bool:
    """Expand up to `quota` more poses. Return whether the search is to go on."""
    space, nav, (middle_x, middle_y, half) = search.space, search.nav, search.bounds
    model, aim, roomy = space.model, nav.aim, ROOMY * search.stride
    count, limit, expanded = int(tally[COUNT]), int(tally[LIMIT]), int(tally[EXPANDED])
    best, cheapest, nearest = int(tally[BEST]), tally[CHEAPEST], tally[NEAREST]
    front = [(nodes[k, PRIORITY], k) for k in range(count) if nodes[k, PRIORITY] < math.inf]
    heapq.heapify(front)
    pause = expanded + quota
    while front and count < limit and front[0][0] < cheapest and expanded < pause:
        k = heapq.heappop(front)[1]
        node = nodes[k]
        node[PRIORITY] = math.inf
        pose, going = (node[X], node[Y], node[YAW]), (node[AHEAD], node[ASIDE], node[TURNED])
        if node[COST] == math.inf:
            continue
        spare = min(
            node[CLEARANCE] - space.need, norm(node[X] - aim.x, node[Y] - aim.y) / 4 + aim.tolerance
        )
        level = 0 if spare >= roomy else 1 if spare >= roomy / 3 else 2
        stride, turn = search.stride / 2**level, search.turn / 2**level
        distance, straight = (
            cost_to_go(nav.field, aim, node[X], node[Y])[0],
            norm(node[X] - aim.x, node[Y] - aim.y),
        )
        facing = abs(wrap(node[YAW] - aim.yaw)) <= aim.yaw_tolerance
        if distance < search.enough or (straight <= aim.tolerance and facing):
            best, cheapest = k, node[COST]
            break
        if cheapest == math.inf and distance < nearest:
            best, nearest = k, distance
        if (
            search.enough <= 0
            and (expanded % SHOTS == 0 or straight < stride)
            and distance < 1.3 * straight + stride
        ):
            rest, shot = _shoot(search, run_ups, pose, going, cheapest - node[COST])
            if node[COST] + rest < cheapest - 1e-6:
                best, cheapest, limit = k, node[COST] + rest, min(limit, count + SECOND_THOUGHTS)
                for move in shot:
                    _put(nodes, count, pose, move, cheapest, 0.0, best)
                    best, count = count, count + 1
        expanded += 1
        for i in range(len(units)):
            if k > 0 and abs(units[i, 0]) > 1:
                break
            move = stride * units[i, 0], stride * units[i, 1], turn * units[i, 2]
            after = moved(pose, move, 1.0)
            slot, key = _slot(cells, after, move[0], 0.65 * stride, 0.95 * turn, level)
            rival = cells[slot, 1]
            to_beat = nodes[rival, COST] if rival >= 0 else math.inf
            cost = node[COST] + change_cost(model, going, move)
            known = max(abs(after[0] - middle_x), abs(after[1] - middle_y)) < half
            if not known or cost + duration(model, move) >= to_beat or rival == k:
                continue
            clearance = clearance_along(space, pose, move, max(space.need + roomy, space.want))
            cost += move_cost(space, move, clearance) * (
                3.0 if move[0] * nav.window.gear < 0 else 1.0
            )
            left = _estimate(model, nav, after)[1]
            if cost < 0.98 * to_beat and left < math.inf:
                if rival >= 0:
                    nodes[rival, COST] = math.inf
                cells[slot, 0], cells[slot, 1] = key, count
                _put(nodes, count, after, move, cost, clearance, k)
                nodes[count, PRIORITY] = cost + HEURISTIC_WEIGHT * left
                heapq.heappush(front, (nodes[count, PRIORITY], count))
                count += 1
    tally[COUNT], tally[LIMIT], tally[EXPANDED] = count, limit, expanded
    tally[BEST], tally[CHEAPEST], tally[NEAREST] = best, cheapest, nearest
    return expanded == pause
