"""A point cloud as the nearest return in each direction, and what that says about a place."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats, Ints, Points
from rfho_planner.common.compiled import kernel

AROUND, UP = 720, 128  # directions: 0.3 to 0.6 degrees wide, and 0.9 to 1.8 high
NEIGHBOURS = 1, 3  # directions to each side and above and below, which span a lidar's rings
ALIKE = 0.08, 0.04  # m, and m per m, by which ranges on one surface differ between neighbours


class Band(NamedTuple):
    """Where points are obstacles: heights above the sensor, and the greatest range."""

    low: float
    high: float
    far: float


class RangeImage(NamedTuple):
    nearest: Floats  # by direction, the range of the nearest point; infinite if there is none
    obstacle: Floats  # the same among the points in the band
    which: Ints  # the index of that one

    @classmethod
    def of(cls, points: Points, rotation: Floats, band: Band) -> RangeImage:
        """`rotation` turns the points' frame into a level one."""
        shape = AROUND, UP
        image = cls(np.full(shape, np.inf), np.full(shape, np.inf), np.zeros(shape, np.int64))
        _project(points, np.ascontiguousarray(rotation), band, image)
        return image

    def hits(self, before: RangeImage | None) -> Ints:
        """The indices of the obstacles' points, but for outliers.

        An outlier has nothing like it in a neighbouring direction, nor had it in the image
        `before`.
        """
        found = np.empty(AROUND * UP, np.int64)
        earlier = self.obstacle[:0] if before is None else before.obstacle
        return found[: _gather(self, earlier, found)]


@kernel
def direction(x: float, y: float, z: float) -> tuple[int, int]:
    """Without trigonometry, which would take most of the time."""
    flat = math.sqrt(x * x + y * y)
    share = y / (abs(x) + abs(y) + 1e-12)
    turn = (share + 1 if x >= 0 else 3 - share) / 4
    rise = (z / (flat + abs(z) + 1e-12) + 1) / 2
    return min(int(turn * AROUND), AROUND - 1), min(int(rise * UP), UP - 1)


@kernel
def _project(points: Points, rotation: Floats, band: Band, image: RangeImage) -> None:
    (a, b, c), (d, e, f), (g, h, i) = rotation[0], rotation[1], rotation[2]
    for k in range(len(points)):
        u, v, w = points[k, 0], points[k, 1], points[k, 2]
        x, y, z = a * u + b * v + c * w, d * u + e * v + f * w, g * u + h * v + i * w
        distance = math.sqrt(x * x + y * y + z * z)
        if 0 < distance < math.inf:
            at = direction(x, y, z)
            image.nearest[at] = min(image.nearest[at], distance)
            if band.low <= z <= band.high and distance < min(band.far, image.obstacle[at]):
                image.obstacle[at], image.which[at] = distance, k


@kernel
def _alike_near(ranges: Floats, around: int, up: int, distance: float) -> int:
    count = 0
    for i in range(around - NEIGHBOURS[0], around + NEIGHBOURS[0] + 1):
        for j in range(max(up - NEIGHBOURS[1], 0), min(up + NEIGHBOURS[1] + 1, UP)):
            count += abs(ranges[i % AROUND, j] - distance) < ALIKE[0] + ALIKE[1] * distance
    return count


@kernel
def _gather(image: RangeImage, earlier: Floats, found: Ints) -> int:
    count = 0
    for around in range(AROUND):
        for up in range(UP):
            distance = image.obstacle[around, up]
            if distance < math.inf and (
                _alike_near(image.obstacle, around, up, distance) > 1
                or (len(earlier) and _alike_near(earlier, around, up, distance) > 0)
            ):
                found[count], count = image.which[around, up], count + 1
    return count
