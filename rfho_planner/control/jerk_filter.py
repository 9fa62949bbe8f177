"""Limits jerk by a moving average of the setpoints, which turns each ramp into an S."""

from __future__ import annotations

import math

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.schema import InputError
from rfho_planner.control.bases import Base, Setpoint

LONGEST = 2.0  # s
SHARES = 1.0, 0.75, 0.5, 0.25  # of a change of the setpoint, which are tried in turn


def filter_time(base: Base, jerk: float, yaw_jerk: float) -> float:
    """In which each acceleration can be reversed within its jerk. A jerk of 0 is no limit."""
    yaw_accel = base.vehicle.turning[1] if base.vehicle.headed else base.turn_accel
    swings = {
        "max_jerk": (base.accel + base.braking, jerk),
        "max_yaw_jerk": (2 * yaw_accel, yaw_jerk),
    }
    for key, (swing, most) in swings.items():
        if most and swing / most > LONGEST:
            raise InputError(
                f"{key}: {most:g} would delay braking too much; it must be {swing / LONGEST:g} "
                "or more at these accelerations"
            )
    # On either side of a change of direction, the greater of the two acts in both senses.
    swings["max_jerk"] = 2 * max(base.accel, base.braking), jerk
    return max(swing / most if most else 0.0 for swing, most in swings.values())


class JerkFilter:
    """The robot trails its plan by `delay`, and departs from it as under a lag of `spread`."""

    def __init__(self, time: float, dt: float) -> None:
        count, self._dt = max(math.ceil(time / dt), 1), dt
        self.delay, self.spread = (count - 1) * dt / 2, dt * math.sqrt((count**2 - 1) / 12)
        #: Of each setpoint, how much is yet to be sent. The base ramps, and so has half the last.
        self._unsent = (np.arange(count) + 0.5) / count
        self._unsent[-1] -= 0.5
        self.hold((0.0, 0.0, 0.0), (0.0, 0.0, 0.0))

    def hold(self, setpoint: Setpoint, rates: Setpoint) -> None:
        """Take this to have been the setpoint for long. See `push` for the `rates`."""
        self.window = np.tile(setpoint, (len(self._unsent), 1))
        self._rates = np.tile(rates, (len(self._unsent), 1))

    @property
    def last(self) -> Setpoint:
        x, y, turn = self.window[-1].tolist()
        return x, y, turn

    @property
    def pending(self) -> Setpoint:
        """The change of x, y and yaw that is in the filter."""
        x, y, yaw = (self._dt * self._unsent @ self._rates).tolist() if self.delay else (0, 0, 0)
        return x, y, yaw

    def rotate(self, angle: float) -> None:
        """Turn the velocities that it holds, as the frame that they are in has turned."""
        cos, sin = math.cos(angle), math.sin(angle)
        self.window[:, :2] = self.window[:, :2] @ np.array([[cos, sin], [-sin, cos]])

    def window_with(self, setpoint: Setpoint) -> Floats:
        return np.vstack([self.window[1:], setpoint]) if self.delay else np.array([setpoint])

    def push(self, setpoint: Setpoint, rates: Setpoint) -> Setpoint:
        """What to send. `rates` are those of x, y and yaw that the setpoint stands for."""
        self.window = self.window_with(setpoint)
        self._rates[:-1], self._rates[-1] = self._rates[1:], rates
        return mean_of(self.window)

    def within_limits(self, base: Base, wanted: Setpoint) -> Setpoint:
        """The setpoint nearest to `wanted` that could be held without the means breaking a limit.

        A mean keeps each convex limit by itself, but not grip, nor braking that differs from
        acceleration. Holding the last setpoint always keeps them, and slowing down comes first.
        """
        if not self.delay or base.is_convex:
            return wanted
        last, change = self.window[-1], np.subtract(wanted, self.window[-1])
        kept = last
        if math.hypot(*wanted[:2]) < math.hypot(*last[:2]) and last[:2] @ wanted[:2] >= 0:
            kept = np.array([*wanted[:2], last[2]])
        allowed = max(self._usage(base, last), 1.0) + 1e-9
        tries = [kept + share * (last + change - kept) for share in SHARES] + [kept]
        x, y, turn = next((each for each in tries if self._usage(base, each) <= allowed), last)
        return float(x), float(y), float(turn)

    def _usage(self, base: Base, setpoint: Floats) -> float:
        count = len(self.window)
        sums = np.vstack([np.cumsum(self.window[::-1], axis=0)[::-1], np.zeros(3)])
        return base.usage((sums + np.arange(count + 1)[:, None] * setpoint) / count, self._dt)


def mean_of(window: Floats) -> Setpoint:
    x, y, turn = (math.fsum(part) / len(window) for part in window.T.tolist())
    return x, y, turn
