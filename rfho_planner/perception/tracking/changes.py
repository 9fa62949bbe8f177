"""Whether a blob is where nothing was before, which is what tells motion from a changing view."""

from __future__ import annotations

import math
from collections import deque

import numpy as np
from numpy.typing import NDArray

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS, X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.inputs.ranging.sweep import BETWEEN, THROUGH, Sweep, sight
from rfho_planner.perception.tracking.blobs import Records

CELL, SIDE = 0.1, 512  # m, and cells after which the grid wraps round
SETTLED = 0.6  # s after which something that is still hit there is scenery
LASTING = 1.0, 8.0, 15.0  # s, s per s that it was hit, and the most s for which it is kept in mind
LOOKS_BACK = (0.2, 0.35, 0.55, 1.0, 1.5)  # s: the ages of the scans that are asked
OLD, OLDEST = 1.3, 2.0  # s: ages from which a scan judges only solid bodies, and nothing
ERROR = 0.06, 0.012  # m, and m per m of range, by which two scans may disagree on a place
SHARE = 0.3  # of a blob's hits that must have changed
FIXED = 1.5  # s: longer than a foot rests
BESIDE = 1.0  # m from someone who walks, within which scenery is told apart from them
MOST_ASKED = 8  # hits of one blob

FIRST, LAST = range(2)  # when a cell was hit


class Changes:
    """The scenery is kept apart from the obstacles: walls whose returns come and go stay in it."""

    def __init__(self) -> None:
        self._scenery = np.full((SIDE, SIDE, 2), -np.inf)
        self._sweeps: dict[str, deque[tuple[float, Sweep]]] = {}

    def find(self, time: float, sweep: Sweep, hits: Floats, blobs: Records) -> None:
        """Set `new` and `entered` of each blob."""
        _find_new(self._scenery, time, sweep, hits, blobs)
        for sweeps in self._sweeps.values():
            asked = dict(
                next((s for s in reversed(sweeps) if s[0] <= time - age), sweeps[0])
                for age in LOOKS_BACK
            )
            for then, earlier in asked.items():
                if LOOKS_BACK[0] <= time - then < OLDEST:
                    _find_entered(self._scenery, then, earlier, hits, blobs, time - then)

    def are_new(self, time: float, hits: Floats) -> NDArray[np.bool_]:
        new = np.empty(len(hits), bool)
        _are_new(self._scenery, time, hits, new)
        return new

    def fixed_beside(self, time: float, hits: Floats, walkers: Floats) -> NDArray[np.bool_]:
        """Which hits are scenery that one of the `walkers`, rows of x, y, radius, may brush."""
        fixed = np.zeros(len(hits), bool)
        _find_fixed(self._scenery, time, hits, walkers, fixed)
        return fixed

    def note(self, time: float, laser: str, sweep: Sweep, still: Floats) -> None:
        """Keep a sweep, and those of its hits that are not known to move."""
        sweeps = self._sweeps.setdefault(laser, deque())
        sweeps.append((time, sweep))
        while len(sweeps) > 1 and sweeps[1][0] <= time - LOOKS_BACK[-1]:
            sweeps.popleft()
        _paint(self._scenery, time, still)


@kernel
def _error(sweep: Sweep, x: float, y: float) -> float:
    return ERROR[0] + ERROR[1] * math.hypot(x - sweep.x, y - sweep.y)


@kernel
def emptiness(sweep: Sweep, x: float, y: float) -> float:
    """1 if the sweep saw something well beyond this point. A lost return makes it half as sure."""
    seen = sight(sweep, x, y, 0.0, _error(sweep, x, y))
    return 1.0 if seen == THROUGH else 0.5 if seen >= BETWEEN else 0.0


@kernel
def _expiry(cell: Floats) -> float:
    """A wall's returns may cease for long, but where someone has passed is soon new again."""
    hit_for = cell[LAST] - cell[FIRST] if cell[LAST] > -math.inf else 0.0
    return float(cell[LAST] + min(LASTING[0] + LASTING[1] * hit_for, LASTING[2]))


@kernel
def _paint(scenery: Floats, time: float, hits: Floats) -> None:
    for hit in hits:
        cell = scenery[math.floor(hit[X] / CELL) % SIDE, math.floor(hit[Y] / CELL) % SIDE]
        if time > _expiry(cell):
            cell[FIRST] = time
        cell[LAST] = time


@kernel
def _was_hit(scenery: Floats, before: float, x: float, y: float, within: float) -> bool:
    rings = min(math.ceil(within / CELL), 3)
    for i in range(-rings, rings + 1):
        for j in range(-rings, rings + 1):
            cell = scenery[(math.floor(x / CELL) + i) % SIDE, (math.floor(y / CELL) + j) % SIDE]
            if cell[FIRST] < before < _expiry(cell):
                return True
    return False


@kernel
def _are_new(scenery: Floats, time: float, hits: Floats, new: NDArray[np.bool_]) -> None:
    for k in range(len(hits)):
        new[k] = not _was_hit(scenery, time - SETTLED, hits[k, X], hits[k, Y], 0.0)


@kernel
def _find_fixed(
    scenery: Floats, time: float, hits: Floats, walkers: Floats, fixed: NDArray[np.bool_]
) -> None:
    for k in range(len(hits)):
        x, y = hits[k, X], hits[k, Y]
        for walker in walkers:
            if (x - walker[X]) ** 2 + (y - walker[Y]) ** 2 < (walker[RADIUS] + BESIDE) ** 2:
                cell = scenery[math.floor(x / CELL) % SIDE, math.floor(y / CELL) % SIDE]
                fixed[k] = cell[LAST] > cell[FIRST] + FIXED and time < _expiry(cell)


@kernel
def _find_new(scenery: Floats, time: float, sweep: Sweep, hits: Floats, blobs: Records) -> None:
    for blob in blobs:
        new, error = 0, _error(sweep, blob.x, blob.y)
        for k in range(blob.begin, blob.end):
            new += not _was_hit(scenery, time - SETTLED, hits[k, X], hits[k, Y], error)
        blob.new = new > SHARE * (blob.end - blob.begin)


@kernel
def _find_entered(
    scenery: Floats, then: float, sweep: Sweep, hits: Floats, blobs: Records, age: float
) -> None:
    """Ask the sweep of the time `then`. It has only lost the return from what was hit before.

    A slow, solid body makes scenery of its own way and is never new. So an older sweep judges all.
    Over the longest times poses drift, and only such a body is judged, if all of it is in view.
    """
    for blob in blobs:
        judged = (blob.new or age > SETTLED) and (age < OLD or (blob.whole and not blob.leg))
        if judged and blob.entered < 1:
            asked = empty = surely = 0
            for k in range(blob.begin, blob.end, 1 + (blob.end - blob.begin) // MOST_ASKED):
                x, y, asked = hits[k, X], hits[k, Y], asked + 1
                seen = 0.0 if _was_hit(scenery, then, x, y, CELL) else emptiness(sweep, x, y)
                empty, surely = empty + (seen > 0), surely + (seen == 1)
            blob.entered += ((empty > SHARE * asked) + (surely > SHARE * asked)) / 2
