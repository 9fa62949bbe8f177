"""The line that a route leads along, and the room beside it."""

from __future__ import annotations

import math

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.compiled import kernel
from rfho_planner.route.navigation_function import NavigationFunction, cost_to_go
from rfho_planner.world.arcs import line
from rfho_planner.world.scene import Discs, nearest_static

MOST_POINTS = 2000


def trail_from(nav: NavigationFunction, place: Floats, length: float, stride: float) -> Floats:
    """Points on the route from `place`, for `length` metres or to its end."""
    points = np.empty((int(min(length / stride + 2, MOST_POINTS)), 2))
    return points[: _walk(nav, float(place[0]), float(place[1]), stride, points)]


def gaps_along(trail: Floats, discs: Discs, within: float) -> Floats:
    """The inscribed disc's clearance at each point, up to `within`."""
    gaps = np.empty(len(trail))
    _measure(trail, discs, within, gaps)
    return gaps


@kernel
def _walk(nav: NavigationFunction, x: float, y: float, stride: float, points: Floats) -> int:
    for k in range(len(points)):
        points[k, 0], points[k, 1] = x, y
        for _ in range(4):
            distance, dx, dy = cost_to_go(nav.field, nav.aim, x, y)
            if distance < max(nav.aim.tolerance, stride / 4) or distance == math.inf:
                return k + 1
            x, y = x + stride * dx / 4, y + stride * dy / 4
    return len(points)


@kernel
def _measure(trail: Floats, discs: Discs, within: float, gaps: Floats) -> None:
    for k in range(len(trail)):
        point = trail[k, 0], trail[k, 1]
        gaps[k] = nearest_static(discs, line(point, point), within)[0]
