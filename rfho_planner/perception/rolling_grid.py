"""The grid around the robot: when each place was last seen free, and first and last hit."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats, Ints
from rfho_planner.common.columns import X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.inputs.ranging.sweep import Sweep, is_full_turn
from rfho_planner.world.visibility import NOTICE, Coverage

FINEST = 0.05  # m, the side of a cell
MOST_CELLS = 200  # from the robot to the edge; a longer reach takes larger cells
TRACKED = 7.5  # m within which it can tell what moves
LAPSE = 0.8, 4.0, 10.0  # s without a hit that end a run of them: least, per s of hits, and most
DRIFT = 12  # cells that the robot may be off the middle
MEMORY = 30.0  # s for which a place that is out of view counts as free of what stands
GLIMPSE = 0.25  # s for which it counts as visible, which spans the turns of several sensors
WIDEST_GAP = 0.04  # rad of lost rays that their neighbours speak for; always at least one ray
STRIDE = 0.7  # cells between the samples of a sweep, along and across, so that none is missed
DOUBTFUL = 2.0  # cells at the end of a ray without a return, beyond which a wall may stand
BITS = 30  # of a cell's fraction, which leave room for any coordinate


class Layers(NamedTuple):
    """Times, indexed [row, column] from the corner at `left` and `bottom`."""

    free: Floats
    first_hit: Floats  # of the latest run of hits
    last_hit: Floats
    left: float
    bottom: float
    cell: float


class RollingGrid:
    """A square of cells that moves with the robot. All lasers and clouds write it."""

    def __init__(self, reach: float = 1.0, tracked: float = TRACKED) -> None:
        self._reach, self._tracked, self._watching = 0.0, tracked, True
        self.widen(reach)

    def widen(self, reach: float, watching: bool = True) -> None:
        """Cover at least so many metres. If that is more than before, it begins afresh.

        Unless it is `watching`, no place counts as watched, which saves keeping track of that.
        """
        if watching and not self._watching:
            self._since.fill(self._newest)
        self._watching = watching
        if reach > self._reach:
            self._reach, self._cell = reach, max(FINEST, reach / MOST_CELLS)
            self._half = math.ceil(max(reach, self._tracked) / self._cell) + DRIFT
            self.forget()

    def forget(self) -> None:
        self._times = np.full((3, 2 * self._half, 2 * self._half), -math.inf)  # as in `Layers`
        self._since: Floats = np.full_like(self._times[0], math.inf)  # when each came into view
        self._corner = np.zeros(2, int)  # in cells, so that they stay in place as the square moves
        self._newest: float = -math.inf

    @property
    def layers(self) -> Layers:
        (free, first, last), (left, bottom) = self._times, (self._corner * self._cell).tolist()
        return Layers(free, first, last, left, bottom, self._cell)

    def add(self, time: float, sweep: Sweep) -> None:
        """Mark what it shows to be free."""
        self._follow(sweep.x, sweep.y)
        cell, (column, row), free = self._cell, self._corner.tolist(), self._times[0]
        sure = np.maximum(sweep.reach / cell - DOUBTFUL * ~sweep.returned, 0.0)
        origin = sweep.x / cell - column, sweep.y / cell - row, sweep.dx / cell, sweep.dy / cell
        in_cells = Sweep(*origin, sweep.first, sweep.step, sweep.blind / cell, sure, sweep.returned)
        if self._watching:
            np.copyto(self._since, time, where=free <= self._newest - GLIMPSE)
        self._newest = max(self._newest, time)
        _mark_sweep(free, in_cells, max(self._reach, self._tracked) / cell, time)

    def add_hits(self, time: float, hits: Floats) -> None:
        """Those that are not known to move."""
        _mark_hits(self.layers, time, hits)

    def coverage(self, outline: Floats) -> Coverage | None:
        """Around the robot, whose place within these corners is free too. None before any sweep."""
        if self._newest == -math.inf:
            return None
        self._follow(*(outline.sum(axis=0) / len(outline)).tolist())
        corners, now = outline / self._cell - self._corner, self._newest
        _mark_outline(self._times[0], corners, now)
        rim = self._half - DRIFT - math.ceil(self._reach / self._cell)
        near = (slice(rim, 2 * self._half - rim),) * 2
        free = self._times[0][near]
        seen, watched = free > now - MEMORY, np.zeros(free.shape, bool)
        if self._watching:
            _mark_outline(self._since, corners, -math.inf)
            watched = (free > now - GLIMPSE) & (self._since[near] <= now - NOTICE)
        left, bottom = ((self._corner + rim) * self._cell).tolist()
        return Coverage(now, left, bottom, self._cell, seen, watched)

    def _follow(self, x: float, y: float) -> None:
        column, row = (self._corner + self._half).tolist()
        off = math.floor(x / self._cell) - column, math.floor(y / self._cell) - row
        if max(map(abs, off)) <= DRIFT:
            return
        shift = np.array(off)
        for layer in self._times:
            _shift(layer, shift, -math.inf)
        if self._watching:
            _shift(self._since, shift, math.inf)
        self._corner = self._corner + shift


def _shift(square: Floats, shift: Ints, blank: float) -> None:
    """Make the cell in column and row `shift` its first."""
    size = len(square)
    old, new = (
        tuple(slice(max(n, 0), max(size + min(n, 0), 0)) for n in sign * shift[::-1])
        for sign in (1, -1)
    )
    square[new] = square[old]
    for axis, kept in zip((square, square.T), new, strict=True):
        axis[: kept.start], axis[kept.stop :] = blank, blank


@kernel
def is_hit(grid: Layers, row: int, column: int, time: float) -> bool:
    """Whether its run of hits goes on. A wall's may pause for long, but a foot is soon gone."""
    first, last = grid.first_hit[row, column], grid.last_hit[row, column]
    return bool(
        last > -math.inf and time - last < min(LAPSE[0] + LAPSE[1] * (last - first), LAPSE[2])
    )


