"""A base that moves any way and has a heading: mecanum wheels, omniwheels or a swerve drive."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.schema import required
from rfho_planner.vehicles.dynamics import Control, Dynamics, Parameters, State, clamp_rate
from rfho_planner.vehicles.models.holonomic import Holonomic, clamp_planar

MAX_YAW_RATE, MAX_YAW_ACCEL = 3, 4  # entries of p


def _derivative(p: Parameters, z: State, u: Control) -> State:
    return z[3], z[4], z[5], u[0], u[1], u[2]


def _tangent(p: Parameters, z: State, u: Control, dz: State, du: Control) -> State:
    return dz[3], dz[4], dz[5], du[0], du[1], du[2]


def _clamp_control(p: Parameters, z: State, u: Control, dt: float) -> Control:
    ax, ay = clamp_planar(p, z[3], z[4], u[0], u[1], dt)
    return ax, ay, clamp_rate(u[2], p[MAX_YAW_ACCEL], z[5], -p[MAX_YAW_RATE], p[MAX_YAW_RATE], dt)


def _steer(p: Parameters, z: State, heading: float, speed: float, dt: float) -> Control:
    """`heading` is the direction of travel. Where the body turns to is left to `motion.facing`."""
    vx, vy = speed * math.cos(heading), speed * math.sin(heading)
    return (vx - z[3]) / dt, (vy - z[4]) / dt, -z[5] / dt


def _brake(p: Parameters, z: State, dt: float) -> Control:
    return -z[3] / dt, -z[4] / dt, -z[5] / dt


@dataclass(frozen=True, kw_only=True)
class Omnidirectional(Holonomic):
    """State x, y, yaw, vx, vy, yaw rate; control ax, ay, yaw acceleration, in the fixed frame."""

    max_yaw_rate: float = required(1.5, "Top turning rate", unit="rad/s", low=0.001, high=50)
    max_yaw_accel: float = required(
        3.0, "Change of the turning rate", unit="rad/s²", low=0.001, high=500
    )

    name = "omnidirectional"
    state_names = ("x", "y", "yaw", "vx", "vy", "yaw_rate")
    dynamics = Dynamics(_derivative, _tangent, _clamp_control, _steer, _brake)
    velocity_states = (3, 4)

    @property
    def headed(self) -> bool:
        return True

    @property
    def parameters(self) -> tuple[float, ...]:
        return *super().parameters, self.max_yaw_rate, self.max_yaw_accel

    @property
    def turning(self) -> tuple[float, float, float]:
        return self.max_yaw_rate, self.max_yaw_accel, 0.0

    @property
    def state_limits(self) -> tuple[Floats, Floats]:
        speed = self.max_speed
        upper = np.array([np.inf, np.inf, np.inf, speed, speed, self.max_yaw_rate])
        return -upper, upper

    @property
    def control_limits(self) -> tuple[Floats, Floats]:
        most = max(self.max_accel, self.braking)
        upper = np.array([most, most, self.max_yaw_accel])
        return -upper, upper

    def state(self, x: float, y: float, yaw: float = 0.0, speed: float = 0.0) -> Floats:
        return np.array([x, y, yaw, speed * math.cos(yaw), speed * math.sin(yaw), 0.0])
