"""A simulated drive: it obeys within the vehicle's limits, and never times out."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.pose import STILL, Twist, blended, turned
from rfho_planner.tools.scenarios.equipment import BaseResponse
from rfho_planner.vehicles import Ackermann, PlanarQuadrotor, Vehicle
from rfho_planner.vehicles.models.planar_quadrotor import GRAVITY
from rfho_planner.vehicles.trajectory import Trajectory

ROLLING = 1e-6  # m/s: a slower command says nothing about a car's steering angle
TILT_BANDWIDTH, POSITION_BANDWIDTH = 6.0, 1.2  # rad/s, of a quadrotor's two loops


class Base:
    """Holds its last command for ever, as the worst real drives do."""

    def __init__(
        self,
        vehicle: Vehicle,
        state: Floats,
        yaw: float = 0.0,
        response: BaseResponse | None = None,
    ) -> None:
        self.vehicle, self.response = vehicle, response or BaseResponse()
        self.state = state
        self.time = 0.0
        # A base turns as it is told, even if its model has no heading.
        self._heading, self._spin = yaw, 0.0
        self._twist = self.twist
        self._coming: deque[tuple[float, Twist]] = deque()  # commands, each with when it is due
        self._segments: list[Trajectory] = []  # the running one, and those not yet begun

    @property
    def pose(self) -> tuple[float, float, float]:
        """x, y and the yaw, which for a quadrotor is its tilt."""
        has_angle = self.vehicle.headed or isinstance(self.vehicle, PlanarQuadrotor)
        x, y, angle = self.state[:3].tolist()
        return x, y, angle if has_angle else self._heading

    @property
    def twist(self) -> Twist:
        """The true velocity, as odometry reports it."""
        vehicle, state = self.vehicle, self.state.tolist()
        if isinstance(vehicle, Ackermann):
            return Twist(state[3], 0.0, state[3] * math.tan(state[4]) / vehicle.wheelbase)
        if vehicle.steered:
            return Twist(state[3], 0.0, state[4])
        vx, vy = vehicle.velocity(state).tolist()
        forwards, leftwards = turned(vx, vy, -self.pose[2])
        return Twist(forwards, leftwards, state[5] if len(state) > 5 else self._spin)

    def command(self, twist: tuple[float, float, float]) -> None:
        """Set the velocity to reach and hold. One that is not finite is ignored."""
        if all(map(math.isfinite, twist)):
            fastest = math.hypot(*twist[:2]) + self.vehicle.radius * abs(twist[2])
            speed, turn = self.response.speed_gain, self.response.turn_gain
            turn *= speed if isinstance(self.vehicle, Ackermann) else 1.0
            felt = Twist(speed * twist[0], speed * twist[1], turn * twist[2])
            felt = felt if fastest >= self.response.dead_band else STILL
            self._coming.append((self.time + self.response.delay, felt))

    def follow(self, segment: Trajectory) -> None:
        """Give a quadrotor its reference from that segment's start on. After the end it hovers."""
        self._segments.append(segment)

    def advance(self, dt: float, fault: Callable[[Twist], Twist] | None = None) -> Floats:
        """Move on by `dt` seconds, and return the control that was held.

        `fault` is what the wheels make of the command.
        """
        while self._coming and self._coming[0][0] < self.time + dt / 2:
            self._twist = self._coming.popleft()[1]
        twist = fault(self._twist) if fault else self._twist
        control = self.vehicle.clamp_control(self.state, self._wanted(twist, dt), dt)
        self.state = self.vehicle.step(self.state, control, dt)
        self._spin += (twist[2] - self._spin) * dt / max(self.response.lag, dt)
        self._heading += self._spin * dt
        self.time += dt
        return control

    def _wanted(self, twist: Twist, dt: float) -> Floats:
        vehicle, (forwards, _, yaw_rate) = self.vehicle, twist
        if isinstance(vehicle, PlanarQuadrotor):
            return self._fly(vehicle, dt)
        if isinstance(vehicle, Ackermann):
            rolling = abs(forwards) > ROLLING
            steer = math.atan(yaw_rate * vehicle.wheelbase / forwards) if rolling else self.state[4]
            target = forwards, steer
        elif vehicle.steered:
            target = forwards, yaw_rate
        else:
            return self._slide(twist, dt)
        rates: Floats = (np.array(target) - self.state[-2:]) / max(self.response.lag, dt)
        return rates

    def _slide(self, twist: Twist, dt: float) -> Floats:
        """It is the wheels that lag, so the velocity that they have turns with the body."""
        forwards, leftwards, yaw_rate = blended(self.twist, twist, dt / max(self.response.lag, dt))
        velocity = turned(forwards, leftwards, self.pose[2] + yaw_rate * dt)
        target = (*velocity, yaw_rate) if self.vehicle.headed else velocity
        rates: Floats = (np.array(target) - self.state[-len(target) :]) / dt
        return rates

    def _fly(self, vehicle: PlanarQuadrotor, dt: float) -> Floats:
        """The reference's control, with a position loop around an attitude loop."""
        while len(self._segments) > 1 and self._segments[1].times[0] <= self.time + dt / 2:
            del self._segments[0]
        if not self._segments or self.time >= self._segments[0].times[-1]:
            return vehicle.brake(self.state, dt)
        segment, tilt = self._segments[0], self.state[2]
        error = segment.state_at(self.time) - self.state
        pull = POSITION_BANDWIDTH**2 * error[:2] + 2 * POSITION_BANDWIDTH * error[3:5]
        sideways, upwards = turned(pull[0], pull[1], -tilt)
        thrust = segment.control_at(self.time + dt / 2)[0] + vehicle.mass * upwards
        turn = TILT_BANDWIDTH * (error[2] - sideways / GRAVITY)
        rate = segment.state_at(self.time + dt)[5] + turn
        return np.array([thrust, vehicle.inertia * (rate - self.state[5]) / dt])
