"""By how much plans must hold back for a base that is weak, lags, or has its jerk limited.

Lag and jerk filter both smear a command over time. For each m/s² of lateral acceleration the robot
runs inside its plan by half the square of their spread, and by up to twice that again when it also
changes speed in the bend.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from rfho_planner.control.base_model import BaseModel
from rfho_planner.control.cross_track import MOST
from rfho_planner.vehicles import Vehicle

LEAST_GRIP, MOST_GRIP = 0.5, 1e3  # m/s² between which the lateral acceleration is limited
NOTABLE = 0.025, 0.07, 0.25  # by which each field must change for plans to follow


class Allowance(NamedTuple):
    """The arguments of `weakened`."""

    speed_gain: float = 1.0
    turn_gain: float = 1.0
    grip: float = MOST_GRIP

    @classmethod
    def of(cls, base_model: BaseModel, spread: float, margin: float) -> Allowance:
        """A steady bend is then cut by one margin at most. `spread` is the jerk filter's."""
        grip = min(max(margin / _smear(base_model, spread), LEAST_GRIP), MOST_GRIP)
        return cls(min(base_model.speed.gain, 1.0), min(base_model.turn.gain, 1.0), grip)

    def differs_from(self, other: Allowance) -> bool:
        return any(
            abs(math.log(a / b)) > most for a, b, most in zip(self, other, NOTABLE, strict=True)
        )


def deepest_cut(vehicle: Vehicle, base_model: BaseModel, spread: float) -> float:
    """How far the body can be off a plan that keeps the limits of `vehicle`."""
    accel, body = vehicle.acceleration, vehicle.body
    if vehicle.steered:
        accel = 3 * min(vehicle.cornering[0], vehicle.max_speed * vehicle.turning[0])
    if vehicle.headed:
        accel += (body.circumscribed_radius - body.inscribed_radius) * vehicle.turning[1]
    return min(_smear(base_model, spread) * accel, MOST)


def _smear(base_model: BaseModel, spread: float) -> float:
    return (base_model.lag**2 + spread**2) / 2 + 1e-9
