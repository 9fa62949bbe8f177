"""The obstacles within reach during one cycle, laid out for fast look-ups.

Every radius here is grown by the vehicle's, so the vehicle is a point. Times count from the
start of the cycle.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rfho_planner.arrays import Floats, Ints
from rfho_planner.compiled import kernel
from rfho_planner.vehicles.laws import clamp
from rfho_planner.world.arcs import Arc, enclosure, seen_from, separation

BUCKETS = 48  # along each side of the square within reach


class Discs(NamedTuple):
    """Static discs: first those wider than a bucket, then the rest, bucket by bucket."""

    rows: Floats  # x, y, radius
    starts: Ints  # rows[starts[b]:starts[b + 1]] lie in bucket b
    left: float
    bottom: float
    cell: float
    widest: float  # the largest radius in any bucket


class Scene(NamedTuple):
    discs: Discs
    tracks: Floats  # x, y, radius, vx, vy, clearance sought now, and its growth per second
    floor: float  # the least static clearance allowed: the margin, or less from a tight start
    comfort: float  # the static clearance sought
    track_floor: float  # nearer to a track than this, the vehicle may only move away


def index_discs(discs: Floats, centre: Floats, reach: float, grown_by: float) -> Discs:
    """Index the `discs` (x, y, radius) around `centre`. Those beyond `reach` are only slower."""
    cell = 2 * reach / BUCKETS
    left, bottom = float(centre[0] - reach), float(centre[1] - reach)
    rows, starts = np.empty_like(discs), np.zeros(BUCKETS**2 + 2, dtype=np.int64)
    widest = _sort(discs, Discs(rows, starts, left, bottom, cell, 0.0), grown_by)
    return Discs(rows, starts, left, bottom, cell, widest)


@kernel
def _bucket(offset: float, cell: float) -> int:
    return int(clamp(offset / cell, 0.0, BUCKETS - 1.0))


@kernel
def _sort(discs: Floats, index: Discs, grown_by: float) -> float:
    """A counting sort: count each bucket's discs, sum the counts, then place the discs."""
    starts, widest = index.starts, 0.0
    for placing in (False, True):
        for i in range(len(discs)):
            x, y, radius = discs[i, 0], discs[i, 1], discs[i, 2]
            slot = 0
            if radius <= index.cell:
                row = _bucket(y - index.bottom, index.cell)
                slot = 1 + row * BUCKETS + _bucket(x - index.left, index.cell)
                widest = max(widest, radius + grown_by)
            if placing:
                k = starts[slot]
                index.rows[k, 0], index.rows[k, 1], index.rows[k, 2] = x, y, radius + grown_by
            starts[slot if placing else slot + 1] += 1
        if not placing:
            for slot in range(1, len(starts)):
                starts[slot] += starts[slot - 1]
    return widest


@kernel
def nearest_static(discs: Discs, arc: Arc, within: float) -> tuple[float, int]:
    """The arc's clearance and the nearest disc, or (`within`, -1) if none is nearer than that."""
    best, nearest, rows = within, -1, discs.rows
    if len(rows) == 0:
        return best, nearest
    x, y, size = enclosure(arc)
    span = size + within + discs.widest
    first, last = (
        _bucket(x - span - discs.left, discs.cell),
        _bucket(x + span - discs.left, discs.cell),
    )
    lowest = _bucket(y - span - discs.bottom, discs.cell)
    for row in range(lowest - 1, _bucket(y + span - discs.bottom, discs.cell) + 1):
        begin, end = 0, discs.starts[0]  # the extra first pass takes the wide discs
        if row >= lowest:
            begin, end = discs.starts[row * BUCKETS + first], discs.starts[row * BUCKETS + last + 1]
        for i in range(begin, end):
            if (rows[i, 0] - x) ** 2 + (rows[i, 1] - y) ** 2 < (
                size + rows[i, 2] + max(best, 0)
            ) ** 2:
                gap = separation(arc, rows[i, 0], rows[i, 1])[0] - rows[i, 2]
                if gap < best:
                    best, nearest = gap, i
    return best, nearest


@kernel
def track_gap(
    tracks: Floats, j: int, arc: Arc, time: float, dt: float
) -> tuple[float, float, float]:
    """(gap, nx, ny) between track j as predicted and the arc that lasts from `time` for `dt`."""
    relative = seen_from(arc, tracks[j, 3], tracks[j, 4], time, dt)
    distance, nx, ny = separation(relative, tracks[j, 0], tracks[j, 1])
    return distance - tracks[j, 2], nx, ny


@kernel
def track_margin(tracks: Floats, j: int, time: float) -> float:
    """The clearance sought from track j, which grows with how far ahead it is predicted."""
    return float(tracks[j, 5] + tracks[j, 6] * time)


@kernel
def track_offset(tracks: Floats, j: int, time: float, x: float, y: float) -> tuple[float, float]:
    """Where track j is predicted to be, as seen from (x, y)."""
    return tracks[j, 0] + tracks[j, 3] * time - x, tracks[j, 1] + tracks[j, 4] * time - y
