"""Splits the hits of a sweep into clusters: legs, other things that might move, and walls."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rfho_planner.common.arrays import Floats, Ints
from rfho_planner.common.columns import X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.inputs.ranging.scan import Reading
from rfho_planner.inputs.ranging.sweep import Sweep, is_full_turn
from rfho_planner.perception.tracking.table import Records

JOINED = 0.12, 2.0  # m, and distances between rays, within which two hits are of one thing
CLEFT = 0.04, 1.2  # the same beyond which a thing may be two legs
EVEN, STRAIGHT = 1.6, 0.999  # of the gaps along a wall: their ratio, and their chord over their sum
WIDEST_LEG, MOST_LEGS = 0.22, 4  # m, and legs that stand close enough to seem one thing
DEPTH = 0.39, 0.1  # the centre is this share of the width behind the hits, but at most so many m
ROUND = 2.0  # or, if that is more, this many times as far as the hits bulge out from their ends

CLUSTER = np.dtype(
    [
        ("x", "f8"),
        ("y", "f8"),
        ("width", "f8"),
        ("cut_x", "f8"),  # if just one edge is hidden, the direction in which there may be more
        ("cut_y", "f8"),
        ("begin", "i8"),  # its hits are those from `begin` up to `end`
        ("end", "i8"),
        ("leg", "?"),  # it is as narrow as one
        ("whole", "?"),  # both its edges are seen
        ("background", "?"),  # it has been hit there for long
    ],
    align=True,
)
Mask = NDArray[np.bool_]


def clusters_of(reading: Reading, kept: Mask, background: Mask) -> tuple[Reading, Records]:
    """The `kept` hits, in an order that parts no cluster, and their clusters.

    What is wider than a leg is parted where the `background` ends, as someone may brush that.
    """
    order = np.flatnonzero(kept)
    if is_full_turn(reading.sweep) and len(order):
        first = _after_widest_gap(reading.hits, order)
        order = np.concatenate([order[first:], order[:first]])
    reading = Reading(reading.sweep, reading.hits.take(order, axis=0), reading.rays[order])
    clusters = np.zeros(len(order), CLUSTER)
    return reading, clusters[: _split(*reading, background[order], clusters)]


@kernel
def _apart(hits: Floats, a: int, b: int) -> float:
    return math.hypot(hits[a, X] - hits[b, X], hits[a, Y] - hits[b, Y])


@kernel
def _after_widest_gap(hits: Floats, order: Ints) -> int:
    first, widest = 0, 0.0
    for k in range(len(order)):
        gap = _apart(hits, order[k - 1], order[k])
        if gap > widest:
            first, widest = k, gap
    return first


@kernel
def _is_in_line(hits: Floats, rays: Ints, k: int) -> bool:
    """Whether hit k and its neighbours are of a wall, which a grazing view spreads out."""
    if not 0 < k < len(hits) - 1 or rays[k + 1] - rays[k - 1] != 2:
        return False
    a, b = _apart(hits, k - 1, k), _apart(hits, k, k + 1)
    return max(a, b) < EVEN * min(a, b) and _apart(hits, k - 1, k + 1) > STRAIGHT * (a + b)


@kernel
def _run_end(
    sweep: Sweep, hits: Floats, rays: Ints, begin: int, end: int, limit: tuple[float, float]
) -> int:
    """The first hit after `begin` that is further than `limit` from the one before it."""
    for k in range(begin + 1, end):
        near = _apart(hits, k - 1, k) <= limit[0] + limit[1] * sweep.reach[rays[k]] * abs(
            sweep.step
        )
        if not (near or _is_in_line(hits, rays, k - 1) or _is_in_line(hits, rays, k)):
            return k
    return end


@kernel
def _is_edge(sweep: Sweep, ray: int, side: int) -> bool:
    """Whether the next ray on that side goes past."""
    beside, count = ray + side, len(sweep.reach)
    in_view = 0 <= beside < count or is_full_turn(sweep)
    return in_view and sweep.reach[beside % count] > sweep.reach[ray]


@kernel
def _describe(sweep: Sweep, hits: Floats, rays: Ints, begin: int, end: int, cluster: Any) -> None:
    x = y = width = 0.0
    for k in range(begin, end):
        x, y = x + hits[k, X] / (end - begin), y + hits[k, Y] / (end - begin)
        width = max(width, _apart(hits, begin, k))
    distance = math.hypot(x - sweep.x, y - sweep.y) + 1e-9
    dx, dy = (x - sweep.x) / distance, (y - sweep.y) / distance
    first, last = hits[begin], hits[end - 1]
    bulge = dx * ((first[X] + last[X]) / 2 - x) + dy * ((first[Y] + last[Y]) / 2 - y)
    behind = min(DEPTH[0] * (width + distance * abs(sweep.step)), max(DEPTH[1], ROUND * bulge))
    cluster.x, cluster.y = x + behind * dx, y + behind * dy
    cluster.width, cluster.begin, cluster.end, cluster.leg = width, begin, end, width <= WIDEST_LEG
    edges = _is_edge(sweep, rays[begin], -1), _is_edge(sweep, rays[end - 1], 1)
    left = (int(edges[0]) - int(edges[1])) * math.copysign(1.0, sweep.step)
    cluster.whole, cluster.cut_x, cluster.cut_y = edges[0] and edges[1], -left * dy, left * dx


@kernel
def _split(sweep: Sweep, hits: Floats, rays: Ints, background: Mask, clusters: Records) -> int:
    count = begin = 0
    while begin < len(hits):
        end = _run_end(sweep, hits, rays, begin, len(hits), JOINED)
        for k in range(end - 1 if _apart(hits, begin, end - 1) > WIDEST_LEG else 0, begin, -1):
            end = k if background[k] != background[begin] else end
        legs, first = 0, begin
        while first < end and legs < MOST_LEGS and _apart(hits, begin, end - 1) > WIDEST_LEG:
            last = _run_end(sweep, hits, rays, first, end, CLEFT)
            if _apart(hits, first, last - 1) > WIDEST_LEG:
                break
            _describe(sweep, hits, rays, first, last, clusters[count + legs])
            legs, first = legs + 1, last
        if first < end:
            _describe(sweep, hits, rays, begin, end, clusters[count])
            legs = 1
        for k in range(count, count + legs):
            clusters[k].background = background[(clusters[k].begin + clusters[k].end) // 2]
        count, begin = count + legs, end
    return count
