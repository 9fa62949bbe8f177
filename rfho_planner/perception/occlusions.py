"""Where someone could be hiding, a step away from coming into view."""

from __future__ import annotations

import math

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS, X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.world.visibility import Coverage, Mask

SLIM = 0.2  # m that a person's centre keeps from obstacles, so that no narrower gap lets one out
LEGS = 0.1  # m around that centre that must be out of view, so that no thinner occlusion hides one
SPACING = 0.2  # m between the places that stand for the rim of an occlusion


def hiding_places(coverage: Coverage, discs: Floats, centre: Floats, within: float) -> Floats:
    """Rows of x, y along the rims of the occlusions among `discs`, the nearest to `centre` first.

    A rim is found by walking out of what is watched, so none lies behind a wall.
    """
    corner, cell = np.array([coverage.left, coverage.bottom]), coverage.cell
    walkable = np.ones_like(coverage.watched)
    _close(walkable, (discs + np.array([*-corner, SLIM])) / cell)
    exposed, reached = coverage.watched, coverage.watched & walkable
    depth = max(round(LEGS / cell), 1)
    for _ in range(depth):
        exposed = _grown(exposed)
    for _ in range(depth + 2):
        reached = _grown(reached) & walkable
    rows, columns = np.divmod(np.flatnonzero(reached & ~exposed), walkable.shape[1])
    places = corner + cell * (np.column_stack([columns, rows]) + 0.5)
    distances = np.hypot(*(places - centre).T)
    places = places[np.argsort(distances)[: np.count_nonzero(distances < within)]]
    squares = np.floor(places / SPACING) @ (1, 1j)
    return np.ascontiguousarray(places[np.sort(np.unique(squares, return_index=True)[1])])


def _grown(mask: Mask) -> Mask:
    """With the four neighbours of each cell."""
    grown = mask.copy()
    grown[1:] |= mask[:-1]
    grown[:-1] |= mask[1:]
    grown[:, 1:] |= mask[:, :-1]
    grown[:, :-1] |= mask[:, 1:]
    return grown


@kernel
def _close(walkable: Mask, discs: Floats) -> None:
    """Clear the cells whose centres are in the discs, which are given in cells."""
    rows, columns = walkable.shape
    for i in range(len(discs)):
        x, y, radius = discs[i, X] - 0.5, discs[i, Y] - 0.5, discs[i, RADIUS]
        for row in range(max(math.ceil(y - radius), 0), min(math.floor(y + radius) + 1, rows)):
            half = math.sqrt(max(radius**2 - (row - y) ** 2, 0.0))
            for column in range(
                max(math.ceil(x - half), 0), min(math.floor(x + half) + 1, columns)
            ):
                walkable[row, column] = False
