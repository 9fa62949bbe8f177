"""A vehicle that turns on the spot: a differential drive."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.schema import InputError, required, setting
from rfho_planner.vehicles.dynamics import Control, Dynamics, Parameters, State, approach, wrap
from rfho_planner.vehicles.models.wheeled import (
    MAX_TURN_CHANGE,
    Wheeled,
    clamp_wheeled,
    within_grip,
)


def _derivative(p: Parameters, z: State, u: Control) -> State:
    yaw, v, yaw_rate = z[2:5]
    return v * math.cos(yaw), v * math.sin(yaw), yaw_rate, u[0], u[1], 0.0


def _tangent(p: Parameters, z: State, u: Control, dz: State, du: Control) -> State:
    cos, sin, v = math.cos(z[2]), math.sin(z[2]), z[3]
    return dz[3] * cos - v * sin * dz[2], dz[3] * sin + v * cos * dz[2], dz[4], du[0], du[1], 0.0


def _steer(p: Parameters, z: State, heading: float, speed: float, dt: float) -> Control:
    yaw, v, yaw_rate = z[2:5]
    error = wrap(heading - yaw)
    wanted_rate = within_grip(p, approach(error, yaw_rate, p[MAX_TURN_CHANGE], dt), v)
    return (speed * max(math.cos(error), 0.0) - v) / dt, (wanted_rate - yaw_rate) / dt, 0.0


def _brake(p: Parameters, z: State, dt: float) -> Control:
    return -z[3] / dt, -z[4] / dt, 0.0


@dataclass(frozen=True, kw_only=True)
class Unicycle(Wheeled):
    """State x, y, yaw, v, yaw rate; control acceleration, yaw acceleration."""

    max_yaw_rate: float = required(1.5, "Top turning rate", unit="rad/s", low=0.001, high=50)
    max_yaw_accel: float = required(
        3.0, "Change of the turning rate", unit="rad/s²", low=0.001, high=500
    )
    wheel_separation: float = setting(
        0.0, "Distance between the driven wheels", unit="m", low=0, high=100
    )
    max_wheel_speed: float = setting(
        0.0, "Top speed of each wheel over the ground; 0 is no limit", unit="m/s", low=0, high=200
    )

    name = "unicycle"
    state_names = ("x", "y", "yaw", "v", "yaw_rate")
    dynamics = Dynamics(_derivative, _tangent, clamp_wheeled, _steer, _brake)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_wheel_speed and not self.wheel_separation:
            raise InputError("max_wheel_speed: it needs wheel_separation as well")

    @property
    def top_speed(self) -> float:
        return min(self.max_speed, self.max_wheel_speed or math.inf)

    @property
    def turn_limits(self) -> tuple[float, float]:
        on_the_spot = self.max_wheel_speed and 2 * self.max_wheel_speed / self.wheel_separation
        return min(self.max_yaw_rate, on_the_spot or math.inf), self.max_yaw_accel

    @property
    def turning(self) -> tuple[float, float, float]:
        return *self.turn_limits, 0.0

    @property
    def cornering(self) -> tuple[float, float, float]:
        return super().cornering[0], self.wheel_separation / 2, self.max_wheel_speed or math.inf

    def lateral(self, v: Floats, turn: Floats) -> tuple[Floats, Floats]:
        return v * turn, np.column_stack([turn, v])
