"""What is commanded to a base that does not move: a creep, then short tries, and then nothing.

It may be held by a protective stop, and must not leap when that ends. Or its odometry may have
frozen, so that every command drives it on blind.
"""

from __future__ import annotations

import math
from collections import deque

from rfho_planner.control.base_model import BaseModel
from rfho_planner.control.bases import Setpoint
from rfho_planner.control.dead_band import DeadBand
from rfho_planner.control.response import SPEED, TURN
from rfho_planner.inputs.estimator import Estimator

CREEP = 0.1, 0.2  # m/s and rad/s
STANDING = 0.012, 0.15  # m/s, and share of the commands: less motion is none
WINDOW = 0.15  # s over which motion is measured
NOISE = 1.5  # standard deviations of the odometry, of which the estimate keeps a third
EVIDENCE = 0.02  # m that a wheel must have been told to roll in vain
FIRST_TRY = 2.0  # s of creeping, after which the pauses begin
PAUSE = 2.0, 0.25  # s between tries, or this share of the time that it has been held
PATIENCE = 300.0  # s, after which only a new goal starts another try

REASON = "it does not move as commanded: it is stalled, held or switched off, or its odometry is"


class Hold:
    def __init__(self, model: BaseModel, dead_band: DeadBand, filter_time: float) -> None:
        self._model, self._dead_band, self._filter_time = model, dead_band, filter_time
        self.held, self._lasted = False, 0.0  # and for how many seconds
        self._trying, self._paused_until = 0.0, -math.inf  # s left of this try, and the next one
        self._unanswered: deque[tuple[float, float, float]] = deque()  # time, speed, yaw rate

    @property
    def has_given_up(self) -> bool:
        return self._paused_until == math.inf

    @property
    def reason(self) -> str:
        if self.has_given_up:
            return f"{REASON} frozen; send the goal again to have it try"
        return f"{REASON} frozen" if self.held else ""

    def is_paused(self, now: float) -> bool:
        return now < self._paused_until

    def limits(self, now: float) -> tuple[float, float]:
        """The speed and the yaw rate that may be commanded."""
        if not self.held or self.is_paused(now):
            return (0.0, 0.0) if self.held else (math.inf, math.inf)
        speed, turn = (max(CREEP[part], self._dead_band.edge(part)) for part in (SPEED, TURN))
        return speed, turn

    def note_goal(self) -> None:
        """A path may be sent again every second, so this starts no try while others are due."""
        if self.has_given_up:
            self.try_again()

    def try_again(self) -> None:
        """It is still taken to be held, until it moves."""
        self._lasted, self._paused_until = 0.0, -math.inf

    def interrupt(self) -> None:
        """Note that the odometry now says nothing about the commands."""
        self._unanswered.clear()

    def watch(self, now: float, dt: float, sent: Setpoint, odom: Estimator, learn: bool) -> None:
        """Take in the newest command, as far as it is expected to act."""
        (speed, turn), lever = self._model.base.sizes(sent), self._model.base.lever
        moved = odom.shown_speed(WINDOW, lever, NOISE * self.held)
        if moved is None:
            return
        if moved > max(STANDING[0], STANDING[1] * min(speed + lever * turn, 10 * CREEP[SPEED])):
            self.held, self._paused_until = False, -math.inf
            self._unanswered.clear()
        elif self.held:
            self._lasted += dt
            self._count_down(now, dt * bool(speed or turn))
        elif speed + lever * turn > 2 * STANDING[0]:
            self._unanswered.append((now, speed, turn))
            self._judge(dt, odom.time - WINDOW - self._model.latency, learn)

    def _judge(self, dt: float, due: float, learn: bool) -> None:
        """Commands that were sent before `due` should have shown by now."""
        base, lever = self._model.base, self._model.base.lever
        overdue = [sizes for time, *sizes in self._unanswered if time <= due]
        told = [sum(each[SPEED] for each in overdue), sum(each[TURN] for each in overdue)]
        if (told[SPEED] + lever * told[TURN]) * dt < EVIDENCE:
            return
        channel = TURN if lever * told[TURN] > told[SPEED] else SPEED
        largest = max(sizes[channel] for _, *sizes in self._unanswered)
        self._unanswered.clear()
        if not (learn and self._dead_band.explains(base, channel, largest)):
            self.held, self._lasted, self._trying = True, 0.0, FIRST_TRY + self._filter_time

    def _count_down(self, now: float, tried: float) -> None:
        self._trying -= 0.0 if self.is_paused(now) else tried
        if self._trying <= 0:
            lasted = self._lasted
            self._trying = self._model.latency + WINDOW + self._filter_time
            pause = max(PAUSE[0], PAUSE[1] * lasted) if lasted < PATIENCE else math.inf
            self._paused_until = now + pause
