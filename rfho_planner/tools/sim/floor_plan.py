"""All of a scenario that stands still, as one grid."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS, XY
from rfho_planner.common.polygons import nearest_points
from rfho_planner.tools.scenarios.scenario import Scenario
from rfho_planner.world.grid import Grid

CELL = 0.05  # m, where the scenario has no map
BORDER = 3.0  # m of floor around all that a scenario without a map holds
MOST_CELLS = 4_000_000  # to which such a floor is kept, by larger cells


def floor_plan(scenario: Scenario) -> Grid:
    """Its map, or an open floor, with each cell blocked whose inner circle an obstacle enters."""
    floor = scenario.grid or _open_floor(scenario)
    blocked = floor.blocked.copy()

    def block(bounds: Floats, gaps: Callable[[Floats], Floats]) -> None:
        cells = floor.to_cells(bounds)
        low = np.floor(cells.min(axis=0)).clip(0, blocked.shape[::-1]).astype(int)
        high = np.ceil(cells.max(axis=0)).clip(0, blocked.shape[::-1]).astype(int)
        columns = np.arange(low[0], high[0])
        for row in range(low[1], high[1]):
            centres = floor.to_world(np.column_stack([columns, np.full(len(columns), row)]) + 0.5)
            blocked[row, columns] |= gaps(centres) < 0.499 * floor.resolution

    for disc in scenario.obstacles:
        block(_square_around(disc), partial(_gaps_to_disc, disc))
    for corners in scenario.outlines:
        block(corners, partial(_gaps_to_polygon, corners))
    return Grid(blocked, floor.resolution, floor.origin)


def _open_floor(scenario: Scenario) -> Grid:
    ends = [(scenario.start.x, scenario.start.y), (scenario.goal.x, scenario.goal.y)]
    points = np.vstack([ends, *map(_square_around, scenario.obstacles), *scenario.outlines])
    border = BORDER + 2 * scenario.vehicle.radius
    low = np.floor(points.min(axis=0) - border)
    size = points.max(axis=0) + border - low
    cell = max(CELL, math.sqrt(size.prod() / MOST_CELLS))
    columns, rows = np.ceil(size / cell).astype(int)
    return Grid(np.zeros((rows, columns), bool), cell, (*low, 0.0))


def _square_around(disc: Floats) -> Floats:
    return np.asarray(disc[XY] + disc[RADIUS] * np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]))


def _gaps_to_disc(disc: Floats, points: Floats) -> Floats:
    return np.asarray(np.hypot(*(points - disc[XY]).T) - disc[RADIUS])


def _gaps_to_polygon(corners: Floats, points: Floats) -> Floats:
    return nearest_points(corners, points)[0]
