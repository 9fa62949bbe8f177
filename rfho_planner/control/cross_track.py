"""How far the robot is off its plans, so that a sloppy base can be given more room."""

from __future__ import annotations

import math
from collections import deque

from rfho_planner.common.pose import Pose, Twist, relative

MEMORY = 15.0  # s over which the largest error fades
MOST = 0.2  # m: more is a push, which room does not mend
SLOW = 0.05  # m/s, below which there is no telling along from across


class CrossTrackError:
    def __init__(self) -> None:
        self.error = 0.0
        self._planned: deque[tuple[float, Pose]] = deque(maxlen=1000)

    def planned(self, time: float, pose: Pose) -> None:
        self._planned.append((time, pose))

    def measured(self, time: float, pose: Pose, twist: Twist, dt: float) -> None:
        """Only the error across the motion counts: along it, the robot is merely late."""
        planned, speed = self._planned, math.hypot(twist.forward, twist.left)
        while len(planned) > 1 and planned[1][0] <= time:
            planned.popleft()
        self.error *= math.exp(-dt / MEMORY)
        if planned and speed > SLOW and abs(planned[0][0] - time) < 2 * dt:
            x, y, _ = relative(pose, planned[0][1])
            across = abs(y * twist.forward - x * twist.left) / speed
            self.error = max(self.error, min(across, MOST))
