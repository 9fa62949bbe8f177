"""Steps 2 and 3 of the cycle: solve P_r, and unless its solution is free, P_s."""

from __future__ import annotations

import logging
import math
from typing import NamedTuple

import numpy as np

from rfho_planner.arrays import Floats
from rfho_planner.optimize.corridor import Corridor
from rfho_planner.optimize.program import Program, Solution
from rfho_planner.optimize.relaxed import Layout, Reference, relaxed_program
from rfho_planner.optimize.solvers import SOLVERS
from rfho_planner.optimize.triangle import Triangles
from rfho_planner.plan import Record, Source
from rfho_planner.search.cost import Task, evaluate
from rfho_planner.search.rollout import danger
from rfho_planner.settings import Settings
from rfho_planner.stopwatch import Stopwatch
from rfho_planner.tracking import track
from rfho_planner.trajectory import Trajectory
from rfho_planner.vehicles.laws import wrap
from rfho_planner.vehicles.vehicle import Vehicle, padded

RHO = 0.01  # s: the weight of the safety term when the search ends about to touch something
FREE = 1e-3  # s: a smaller penalty from obstacles counts as none
AS_GOOD = 0.01  # s: a solution is used unless it costs this much more than the search's plan

REGIONS = {"corridor": Corridor, "triangle": Triangles}
_log = logging.getLogger(__name__)


class Candidate(NamedTuple):
    source: Source
    trajectory: Trajectory
    cost: float
    risk: float
    arrival: int

    @classmethod
    def of(cls, source: Source, trajectory: Trajectory, task: Task) -> Candidate:
        return cls(source, trajectory, *evaluate(task, trajectory.states, trajectory.dts))


class Optimizer:
    def __init__(self, vehicle: Vehicle, settings: Settings) -> None:
        self._settings = settings
        self._solver = SOLVERS[settings.solver](settings.max_iterations)
        self.layout = Layout(vehicle, settings.steps, settings.step)

    def improve(self, task: Task, found: Candidate, record: Record, watch: Stopwatch) -> list[Candidate]:
        """The solutions that are at least as good as the search's plan, best first."""
        at, search = self.layout, found.trajectory
        reference = Reference.of(search, found.arrival if found.arrival > 0 else _near_miss(task, search))
        program = relaxed_program(task, reference, at)
        solution = self._solve(program)
        if solution is None:
            return []
        relaxed = self._driven("relaxed", solution.x, task, reference)
        record.relaxed = relaxed.trajectory
        watch.lap("relaxed")

        shape = REGIONS[self._settings.regions]
        regions = record.regions = shape(task, reference, solution.x[at.z], at.step)
        watch.lap("regions")
        candidates = [relaxed]
        if relaxed.risk < FREE:
            record.theorem4 = int(solution.converged)
        else:
            end = padded(search.states[-1])
            rho = RHO * danger(task, end, search.times[-1] - search.times[0]) * (reference.arrival < 0)
            solution = self._solve(regions.strict_program(program, at, rho))
            if solution is not None:
                candidates.append(self._driven("strict", solution.x, task, reference))
                record.theorem4 = 2 * (solution.converged and regions.is_interior(solution.x, at))
            watch.lap("strict")
        return sorted((c for c in candidates if c.cost < found.cost + AS_GOOD), key=lambda c: c.cost)

    def _solve(self, program: Program) -> Solution | None:
        try:
            return self._solver.solve(program)
        except Exception:  # whatever a solver does, the search's plan is still there
            _log.exception("the solver failed on %s", program.name)
            self._solver = SOLVERS[self._settings.solver](self._settings.max_iterations)
            return None

    def _driven(self, source: Source, x: Floats, task: Task, reference: Reference) -> Candidate:
        """Line 10 of Algorithm 1: what the true model does when it follows the solution."""
        wanted = reference.moved_by(x, self.layout)
        driven = track(wanted, reference.states[0], self.layout.unit)
        if reference.arrival > 0 and x[self.layout.stretch[0]] and driven.dts.min() <= 0:
            return Candidate(source, driven, math.inf, math.inf, -1)
        return Candidate.of(source, driven.braking_to(len(reference.dts), self.layout.step), task)


def _near_miss(task: Task, search: Trajectory) -> int:
    """Where a car comes to rest just outside its goal, or -1. Only the optimiser can mend that."""
    aim, radius, states = task.guide.aim, task.model.turn_radius, search.states
    off = math.dist(states[-1, :2], (aim.x, aim.y)) - aim.tolerance
    turn = abs(wrap(states[-1, 2] - aim.yaw)) - aim.yaw_tolerance
    if radius == 0 or off > 0.3 * radius or turn > 0.6 or abs(states[-1, 3]) > aim.speed:
        return -1
    moving = np.flatnonzero(abs(states[:, 3]) > min(aim.speed, 0.01))
    return min(int(moving[-1]) + 1, len(states) - 1) if len(moving) else -1
