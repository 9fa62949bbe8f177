"""A car: the kinematic bicycle, with (x, y) at the middle of the rear axle."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.schema import required
from rfho_planner.vehicles.dynamics import Control, Dynamics, Parameters, State, approach, wrap
from rfho_planner.vehicles.models.wheeled import (
    MAX_SPEED,
    MAX_TURN_CHANGE,
    WHEELBASE,
    Wheeled,
    clamp_wheeled,
    within_grip,
)


def _derivative(p: Parameters, z: State, u: Control) -> State:
    yaw, v, steer = z[2:5]
    return v * math.cos(yaw), v * math.sin(yaw), v * math.tan(steer) / p[WHEELBASE], u[0], u[1], 0.0


def _tangent(p: Parameters, z: State, u: Control, dz: State, du: Control) -> State:
    cos, sin, v, tan = math.cos(z[2]), math.sin(z[2]), z[3], math.tan(z[4])
    turn = (dz[3] * tan + v * (1 + tan * tan) * dz[4]) / p[WHEELBASE]
    return dz[3] * cos - v * sin * dz[2], dz[3] * sin + v * cos * dz[2], turn, du[0], du[1], 0.0


def _steer(p: Parameters, z: State, heading: float, speed: float, dt: float) -> Control:
    """Turn no harder than the wheels can unwind from. A car must keep rolling in order to turn."""
    max_speed, max_steer_rate, wheelbase = p[MAX_SPEED], p[MAX_TURN_CHANGE], p[WHEELBASE]
    yaw, v, steer = z[2:5]
    error = wrap(heading - yaw)
    rolling = math.copysign(max(abs(v), 0.1 * max_speed), speed if v * v < 1e-4 else v)
    yaw_accel = abs(rolling) * max_steer_rate / wheelbase
    wanted_rate = approach(error, v * math.tan(steer) / wheelbase, yaw_accel, dt)
    wanted_steer = math.atan(within_grip(p, wanted_rate, v) * wheelbase / rolling)
    return (speed * max(math.cos(error), 0.4) - v) / dt, (wanted_steer - steer) / dt, 0.0


def _brake(p: Parameters, z: State, dt: float) -> Control:
    return -z[3] / dt, 0.0, 0.0


@dataclass(frozen=True, kw_only=True)
class Ackermann(Wheeled):
    """State x, y, yaw, v, steering angle; control acceleration, steering rate."""

    wheelbase: float = required(0.5, "Distance between the axles", unit="m", low=0.01, high=50)
    max_steer: float = required(0.5, "Largest steering angle", unit="rad", low=0.01, high=1.5)
    max_steer_rate: float = required(0.8, "Steering speed", unit="rad/s", low=0.001, high=50)

    name = "ackermann"
    state_names = ("x", "y", "yaw", "v", "steer")
    dynamics = Dynamics(_derivative, _tangent, clamp_wheeled, _steer, _brake)

    @property
    def turn_limits(self) -> tuple[float, float]:
        return self.max_steer, self.max_steer_rate

    @property
    def parameters(self) -> tuple[float, ...]:
        return *super().parameters, self.wheelbase

    @property
    def turning(self) -> tuple[float, float, float]:
        radius = self.wheelbase / math.tan(self.max_steer)
        yaw_accel = self.max_speed * self.max_steer_rate / self.wheelbase
        return (
            min(self.max_speed, math.sqrt(self.cornering[0] * radius)) / radius,
            yaw_accel,
            radius,
        )

    def lateral(self, v: Floats, turn: Floats) -> tuple[Floats, Floats]:
        bend = np.tan(turn) / self.wheelbase
        slopes = 2 * v * bend, (v / np.cos(turn)) ** 2 / self.wheelbase
        return v**2 * bend, np.column_stack(slopes)
