"""The base as it is: late, lagging or weak. It is learnt while driving.

Under a lag, the pose that lies that lag ahead, at the present twist, obeys commands at once. So it
is that pose which follows the plan, and the robot trails it without overshoot. In a bend it
runs inside the plan by half the lateral acceleration times the square of the lag.
"""

from __future__ import annotations

import functools
import math

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.pose import STILL, Pose, Twist, advanced, blended, clipped
from rfho_planner.control.bases import Base
from rfho_planner.control.response import DELAYS, SPEED, TURN, Response, ResponseMeter
from rfho_planner.control.stall_monitor import StallMonitor
from rfho_planner.inputs.estimator import Estimator

SLEW = 0.45  # per second, by which an estimate may change; at 0.5 every plan would seem late
SHOWING = 0.15  # s of motion that odometry needs to show it
EXACT = 0.015  # a gain this near to 1 is 1


class BaseModel:
    def __init__(self, base: Base, estimator: Estimator, delay: float) -> None:
        self.base, self._estimator = base, estimator
        self.speed = self.turn = Response(delay)
        self.stall_monitor = StallMonitor()
        self._meter = ResponseMeter(self.speed, base.holds_turn)
        self._learnt = self.speed, self.turn
        self.expect(STILL)

    @property
    def delay(self) -> float:
        """Seconds from a command until the slower of speed and turning has followed it."""
        return max(self.speed.delay + self.speed.lag, self.turn.delay + self.turn.lag)

    @property
    def lag(self) -> float:
        """The part of `delay` in which something already moves."""
        return self.delay - min(self.speed.delay, self.turn.delay)

    @property
    def latency(self) -> float:
        """Seconds within which a command surely begins to show, even if little is known."""
        return (self.delay if self._meter.known else max(self.delay, DELAYS[-1])) + SHOWING

    @property
    def measured(self) -> tuple[Response, Response] | None:
        """Of speed and turning, as last measured. `speed` and `turn` come to them slowly."""
        return self._learnt if self._meter.known else None

    def expect(self, twist: Twist) -> None:
        """Take the base to be moving so."""
        self.expected = self._before = self._asked = twist
        self._steered = self._wanted = self._turn_of(twist, 0.0)

    def pose_for(self, time: float) -> Pose:
        """The pose that is to be on the plan at `time`, which is `delay` from now or later."""
        twist, lag = blended(self._before, self.expected, 0.5), self.lag
        x, y, yaw = advanced(self._estimator.pose_at(time - lag), twist._replace(yaw_rate=0.0), lag)
        quicker = self.delay - self.turn.delay - self.turn.lag
        return Pose(x, y, yaw + (lag - quicker) * twist.yaw_rate)

    def drive(self, time: float, dt: float, twist: Twist) -> None:
        """Note that `twist` was sent, and acts from `time` on for `dt`."""
        self._asked, self._wanted = twist, self._turn_of(twist, self._wanted)
        start = self.delay - self.lag
        speed, turn = (dt / (dt + r.delay + r.lag - start) for r in (self.speed, self.turn))
        forward, left, _ = blended(
            self.expected, Twist(*(self.speed.gain * v for v in twist)), speed
        )
        self._steered += turn * (self.turn.gain * self._wanted - self._steered)
        yaw_rate = self._steered * (forward if self.base.holds_turn else 1.0)
        self._before, self.expected = self.expected, Twist(forward, left, yaw_rate)
        # The base ramps to it over dt, which covers the same ground as a step half-way through.
        self._estimator.commanded(time - self.lag + dt / 2, self.expected)

    def watch(self, now: float, dt: float, learn: bool) -> None:
        """Compare the odometry with the commands."""
        estimator, (tops, accels) = self._estimator, _limits(self.base)
        self._meter.commanded(now + dt / 2, np.array([*self._asked[:2], self._wanted]))
        comparison = self._meter.measured(estimator.time, estimator.pose, tops, accels)
        if comparison is not None:
            self.stall_monitor.judge(now, comparison, tops)
            if learn:
                self._learnt = self._meter.response(SPEED), self._meter.response(TURN)
        if learn:
            self.speed = _nearer(self.speed, self._learnt[SPEED], SLEW * dt)
            self.turn = _nearer(self.turn, self._learnt[TURN], SLEW * dt)

    def look_away(self) -> None:
        """Note that the odometry now says nothing about the commands."""
        self._meter.interrupt()
        self.stall_monitor = StallMonitor()

    def _turn_of(self, twist: Twist, otherwise: float) -> float:
        """The yaw rate, or a car's curvature."""
        if not self.base.holds_turn:
            return twist.yaw_rate
        return twist.yaw_rate / twist.forward if abs(twist.forward) > 1e-6 else otherwise


@functools.lru_cache(maxsize=4)
def _limits(base: Base) -> tuple[Floats, Floats]:
    """The top speed and acceleration of forward, left and turn."""
    vehicle = base.vehicle
    rate, change = vehicle.turning[:2] if vehicle.headed else (base.max_turn, base.turn_accel)
    return np.array([vehicle.max_speed, vehicle.max_speed, rate]), np.array(
        [base.accel, base.accel, change]
    )


def _nearer(old: Response, new: Response, most: float) -> Response:
    new = new._replace(gain=1.0) if math.isclose(new.gain, 1, abs_tol=EXACT) else new
    share = most / max(abs(new.delay - old.delay) + abs(new.lag - old.lag), most)
    return Response(
        old.delay + share * (new.delay - old.delay),
        old.lag + share * (new.lag - old.lag),
        old.gain + clipped(new.gain - old.gain, most),
    )
