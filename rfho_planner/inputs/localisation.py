"""Where the map is, for a program that has no transforms."""

from __future__ import annotations

import math

from rfho_planner.common.arrays import MAX_COORDINATE
from rfho_planner.common.pose import ORIGIN, Pose

MAP_FRAME = "the map"


class Localisation:
    """Given once, the pose is fixed and its stamp is 0. Given again, it must keep coming."""

    def __init__(self) -> None:
        self.pose: Pose | None = ORIGIN  # of the map in the planning frame, unless it was bad
        self.stamp, self._given = 0.0, False

    def set(self, stamp: float, pose: Pose) -> None:
        if not (math.isfinite(stamp) and all(abs(value) <= MAX_COORDINATE for value in pose)):
            self.pose = self.pose if self.stamp else None  # a stream may miss one
        elif stamp >= self.stamp or not self.stamp:
            self.pose, self.stamp = pose, stamp if self._given else 0.0
        self._given = True

    def restart(self) -> None:
        """After a jump in time, no stamp is older than the last."""
        self.stamp = 0.0
