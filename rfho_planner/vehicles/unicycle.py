"""A vehicle that turns on the spot: a differential drive."""

from __future__ import annotations

import math
from dataclasses import dataclass

from rfho_planner.common.schema import required
from rfho_planner.vehicles.laws import Control, Laws, Parameters, State, approach, wrap
from rfho_planner.vehicles.wheeled import MAX_TURN_CHANGE, Wheeled, admit_wheeled


def _derivative(p: Parameters, z: State, u: Control) -> State:
    yaw, v, yaw_rate = z[2:5]
    return v * math.cos(yaw), v * math.sin(yaw), yaw_rate, u[0], u[1], 0.0


def _tangent(p: Parameters, z: State, u: Control, dz: State, du: Control) -> State:
    cos, sin, v = math.cos(z[2]), math.sin(z[2]), z[3]
    return dz[3] * cos - v * sin * dz[2], dz[3] * sin + v * cos * dz[2], dz[4], du[0], du[1], 0.0


def _steer(p: Parameters, z: State, heading: float, speed: float, dt: float) -> Control:
    yaw, v, yaw_rate = z[2:5]
    error = wrap(heading - yaw)
    wanted_rate = approach(error, yaw_rate, p[MAX_TURN_CHANGE], dt)
    return (speed * max(math.cos(error), 0.0) - v) / dt, (wanted_rate - yaw_rate) / dt


def _brake(p: Parameters, z: State, dt: float) -> Control:
    return -z[3] / dt, -z[4] / dt


@dataclass(frozen=True, kw_only=True)
class Unicycle(Wheeled):
    """State x, y, yaw, v, yaw rate; control acceleration, yaw acceleration."""

    max_yaw_rate: float = required(1.5, "Top turning rate", unit="rad/s", low=0.001, high=50)
    max_yaw_accel: float = required(
        3.0, "Change of the turning rate", unit="rad/s²", low=0.001, high=500
    )

    name = "unicycle"
    state_names = ("x", "y", "yaw", "v", "yaw_rate")
    laws = Laws(_derivative, _tangent, admit_wheeled, _steer, _brake)

    @property
    def turn_limits(self) -> tuple[float, float]:
        return self.max_yaw_rate, self.max_yaw_accel

    @property
    def turning(self) -> tuple[float, float, float]:
        return self.max_yaw_rate, self.max_yaw_accel, 0.0
