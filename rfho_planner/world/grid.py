"""An occupancy grid, and the discs along its walls by which the planner sees it."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rfho_planner.common.arrays import MAX_COORDINATE, Floats
from rfho_planner.common.schema import InputError, Spec

MAX_BORDER = 10_000_000  # blocked cells beside a free one
MAX_CELLS = 100_000_000  # 500 m x 500 m at 5 cm
LETHAL = 100  # a costmap's 1 to 99 are inflation, which already holds the robot's radius
_STRIP = 64  # rows

RESOLUTION = Spec(float, "Side of a cell", 0.05, "m", low=1e-4, high=1e3)
COORDINATE = Spec(float, "A coordinate or an angle", 0.0, low=-MAX_COORDINATE, high=MAX_COORDINATE)


class Grid:
    """Square cells, each blocked or free. A grid never changes once it is made.

    blocked     booleans [row = y, column = x]; copied
    resolution  the side of a cell, in metres
    origin      x, y and yaw of the outer corner of cell (0, 0)
    closed      whether all that lies outside is blocked: true of a map, not of a rolling costmap
    """

    def __init__(
        self,
        blocked: ArrayLike,
        resolution: float,
        origin: Sequence[float] = (0.0, 0.0, 0.0),
        closed: bool = True,
    ) -> None:
        cells = _cells(blocked)
        if cells.dtype != bool:
            raise InputError(f"grid: expected booleans, got {cells.dtype}; see from_occupancy")
        self.blocked: NDArray[np.bool_] = np.array(cells, order="C")
        self.blocked.flags.writeable = False
        self.resolution: float = RESOLUTION.check("resolution", resolution)
        self.origin = _pose(origin)
        self.closed = bool(closed)
        #: The same grid with its unknown cells and its outside free, if it has unknown cells.
        self.opened: Grid | None = None
        #: The unknown cells that are taken to be free. It is empty if there are none.
        self.assumed: NDArray[np.bool_] = np.empty((0, 0), bool)

    @classmethod
    def from_occupancy(
        cls,
        values: ArrayLike,
        resolution: float,
        origin: Sequence[float] = (0.0, 0.0, 0.0),
        unknown_blocked: bool = True,
        closed: bool = True,
        threshold: int = LETHAL,
    ) -> Grid:
        """From an OccupancyGrid's values: negative is unknown, and `threshold` or more blocked."""
        cells = _cells(values)
        if cells.dtype.kind not in "iu":
            raise InputError(f"grid: expected whole numbers from -1 to 100, got {cells.dtype}")
        occupied, unknown = cells >= threshold, cells < 0
        if not unknown.any():
            return cls(occupied, resolution, origin, closed)
        opened = cls(occupied, resolution, origin, closed and not unknown_blocked)
        opened.assumed = np.ascontiguousarray(unknown)
        if not unknown_blocked:
            return opened
        grid = cls(occupied | unknown, resolution, origin, closed)
        grid.opened = opened
        return grid

    def discs(self, box: tuple[Floats, Floats] | None = None) -> Floats:
        """Rows of x, y, radius: a disc around each blocked cell that shares a side with a free one.

        Nothing can pass from a free cell to a blocked one without entering one of these. With a
        `box`, given by its lower and upper corner, those that are far from it are left out.
        """
        columns, rows = self._border
        if box is not None:
            cells = self.to_cells(_corners(*np.clip(box, -4 * MAX_COORDINATE, 4 * MAX_COORDINATE)))
            low, high = cells.min(axis=0) - 1, cells.max(axis=0) + 1
            strip = slice(*np.searchsorted(rows, (low[1], high[1])))
            columns, rows = columns[strip], rows[strip]
            inside = (columns >= low[0]) & (columns <= high[0])
            columns, rows = columns[inside], rows[inside]
        discs = np.full((len(rows), 3), self.resolution * math.sqrt(0.5))
        (x, y, _), (along_x, along_y) = self.origin, self.resolution * _rotation(self.origin[2])
        discs[:, 0] = columns * along_x[0] + rows * along_x[1] + x
        discs[:, 1] = columns * along_y[0] + rows * along_y[1] + y
        return discs

    def extent(self) -> Floats:
        """Discs, as few as will do, whose box holds all of `discs`."""
        if not self._border.size:
            return np.empty((0, 3))
        corners = self.to_world(_corners(self._border.min(axis=1), self._border.max(axis=1)))
        return np.column_stack([corners, np.full(4, self.resolution * math.sqrt(0.5))])

    def blocked_at(self, x: float, y: float) -> bool:
        """Whether the point lies in a blocked cell, or outside a closed grid."""
        return bool(self.covers([[x, y]])[0])

    def covers(self, points: ArrayLike) -> NDArray[np.bool_]:
        """`blocked_at` for each row of x, y."""
        cells = self.to_cells(points)
        inside = ((cells >= 0) & (cells < self.blocked.shape[::-1])).all(axis=1)
        columns, rows = cells[inside].astype(int).T
        covered = np.full(len(cells), self.closed)
        covered[inside] = self.blocked[rows, columns]
        return covered

    def same_cells(self, other: Grid | None) -> bool:
        if other is None or not np.array_equal(self.blocked, other.blocked):
            return False
        if not np.array_equal(self.assumed, other.assumed):
            return False
        return self.opened.same_cells(other.opened) if self.opened else other.opened is None

    def moved(self, x: float, y: float, yaw: float) -> Grid:
        """The same cells seen from another frame, in which this grid's frame has the given pose."""
        x, y, yaw = _pose((x, y, yaw))
        dx, dy = np.array(self.origin[:2]) @ _rotation(yaw).T
        other = copy.copy(self)
        other._border, other.opened = self._border, None
        other.origin = _pose((x + dx, y + dy, yaw + self.origin[2]))
        return other

    def to_cells(self, points: ArrayLike) -> Floats:
        """Rows of x, y as (column, row), in which cell (i, j) spans i to i + 1 and j to j + 1."""
        offsets: Floats = np.asarray(points, dtype=float) - self.origin[:2]
        return offsets @ _rotation(self.origin[2]) / self.resolution

    def to_world(self, cells: ArrayLike) -> Floats:
        """The inverse of `to_cells`."""
        offsets: Floats = np.asarray(cells, dtype=float) * self.resolution
        return offsets @ _rotation(self.origin[2]).T + np.array(self.origin[:2])

    @cached_property
    def _border(self) -> Floats:
        """The columns, and the sorted rows, of the centres of `discs`. The rim is included."""
        height, width = self.blocked.shape
        found, count = [], 0
        for first in range(-1, height + 1, _STRIP):  # in strips, which stay in the cache
            wide = np.full((min(_STRIP, height + 1 - first) + 2, width + 4), self.closed)
            low, high = max(first - 1, 0), min(first + _STRIP + 1, height)
            wide[low - first + 1 : high - first + 1, 2:-2] = self.blocked[low:high]
            buried = wide[:-2, 1:-1] & wide[2:, 1:-1] & wide[1:-1, :-2] & wide[1:-1, 2:]
            rows, columns = np.divmod(np.flatnonzero(wide[1:-1, 1:-1] & ~buried), width + 2)
            found.append((columns - 0.5, rows + first + 0.5))
            if (count := count + len(rows)) > MAX_BORDER:
                raise InputError(
                    f"grid: {count} or more cells by free space are over the limit of {MAX_BORDER}"
                )
        return np.concatenate(found, axis=1)


def _corners(low: Floats, high: Floats) -> Floats:
    return np.array([low, (low[0], high[1]), (high[0], low[1]), high])


def _cells(values: ArrayLike) -> NDArray[Any]:
    try:
        cells = np.asarray(values)
    except ValueError:
        raise InputError("grid: its rows differ in length") from None
    if cells.ndim != 2 or cells.size == 0:
        raise InputError(f"grid: expected rows and columns of cells, got shape {cells.shape}")
    if cells.size > MAX_CELLS:
        raise InputError(f"grid: {cells.size} cells are over the limit of {MAX_CELLS}")
    return cells


def _pose(values: Sequence[float]) -> tuple[float, float, float]:
    if not hasattr(values, "__len__") or len(values) != 3:
        raise InputError(f"origin: expected x, y and yaw, got {values!r}")
    x, y, yaw = (COORDINATE.check("origin", value) for value in values)
    return x, y, yaw


def _rotation(yaw: float) -> Floats:
    cos, sin = math.cos(yaw), math.sin(yaw)
    return np.array([[cos, -sin], [sin, cos]])
