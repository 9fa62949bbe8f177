"""A quadrotor in a vertical plane, with y pointing up."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.compiled import kernel
from rfho_planner.common.schema import InputError, required
from rfho_planner.vehicles.dynamics import (
    Control,
    Dynamics,
    Parameters,
    State,
    approach,
    clamp,
    norm,
    vertical,
)
from rfho_planner.vehicles.vehicle import Vehicle

GRAVITY = 9.81  # m/s²
RESERVE = 0.008  # of the top speed, as the speed bulges between the ends of a step


def _derivative(p: Parameters, z: State, u: Control) -> State:
    mass, inertia = p[:2]
    tilt, vx, vy, tilt_rate = z[2:]
    lift = u[0] / mass
    return (
        vx,
        vy,
        tilt_rate,
        -lift * math.sin(tilt),
        lift * math.cos(tilt) - GRAVITY,
        u[1] / inertia,
    )


def _tangent(p: Parameters, z: State, u: Control, dz: State, du: Control) -> State:
    mass, inertia = p[:2]
    cos, sin = math.cos(z[2]), math.sin(z[2])
    ax = -(du[0] * sin + u[0] * cos * dz[2]) / mass
    ay = (du[0] * cos - u[0] * sin * dz[2]) / mass
    return dz[3], dz[4], dz[5], ax, ay, du[1] / inertia


def _clamp_control(p: Parameters, z: State, u: Control, dt: float) -> Control:
    """No control bounds the speed at once, so that is left to the plan and its check."""
    _, _, max_thrust, max_torque = p[:4]
    return clamp(u[0], 0.0, max_thrust), clamp(u[1], -max_torque, max_torque), 0.0


@kernel
def _fly(p: Parameters, z: State, vx: float, vy: float, dt: float) -> Control:
    """Tilt towards the force that closes the velocity error, more slowly than the tilt can move.

    An error that is straight up or down needs no tilt, so all of the thrust's range closes it.
    """
    mass, inertia, max_thrust, max_torque, acceleration = p[:5]
    tilt, tilt_rate, tilt_accel = z[2], z[5], max_torque / inertia
    lag = max(0.6 / math.sqrt(0.1 * tilt_accel), 3 * dt)
    ax, ay = (vx - z[3]) / lag, (vy - z[4]) / lag
    share = acceleration / max(norm(ax, ay), acceleration)
    fx, fy = share * ax, share * ay + GRAVITY
    wanted_rate = approach(math.atan2(-fx, fy) - tilt, tilt_rate, tilt_accel, dt)
    direct = clamp((vy - z[4]) / dt + GRAVITY, 0.0, max_thrust / mass)
    fy += vertical(ax, ay) * (direct - fy)
    middle = tilt + tilt_rate * dt / 2
    thrust = mass * (fy * math.cos(middle) - fx * math.sin(middle))
    return thrust, inertia * (wanted_rate - tilt_rate) / dt, 0.0


def _steer(p: Parameters, z: State, heading: float, speed: float, dt: float) -> Control:
    speed *= 1 - RESERVE
    return _fly(p, z, speed * math.cos(heading), speed * math.sin(heading), dt)


def _brake(p: Parameters, z: State, dt: float) -> Control:
    return _fly(p, z, 0.0, 0.0, dt)


@dataclass(frozen=True, kw_only=True)
class PlanarQuadrotor(Vehicle):
    """State x, y, tilt, vx, vy, tilt rate; control thrust (from 0), torque."""

    mass: float = required(1.0, "Mass", unit="kg", low=0.001, high=1e4)
    inertia: float = required(0.02, "Moment of inertia", unit="kg m²", low=1e-8, high=1e4)
    max_thrust: float = required(18.0, "Largest total thrust", unit="N", low=0.001, high=1e6)
    max_torque: float = required(0.2, "Largest torque", unit="N m", low=1e-8, high=1e6)

    name = "planar_quadrotor"
    state_names = ("x", "y", "tilt", "vx", "vy", "tilt_rate")
    dynamics = Dynamics(_derivative, _tangent, _clamp_control, _steer, _brake)
    velocity_states = (3, 4)
    speed_reserve = RESERVE

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_thrust <= self.mass * GRAVITY:
            weight = f"{self.mass * GRAVITY:.4g} N"
            raise InputError(f"max_thrust: {self.max_thrust:g} N cannot lift the weight, {weight}")

    @property
    def parameters(self) -> tuple[float, ...]:
        return self.mass, self.inertia, self.max_thrust, self.max_torque, self.acceleration

    @property
    def acceleration(self) -> float:
        """Most of what is there in the weakest direction, which is straight up or down."""
        return 0.8 * min(self.max_thrust / self.mass - GRAVITY, GRAVITY)

    @property
    def climb_braking(self) -> float:
        """With no thrust, a climb ends as fast as a throw."""
        return 0.95 * GRAVITY

    @property
    def state_limits(self) -> tuple[Floats, Floats]:
        upper = np.array([np.inf, np.inf, np.inf, self.max_speed, self.max_speed, np.inf])
        return -upper, upper

    @property
    def control_limits(self) -> tuple[Floats, Floats]:
        return np.array([0.0, -self.max_torque]), np.array([self.max_thrust, self.max_torque])

    def state(self, x: float, y: float, yaw: float = 0.0, speed: float = 0.0) -> Floats:
        return np.array([x, y, 0.0, speed * math.cos(yaw), speed * math.sin(yaw), 0.0])
