"""By how much plans must hold back for a base that is weak or lags."""

from __future__ import annotations

import math
from typing import NamedTuple

from rfho_planner.control.base_model import BaseModel

CUT = 1.0  # margins by which a lag may cut a bend, which limits the lateral acceleration
LEAST_GRIP, MOST_GRIP = 0.5, 1e3  # m/s² between which that limit lies
NOTABLE = 0.025, 0.07, 0.25  # by which each field must change for plans to follow


class Allowance(NamedTuple):
    """The arguments of `weakened`."""

    speed_gain: float = 1.0
    turn_gain: float = 1.0
    grip: float = MOST_GRIP

    @classmethod
    def of(cls, base_model: BaseModel, spread: float, margin: float) -> Allowance:
        """`spread` is that of the jerk filter."""
        cutting = 2 * CUT * margin / (base_model.lag**2 + spread**2 + 1e-9)
        grip = min(max(cutting, LEAST_GRIP), MOST_GRIP)
        return cls(min(base_model.speed.gain, 1.0), min(base_model.turn.gain, 1.0), grip)

    def differs_from(self, other: Allowance) -> bool:
        return any(
            abs(math.log(a / b)) > most for a, b, most in zip(self, other, NOTABLE, strict=True)
        )
