"""The stream of commands: the running plan's while there is work, then zeros, then silence."""

from __future__ import annotations

import math

from rfho_planner.common.pose import STILL, Twist
from rfho_planner.control.base_model import BaseModel
from rfho_planner.control.follower import CRAWLING, Follower
from rfho_planner.inputs.estimator import Estimator

ZEROS = 0.1  # s of zero commands before silence, in case one is lost
SETTLE = 0.3  # s after a zero command by which the base is taken to have followed it


class Controller:
    def __init__(self, base_model: BaseModel, estimator: Estimator, dt: float) -> None:
        self.base_model, self.follower = base_model, Follower(base_model, estimator)
        self.last_moved = -math.inf  # when the latest command other than zero was sent
        self._estimator, self._dt = estimator, dt
        self._last_tick = self._last_busy = -math.inf

    @property
    def crawling(self) -> bool:
        """Whether a base that obeys twists is told little more than to stand."""
        (x, y, turn), base = self.follower.setpoint, self.base_model.base
        turning = abs(turn) >= 5 * CRAWLING and not base.holds_turn
        return math.hypot(x, y) < CRAWLING and not turning and base.obeys_twist

    def is_silent(self, now: float) -> bool:
        return now > self._last_busy + ZEROS

    def has_settled(self, now: float) -> bool:
        """Whether the base has had the time to follow a zero."""
        return now > self.last_moved + self.base_model.delay + SETTLE + 2 * self.base_model.lag

    def command(self, now: float, time: float, busy: bool) -> Twist | None:
        """What to send `now`, to take effect at `time`. Without one, others may use the base."""
        follower, base_model = self.follower, self.base_model
        elapsed, self._last_tick = min(now - self._last_tick, 3 * self._dt), now
        if busy or not follower.finished(time) or follower.sent != STILL:
            self._last_busy = now
        command = None if self.is_silent(now) else follower.command(time, self._dt, elapsed)
        if command is None and self.has_settled(now):
            self._estimator.release()
            base_model.expect(STILL)
        elif command is None:
            base_model.drive(time, self._dt, STILL)
        if not follower.still:
            self.last_moved = now
        return command

    def watch(self, now: float, command: Twist, learn: bool) -> None:
        """Compare the odometry with the commands, of which `command` is the newest."""
        estimator = self._estimator
        self.base_model.watch(now, self._dt, command, learn)
        if not self.base_model.stall_monitor.trouble:
            self.follower.cross_track.measured(
                estimator.time, estimator.pose, estimator.twist, self._dt
            )

    def abandon(self) -> None:
        """Fall silent at once. The caller sends the zero."""
        self.follower.drop()
        self._last_busy = -math.inf
