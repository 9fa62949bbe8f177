"""A point mass that accelerates in any direction: an omnidirectional base."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.schema import required
from rfho_planner.vehicles.laws import Control, Laws, Parameters, State, norm
from rfho_planner.vehicles.vehicle import Vehicle


def _derivative(p: Parameters, z: State, u: Control) -> State:
    return z[2], z[3], u[0], u[1], 0.0, 0.0


def _tangent(p: Parameters, z: State, u: Control, dz: State, du: Control) -> State:
    return dz[2], dz[3], du[0], du[1], 0.0, 0.0


def _admit(p: Parameters, z: State, u: Control, dt: float) -> Control:
    max_speed, max_accel = p[:2]
    share = max_accel / max(norm(u[0], u[1]), max_accel)
    vx, vy = z[2] + share * u[0] * dt, z[3] + share * u[1] * dt
    share = max_speed / max(norm(vx, vy), max_speed)
    ax, ay = (share * vx - z[2]) / dt, (share * vy - z[3]) / dt
    share = max_accel / max(norm(ax, ay), max_accel)
    return share * ax, share * ay


def _steer(p: Parameters, z: State, heading: float, speed: float, dt: float) -> Control:
    """Once `admit` has scaled it, this is the paper's a_safe = a_1 E - a_0 v / |v|."""
    return (speed * math.cos(heading) - z[2]) / dt, (speed * math.sin(heading) - z[3]) / dt


def _brake(p: Parameters, z: State, dt: float) -> Control:
    return -z[2] / dt, -z[3] / dt


@dataclass(frozen=True, kw_only=True)
class DoubleIntegrator(Vehicle):
    """State x, y, vx, vy; control ax, ay. Both limits bound the norm."""

    max_accel: float = required(1.0, "Acceleration and braking", unit="m/s²", low=0.001, high=200)

    name = "double_integrator"
    state_names = ("x", "y", "vx", "vy")
    laws = Laws(_derivative, _tangent, _admit, _steer, _brake)
    velocity_states = (2, 3)
    round_controls = True

    @property
    def parameters(self) -> tuple[float, ...]:
        return self.max_speed, self.max_accel

    @property
    def acceleration(self) -> float:
        return self.max_accel

    @property
    def state_limits(self) -> tuple[Floats, Floats]:
        upper = np.array([np.inf, np.inf, self.max_speed, self.max_speed])
        return -upper, upper

    @property
    def control_limits(self) -> tuple[Floats, Floats]:
        return np.full(2, -self.max_accel), np.full(2, self.max_accel)

    def state(self, x: float, y: float, yaw: float = 0.0, speed: float = 0.0) -> Floats:
        return np.array([x, y, speed * math.cos(yaw), speed * math.sin(yaw)], dtype=float)
