"""One cycle of Algorithm 1: search, P_r, regions, P_s, and the check."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rfho_planner.arrays import Floats
from rfho_planner.optimize.optimizer import Candidate, Optimizer
from rfho_planner.plan import Record, Source
from rfho_planner.safety import checked, hardest_stop
from rfho_planner.search.cost import Task
from rfho_planner.search.dynamic_window import dynamic_window
from rfho_planner.search.rollout import Rollout
from rfho_planner.search.vortex import vortex
from rfho_planner.settings import Settings
from rfho_planner.stopwatch import Stopwatch
from rfho_planner.tracking import track
from rfho_planner.trajectory import Trajectory
from rfho_planner.vehicles.vehicle import Vehicle
from rfho_planner.world.scene import Scene

SEARCHES = {"vortex": vortex, "dynamic_window": dynamic_window}
SEGMENT = 1.5  # periods that a segment lasts at least, so that the next is ready in time
SLIVER = 0.15  # of a step: what is left of the first one joins the next if it is shorter


class Outcome(NamedTuple):
    source: Source
    horizon: Trajectory
    motion: Trajectory
    segment_steps: int
    checked: bool = True
    cost: float = math.nan


class Cycle:
    """Plans from one state to the next segment, and remembers the rest of the plan."""

    def __init__(self, vehicle: Vehicle, settings: Settings, last: Outcome | None = None) -> None:
        self._vehicle, self._settings, self.last = vehicle, settings, last
        self._optimizer = Optimizer(vehicle, settings)

    def run(self, task: Task, state: Floats, time: float, record: Record, watch: Stopwatch) -> Outcome:
        candidates = self._search(task, state, time)
        watch.lap("search")
        if candidates:
            record.search = candidates[0].trajectory
            if self._settings.optimize:
                candidates = self._optimizer.improve(task, candidates[0], record, watch) + candidates
        for source, horizon, cost, _, _ in candidates:
            safe = checked(horizon, task.scene, SEGMENT * self._settings.period, self._settings.step)
            if safe:
                if self.last:
                    record.contraction = cost / self.last.cost
                outcome = self._keep(Outcome(source, horizon, *safe, cost=cost), time)
                break
        else:
            outcome = self.stop(task.scene, state, time, "previous")
        watch.lap("check")
        return outcome

    def stop(self, scene: Scene, state: Floats, time: float, source: Source = "stop") -> Outcome:
        """The earliest safe stop: straight, or along the last plan. Failing that, the hardest.

        A vehicle that can no longer keep the whole margin keeps what it can of it.
        """
        hardest = hardest_stop(self._vehicle, state, 0.0, self._settings.step)
        last = self.last
        rests = [self._rest_of(plan, state, time) for plan in (last.horizon, last.motion)] if last else []
        plans = [rest for rest in rests if rest] or [hardest]
        for floor in (scene.floor, min(scene.floor, 0.5 * scene.floor), min(scene.floor, 0.0)):
            for plan in plans:
                safe = checked(plan, scene._replace(floor=floor), 0.0, self._settings.step)
                if safe:
                    origin = source if safe.segment_steps else "stop"
                    return self._keep(Outcome(origin, safe.motion, *safe), time)
        return self._keep(Outcome("stop", hardest, hardest, 0, checked=False), time)

    def _search(self, task: Task, state: Floats, time: float) -> list[Candidate]:
        """The best trajectory that the search finds, if any. The last plan's rest takes part."""
        settings = self._settings
        rest = self._rest_of(self.last.horizon, state, time) if self.last else None
        rest = rest or Trajectory(self._vehicle, np.zeros(1), state[None], np.empty((0, 2)))
        kept = rest.braking_to(settings.steps, settings.step)
        arrays = kept.times, kept.states, kept.controls
        best, count = Rollout.starting(*arrays), min(len(rest.controls), settings.steps)
        if SEARCHES[settings.search](task, Rollout.starting(*arrays), count, best) == math.inf:
            return []
        return [Candidate.of("search", Trajectory(self._vehicle, *best[:3]), task)]

    def _rest_of(self, plan: Trajectory, state: Floats, time: float) -> Trajectory | None:
        """What is left of an earlier plan when driven from `state`, on the cycle's own clock."""
        rest = plan.after(time, SLIVER * self._settings.step)
        if rest is None:
            return None
        rest = replace(rest, vehicle=self._vehicle, times=rest.times - time)
        return track(rest, state, self._optimizer.layout.unit)

    def _keep(self, outcome: Outcome, time: float) -> Outcome:
        self.last = outcome._replace(horizon=outcome.horizon.shifted(time), motion=outcome.motion.shifted(time))
        return self.last
