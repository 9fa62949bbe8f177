"""What vehicles that roll along their heading have in common."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.compiled import kernel
from rfho_planner.common.schema import setting
from rfho_planner.vehicles.dynamics import Control, Parameters, State, clamp, clamp_rate
from rfho_planner.vehicles.models.ground import Ground

# The entries of p. The wheelbase is 0 unless the turning state is a steering angle.
MAX_SPEED, REVERSE_SPEED, MAX_ACCEL, MAX_DECEL, MAX_TURN, MAX_TURN_CHANGE = range(6)
GRIP, HALF_TRACK, WHEEL_SPEED, WHEELBASE = range(6, 10)

INSTANTS = 6  # of a step, at which the limits that speed and turning share are applied
GRIP_RESERVE = 0.005  # as the lateral acceleration bulges between those
BEST_TYRES = 12.0  # m/s²
EAGERNESS = 1.15  # a search asks for this much of the grip, which slows it for a tighter turn


@kernel
def _fastest(p: Parameters, turn: float) -> float:
    """The top speed at this value of the turning state."""
    if p[WHEELBASE] > 0:
        return math.sqrt(p[GRIP] * p[WHEELBASE] / abs(math.tan(turn)))
    return max(min(p[WHEEL_SPEED] - p[HALF_TRACK] * abs(turn), p[GRIP] / abs(turn)), 0.0)


@kernel
def _sharpest(p: Parameters, v: float) -> float:
    """The inverse of `_fastest`."""
    if p[WHEELBASE] > 0:
        return math.atan(p[GRIP] * p[WHEELBASE] / v**2)
    return max(min((p[WHEEL_SPEED] - abs(v)) / p[HALF_TRACK], p[GRIP] / abs(v)), 0.0)


@kernel
def _most_against(p: Parameters, v: float, dt: float) -> float:
    """The largest acceleration that opposes a positive v. Once past rest it is no braking."""
    return clamp(v / dt, min(p[MAX_ACCEL], p[MAX_DECEL]), p[MAX_DECEL]) if v > 0 else p[MAX_ACCEL]


def clamp_wheeled(p: Parameters, z: State, u: Control, dt: float) -> Control:
    """Where speed and turning share a limit, the speed gives way first."""
    _, _, _, v, turn, _ = z
    least, most = -_most_against(p, v, dt), _most_against(p, -v, dt)
    accel = clamp(clamp(u[0], (-p[REVERSE_SPEED] - v) / dt, (p[MAX_SPEED] - v) / dt), least, most)
    change = clamp_rate(u[1], p[MAX_TURN_CHANGE], turn, -p[MAX_TURN], p[MAX_TURN], dt)
    if min(p[GRIP], p[WHEEL_SPEED]) < math.inf:
        first = 1 if p[GRIP] < math.inf else INSTANTS  # the wheels' speeds change linearly
        for k in range(first, INSTANTS + 1):
            time = dt * k / INSTANTS
            top = _fastest(p, turn + change * time)
            accel = clamp(clamp(accel, (-top - v) / time, (top - v) / time), least, most)
        for k in range(first, INSTANTS + 1):
            time = dt * k / INSTANTS
            top = _sharpest(p, v + accel * time)
            change = clamp_rate(change, p[MAX_TURN_CHANGE], turn, -top, top, time)
    return accel, change, 0.0


@kernel
def within_grip(p: Parameters, yaw_rate: float, v: float) -> float:
    most = EAGERNESS * p[GRIP] / abs(v)
    return clamp(yaw_rate, -most, most)


@dataclass(frozen=True, kw_only=True)
class Wheeled(Ground):
    """State x, y, yaw, v and a turning state; the controls are the rates of the last two."""

    max_reverse_speed: float = setting(
        0.0, "Top speed backwards; 0 forbids reversing", unit="m/s", low=0, high=200
    )
    max_lateral_accel: float = setting(
        0.0, "Grip in a bend; 0 is no limit", unit="m/s²", low=0, high=200
    )

    @property
    @abstractmethod
    def turn_limits(self) -> tuple[float, float]:
        """The bounds of the turning state and of its rate."""

    @abstractmethod
    def lateral(self, v: Floats, turn: Floats) -> tuple[Floats, Floats]:
        """The lateral acceleration, and its derivatives by the speed and the turning state."""

    @property
    def parameters(self) -> tuple[float, ...]:
        speeds = self.top_speed, self.reverse_speed, self.max_accel, self.braking
        return *speeds, *self.turn_limits, *self.cornering

    @property
    def cornering(self) -> tuple[float, float, float]:
        return (1 - GRIP_RESERVE) * self.max_lateral_accel or math.inf, 0.0, math.inf

    @property
    def caveat(self) -> str:
        _, half_track, wheel_speed = self.cornering
        turns = np.linspace(0, self.turn_limits[0], 50)
        speeds = np.minimum(self.max_speed, wheel_speed - half_track * turns)
        most = self.lateral(speeds, turns)[0].max()
        if self.max_lateral_accel or most <= BEST_TYRES:
            return ""
        return (
            f"these limits allow bends at {most:.0f} m/s², which no tyre holds; "
            "set vehicle.max_lateral_accel"
        )

    @property
    def state_limits(self) -> tuple[Floats, Floats]:
        upper = np.array([np.inf, np.inf, np.inf, self.top_speed, self.turn_limits[0]])
        lower = -upper
        lower[3] = -min(self.max_reverse_speed, self.top_speed)
        return lower, upper

    @property
    def control_limits(self) -> tuple[Floats, Floats]:
        upper = np.array([max(self.max_accel, self.braking), self.turn_limits[1]])
        return -upper, upper

    def _bound_accelerations(self, states: Floats, least: Floats, most: Floats) -> None:
        before, after = states[:-1, 3], states[1:, 3]
        least[:, 0] = -self._limit_along(-before, -after)
        most[:, 0] = self._limit_along(before, after)

    def shared_limits(self, states: Floats) -> list[tuple[Floats, Floats]]:
        (grip, half_track, wheel_speed), limits = self.cornering, []
        if grip < math.inf:
            lateral, slopes = self.lateral(states[:, 3], states[:, 4])
            limits.append((lateral / grip, slopes / grip))
        for side in (half_track, -half_track) if wheel_speed < math.inf else ():
            slopes = np.tile((1 / wheel_speed, side / wheel_speed), (len(states), 1))
            limits.append(((slopes * states[:, 3:5]).sum(axis=1), slopes))
        return limits

    def state(self, x: float, y: float, yaw: float = 0.0, speed: float = 0.0) -> Floats:
        return np.array([x, y, yaw, speed, 0.0], dtype=float)
