"""The motion over one step as a curve, and a lower bound on its distance from a point.

An arc is the cubic through the positions and velocities at the two ends of a step, held as four
Bézier points. It is exact for constant acceleration, and otherwise errs by O(dt⁴). It lies inside
the hull of its points, so a line that keeps them from an obstacle keeps the whole motion from it.
"""

from __future__ import annotations

from rfho_planner.common.compiled import kernel
from rfho_planner.vehicles.dynamics import State, clamp, norm
from rfho_planner.vehicles.motion import Model, velocity
from rfho_planner.vehicles.outline import Arc, Point


@kernel
def arc_between(model: Model, start: State, end: State, dt: float) -> Arc:
    (vx, vy), (wx, wy) = velocity(model, start), velocity(model, end)
    leave = start[0] + vx * dt / 3, start[1] + vy * dt / 3
    enter = end[0] - wx * dt / 3, end[1] - wy * dt / 3
    return (start[0], start[1]), leave, enter, (end[0], end[1])


@kernel
def line(start: Point, end: Point) -> Arc:
    dx, dy = (end[0] - start[0]) / 3, (end[1] - start[1]) / 3
    return start, (start[0] + dx, start[1] + dy), (end[0] - dx, end[1] - dy), end


@kernel
def seen_from(arc: Arc, vx: float, vy: float, time: float, dt: float) -> Arc:
    """The arc that lasts from `time` for `dt`, in a frame moving at (vx, vy) since time 0."""
    a, b, c, d = arc
    second, third, last = time + dt / 3, time + 2 * dt / 3, time + dt
    return (
        (a[0] - vx * time, a[1] - vy * time),
        (b[0] - vx * second, b[1] - vy * second),
        (c[0] - vx * third, c[1] - vy * third),
        (d[0] - vx * last, d[1] - vy * last),
    )


@kernel
def enclosure(arc: Arc) -> tuple[float, float, float]:
    """A disc that holds the arc."""
    x, y = (arc[0][0] + arc[3][0]) / 2, (arc[0][1] + arc[3][1]) / 2
    radius = 0.0
    for point in arc:
        radius = max(radius, (point[0] - x) ** 2 + (point[1] - y) ** 2)
    return x, y, radius**0.5


@kernel
def separation(arc: Arc, x: float, y: float) -> tuple[float, float, float]:
    """(d, nx, ny): all of the arc is at least d from (x, y) along the unit normal n."""
    ax, ay = arc[0][0] - x, arc[0][1] - y
    dx, dy = arc[3][0] - arc[0][0], arc[3][1] - arc[0][1]
    along = clamp(-(ax * dx + ay * dy) / (dx * dx + dy * dy + 1e-30), 0.0, 1.0)
    nx, ny = ax + along * dx, ay + along * dy
    distance = norm(nx, ny)
    if distance < 1e-12:
        return 0.0, 1.0, 0.0
    nx, ny = nx / distance, ny / distance
    for point in arc:
        distance = min(distance, nx * (point[0] - x) + ny * (point[1] - y))
    return distance, nx, ny
