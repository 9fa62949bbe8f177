"""Checks each point cloud, places it, and keeps each source's newest for the next cycle."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rfho_planner.common.arrays import MAX_COORDINATE, Floats, Points
from rfho_planner.common.pose import Pose
from rfho_planner.common.schema import InputError
from rfho_planner.inputs.frames import Frames, as_matrix
from rfho_planner.inputs.frozen import Repeats, nearest_by_bearing
from rfho_planner.inputs.options import PointOptions
from rfho_planner.inputs.ranging.scan import Outline
from rfho_planner.inputs.watchdog import TooLarge

MAX_POINTS = 2_500_000  # a little over 1920 x 1200
MAX_SOURCES = 8
COMPARED = 3000  # about so many points show whether a cloud is the last one again
SAMPLE = 997  # every so many points are looked at first; a prime, so as not to follow a column


class Cloud(NamedTuple):
    name: str
    time: float
    points: Points
    robot: Pose
    mount: Floats  # the transform from the points' frame to the base's
    fixed: bool  # whether that is the same at all times
    outline: Outline


def check_size(count: int) -> None:
    if count > MAX_POINTS:
        raise TooLarge(f"{count} points are over the limit of {MAX_POINTS}")


def frozen(values: ArrayLike) -> Points:
    """Rows of x, y, z that nobody will change. What is read-only already is not copied."""
    try:
        points = np.asarray(values)
        if points.flags.writeable or points.dtype != np.float32 or not points.flags.c_contiguous:
            points = np.array(points, dtype=np.float32, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"points: expected rows of numbers ({error})") from None
    if points.size and (points.ndim < 2 or points.shape[-1] != 3):
        raise InputError(f"points: expected rows of x, y, z, got shape {points.shape}")
    points = points.reshape(-1, 3)
    points.flags.writeable = False
    return points


class Clouds:
    """No work here grows with a good cloud's size. That is left to the planning thread."""

    def __init__(self, frames: Frames) -> None:
        self._frames, self._repeats = frames, Repeats()
        self._newest: dict[str, float] = {}
        self._waiting: dict[str, Cloud] = {}

    def check(self, name: str, time: float, points: Points) -> None:
        """Raise InputError if the cloud is of no use wherever it was taken."""
        check_size(len(points))
        if name not in self._newest and len(self._newest) >= MAX_SOURCES:
            raise TooLarge(f"{MAX_SOURCES + 1} sources are over the limit of {MAX_SOURCES}")
        if len(points) and not (_any_return(points[::SAMPLE]) or _any_return(points)):
            raise InputError("all its points are NaN or zero")
        if time <= self._newest.get(name, -math.inf):
            raise InputError("its stamp is out of order")

    def add(
        self,
        name: str,
        time: float,
        points: Points,
        mount: Floats | None,
        outline: Outline,
        options: PointOptions,
    ) -> None:
        """Without a `mount`, `name` is the cloud's frame. Raises InputError."""
        robot = self._frames.robot_at(time)
        mount = self._frames.mount(name) if mount is None else mount
        fixed = mount is not None
        if mount is None:
            mount = np.linalg.inv(as_matrix(robot)) @ self._frames.locate(name, time)
        if not (abs(mount) <= MAX_COORDINATE).all():
            raise InputError("its mount holds NaN or an absurd value")
        some, placed = points[:: max(len(points) // COMPARED, 1) | 1], mount
        # A cloud in a frame that does not move with the robot rightly stays the same.
        data = some.tobytes() + np.rint(1e3 * mount).astype(int).tobytes()
        self._repeats.check(
            name, data, robot, lambda: nearest_by_bearing(some, placed, options, outline)
        )
        self._waiting[name] = Cloud(name, time, points, robot, mount, fixed, outline)
        self._newest[name] = time

    def take(self) -> list[Cloud]:
        waiting, self._waiting = self._waiting, {}
        return list(waiting.values())


def _any_return(points: Points) -> bool:
    return bool((abs(points) > 0).any())
