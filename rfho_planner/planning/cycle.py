"""One cycle of Algorithm 1: search, P_r, regions, P_s, and the check."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.stopwatch import Stopwatch
from rfho_planner.planning.costs.problem import Problem
from rfho_planner.planning.optimize.optimizer import Candidate, Optimizer
from rfho_planner.planning.plan import Record, Source
from rfho_planner.planning.search.dynamic_window import dynamic_window
from rfho_planner.planning.search.rollout import Rollout
from rfho_planner.planning.search.vortex import vortex
from rfho_planner.planning.surroundings import View
from rfho_planner.planning.visibility.pacing import cautious, limit_on, paced
from rfho_planner.safety.validator import Validated
from rfho_planner.vehicles.lqr import driven_along
from rfho_planner.vehicles.motion import AT_REST
from rfho_planner.vehicles.trajectory import Trajectory
from rfho_planner.vehicles.vehicle import Vehicle
from rfho_planner.world.settings import Settings

SEARCHES = {"vortex": vortex, "dynamic_window": dynamic_window}
SEGMENT = 1.5  # periods that a segment lasts at least, so that the next is ready in time
ON_PLAN = 1e-5  # a state this near to the last plan needs no feedback
SLIVER = 0.15  # of a step: what is left of the first one joins the next if it is shorter


class Outcome(NamedTuple):
    source: Source
    horizon: Trajectory
    validated: Validated
    cost: float = math.nan


class Cycle:
    """Plans from one state to the next segment, and remembers the rest of the plan."""

    def __init__(self, vehicle: Vehicle, settings: Settings, last: Outcome | None = None) -> None:
        self._vehicle, self._settings, self.last = vehicle, settings, last
        self._before = last
        self._optimizer = Optimizer(vehicle, settings)

    def run(
        self, problem: Problem, view: View, record: Record, watch: Stopwatch, period: float = 0.0
    ) -> Outcome:
        """Apply the first plan that is validated, or else stop. A longer `period` counts."""
        segment, (state, time) = SEGMENT * max(period, self._settings.period), view[:2]
        validator = view.validator(self._settings.step)
        rest = self._rest_of(self.last.horizon, state, time) if self.last else None
        none = np.empty((0, self._vehicle.control_count))
        kept = rest or Trajectory(self._vehicle, np.zeros(1), state[None], none)
        for source, horizon, cost, _ in self._candidates(problem, kept, time, record, watch):
            if validated := validator.plan(horizon, segment):
                record.contraction = cost / self.last.cost if self.last else math.nan
                return self._keep(Outcome(source, horizon, validated, cost), time)
        return self._keep(self._stop(view, rest, "previous"), time)

    def _candidates(
        self, problem: Problem, rest: Trajectory, time: float, record: Record, watch: Stopwatch
    ) -> Iterator[Candidate]:
        """The solution of P_r or P_s, the search's plan, and from rest a cautious one."""
        problem, found = paced(self._search, problem, rest)
        watch.lap("search")
        if found is None:
            return
        record.search = found.trajectory.shifted(time)
        record.sight = limit_on(problem, found.trajectory)
        if self._settings.optimize:
            solution = self._optimizer.improve(problem, found, record, watch)
            record.relaxed = record.relaxed and record.relaxed.shifted(time)
            if solution:
                yield solution
        yield found
        standing = math.hypot(*self._vehicle.velocity(rest.states[0])) < AT_REST
        if standing and (found := self._search(cautious(problem), rest)):
            yield found  # The same refusal would otherwise come in every cycle.

    def stop(self, view: View) -> Outcome:
        """The earliest safe stop, which may first follow the last plan."""
        rest = self._rest_of(self.last.horizon, view.state, view.time) if self.last else None
        return self._keep(self._stop(view, rest, "stop"), view.time)

    def _stop(self, view: View, rest: Trajectory | None, source: Source) -> Outcome:
        applied = self.last and self._rest_of(self.last.validated.motion, view.state, view.time)
        plans = [plan for plan in (rest, applied) if plan]
        stop = view.validator(self._settings.step).stop(self._vehicle, view.state, plans)
        return Outcome(source if stop.segment_steps else "stop", stop.motion, stop)

    def rewind(self) -> None:
        self.last = self._before

    def _search(self, problem: Problem, rest: Trajectory) -> Candidate | None:
        """The best trajectory that the search finds, if any. The last plan's `rest` takes part."""
        settings = self._settings
        kept = rest.braking_to(settings.steps, settings.step)
        arrays = kept.times, kept.states, kept.controls
        best, count = Rollout.starting(*arrays), min(len(rest.controls), settings.steps)
        if SEARCHES[settings.search](problem, Rollout.starting(*arrays), count, best) == math.inf:
            return None
        return Candidate.of("search", Trajectory(self._vehicle, *best[:3]), problem)

    def _rest_of(self, plan: Trajectory, state: Floats, time: float) -> Trajectory | None:
        """What is left of an earlier plan when driven from `state`, on the cycle's own clock."""
        rest = plan.after(time, SLIVER * self._settings.step)
        if rest is None:
            return None
        rest = replace(rest, vehicle=self._vehicle, times=rest.times - time)
        if plan.vehicle is self._vehicle and abs(rest.states[0] - state).max() < ON_PLAN:
            rest.states[0] = state
            return rest
        return driven_along(rest, state, self._optimizer.layout.unit)

    def _keep(self, outcome: Outcome, time: float) -> Outcome:
        self._before = self.last
        validated = outcome.validated._replace(motion=outcome.validated.motion.shifted(time))
        self.last = outcome._replace(horizon=outcome.horizon.shifted(time), validated=validated)
        return self.last
