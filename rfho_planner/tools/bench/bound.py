"""The least time in which a scenario could be driven, if turning were free and nobody about."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from rfho_planner.tools.scenarios.scenario import Scenario
from rfho_planner.tools.sim.floor_plan import floor_plan

_REACH = 4  # cells along each axis that one step may span
#: The rows and columns of each step, of which the reverse is one too.
_STEPS = [
    (rows, columns)
    for rows in range(_REACH + 1)
    for columns in range(-_REACH, _REACH + 1)
    if math.gcd(rows, columns) == 1 and (rows, columns) > (0, 0)
]
#: The most by which a way made of those steps is longer than a straight line: 0.75 %.
_ZIGZAG = 1 / math.cos(math.atan(1 / _REACH) / 2)
_MOST_NODES = 250_000


def time_bound(scenario: Scenario) -> float:
    """The shortest way at full acceleration, top speed and full braking; infinite if none."""
    vehicle, distance = scenario.vehicle, shortest_way(scenario)
    accel, decel, first = vehicle.acceleration, vehicle.braking, abs(scenario.start.speed)
    last = min(scenario.goal.speed_tolerance, math.sqrt(first**2 + 2 * accel * distance))
    meeting = (2 * accel * decel * distance + decel * first**2 + accel * last**2) / (accel + decel)
    peak = min(max(math.sqrt(meeting), first), max(vehicle.max_speed, vehicle.reverse_speed))
    if peak == 0:
        return 0.0
    last = min(last, peak)
    ramps = (peak**2 - first**2) / (2 * accel) + (peak**2 - last**2) / (2 * decel)
    return (peak - first) / accel + (peak - last) / decel + max(distance - ramps, 0.0) / peak


def shortest_way(scenario: Scenario) -> float:
    """To the edge of the goal, for the largest disc around (x, y) that lies inside the body.

    It is found on a grid, whose errors are all taken off, so it is a little short.
    """
    floor, goal = floor_plan(scenario), scenario.goal
    ends = np.array([(scenario.start.x, scenario.start.y), (goal.x, goal.y)])
    stride = math.ceil(math.sqrt(floor.blocked.size / _MOST_NODES))
    spacing = stride * floor.resolution
    room = distance_transform_edt(np.pad(~floor.blocked, 1))[1:-1:stride, 1:-1:stride]
    radius = -float(scenario.vehicle.gaps(np.zeros((1, 2)))[0])
    free = room * floor.resolution > max(radius - spacing - floor.resolution / 2, 0.0)
    nodes = np.round((floor.to_cells(ends) - 0.5) / stride).clip(
        0, np.subtract(free.shape[::-1], 1)
    )
    rounding = np.hypot(*(floor.to_world(nodes * stride + 0.5) - ends).T).sum()
    first, last = np.ravel_multi_index(nodes.astype(int).T[::-1], free.shape)
    steps = dijkstra(_graph(free), directed=False, indices=first)[last]
    way = max(spacing * float(steps) / _ZIGZAG - rounding, math.dist(*ends))
    return max(way - goal.tolerance, 0.0)


def _graph(free: NDArray[np.bool_]) -> csr_matrix:
    """Links each free node to those that it reaches by one step over free nodes."""
    height, width = free.shape
    around = np.pad(free, _REACH)
    starts, ends, lengths = [], [], []
    for rows, columns in _STEPS:
        clear = free.copy()
        for share in np.linspace(0, 1, max(rows, abs(columns)) + 1)[1:]:
            row, column = _REACH + round(share * rows), _REACH + round(share * columns)
            clear &= around[row : row + height, column : column + width]
        starts.append(np.flatnonzero(clear))
        ends.append(starts[-1] + rows * width + columns)
        lengths.append(np.full(len(ends[-1]), math.hypot(rows, columns)))
    links = np.concatenate(starts), np.concatenate(ends)
    return csr_matrix((np.concatenate(lengths), links), shape=(free.size, free.size))
