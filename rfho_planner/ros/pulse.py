"""One timer for all of the node's chores. rclpy spends more on waking for one than it takes."""

from __future__ import annotations

import time
from collections.abc import Callable

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

Chore = Callable[[], None]

IDLE = 10.0  # s between beats while there is no chore


class Pulse:
    """It beats by the wall clock, as often as its most frequent chore asks."""

    def __init__(self, node: Node) -> None:
        self._periods: dict[Chore, float] = {}
        self._due: dict[Chore, float] = {}
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = node.create_timer(IDLE, self._beat, clock=steady)

    def add(self, chore: Chore, period: float) -> None:
        self._periods[chore], self._due[chore] = period, time.monotonic() + period
        self._keep_time()

    def remove(self, chore: Chore) -> None:
        self._periods.pop(chore, None)
        self._due.pop(chore, None)
        self._keep_time()

    def _keep_time(self) -> None:
        self._period = min(self._periods.values(), default=IDLE)
        self._timer.timer_period_ns = round(1e9 * self._period)
        self._timer.reset()

    def _beat(self) -> None:
        now = time.monotonic()
        for chore, period in list(self._periods.items()):
            due = self._due.get(chore)  # unless an earlier chore has removed it
            if due is not None and (period == self._period or now >= due - self._period / 2):
                self._due[chore] = max(due, now - self._period) + period
                chore()
