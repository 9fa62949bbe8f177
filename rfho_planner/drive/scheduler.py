"""Runs planning cycles beside the commands, and decides whether a plan has come in time."""

from __future__ import annotations

import logging
import math
import statistics
from collections import deque
from concurrent.futures import Executor, Future

from rfho_planner.drive.cycle import Request, Result, run_cycle
from rfho_planner.drive.follower import Follower
from rfho_planner.drive.task import Fault
from rfho_planner.plan import Plan
from rfho_planner.planner import Planner

LONGEST_LEAD = 0.3  # s by which a plan may begin after the data that it rests on
LONGEST_CYCLE = 1.0  # s; a robot at rest gives a cycle this long, since it may build a route
MOST_DISCARDS = 4  # late plans in a row after which a robot at rest says why it does not start

_LATE = Fault("planner", "planner: a cycle is late and missed its deadline")
_log = logging.getLogger(__name__)


class Scheduler:
    """At most one cycle runs at a time, and nothing ever waits for it.

    Each plan begins a little in the future: as many commands ahead as recent cycles have taken.
    """

    def __init__(self, planner: Planner, executor: Executor, period: float, dt: float) -> None:
        self.period = period
        self.plan: Plan | None = None  # the one being followed
        self.cycles = self.missed = 0
        self.milliseconds = 0.0  # that the last cycle took
        self.recent: deque[tuple[str, float]] = deque(maxlen=200)  # source and milliseconds
        self.refusals: dict[str, str] = {}
        self._planner, self._executor, self._dt = planner, executor, dt
        self._running: tuple[Request, Future[Result]] | None = None
        self._submitted = self._due = -math.inf
        self._latency: int | None = None  # of the running cycle, in commands
        self._latencies = deque([1], maxlen=5), deque([1], maxlen=3)  # without and with a new task
        self._late, self._discards = False, 0
        #: What is wrong with planning itself. It clears with the next plan that comes in time.
        self.fault: Fault | None = None

    def start(self, time: float, new_task: bool) -> float:
        """When the plan that is asked for at `time` is to begin.

        A new task's route takes longer, and is given that time while the running segment lasts.
        """
        usual, routing = (statistics.median_high(each) * self._dt for each in self._latencies)
        spare = self.plan.segment_end - time if new_task and self.plan is not None else 0.0
        return time + min(max(usual, min(routing, spare // self._dt * self._dt)), LONGEST_LEAD)

    def hurry(self) -> None:
        """Have the next cycle begin as soon as it can."""
        self._due = -math.inf

    def is_due(self, time: float) -> bool:
        return self._running is None and time >= self._due - self._dt / 2

    def submit(self, request: Request, time: float) -> None:
        self._running = request, self._executor.submit(run_cycle, self._planner, request)
        self._submitted, self._latency, self._late = time, None, False
        self._due = time + max(math.floor(self.period / self._dt + 0.01), 1) * self._dt

    def collect(self, time: float, follower: Follower) -> Plan | None:
        """The plan to follow from `time` on, if a new one is ready and can still be used."""
        if self._running is None:
            return None
        request, future = self._running
        if not future.done():
            self._watch(time, follower)
            return None
        result = future.result()
        if self._latency is None and result.plan is not None:
            self._latency = max(round((time - self._submitted) / self._dt), 1)
            new_task = any(name == "task" for name, _ in request.updates)
            self._latencies[new_task].append(self._latency)
        if result.plan is not None and time < request.start - self._dt / 2:
            return None
        self._running = None
        self.refusals = {k: v for k, v in (self.refusals | result.refusals).items() if v}
        if result.error is not None:
            if self.fault is None:
                self._executor.submit(lambda: _log.error("Planning failed", exc_info=result.error))
            self.fault = Fault("planner", f"planner: the solver failed with {result.error!r}")
        return self._judge(result, request, time, follower)

    def _watch(self, time: float, follower: Follower) -> None:
        plan = self.plan
        ran_out = plan is not None and time > plan.segment_end and not follower.still
        if ran_out or time - self._submitted > LONGEST_CYCLE:
            self._count_miss()
            self.fault = _LATE

    def _count_miss(self) -> None:
        self.missed += not self._late
        self._late = True

    def _judge(
        self, result: Result, request: Request, time: float, follower: Follower
    ) -> Plan | None:
        plan = result.plan
        if plan is None:
            return None
        self.cycles, self.milliseconds = self.cycles + 1, result.milliseconds
        self.recent.append((plan.source, result.milliseconds))
        on_time = time <= request.start + self._dt / 2
        if on_time or (
            time < plan.segment_end and follower.can_join(plan.motion, time, self._dt / 2)
        ):
            self.fault, self._discards = None, 0
            return plan
        self._executor.submit(self._planner.rewind)
        self._discards += 1
        if not follower.still:
            self._count_miss()
        if self._discards >= MOST_DISCARDS:
            self._count_miss()
            self.fault = _LATE
        self.hurry()
        return None
