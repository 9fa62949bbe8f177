"""Distances from a polygon, in its own frame, to a point and to a point's path."""

from __future__ import annotations

import math
from typing import NamedTuple

from numba import types

from rfho_planner.common.arrays import Floats
from rfho_planner.common.compiled import address_of, caller, kernel
from rfho_planner.vehicles.dynamics import clamp

Point = tuple[float, float]
Arc = tuple[Point, Point, Point, Point]  # the Bézier points of a cubic

GRAZE = 1e-5  # m: the least depth of a point that passes through the outline


class Contact(NamedTuple):
    """Where the body comes nearest to a point. For a disc, that is its centre."""

    distance: (
        float  # to a disc's centre, and for a polygon as if it were a disc of its inscribed disc
    )
    nx: float  # the unit normal from the point towards the body, in the fixed frame
    ny: float
    x: float  # the place on the body, in its own frame
    y: float


@kernel
def beyond_box(path: Arc, box: tuple[float, float, float, float]) -> float:
    """The squared distance of the box around a path from another box."""
    (a, b, c, d), (back, right, front, left) = path, box
    dx = max(
        min(min(a[0], b[0]), min(c[0], d[0])) - front, back - max(max(a[0], b[0]), max(c[0], d[0]))
    )
    dy = max(
        min(min(a[1], b[1]), min(c[1], d[1])) - left, right - max(max(a[1], b[1]), max(c[1], d[1]))
    )
    return max(dx, 0.0) ** 2 + max(dy, 0.0) ** 2


@kernel
def _share_along(a: Point, b: Point, x: float, y: float) -> float:
    """How far from a to b the point nearest to (x, y) is."""
    dx, dy = b[0] - a[0], b[1] - a[1]
    return clamp(((x - a[0]) * dx + (y - a[1]) * dy) / (dx * dx + dy * dy + 1e-30), 0.0, 1.0)


@kernel
def between(a: Point, b: Point, share: float) -> Point:
    return a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])


@kernel
def _left_of(a: Point, b: Point, p: Point) -> float:
    return (b[0] - a[0]) * (p[1] - a[1]) - (b[1] - a[1]) * (p[0] - a[0])


@kernel
def from_outline(corners: Floats, x: float, y: float) -> Contact:
    """From a polygon to a point, negative inside. The normal is in the polygon's frame."""
    least, nearest, inside = math.inf, (0.0, 0.0), False
    for i in range(len(corners)):
        a, b = side_of(corners, i)
        on = between(a, b, _share_along(a, b, x, y))
        squared = (on[0] - x) ** 2 + (on[1] - y) ** 2
        if squared < least:
            least, nearest = squared, on
        inside ^= (a[1] > y) != (b[1] > y) and _left_of(a, b, (x, y)) * (b[1] - a[1]) > 0
    distance = (math.sqrt(least) + 1e-15) * (-1.0 if inside else 1.0)
    nx, ny = (nearest[0] - x) / distance, (nearest[1] - y) / distance
    return Contact(distance, nx, ny, nearest[0], nearest[1])


@kernel
def from_side(a: Point, b: Point, path: Arc) -> tuple[Contact, float]:
    """From one side to all of a path that does not cross it, and how far along the path that is.

    The line that parts the side from the path's chord is moved up to the path's hull.
    """
    start, end = path[0], path[3]
    least, on, off, when = math.inf, a, start, 0.0
    for s, t in (
        (_share_along(a, b, start[0], start[1]), 0.0),
        (_share_along(a, b, end[0], end[1]), 1.0),
        (0.0, _share_along(start, end, a[0], a[1])),
        (1.0, _share_along(start, end, b[0], b[1])),
    ):
        p, q = between(a, b, s), between(start, end, t)
        squared = (p[0] - q[0]) ** 2 + (p[1] - q[1]) ** 2
        if squared < least:
            least, on, off, when = squared, p, q, t
    distance = math.sqrt(least) + 1e-15
    nx, ny = (on[0] - off[0]) / distance, (on[1] - off[1]) / distance
    for point in path:
        distance = min(distance, nx * (on[0] - point[0]) + ny * (on[1] - point[1]))
    return Contact(distance, nx, ny, on[0], on[1]), when


@kernel
def box_around(a: Point, b: Point) -> tuple[float, float, float, float]:
    return min(a[0], b[0]), min(a[1], b[1]), max(a[0], b[0]), max(a[1], b[1])


@kernel
def side_of(corners: Floats, i: int) -> tuple[Point, Point]:
    return (corners[i - 1, 0], corners[i - 1, 1]), (corners[i, 0], corners[i, 1])


def _from_path(corners: Floats, path: Arc) -> tuple[Contact, float]:
    start, end = path[0], path[3]
    best, when, inside, crossed = Contact(math.inf, 1.0, 0.0, 0.0, 0.0), 0.0, False, False
    for i in range(len(corners)):
        a, b = side_of(corners, i)
        left = _left_of(a, b, start)
        inside ^= (a[1] > start[1]) != (b[1] > start[1]) and left * (b[1] - a[1]) > 0
        if left * _left_of(a, b, end) < 0:
            crossed |= _left_of(start, end, a) * _left_of(start, end, b) <= 0
        if beyond_box(path, box_around(a, b)) <= best.distance**2:
            found, share = from_side(a, b, path)
            if found.distance < best.distance:
                best, when = found, share
    if not (inside or crossed):
        return best, when
    best = Contact(math.inf, 1.0, 0.0, 0.0, 0.0)
    for share in (0.0, 0.5, 1.0):
        x, y = between(start, end, share)
        found = from_outline(corners, x, y)
        if found.distance < best.distance:
            best, when = found, share
    return Contact(min(best.distance, -GRAZE), best.nx, best.ny, best.x, best.y), when


_REAL = types.float64
_FROM_PATH = types.Tuple((types.NamedUniTuple(_REAL, 5, Contact), _REAL))(
    _REAL[:, ::1], types.UniTuple(types.UniTuple(_REAL, 2), 4)
)
_call = caller(_FROM_PATH)


def polygon_code() -> int:
    """What `from_path` calls. It is compiled apart, so that a disc's kernels need not hold it."""
    return address_of(_from_path, _FROM_PATH)


@kernel
def from_path(code: int, corners: Floats, path: Arc) -> tuple[Contact, float]:
    """As `from_side`, but from a whole polygon, and negative if the path enters it."""
    found: tuple[Contact, float] = _call(code, (corners, path))
    return found
