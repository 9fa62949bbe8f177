"""The body's motion over one step, and a lower bound on its distance from a point.

A disc only has to follow its arc. A polygon also turns, so it is held still instead, and the point
moves: along the arc that it describes in the body's frame.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from rfho_planner.common.arrays import Floats
from rfho_planner.common.compiled import kernel
from rfho_planner.vehicles.body import Body
from rfho_planner.vehicles.laws import State, clamp, norm
from rfho_planner.vehicles.motion import Model, yaw_rate_of
from rfho_planner.world.arcs import Arc, Point, separation

#: The cosine and sine of the yaw, and the yaw rate times a third of the step.
Attitude = tuple[float, float, float]
Turn = tuple[Attitude, Attitude]  # at the start and at the end of a step

NO_TURN = (1.0, 0.0, 0.0), (1.0, 0.0, 0.0)
GRAZE = 1e-5  # m: the least depth of a point that passes through the outline


class Contact(NamedTuple):
    """Where the body comes nearest to a point. For a disc, that is its centre."""

    distance: float  # to a disc's centre, and for a polygon as if it were a disc of its core
    nx: float  # the unit normal from the point towards the body, in the fixed frame
    ny: float
    x: float  # the place on the body, in its own frame
    y: float


@kernel
def turn_between(model: Model, body: Body, start: State, end: State, dt: float) -> Turn:
    if len(body.corners) == 0:
        return NO_TURN
    return (
        (math.cos(start[2]), math.sin(start[2]), yaw_rate_of(model, start) * dt / 3),
        (math.cos(end[2]), math.sin(end[2]), yaw_rate_of(model, end) * dt / 3),
    )


@kernel
def held(yaw: float) -> Turn:
    attitude = math.cos(yaw), math.sin(yaw), 0.0
    return attitude, attitude


@kernel
def outwards(attitude: Attitude, x: float, y: float) -> Point:
    """A vector of the body's frame in the fixed one."""
    return attitude[0] * x - attitude[1] * y, attitude[1] * x + attitude[0] * y


@kernel
def inwards(attitude: Attitude, x: float, y: float) -> Point:
    return attitude[0] * x + attitude[1] * y, attitude[0] * y - attitude[1] * x


@kernel
def seen_from_body(arc: Arc, turn: Turn, x: float, y: float) -> Arc:
    """The arc of q = R'(c - p), for the fixed point c. Its velocity is -R'dp/dt - w x q."""
    first, last = turn
    a, b = (
        inwards(first, x - arc[0][0], y - arc[0][1]),
        inwards(first, x - arc[1][0], y - arc[1][1]),
    )
    c, d = inwards(last, x - arc[2][0], y - arc[2][1]), inwards(last, x - arc[3][0], y - arc[3][1])
    leave = b[0] + first[2] * a[1], b[1] - first[2] * a[0]
    return a, leave, (c[0] - last[2] * d[1], c[1] + last[2] * d[0]), d


@kernel
def beyond_box(body: Body, path: Arc) -> float:
    """The squared distance between the boxes around the body and around a path in its frame."""
    (a, b, c, d), (back, right, front, left) = path, body.box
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
def _between(a: Point, b: Point, share: float) -> Point:
    return a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])


@kernel
def _left_of(a: Point, b: Point, p: Point) -> float:
    return (b[0] - a[0]) * (p[1] - a[1]) - (b[1] - a[1]) * (p[0] - a[0])


@kernel
def from_outline(corners: Floats, x: float, y: float) -> Contact:
    """From a polygon to a point, negative inside. The normal is in the polygon's frame."""
    least, nearest, inside = math.inf, (0.0, 0.0), False
    a = corners[-1, 0], corners[-1, 1]
    for i in range(len(corners)):
        b = corners[i, 0], corners[i, 1]
        on = _between(a, b, _share_along(a, b, x, y))
        squared = (on[0] - x) ** 2 + (on[1] - y) ** 2
        if squared < least:
            least, nearest = squared, on
        inside ^= (a[1] > y) != (b[1] > y) and _left_of(a, b, (x, y)) * (b[1] - a[1]) > 0
        a = b
    distance = (math.sqrt(least) + 1e-15) * (-1.0 if inside else 1.0)
    nx, ny = (nearest[0] - x) / distance, (nearest[1] - y) / distance
    return Contact(distance, nx, ny, nearest[0], nearest[1])


