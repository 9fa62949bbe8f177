"""Limits jerk by a moving average of the commands, which turns each ramp into an S.

The robot then trails its plan by half the average's length. `BaseModel` allows for that as for a
lag.
"""

from __future__ import annotations

import math
from collections import deque

from rfho_planner.common.pose import STILL, Twist
from rfho_planner.common.schema import InputError
from rfho_planner.control.bases import Base
from rfho_planner.control.response import Response

LONGEST = 2.0  # s


def filter_time(base: Base, jerk: float, yaw_jerk: float) -> float:
    """In which each acceleration can be reversed within its jerk. A jerk of 0 is no limit."""
    yaw_accel = base.vehicle.turning[1] if base.vehicle.headed else base.turn_accel
    swings = {
        "max_jerk": (base.accel + base.braking, jerk),
        "max_yaw_jerk": (2 * yaw_accel, yaw_jerk),
    }
    for key, (swing, most) in swings.items():
        if most and swing / most > LONGEST:
            raise InputError(
                f"{key}: {most:g} would delay braking too much; it must be {swing / LONGEST:g} "
                "or more at these accelerations"
            )
    return max(swing / most if most else 0.0 for swing, most in swings.values())


class JerkFilter:
    def __init__(self, time: float, dt: float) -> None:
        self._count = max(math.ceil(time / dt), 1)
        # The delay and lag with the same mean and spread.
        lag = dt * math.sqrt((self._count**2 - 1) / 12)
        self.response = Response(max((self._count - 1) * dt / 2 - lag, 0.0), lag)
        self.hold(STILL)

    def hold(self, twist: Twist) -> None:
        """Take this to have been the command for long."""
        self._recent = deque([twist] * self._count, maxlen=self._count)

    def filtered(self, twist: Twist) -> Twist:
        self._recent.append(twist)
        return Twist(*(math.fsum(parts) / self._count for parts in zip(*self._recent, strict=True)))
