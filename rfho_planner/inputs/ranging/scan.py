"""A laser scan as it comes, and what its ranges mean."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rfho_planner.common.arrays import MAX_COORDINATE, Floats, Ints
from rfho_planner.common.pose import Pose, relative
from rfho_planner.common.schema import InputError
from rfho_planner.inputs.ranging.sweep import Sweep

MAX_RAYS = 100_000
COVERED = 0.95  # a laser of whose rays this share ends on the robot itself sees nothing

#: Which rows of x, y in the base's frame are within the robot's outline.
Outline = Callable[[Floats], NDArray[np.bool_]]


class Reading(NamedTuple):
    sweep: Sweep
    hits: Floats  # rows of x, y
    rays: Ints  # the ray of each


@dataclass(frozen=True, eq=False)
class Scan:
    """One sweep from `pose` (x, y, yaw), with the ranges of REP 117.

    +inf is no return, and so is 0, as many drivers write it. -inf is too close to measure, and NaN
    or another value outside the range limits says nothing. A laser that is mounted upside down has
    a negative `angle_increment`. `drift` is how the pose changes from each ray to the next.
    """

    pose: tuple[float, float, float]
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    ranges: ArrayLike
    drift: tuple[float, float, float] = (0.0, 0.0, 0.0)

    def __post_init__(self) -> None:
        geometry = (*self.pose, self.angle_min, self.angle_increment, *self.drift)
        if not all(abs(value) <= MAX_COORDINATE for value in geometry):
            raise InputError(f"scan: the pose or an angle is not finite: {geometry}")
        if min(abs(self.angle_increment), abs(self.angle_increment + self.drift[2])) < math.tau / (
            10 * MAX_RAYS
        ):
            raise InputError(f"scan: angle_increment {self.angle_increment:g} is too small")
        if not 0 <= self.range_min < min(self.range_max, MAX_COORDINATE) <= self.range_max:
            limits = f"{self.range_min:g} to {self.range_max:g} m"
            raise InputError(f"scan: the range limits, {limits}, admit no reading")
        if np.ndim(self.ranges) != 1 or np.size(self.ranges) > MAX_RAYS:
            shape = np.shape(self.ranges)
            raise InputError(f"scan: expected at most {MAX_RAYS} ranges, got shape {shape}")

    @cached_property
    def hits(self) -> tuple[Floats, Ints]:
        """Rows of x, y, and the ray of each."""
        return self.read()[1:]

    def read(self, tells_close: bool = False) -> Reading:
        """`tells_close` is whether this laser is known to write -inf for what is too close."""
        ranges = np.asarray(self.ranges, dtype=float)
        farthest = min(self.range_max, MAX_COORDINATE)
        reach = np.where((ranges >= self.range_min) & (ranges <= farthest), ranges, 0.0)
        reach[(ranges == math.inf) | (ranges == 0)] = farthest
        returned = (reach > 0) & (reach < farthest)
        rays = np.flatnonzero(returned | (ranges == -math.inf))
        (x, y, yaw), (dx, dy, turn) = map(float, self.pose), map(float, self.drift)
        first, step = yaw + self.angle_min, self.angle_increment + turn
        distance, angle = np.maximum(reach[rays], self.range_min), first + rays * step
        hits = np.column_stack(
            [x + rays * dx + distance * np.cos(angle), y + rays * dy + distance * np.sin(angle)]
        )
        blind = 0.0 if tells_close else float(self.range_min)
        return Reading(Sweep(x, y, dx, dy, first, step, blind, reach, returned), hits, rays)

    def without_own(self, robot: Pose, outline: Outline, radius: float = math.inf) -> Scan:
        """With the rays that end on the robot silenced. Raises InputError if nearly all do.

        The outline lies within `radius` of the robot's origin.
        """
        mount, given = relative(robot, Pose(*self.pose)), np.asarray(self.ranges)
        if not ((given <= radius + math.hypot(mount.x, mount.y)) & (given != 0)).any():
            return self
        _, hits, rays = replace(self, pose=mount, drift=(0.0, 0.0, 0.0)).read()
        own = rays[outline(hits)]
        if not len(own):
            return self
        ranges = np.array(self.ranges, dtype=float)
        ranges[own] = math.nan
        if np.isnan(ranges).mean() >= COVERED:
            raise InputError("it is covered: nearly all its rays end within the robot's outline")
        return replace(self, ranges=ranges)