@kernel
def from_path(corners: Floats, path: Arc) -> tuple[Contact, float]:
    """The same for all of a path, and how far along it that is.

    Each side is kept from the path's hull by the line that parts it from the path's chord.
    """
    start, end = path[0], path[3]
    best, when, inside, crossed = Contact(math.inf, 1.0, 0.0, 0.0, 0.0), 0.0, False, False
    a = corners[-1, 0], corners[-1, 1]
    for i in range(len(corners)):
        b = corners[i, 0], corners[i, 1]
        side = _left_of(a, b, start)
        inside ^= (a[1] > start[1]) != (b[1] > start[1]) and side * (b[1] - a[1]) > 0
        if side * _left_of(a, b, end) < 0:
            crossed |= _left_of(start, end, a) * _left_of(start, end, b) <= 0
        least, on, off, share = math.inf, a, start, 0.0
        for s, t in (
            (_share_along(a, b, start[0], start[1]), 0.0),
            (_share_along(a, b, end[0], end[1]), 1.0),
            (0.0, _share_along(start, end, a[0], a[1])),
            (1.0, _share_along(start, end, b[0], b[1])),
        ):
            p, q = _between(a, b, s), _between(start, end, t)
            squared = (p[0] - q[0]) ** 2 + (p[1] - q[1]) ** 2
            if squared < least:
                least, on, off, share = squared, p, q, t
        distance = math.sqrt(least) + 1e-15
        nx, ny = (on[0] - off[0]) / distance, (on[1] - off[1]) / distance
        for point in path:
            distance = min(distance, nx * (on[0] - point[0]) + ny * (on[1] - point[1]))
        if distance < best.distance:
            best, when = Contact(distance, nx, ny, on[0], on[1]), share
        a = b
    if not (inside or crossed):
        return best, when
    best = Contact(math.inf, 1.0, 0.0, 0.0, 0.0)
    for share in (0.0, 0.5, 1.0):
        x, y = _between(start, end, share)
        found = from_outline(corners, x, y)
        if found.distance < best.distance:
            best, when = found, share
    return Contact(min(best.distance, -GRAZE), best.nx, best.ny, best.x, best.y), when


@kernel
def contact(body: Body, arc: Arc, turn: Turn, x: float, y: float) -> Contact:
    """All through the step, the body keeps at least this far from the point."""
    if len(body.corners) == 0:
        distance, nx, ny = separation(arc, x, y)
        return Contact(distance, nx, ny, 0.0, 0.0)
    found, when = from_path(body.corners, seen_from_body(arc, turn, x, y))
    first, last = outwards(turn[0], found.nx, found.ny), outwards(turn[1], found.nx, found.ny)
    nx, ny = _between(first, last, when)
    length = norm(nx, ny) + 1e-12
    return Contact(found.distance + body.core, nx / length, ny / length, found.x, found.y)


@kernel
def retreat(arc: Arc, turn: Turn, at: Contact) -> float:
    """How far the step takes that place on the body along the normal."""
    (ax, ay), (bx, by) = outwards(turn[0], at.x, at.y), outwards(turn[1], at.x, at.y)
    return at.nx * (arc[3][0] - arc[0][0] + (bx - ax)) + at.ny * (arc[3][1] - arc[0][1] + (by - ay))


@kernel
def lever(attitude: Attitude, at: Contact) -> float:
    """The change of the distance for each radian that the body turns."""
    x, y = outwards(attitude, at.x, at.y)
    return at.ny * x - at.nx * y
