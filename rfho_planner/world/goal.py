"""Where to go, and how close counts as there."""

from __future__ import annotations

import math
from dataclasses import dataclass

from rfho_planner.common.arrays import MAX_COORDINATE
from rfho_planner.common.schema import Checked, required, setting

_FAR = MAX_COORDINATE


@dataclass(frozen=True)
class Goal(Checked):
    """A position, and for a vehicle that has a heading, optionally the heading to end in."""

    x: float = required(0.0, "Position", unit="m", low=-_FAR, high=_FAR)
    y: float = required(0.0, "Position", unit="m", low=-_FAR, high=_FAR)
    yaw: float | None = setting(
        None, "Final heading; any if absent", kind=float, unit="rad", low=-1e3, high=1e3
    )
    tolerance: float = setting(
        0.25, "Distance that counts as arrived", unit="m", low=0.001, high=1e3
    )
    speed_tolerance: float = setting(
        0.1, "Speed that counts as arrived", unit="m/s", low=0.001, high=1e3
    )
    yaw_tolerance: float = setting(
        0.25, "Heading error that counts as arrived", unit="rad", low=0.001, high=2 * math.pi
    )
