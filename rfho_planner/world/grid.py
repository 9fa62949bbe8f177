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

MAX_CELLS = 100_000_000  # 500 m x 500 m at 5 cm
LETHAL = 100  # a costmap's 1 to 99 are inflation, which already holds the robot's radius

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
        if not (unknown_blocked and unknown.any()):
            return cls(occupied, resolution, origin, closed)
        grid = cls(occupied | unknown, resolution, origin, closed)
        grid.opened = cls(occupied, resolution, origin, closed=False)
        return grid

    def discs(self) -> Floats:
        """Rows of x, y, radius: a disc around each blocked cell that shares a side with a free one.

        Nothing can pass from a free cell to a blocked one without entering one of these.
        """
        radii = np.full(len(self._border), self.resolution * math.sqrt(0.5))
        return np.column_stack([self.to_world(self._border), radii])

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
        """Centres, as (column, row), of the blocked cells beside a free one, the rim included."""
        wide = np.pad(self.blocked, 2, constant_values=self.closed)
        buried = wide[:-2, 1:-1] & wide[2:, 1:-1] & wide[1:-1, :-2] & wide[1:-1, 2:]
        rows, columns = np.divmod(np.flatnonzero(wide[1:-1, 1:-1] & ~buried), buried.shape[1])
        return np.column_stack([columns, rows]) - 0.5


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
