"""The obstacles within reach during one cycle, laid out for fast look-ups.

Every radius here is grown by that of the body's inscribed disc. So a disc is a point, and to a
rough look, so is a polygon. Times count from the start of the cycle.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats, Ints
from rfho_planner.common.columns import GROWTH, MARGIN, RADIUS, VX, VY, X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.vehicles.body import Body
from rfho_planner.vehicles.dynamics import clamp
from rfho_planner.vehicles.outline import Contact, beyond_box, from_path
from rfho_planner.world.arcs import Arc, enclosure, seen_from, separation
from rfho_planner.world.sweeps import Turn, contact, seen_from_body, swept_disc
from rfho_planner.world.visibility import ALL_SEEN, Visibility

BUCKETS = 48  # along each side of the square within reach
MOVING = 0.25  # m/s: a slower track may be a fixed thing, seen with noise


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
    tracks: Floats  # with all the columns of `common.columns`, in the order of SOONEST
    min_clearance: (
        float  # the least static clearance allowed: the margin, or less from a tight start
    )
    preferred_clearance: float  # the static clearance sought
    min_track_clearance: float  # nearer to a track than this, the vehicle may only move away
    body: Body = Body.disc(0.0)
    visibility: Visibility = ALL_SEEN
    #: Whether it trusts the predictions and gets out of their way, or keeps the rule near people.
    dodges: bool = True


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
            x, y, radius = discs[i, X], discs[i, Y], discs[i, RADIUS]
            slot = 0
            if radius <= index.cell:
                row = _bucket(y - index.bottom, index.cell)
                slot = 1 + row * BUCKETS + _bucket(x - index.left, index.cell)
                widest = max(widest, radius + grown_by)
            if placing:
                k = starts[slot]
                index.rows[k, X], index.rows[k, Y], index.rows[k, RADIUS] = x, y, radius + grown_by
            starts[slot if placing else slot + 1] += 1
        if not placing:
            for slot in range(1, len(starts)):
                starts[slot] += starts[slot - 1]
    return widest


@kernel
def nearest_static(discs: Discs, arc: Arc, within: float) -> tuple[float, int]:
    """The inscribed disc's clearance and the nearest disc, or (`within`, -1) if none is nearer."""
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
            if (rows[i, X] - x) ** 2 + (rows[i, Y] - y) ** 2 < (
                size + rows[i, RADIUS] + max(best, 0)
            ) ** 2:
                gap = separation(arc, rows[i, X], rows[i, Y])[0] - rows[i, RADIUS]
                if gap < best:
                    best, nearest = gap, i
    return best, nearest


@kernel
def row_range(discs: Discs, row: int, x: float, y: float, span: float) -> tuple[int, int]:
    """Pass `row` of a look-up within `span` of a point: where its discs begin and end.

    Pass 0 takes the wide discs. After the last pass, both are -1.
    """
    if row == 0:
        return 0, discs.starts[0]
    span += discs.widest
    row += _bucket(y - span - discs.bottom, discs.cell) - 1
    if row > _bucket(y + span - discs.bottom, discs.cell):
        return -1, -1
    first = _bucket(x - span - discs.left, discs.cell)
    last = _bucket(x + span - discs.left, discs.cell)
    return discs.starts[row * BUCKETS + first], discs.starts[row * BUCKETS + last + 1]


@kernel
def _polygon_gap(discs: Discs, body: Body, arc: Arc, turn: Turn, within: float) -> float:
    (x, y, size), rows, best = swept_disc(body, arc, turn), discs.rows, within
    for row in range(BUCKETS + 1):
        begin, end = row_range(discs, row, x, y, size + within)
        if begin < 0:
            break
        for i in range(begin, end):
            near = max(rows[i, RADIUS] + best, body.inscribed_radius)
            if (rows[i, X] - x) ** 2 + (rows[i, Y] - y) ** 2 < (size + near) ** 2:
                path = seen_from_body(arc, turn, rows[i, X], rows[i, Y])
                if beyond_box(path, body.box) <= (near - body.inscribed_radius) ** 2:
                    distance = from_path(body.code, body.corners, path)[0].distance
                    best = min(best, distance + body.inscribed_radius - rows[i, RADIUS])
    return best


@kernel
def static_gap(discs: Discs, body: Body, arc: Arc, turn: Turn, within: float) -> float:
    """The body's clearance all through a step, or `within` if it is more than that."""
    if len(body.corners) == 0:
        return nearest_static(discs, arc, within)[0]
    return _polygon_gap(discs, body, arc, turn, within)


@kernel
def track_contact(scene: Scene, j: int, arc: Arc, turn: Turn, time: float, dt: float) -> Contact:
    """Between track j's centre as predicted and the step that lasts from `time` for `dt`."""
    tracks = scene.tracks
    relative = seen_from(arc, tracks[j, VX], tracks[j, VY], time, dt)
    return contact(scene.body, relative, turn, tracks[j, X], tracks[j, Y])


@kernel
def track_gap(scene: Scene, j: int, arc: Arc, turn: Turn, time: float, dt: float) -> float:
    return float(track_contact(scene, j, arc, turn, time, dt).distance - scene.tracks[j, RADIUS])


@kernel
def track_margin(tracks: Floats, j: int, time: float) -> float:
    """The clearance sought from track j, which grows with how far ahead it is predicted."""
    return float(tracks[j, MARGIN] + tracks[j, GROWTH] * time)


@kernel
def track_offset(tracks: Floats, j: int, time: float, x: float, y: float) -> tuple[float, float]:
    """Where track j is predicted to be, as seen from (x, y)."""
    return tracks[j, X] + tracks[j, VX] * time - x, tracks[j, Y] + tracks[j, VY] * time - y
