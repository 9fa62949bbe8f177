"""A point mass that accelerates in any direction, and has no heading."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.vehicles.dynamics import Control, Dynamics, Parameters, State
from rfho_planner.vehicles.models.holonomic import Holonomic, clamp_planar


def _derivative(p: Parameters, z: State, u: Control) -> State:
    return z[2], z[3], u[0], u[1], 0.0, 0.0


def _tangent(p: Parameters, z: State, u: Control, dz: State, du: Control) -> State:
    return dz[2], dz[3], du[0], du[1], 0.0, 0.0


def _clamp_control(p: Parameters, z: State, u: Control, dt: float) -> Control:
    ax, ay = clamp_planar(p, z[2], z[3], u[0], u[1], dt)
    return ax, ay, 0.0


def _steer(p: Parameters, z: State, heading: float, speed: float, dt: float) -> Control:
    """Once `clamp_control` has scaled it, this is the paper's a_safe = a_1 E - a_0 v / |v|."""
    return (speed * math.cos(heading) - z[2]) / dt, (speed * math.sin(heading) - z[3]) / dt, 0.0


def _brake(p: Parameters, z: State, dt: float) -> Control:
    return -z[2] / dt, -z[3] / dt, 0.0


@dataclass(frozen=True, kw_only=True)
class DoubleIntegrator(Holonomic):
    """State x, y, vx, vy; control ax, ay. Both limits bound the norm."""

    name = "double_integrator"
    state_names = ("x", "y", "vx", "vy")
    dynamics = Dynamics(_derivative, _tangent, _clamp_control, _steer, _brake)
    velocity_states = (2, 3)

    @property
    def state_limits(self) -> tuple[Floats, Floats]:
        upper = np.array([np.inf, np.inf, self.max_speed, self.max_speed])
        return -upper, upper

    @property
    def control_limits(self) -> tuple[Floats, Floats]:
        upper = np.full(2, max(self.max_accel, self.braking))
        return -upper, upper

    def state(self, x: float, y: float, yaw: float = 0.0, speed: float = 0.0) -> Floats:
        return np.array([x, y, speed * math.cos(yaw), speed * math.sin(yaw)], dtype=float)