@kernel
def _mark_hits(grid: Layers, time: float, hits: Floats) -> None:
    for hit in hits:
        column, row = (hit[X] - grid.left) / grid.cell, (hit[Y] - grid.bottom) / grid.cell
        if min(column, row) >= 0 and max(column, row) < len(grid.free):
            if not is_hit(grid, int(row), int(column), time):
                grid.first_hit[int(row), int(column)] = time
            grid.last_hit[int(row), int(column)] = time


@kernel
def _bridge(sweep: Sweep) -> None:
    """Give each short run of lost rays the reach of its nearer neighbour."""
    reach, count, before = sweep.reach, len(sweep.reach), -1
    for i in range(2 * count if is_full_turn(sweep) else count):
        if reach[i % count] > 0:
            if before >= 0 and i - before - 1 <= max(WIDEST_GAP / abs(sweep.step), 1):
                for lost in range(before + 1, i):
                    reach[lost % count] = min(reach[before % count], reach[i % count])
            before = i


@kernel
def _mark_line(
    times: Floats, x: float, y: float, angle: float, begin: float, end: float, time: float
) -> None:
    """In fixed point, so that no step converts a float. Unsigned, what is negative is outside."""
    cos, sin, one = math.cos(angle), math.sin(angle), 1 << BITS
    u, v = int((x + end * cos) * one), int((y + end * sin) * one)
    du, dv = int(STRIDE * cos * one), int(STRIDE * sin * one)
    for _ in range(math.floor((end - begin) / STRIDE) + 1):
        column, row = np.uint64(u >> BITS), np.uint64(v >> BITS)
        if column < np.uint64(times.shape[1]) and row < np.uint64(times.shape[0]):
            times[row, column] = time
        u, v = u - du, v - dv


@kernel
def _mark_sweep(times: Floats, sweep: Sweep, farthest: float, time: float) -> None:
    """Mark evenly spaced lines. Each goes as far as the shortest of the rays around it."""
    _bridge(sweep)
    count, whole = len(sweep.reach), is_full_turn(sweep)
    span = min(count if whole else count - 1.0, math.tau / abs(sweep.step))
    lines = math.ceil(span * abs(sweep.step) * farthest / STRIDE)
    for line in range(lines):
        low, high = span * line / lines, span * (line + 1) / lines
        reach, blind = farthest, 0.0
        for i in range(math.floor(low), math.ceil(high - 1e-9) + 1):
            reach = min(reach, sweep.reach[i % count])
            blind = blind if sweep.returned[i % count] else sweep.blind
        if reach > blind:
            ray = (low + high) / 2
            x, y = sweep.x + ray * sweep.dx, sweep.y + ray * sweep.dy
            _mark_line(times, x, y, sweep.first + ray * sweep.step, blind, reach, time)


@kernel
def _mark_outline(times: Floats, corners: Floats, time: float) -> None:
    """Fill the polygon, by lines from its middle to its sides."""
    x, y = corners[:, X].sum() / len(corners), corners[:, Y].sum() / len(corners)
    for i in range(len(corners)):
        dx, dy = corners[i - 1, X] - corners[i, X], corners[i - 1, Y] - corners[i, Y]
        pieces = math.ceil(math.hypot(dx, dy) / STRIDE)
        for k in range(pieces):
            ex, ey = corners[i, X] + dx * k / pieces - x, corners[i, Y] + dy * k / pieces - y
            _mark_line(times, x, y, math.atan2(ey, ex), 0.0, math.hypot(ex, ey), time)
