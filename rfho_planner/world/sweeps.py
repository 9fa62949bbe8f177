"""The body's motion over one step, and a lower bound on its distance from a point.

A disc only has to follow its arc. A polygon also turns, so it is held still instead, and the point
moves: along the arc that it describes in the body's frame.
"""

from __future__ import annotations

import math

from rfho_planner.common.compiled import kernel
from rfho_planner.vehicles.body import Body
from rfho_planner.vehicles.dynamics import State, norm
from rfho_planner.vehicles.motion import Model, yaw_rate_of
from rfho_planner.vehicles.outline import Arc, Contact, Point, between, from_path
from rfho_planner.world.arcs import enclosure, separation

#: The cosine and sine of the yaw, and the yaw rate times a third of the step.
Attitude = tuple[float, float, float]
Turn = tuple[Attitude, Attitude]  # at the start and at the end of a step

NO_TURN = (1.0, 0.0, 0.0), (1.0, 0.0, 0.0)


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
def swept_disc(body: Body, arc: Arc, turn: Turn) -> tuple[float, float, float]:
    """A disc that holds a polygon all through the step, less the inscribed radius."""
    back, right, front, left = body.box
    middle = (back + front) / 2, (right + left) / 2
    (ax, ay), (bx, by) = outwards(turn[0], *middle), outwards(turn[1], *middle)
    x, y, size = enclosure(arc)
    size += norm(ax - bx, ay - by) / 2 + norm(*middle) * (abs(turn[0][2]) + abs(turn[1][2]))
    return (
        x + (ax + bx) / 2,
        y + (ay + by) / 2,
        size + norm(front - back, left - right) / 2 - body.inscribed_radius,
    )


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
def contact(body: Body, arc: Arc, turn: Turn, x: float, y: float) -> Contact:
    """All through the step, the body keeps at least this far from the point."""
    if len(body.corners) == 0:
        distance, nx, ny = separation(arc, x, y)
        return Contact(distance, nx, ny, 0.0, 0.0)
    found, when = from_path(body.code, body.corners, seen_from_body(arc, turn, x, y))
    return in_fixed_frame(body, turn, found, when)


@kernel
def in_fixed_frame(body: Body, turn: Turn, found: Contact, when: float) -> Contact:
    first, last = outwards(turn[0], found.nx, found.ny), outwards(turn[1], found.nx, found.ny)
    nx, ny = between(first, last, when)
    length = norm(nx, ny) + 1e-12
    return Contact(
        found.distance + body.inscribed_radius, nx / length, ny / length, found.x, found.y
    )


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
