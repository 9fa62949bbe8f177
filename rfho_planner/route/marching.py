"""The distance to a goal over a raster, by second-order fast marching."""

from __future__ import annotations

import heapq
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS, X, Y
from rfho_planner.common.compiled import allocating_kernel, kernel
from rfho_planner.vehicles.laws import clamp, norm

Raster = NDArray[np.float32]
RIM = 2  # nodes at the raster's edge that stay closed, so that no stencil leaves it


class Field(NamedTuple):
    """Node [row, column] is at (left + column * cell, bottom + row * cell)."""

    distance: Raster  # to the goal; infinite where closed or not reached
    direction: Raster  # the unit vector towards the goal, on a last axis
    left: float
    bottom: float
    cell: float
    rings: int  # how many nodes away an open one may stand in for a closed place


@kernel
def stamp(field: Field, discs: Floats, within: float, out: Raster) -> None:
    """Lower each node of `out` to its distance from the discs, where that is below `within`."""
    rows, columns, cell = out.shape[0], out.shape[1], field.cell
    for i in range(len(discs)):
        x, y, radius = discs[i, X] - field.left, discs[i, Y] - field.bottom, discs[i, RADIUS]
        span = radius + within
        first, last = max(int((x - span) / cell), 0), min(int((x + span) / cell) + 1, columns)
        for row in range(max(int((y - span) / cell), 0), min(int((y + span) / cell) + 1, rows)):
            nodes = out[row, first : max(last, first)]
            for k in range(len(nodes)):
                nodes[k] = min(nodes[k], norm((first + k) * cell - x, row * cell - y) - radius)


@kernel
def _upwind(distance: Raster, node: int, stride: int) -> tuple[float, float, float]:
    """(a, b, sign): along one axis the slope is a (D - b) per cell, and falls towards `sign`."""
    side = -stride if distance[node - stride] < distance[node + stride] else stride
    near, far = float(distance[node + side]), float(distance[node + 2 * side])
    if far < near < math.inf:
        return 1.5, (4 * near - far) / 3, side / stride
    return 1.0, near, side / stride


@kernel
def _solve(distance: Raster, node: int, columns: int, step: float) -> tuple[float, float, float]:
    """The node's distance and direction from its settled neighbours: |grad D| = step per cell."""
    (a, p, sign_x), (b, q, sign_y) = _upwind(distance, node, 1), _upwind(distance, node, columns)
    if p + step / a <= q:
        return p + step / a, sign_x, 0.0
    if q + step / b <= p:
        return q + step / b, 0.0, sign_y
    weight = a * a + b * b
    value = (a * a * p + b * b * q + math.sqrt(weight * step**2 - (a * b * (p - q)) ** 2)) / weight
    return value, sign_x * a * (value - p) / step, sign_y * b * (value - q) / step


@allocating_kernel
def march(field: Field, slowness: Raster, seeds: Floats, start: int, beyond: float) -> None:
    """Fill `field` outwards from the seeds (node, distance, dx, dy), to `beyond` past `start`."""
    columns, size = field.distance.shape[1], field.distance.size
    distance, direction = field.distance.reshape(size), field.direction.reshape(size, 2)
    cost, trial = slowness.reshape(size), distance.copy()
    front = [(0.0, 0) for _ in range(0)]
    for i in range(len(seeds)):
        node = int(seeds[i, 0])
        trial[node], direction[node, 0], direction[node, 1] = -1.0, seeds[i, 2], seeds[i, 3]
        heapq.heappush(front, (seeds[i, 1], node))
    while front:
        value, node = heapq.heappop(front)
        if value > distance[start] + beyond:
            break
        if distance[node] < math.inf:
            continue
        distance[node] = value
        for other in (node - 1, node + 1, node - columns, node + columns):
            if cost[other] < math.inf and distance[other] == math.inf:
                value, dx, dy = _solve(distance, other, columns, cost[other] * field.cell)
                if value < trial[other]:
                    trial[other], direction[other, 0], direction[other, 1] = value, dx, dy
                    heapq.heappush(front, (value, other))


@kernel
def sample(field: Field, x: float, y: float) -> tuple[float, float, float]:
    """(D, dx, dy) at a point, blended from the open nodes around it. D is infinite if none is."""
    rows, columns = field.distance.shape
    u, v = (x - field.left) / field.cell, (y - field.bottom) / field.cell
    inside_u, inside_v = clamp(u, RIM, columns - RIM - 1.0), clamp(v, RIM, rows - RIM - 1.0)
    i, j = int(inside_u), int(inside_v)
    for ring in range(field.rings):
        total = value = dx = dy = 0.0
        for row in range(max(j - ring, 0), min(j + ring + 2, rows)):
            for column in range(max(i - ring, 0), min(i + ring + 2, columns)):
                if field.distance[row, column] < math.inf:
                    weight = (ring + 1.001 - abs(inside_u - column)) * (
                        ring + 1.001 - abs(inside_v - row)
                    )
                    ex, ey = field.direction[row, column, 0], field.direction[row, column, 1]
                    ahead = (ex * (u - column) + ey * (v - row)) * field.cell
                    total, value = (
                        total + weight,
                        value + weight * (field.distance[row, column] - ahead),
                    )
                    dx, dy = dx + weight * ex, dy + weight * ey
        if total > 0:
            length = norm(dx, dy) + 1e-12
            return max(value / total, 0.0), dx / length, dy / length
    return math.inf, 0.0, 0.0
