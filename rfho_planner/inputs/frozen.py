"""Notices inputs that keep coming but do not change, where the robot's own motion shows it."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from rfho_planner.common.arrays import Floats, Points
from rfho_planner.common.pose import Pose, relative
from rfho_planner.common.schema import InputError
from rfho_planner.inputs.options import PointOptions
from rfho_planner.inputs.ranging.scan import Outline
from rfho_planner.world.grid import Grid

SHOWN = 0.1  # m by which a surface must have come nearer or gone further
SURFACE = 0.2  # m between neighbouring hits, and share of their range, within which they form one
WITNESSES = 3  # pairs of such hits
BEARINGS = 360
ROLLING = 2.0  # s within which a rolling grid follows the robot


class Repeats:
    """Of each laser or cloud: its latest data, and where the robot was when that first came."""

    def __init__(self) -> None:
        self._first: dict[str, tuple[bytes, Pose]] = {}

    def check(self, name: str, data: bytes, robot: Pose, hits: Callable[[], Floats]) -> None:
        """Raise InputError if it is frozen. `hits` gives rows of x, y in the base's frame, in turn.

        Between even walls, a sensor without noise may rightly see no change.
        """
        if name not in self._first or self._first[name][0] != data:
            self._first[name] = data, robot
            return
        x, y, yaw = relative(self._first[name][1], robot)
        if math.hypot(x, y) + abs(yaw) < SHOWN:
            return
        places = hits() @ (1, 1j)
        sides, shifts = np.diff(places), 1j * yaw * (places[1:] + places[:-1]) / 2 + complex(x, y)
        across = abs((shifts * sides.conj()).imag)
        joined = abs(sides) < SURFACE * np.maximum(abs(places[1:]), 1.0)
        if np.count_nonzero(joined & (across > SHOWN * abs(sides))) >= WITNESSES:
            raise InputError("it is frozen: it stays the same while the robot moves")


def nearest_by_bearing(
    points: Points, mount: Floats, options: PointOptions, own: Outline
) -> Floats:
    """A cloud's nearest obstacle in each direction, as rows of x, y in the base's frame."""
    x, y, z = (points @ mount[:3, :3].T + mount[:3, 3]).T
    ranges = np.hypot(x, y)
    kept = (z > options.min_height) & (z < options.max_height) & (ranges < options.max_range)
    places = np.column_stack([x, y])[kept][np.argsort(ranges[kept])]
    places = places[~own(places)]
    bearings = np.floor(np.arctan2(places[:, 1], places[:, 0]) * BEARINGS / math.tau)
    return np.asarray(places[np.unique(bearings, return_index=True)[1]])


class RollingWatch:
    """A grid that has moved along with the robot is taken to be one that must go on doing so."""

    def __init__(self) -> None:
        self._was_centred = False  # at its last move
        self._shape: tuple[int, ...] = ()  # A map that grows moves its origin too.
        self._origin, self._moved_at, self._rolls = (math.nan, math.nan), -math.inf, False

    def is_frozen(self, grid: Grid, robot: Pose, now: float) -> bool:
        """`robot` is in the grid's frame."""
        (centre,) = grid.to_world([np.array(grid.blocked.shape[::-1]) / 2]).tolist()
        near = min(grid.blocked.shape) * grid.resolution / 4
        centred = math.dist(centre, robot[:2]) < near and not grid.closed
        if grid.origin[:2] != self._origin:
            self._rolls = centred and self._was_centred and grid.blocked.shape == self._shape
            self._was_centred, self._origin, self._moved_at = centred, grid.origin[:2], now
        self._shape = grid.blocked.shape
        return self._rolls and not centred and now - self._moved_at > ROLLING
