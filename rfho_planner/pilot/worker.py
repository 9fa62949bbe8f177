"""The work of the planning thread, which alone may touch the planner."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.schema import InputError
from rfho_planner.planning.plan import Plan
from rfho_planner.planning.planner import Planner
from rfho_planner.sensing.news import MapNews, News, ObstacleNews, ScanNews
from rfho_planner.sensing.scan import ScanMemory

#: An order for the planner, such as a goal. It holds nothing that another thread changes.
Order = Callable[[Planner], None]


@dataclass(frozen=True)
class Job:
    """Give the planner the `orders`, each under a name, and the `news`. Then plan from `state`."""

    orders: dict[str, Order]
    news: list[News]
    state: Floats | None  # None: plan nothing
    start: float
    stop: str  # if not empty, plan a stop for this reason


class Seen(NamedTuple):
    """What the planner took to be there at `time`, beside maps and reported obstacles."""

    time: float = 0.0
    tracks: Floats = np.empty((0, 5))
    discs: Floats = np.empty((0, 3))


@dataclass
class Answer:
    plan: Plan | None = None
    seen: Seen = field(default_factory=Seen)
    #: For each order and input of the job, why it was refused, or nothing.
    refusals: dict[str, str] = field(default_factory=dict)
    error: Exception | None = None
    milliseconds: float = 0.0


class Worker:
    def __init__(self, planner: Planner, memory: ScanMemory) -> None:
        self.planner, self._memory = planner, memory
        self._discs = memory.discs()

    def run(self, job: Job) -> Answer:
        """Never raises, since a failure of any kind must end in a stop and a report."""
        answer, began = Answer(), time.perf_counter()
        for name, order in job.orders.items():
            answer.refusals[name] = _refusal(order, self.planner)
        for news in job.news:
            answer.refusals[news.name] = _refusal(self._tell, news)
        stop = job.stop or "".join(answer.refusals.values())
        try:
            answer.seen = Seen(job.start, self.planner.tracks_at(job.start), self._discs)
            if job.state is not None and stop:
                answer.plan = self.planner.stop(job.state, job.start, stop)
            elif job.state is not None:
                answer.plan = self.planner.plan(job.state, job.start)
        except Exception as error:
            answer.error = error
        answer.milliseconds = 1e3 * (time.perf_counter() - began)
        return answer

    def _tell(self, news: News) -> None:
        planner = self.planner
        match news:
            case MapNews(name, grid):
                planner.set_map(grid, layer=name)
            case ObstacleNews(name, gone, observations, standing):
                if gone:
                    planner.forget(gone)
                for observation in observations:
                    planner.observe(*observation)
                if standing is not None:
                    planner.set_obstacles(standing, layer=name)
            case ScanNews(name, scans, forget):
                if forget:
                    self._memory.clear()
                changes = [self._memory.add(scan, planner.tracks_at(at)) for at, scan in scans]
                if forget or any(changes):
                    self._discs = self._memory.discs()
                    planner.set_obstacles(self._discs, layer=name)


def _refusal(action: Callable[..., None], argument: object) -> str:
    try:
        action(argument)
    except Exception as error:
        return str(error) if isinstance(error, InputError) else repr(error)
    return ""
