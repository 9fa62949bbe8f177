"""What the rolling grid says of hits: whether they are background, and whether they have moved.

A view that merely changes neither enters space that was seen free, nor frees space that was hit.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS, X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.inputs.ranging.sweep import Sweep
from rfho_planner.perception.rolling_grid import Layers, is_hit
from rfho_planner.perception.tracking.table import Records

RECENT = 0.7  # s for which free space is evidence; over longer, a drifting pose moves walls into it
LASTING = 1.2  # s of hits that make a place background: longer than a foot rests
PASSING = 0.3  # s in which one leg may follow the other through a place
BESIDE = 1.0  # m from what moves, within which the background is told apart from it
ERROR = 0.04, 0.008  # m and rad by which a hit's place and bearing may be off, at the least
LEVER = 0.3  # m from a sensor to the axis that the robot turns about
MOST_MISFIT = 15.0
WALL, SLIPPED = 1.5, 0.04  # m of width, and the share of such clusters' hits that may seem to move
CALMING = 1.0  # s in which a misfit is forgotten
MOST_ASKED = 6  # hits of one cluster
SHARE = 0.3  # of those, that must have entered free space


def background(grid: Layers, time: float, hits: Floats, movers: Floats) -> NDArray[np.bool_]:
    """Which hits are background that one of the `movers`, rows of x, y, radius, may brush."""
    found = np.zeros(len(hits), bool)
    _find_background(grid, time, hits, movers, found)
    return found


@kernel
def _find_background(
    grid: Layers, time: float, hits: Floats, movers: Floats, found: NDArray[np.bool_]
) -> None:
    for k in range(len(hits)):
        x, y = hits[k, X], hits[k, Y]
        for mover in movers:
            if (x - mover[X]) ** 2 + (y - mover[Y]) ** 2 < (mover[RADIUS] + BESIDE) ** 2:
                _, first, last = _look(grid, time, x, y, 0.0)
                found[k] = last - first > LASTING
                break


@kernel
def _look(
    grid: Layers, time: float, x: float, y: float, error: float
) -> tuple[float, float, float]:
    """Of the cells around: since when all were seen free, and the first and last of their hits."""
    column, row = math.floor((x - grid.left) / grid.cell), math.floor((y - grid.bottom) / grid.cell)
    rings = max(round(error / grid.cell), 1)
    if min(column, row) < rings or max(column, row) >= len(grid.free) - rings:
        return -math.inf, math.inf, -math.inf
    free, first, last = math.inf, math.inf, -math.inf
    for i in range(row - rings, row + rings + 1):
        for j in range(column - rings, column + rings + 1):
            free = min(free, grid.free[i, j])
            if is_hit(grid, i, j, time):
                first, last = min(first, grid.first_hit[i, j]), max(last, grid.last_hit[i, j])
        if rings > 1 and free < time - 2 * RECENT:
            break
    return free, first, last


@kernel
def _is_new(grid: Layers, time: float, hit: Floats, error: float) -> bool:
    """Something thin is hit and missed in turn. What is new was not hit before it was missed."""
    free, first, _ = _look(grid, time, hit[X], hit[Y], error)
    return time - RECENT < free < first + PASSING


@kernel
def error_at(distance: float, misfit: float) -> float:
    """By which two sweeps may disagree on a place that far from the sensor. Most is in bearing."""
    return ERROR[0] + misfit * (distance + LEVER) * ERROR[1]


@kernel
def misfit_of(
    grid: Layers, time: float, sweep: Sweep, hits: Floats, clusters: Records, least: float
) -> float:
    """How many times `ERROR` it takes for the walls to stand still: odometry slips, stamps err."""
    misfit = max(least, 1.0)
    while misfit < MOST_MISFIT:
        asked = entered = 0
        for cluster in clusters:
            for k in range(cluster.begin, cluster.end if cluster.width > WALL else 0, 4):
                away = math.hypot(hits[k, X] - sweep.x, hits[k, Y] - sweep.y)
                error = max(error_at(away, misfit), 2 * grid.cell)  # Rays end in a wall's cells.
                free = _look(grid, time, hits[k, X], hits[k, Y], error)[0]
                asked, entered = asked + 1, entered + (free > time - RECENT)
        if entered <= SLIPPED * asked + 1:
            break
        misfit *= 1.5
    return misfit


@kernel
def has_entered(grid: Layers, time: float, hits: Floats, cluster: Any, error: float) -> bool:
    asked = entered = 0
    for k in range(cluster.begin, cluster.end, 1 + (cluster.end - cluster.begin) // MOST_ASKED):
        asked += 1
        entered += _is_new(grid, time, hits[k], error)
    return entered > SHARE * asked


@kernel
def has_left(grid: Layers, time: float, mark: Floats, error: float) -> bool:
    """Whether a place that was hit, as x, y and time, has since been seen free."""
    free, first, last = _look(grid, time, mark[X], mark[Y], error)
    return bool(free > max(mark[2], last) and last - first < 2 * LASTING)
