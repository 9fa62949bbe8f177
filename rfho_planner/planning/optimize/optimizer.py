"""Steps 2 and 3 of the cycle: solve P_r, and unless its solution is free, P_s."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.stopwatch import Stopwatch
from rfho_planner.planning.costs.problem import Problem
from rfho_planner.planning.costs.total import evaluate
from rfho_planner.planning.optimize.corridor import Corridor
from rfho_planner.planning.optimize.layout import Layout, Nominal
from rfho_planner.planning.optimize.program import Program, Solution
from rfho_planner.planning.optimize.regions import Regions
from rfho_planner.planning.optimize.relaxed import relaxed_program
from rfho_planner.planning.optimize.solvers import solver_for
from rfho_planner.planning.optimize.triangle import Triangles
from rfho_planner.planning.plan import Record, Source
from rfho_planner.planning.search.rollout import danger
from rfho_planner.vehicles.dynamics import wrap
from rfho_planner.vehicles.lqr import driven_along
from rfho_planner.vehicles.trajectory import Trajectory
from rfho_planner.vehicles.vehicle import Vehicle, padded
from rfho_planner.world.settings import Settings

RHO = 0.01  # s: the weight of the safety term when the search ends about to touch something
MAX_CAUTION = 64.0
BOLD = 0.1  # a solution that cuts this share off the time of arrival outruns its linearisation,
LINEARISATIONS = 3  # and is linearised again, up to this many times in all
AS_GOOD = 0.01  # s: a solution is used unless it costs this much more than the search's plan

REGIONS: dict[str, Callable[[Problem, Nominal, Floats, float], Regions]] = {
    "corridor": Corridor,
    "triangle": Triangles,
}
_log = logging.getLogger(__name__)


class Candidate(NamedTuple):
    source: Source
    trajectory: Trajectory
    cost: float
    arrival: int

    @classmethod
    def of(cls, source: Source, trajectory: Trajectory, problem: Problem) -> Candidate:
        return cls(source, trajectory, *evaluate(problem, trajectory.states, trajectory.dts))


class Optimizer:
    def __init__(self, vehicle: Vehicle, settings: Settings) -> None:
        self._vehicle, self._settings = vehicle, settings
        self._solver = solver_for(vehicle, settings)
        self._caution = 1.0  # a trust region: it grows while solutions promise more than they keep
        self.layout = Layout(vehicle, settings.steps, settings.step)

    def improve(
        self, problem: Problem, found: Candidate, record: Record, watch: Stopwatch
    ) -> Candidate | None:
        """The cycle's solution as the true model drives it, unless it is worse than `found`."""
        search = found.trajectory
        arrival = found.arrival if found.arrival > 0 else _near_miss(problem, search)
        for _ in range(LINEARISATIONS):
            candidate = self._about(Nominal.of(search, arrival), problem, record, watch)
            if candidate is None:
                return None
            good, times = candidate.cost < found.cost + AS_GOOD, candidate.trajectory.times
            if good or arrival < 0 or times[arrival] > (1 - BOLD) * found.trajectory.times[arrival]:
                break
            search = candidate.trajectory  # a much sooner arrival that has narrowly missed
        self._caution = max(self._caution / 2, 1.0) if good else min(4 * self._caution, MAX_CAUTION)
        return candidate if good else None

    def _about(
        self, nominal: Nominal, problem: Problem, record: Record, watch: Stopwatch
    ) -> Candidate | None:
        """P_r and, if need be, P_s, linearised about `reference`."""
        at, search = self.layout, nominal.trajectory
        program = relaxed_program(problem, nominal, at, self._caution)
        solution = self._solve(program)
        watch.lap("relaxed")
        if solution is None:
            return None
        record.relaxed = nominal.moved_by(solution.x, at)
        shape = REGIONS[self._settings.regions]
        regions = record.regions = shape(problem, nominal, solution.x[at.z], at.step)
        watch.lap("regions")

        if regions.relaxed_is_free:
            record.theorem4 = int(solution.converged)
            return self._driven("relaxed", record.relaxed, problem, nominal)
        threat = danger(problem, padded(search.states[-1]), search.times[-1])
        solution = self._solve(regions.strict_program(program, at, RHO * threat))
        watch.lap("strict")
        if solution is None:
            return None
        record.theorem4 = 2 * (solution.converged and regions.is_interior(solution.x, at))
        return self._driven("strict", nominal.moved_by(solution.x, at), problem, nominal)

    def _solve(self, program: Program) -> Solution | None:
        try:
            solution = self._solver.solve(program)
        except Exception:  # whatever a solver does, the search's plan is still there
            _log.exception("the solver failed on %s", program.name)
            self._solver = solver_for(self._vehicle, self._settings)
            return None
        return solution if solution and math.isfinite(solution.x.sum()) else None

    def _driven(
        self, source: Source, wanted: Trajectory, problem: Problem, nominal: Nominal
    ) -> Candidate:
        """Line 10 of Algorithm 1: what the true model does when it follows a solution."""
        driven = driven_along(wanted, nominal.states[0], self.layout.unit, nominal.jacobians)
        return Candidate.of(source, driven.braking_to(len(nominal.dts), self.layout.step), problem)


def _near_miss(problem: Problem, search: Trajectory) -> int:
    """Where a car comes to rest just outside its goal, or -1. Only the optimiser can fix that."""
    aim, radius, states = problem.nav.aim, problem.model.turn_radius, search.states
    off = math.dist(states[-1, :2], (aim.x, aim.y)) - aim.tolerance
    turn = abs(wrap(states[-1, 2] - aim.yaw)) - aim.yaw_tolerance
    if (
        radius == 0
        or not problem.nav.target.open
        or off > 0.3 * radius
        or turn > 0.6
        or abs(states[-1, 3]) > aim.speed
    ):
        return -1
    moving = np.flatnonzero(abs(states[:, 3]) > min(aim.speed, 0.01))
    return min(int(moving[-1]) + 1, len(states) - 1) if len(moving) else -1
