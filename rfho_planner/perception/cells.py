"""Remembered hits, gathered in the cells of a grid, with the evidence for and against each."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from rfho_planner.common.arrays import Floats, Ints
from rfho_planner.common.columns import DISC, RADIUS, X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.inputs.ranging.sweep import BETWEEN, HIT, THROUGH, UNANSWERED

MAX_CELLS = 50_000  # over a kilometre of wall at the default resolution; the farthest go first
MOST_SUPPORT = 4  # scans that hit a cell, beyond which it is no surer
PATIENCE = 30  # scans for which a thing that may hide between two rays outlives its last hit
THROUGH_WEIGHT, UNANSWERED_WEIGHT = 1.5, 0.25  # hits that a ray through a cell outweighs
LAYER, LAYERS = 0.1, 256  # m of height in a cell, and how many are told apart

# A cell's row begins with the disc around the box around its hits. Then come the last one's
# height, that box, the times of the first and the last, and the evidence. A doubt of 1 is proof.
HEIGHT, LEFT, BOTTOM, RIGHT, TOP, FOUND, LAST, SUPPORT, DOUBT = range(RADIUS + 1, RADIUS + 10)


class Cells:
    """Every hit lies in a cell's disc, and a flat wall grows by at most 0.71 `resolution`."""

    def __init__(self, resolution: float) -> None:
        self._resolution = resolution
        self._keys: Ints = np.empty(0, dtype=np.int64)  # sorted
        self.rows: Floats = np.empty((0, DOUBT + 1))

    def discs(self) -> Floats:
        return np.array(self.rows[:, DISC])

    def mark(self, time: float, hits: Floats, heights: Floats | None = None) -> bool:
        """Grow each hit's cell around it, and lift its doubt. Returns whether a disc has grown."""
        heights = np.zeros(len(hits)) if heights is None else heights
        keys, places = np.empty((2, len(hits)), np.int64)
        if _look_up(self._keys, hits, heights, self._resolution, keys, places):
            new = np.unique(keys[places < 0])
            merged = np.empty(len(self._keys) + len(new), np.int64)
            rows = np.empty((len(merged), self.rows.shape[1]))
            _merge(self._keys, self.rows, new, merged, rows)
            self._keys, self.rows, places = merged, rows, np.searchsorted(merged, keys)
        return _mark(self.rows, places, hits, heights, time)

    def fade(self, before: float, x: float, y: float, near: float) -> None:
        """Give up the cells that were last hit `before` then, but for those `near` (x, y)."""
        far = np.hypot(self.rows[:, X] - x, self.rows[:, Y] - y) > near
        self.rows[far & (self.rows[:, LAST] < before), DOUBT] = 1.0
        self.forget(x, y)

    def forget(self, x: float, y: float) -> bool:
        """Drop the cells that have gone and, if too many remain, the tenth farthest from (x, y)."""
        kept: NDArray[np.intp] = np.flatnonzero(self.rows[:, DOUBT] < 1 - 1e-9)
        if len(kept) > MAX_CELLS:
            distance = np.hypot(self.rows[kept, X] - x, self.rows[kept, Y] - y)
            count = MAX_CELLS * 9 // 10
            kept = kept[np.sort(np.argpartition(distance, count)[:count])]
        if len(kept) == len(self._keys):
            return False
        self._keys, self.rows = self._keys[kept], self.rows.take(kept, axis=0)
        return True


@kernel
def weigh(cell: Floats, seen: int) -> None:
    """Count a view of a cell. The oftener it was hit, the more it takes to clear it."""
    if seen == HIT:
        cell[DOUBT] = 0.0
    elif seen == BETWEEN:
        cell[DOUBT] += 1 / PATIENCE
    elif seen == UNANSWERED:
        cell[DOUBT] += UNANSWERED_WEIGHT / cell[SUPPORT]
    elif seen == THROUGH:
        cell[DOUBT] += THROUGH_WEIGHT / cell[SUPPORT]


@kernel
def _look_up(
    known: Ints, hits: Floats, heights: Floats, resolution: float, keys: Ints, places: Ints
) -> bool:
    """Write each hit's key, and its place among the `known` or -1. Returns whether any is new."""
    new = False
    for k in range(len(hits)):
        column, row = math.floor(hits[k, X] / resolution), math.floor(hits[k, Y] / resolution)
        keys[k] = ((column << 28) + row) * LAYERS + math.floor(heights[k] / LAYER) % LAYERS
        low, high = 0, len(known)
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if known[middle] < keys[k] else (low, middle)
        places[k] = low if low < len(known) and known[low] == keys[k] else -1
        new |= places[k] < 0
    return new


@kernel
def _merge(keys: Ints, rows: Floats, new: Ints, all_keys: Ints, all_rows: Floats) -> None:
    """Keep the keys sorted. The `new` ones get rows of zeros."""
    added = 0
    for k in range(len(all_keys)):
        old = k - added
        is_new = added < len(new) and (old == len(keys) or new[added] < keys[old])
        all_keys[k] = new[added] if is_new else keys[old]
        for i in range(all_rows.shape[1]):
            all_rows[k, i] = 0.0 if is_new else rows[old, i]
        added += is_new


@kernel
def _mark(cells: Floats, places: Ints, hits: Floats, heights: Floats, time: float) -> bool:
    grown = False
    for k in range(len(hits)):
        cell, x, y = cells[places[k]], hits[k, X], hits[k, Y]
        if cell[SUPPORT] == 0:
            cell[LEFT] = cell[BOTTOM] = math.inf
            cell[RIGHT] = cell[TOP] = cell[LAST] = -math.inf
            cell[FOUND] = time
        if cell[LAST] != time:
            cell[SUPPORT] = min(cell[SUPPORT] + 1, MOST_SUPPORT)
        cell[LAST], cell[DOUBT], cell[HEIGHT] = time, 0.0, heights[k]
        if not (cell[LEFT] <= x <= cell[RIGHT] and cell[BOTTOM] <= y <= cell[TOP]):
            cell[LEFT], cell[RIGHT] = min(cell[LEFT], x), max(cell[RIGHT], x)
            cell[BOTTOM], cell[TOP] = min(cell[BOTTOM], y), max(cell[TOP], y)
            cell[X], cell[Y] = (cell[LEFT] + cell[RIGHT]) / 2, (cell[BOTTOM] + cell[TOP]) / 2
            cell[RADIUS] = math.hypot(cell[RIGHT] - cell[LEFT], cell[TOP] - cell[BOTTOM]) / 2
            grown = True
    return grown
