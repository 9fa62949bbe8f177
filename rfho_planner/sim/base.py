"""A simulated drive: it obeys within the vehicle's limits, and never times out."""

from __future__ import annotations

import math

import numpy as np

from rfho_planner.arrays import Floats
from rfho_planner.trajectory import Trajectory
from rfho_planner.vehicles import Ackermann, PlanarQuadrotor, Vehicle

Twist = tuple[float, float, float]  # forwards, leftwards and yaw rate, in the body frame

ROLLING = 1e-6  # m/s: a slower command says nothing about a car's steering angle
TILT_BANDWIDTH = 10.0  # rad/s, of a quadrotor's attitude loop


class Base:
    """Holds its last command for ever, as the worst real drives do."""

    def __init__(self, vehicle: Vehicle, state: Floats, yaw: float = 0.0) -> None:
        self.vehicle = vehicle
        self.state = state
        self.time = 0.0
        # An omnidirectional base turns as it is told, although its model has no heading.
        self._heading, self._spin = yaw, 0.0
        self._twist = self.twist
        self._segment: Trajectory | None = None

    @property
    def pose(self) -> tuple[float, float, float]:
        """x, y and the yaw, which for a quadrotor is its tilt."""
        has_angle = self.vehicle.steered or isinstance(self.vehicle, PlanarQuadrotor)
        x, y, angle = self.state[:3].tolist()
        return x, y, angle if has_angle else self._heading

    @property
    def twist(self) -> Twist:
        """The true velocity, as odometry reports it."""
        vehicle, state = self.vehicle, self.state.tolist()
        if isinstance(vehicle, Ackermann):
            return state[3], 0.0, state[3] * math.tan(state[4]) / vehicle.wheelbase
        if vehicle.steered:
            return state[3], 0.0, state[4]
        forwards, leftwards = _turned(*vehicle.velocity(state).tolist(), -self.pose[2])
        return forwards, leftwards, state[5] if isinstance(vehicle, PlanarQuadrotor) else self._spin

    def command(self, twist: Twist) -> None:
        """Set the velocity to reach and hold. One that is not finite is ignored."""
        if all(map(math.isfinite, twist)):
            self._twist = twist

    def follow(self, segment: Trajectory) -> None:
        """Give a quadrotor its reference, timed like `self.time`. After the end it hovers."""
        self._segment = segment

    def advance(self, dt: float) -> Floats:
        """Move on by `dt` seconds, and return the control that was held."""
        control = self.vehicle.admit(self.state, self._wanted(dt), dt)
        self.state = self.vehicle.step(self.state, control, dt)
        self._spin = self._twist[2]
        self._heading += self._spin * dt
        self.time += dt
        return control

    def _wanted(self, dt: float) -> Floats:
        vehicle, (forwards, leftwards, yaw_rate) = self.vehicle, self._twist
        if isinstance(vehicle, PlanarQuadrotor):
            return self._fly(vehicle, dt)
        if isinstance(vehicle, Ackermann):
            rolling = abs(forwards) > ROLLING
            steer = math.atan(yaw_rate * vehicle.wheelbase / forwards) if rolling else self.state[4]
            target = forwards, steer
        elif vehicle.steered:
            target = forwards, yaw_rate
        else:
            target = _turned(forwards, leftwards, self._heading)
        rates: Floats = (np.array(target) - self.state[-2:]) / dt
        return rates

    def _fly(self, vehicle: PlanarQuadrotor, dt: float) -> Floats:
        """The reference's own control, plus a critically damped pull onto its tilt."""
        if self._segment is None or self.time >= self._segment.times[-1]:
            return vehicle.brake(self.state, dt)
        error = self._segment.state_at(self.time) - self.state
        pull = TILT_BANDWIDTH**2 * error[2] + 2 * TILT_BANDWIDTH * error[5]
        return self._segment.control_at(self.time + dt / 2) + np.array([0, vehicle.inertia * pull])


def _turned(x: float, y: float, angle: float) -> tuple[float, float]:
    cos, sin = math.cos(angle), math.sin(angle)
    return cos * x - sin * y, sin * x + cos * y
