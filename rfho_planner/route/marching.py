"""The distance to a goal over a raster, by second-order fast marching."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS, X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.vehicles.dynamics import clamp, norm

Raster = NDArray[np.float32]
RIM = 2  # nodes at the raster's edge that stay closed, so that no stencil leaves it
FINENESS = 16  # buckets for each cell of distance, within which the order is that of arrival
BUCKETS = 1024  # in a ring, which spans the costliest step
SETTLED = np.float32(-1.0)  # in place of a trial distance; closed nodes have it from the start
NODE, NEXT = range(2)  # of an entry
FIRST, LAST = range(2)  # of a bucket


class _Front(NamedTuple):
    """The nodes that wait to be settled, in an untidy queue (Yatziv et al. 2006)."""

    buckets: NDArray[np.int32]
    entries: NDArray[np.int32]
    seeds: int  # the first entries, which are in no bucket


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
def stamp_squares(field: Field, points: Floats, within: float, out: Raster) -> None:
    """The same for the squares of the distances from points, which need no square root."""
    rows, columns, cell = out.shape[0], out.shape[1], field.cell
    for i in range(len(points)):
        x, y = points[i, X] - field.left, points[i, Y] - field.bottom
        first, last = max(int((x - within) / cell), 0), min(int((x + within) / cell) + 1, columns)
        begin, step = np.float32(first * cell - x), np.float32(cell)
        for row in range(max(int((y - within) / cell), 0), min(int((y + within) / cell) + 1, rows)):
            nodes, across = out[row, first : max(last, first)], np.float32((row * cell - y) ** 2)
            for k in range(len(nodes)):
                along = begin + np.float32(np.int32(k)) * step
                nodes[k] = min(nodes[k], along * along + across)


@kernel
def _upwind(distance: Raster, node: int, stride: int) -> tuple[float, float, float]:
    """(a, b, sign): along one axis the slope is (D - b) / a per cell, and falls towards `sign`."""
    sign = -1 if distance[node - stride] < distance[node + stride] else 1
    near, far = distance[node + sign * stride], distance[node + 2 * sign * stride]
    if far < near < math.inf:
        return 2 / 3, 4 / 3 * near - 1 / 3 * far, sign
    return 1.0, near, sign


@kernel
def _solve(distance: Raster, node: int, columns: int, step: float) -> tuple[float, float, float]:
    """The node's distance and direction from its settled neighbours: |grad D| = step per cell."""
    (a, p, sign_x), (b, q, sign_y) = _upwind(distance, node, 1), _upwind(distance, node, columns)
    if p + step * a <= q:
        return p + step * a, sign_x, 0.0
    if q + step * b <= p:
        return q + step * b, 0.0, sign_y
    root, weight = math.sqrt((a * a + b * b) * step**2 - (p - q) ** 2), 1 / (a * a + b * b)
    along_x, along_y = weight * (b * root + a * (q - p)), weight * (a * root + b * (p - q))
    return p + a * along_x, sign_x * along_x / step, sign_y * along_y / step


def march(field: Field, slowness: Raster, seeds: Floats, start: int, beyond: float) -> None:
    """Fill `field` outwards from the seeds (node, distance, dx, dy), to `beyond` past `start`."""
    distance, direction = field.distance.ravel(), field.direction.reshape(-1, 2)
    nodes = seeds[:, 0].astype(np.int32)
    distance[nodes], direction[nodes] = seeds[:, 1], seeds[:, 2:]
    trial = np.where(slowness.ravel() < np.inf, np.float32(np.inf), SETTLED)
    trial[nodes] = SETTLED
    entries = np.empty((4 * distance.size, 2), np.int32)  # most of it is never touched
    entries[: len(nodes), NODE] = nodes
    front = _Front(np.full((BUCKETS, 2), -1, np.int32), entries, len(nodes))
    origin = float(seeds[:, 1].max(initial=0.0)) - 2 * field.cell
    raster = distance, direction, slowness.ravel(), slowness.shape[1]
    _march(raster, field.cell, trial, front, origin, start, beyond)


@kernel
def _enter(front: _Front, entry: int, node: int, bucket: int) -> None:
    ends = front.buckets[bucket % BUCKETS]
    front.entries[entry, NODE], front.entries[entry, NEXT] = node, -1
    if ends[FIRST] < 0:
        ends[FIRST] = entry
    else:
        front.entries[ends[LAST], NEXT] = entry
    ends[LAST] = entry


@kernel
def _march(
    raster: tuple[Raster, Raster, Raster, int],
    cell: float,
    trial: Raster,
    front: _Front,
    origin: float,
    start: int,
    beyond: float,
) -> None:
    """Nodes are settled bucket by bucket, each of which holds a narrow range of distances."""
    distance, direction, cost, columns = raster
    count, taken, bucket, density = front.seeds, 0, 0, FINENESS / cell
    while taken < count and bucket <= (distance[start] + beyond - origin) * density:
        entry, ends = taken, front.buckets[bucket % BUCKETS]
        if taken >= front.seeds:
            entry = ends[FIRST]
            if entry < 0:
                bucket += 1
                continue
            ends[FIRST] = front.entries[entry, NEXT]
        node, taken = front.entries[entry, NODE], taken + 1
        if entry >= front.seeds:
            if trial[node] == SETTLED:
                continue
            distance[node], trial[node] = trial[node], SETTLED
        for other in (node - 1, node + 1, node - columns, node + columns):
            if trial[other] != SETTLED:
                value, dx, dy = _solve(distance, other, columns, cost[other] * cell)
                if value < trial[other]:
                    trial[other], direction[other, 0], direction[other, 1] = value, dx, dy
                    later = int((value - origin) * density) - bucket
                    _enter(front, count, other, bucket + min(max(later, 0), BUCKETS - 1))
                    count += 1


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
