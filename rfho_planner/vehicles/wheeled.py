"""What vehicles that roll along their heading have in common."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.schema import required, setting
from rfho_planner.vehicles.laws import Control, Parameters, State, admit_rate
from rfho_planner.vehicles.vehicle import Vehicle

# The entries of p. A car has its wheelbase after them.
MAX_SPEED, REVERSE_SPEED, MAX_ACCEL, MAX_TURN, MAX_TURN_CHANGE, WHEELBASE = range(6)


def admit_wheeled(p: Parameters, z: State, u: Control, dt: float) -> Control:
    _, _, _, v, turn, _ = z
    return (
        admit_rate(u[0], p[MAX_ACCEL], v, -p[REVERSE_SPEED], p[MAX_SPEED], dt),
        admit_rate(u[1], p[MAX_TURN_CHANGE], turn, -p[MAX_TURN], p[MAX_TURN], dt),
    )


@dataclass(frozen=True, kw_only=True)
class Wheeled(Vehicle):
    """State x, y, yaw, v and a turning state; the controls are the rates of the last two."""

    max_reverse_speed: float = setting(
        0.0, "Top speed backwards; 0 forbids reversing", unit="m/s", low=0, high=200
    )
    max_accel: float = required(1.0, "Acceleration and braking", unit="m/s²", low=0.001, high=200)

    @property
    @abstractmethod
    def turn_limits(self) -> tuple[float, float]:
        """The bounds of the turning state and of its rate."""

    @property
    def parameters(self) -> tuple[float, ...]:
        return self.max_speed, self.reverse_speed, self.max_accel, *self.turn_limits

    @property
    def acceleration(self) -> float:
        return self.max_accel

    @property
    def state_limits(self) -> tuple[Floats, Floats]:
        upper = np.array([np.inf, np.inf, np.inf, self.max_speed, self.turn_limits[0]])
        lower = -upper
        lower[3] = -min(self.max_reverse_speed, self.max_speed)
        return lower, upper

    @property
    def control_limits(self) -> tuple[Floats, Floats]:
        upper = np.array([self.max_accel, self.turn_limits[1]])
        return -upper, upper

    def state(self, x: float, y: float, yaw: float = 0.0, speed: float = 0.0) -> Floats:
        return np.array([x, y, yaw, speed, 0.0], dtype=float)
