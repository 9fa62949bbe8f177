"""Finds the speed at which a plan can stop within what is known.

How much is known ahead depends on the way taken, and grows as the vehicle drives. So it is
measured along the last plan, and the speed that it allows now is taken to hold for the whole
horizon. If the search then takes a way along which less is known, it is run again.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import DISC, XY
from rfho_planner.common.compiled import kernel
from rfho_planner.planning.costs.problem import Problem
from rfho_planner.planning.optimize.optimizer import Candidate
from rfho_planner.planning.plan import VisibilityLimit
from rfho_planner.planning.visibility.speed_limit import (
    is_forwards,
    is_limiting,
    speed_limit_at,
    travel_of,
)
from rfho_planner.route.reference import ReferenceTrajectory
from rfho_planner.safety.unseen import known_length
from rfho_planner.vehicles.motion import state_at
from rfho_planner.vehicles.trajectory import Trajectory
from rfho_planner.vehicles.vehicle import padded
from rfho_planner.world.visibility import PLANNED_BRAKING, PLANNED_CREEP, Visibility

STEADY = 1.1  # a vehicle keeps its speed unless it may go this much faster, as the view flickers
SAME = 0.98  # a speed that is no lower than this share of another is not worth a search
AT_LIMIT = 0.95  # the share of a speed limit from which it counts as what holds the vehicle back
RETRIES = 2  # one for going forwards, and one for going otherwise
SOON = 3  # steps within which a limit is reported

Search = Callable[[Problem, Trajectory], Candidate | None]


def paced(search: Search, problem: Problem, rest: Trajectory) -> tuple[Problem, Candidate | None]:
    """The problem with the speeds that visibility allows, and what `search` finds for it."""
    problem = _slowed(problem, rest, 0.0) or problem
    found = search(problem, rest)
    for _ in range(RETRIES):
        if found is None or (slower := _slowed(problem, found.trajectory, SAME)) is None:
            break
        problem, found = slower, search(slower, rest)
    return problem, found


def cautious(problem: Problem) -> Problem:
    """At a creep, and outside the margin at any cost. The check has little to refuse there."""
    scene, weights = problem.scene, problem.weights
    visibility = scene.visibility._replace(forwards=PLANNED_CREEP, otherwise=PLANNED_CREEP)
    return _seeing(problem, visibility)._replace(
        weights=weights._replace(breach=100 * weights.breach)
    )


def _seeing(problem: Problem, visibility: Visibility) -> Problem:
    nav = problem.nav._replace(reference=_no_faster(problem, visibility))
    return problem._replace(scene=problem.scene._replace(visibility=visibility), nav=nav)


def _slowed(problem: Problem, plan: Trajectory, needed: float) -> Problem | None:
    """With the speed that suits the way of `plan`, if that is under `needed` of the plan's own."""
    model, scene, visibility = problem.model, problem.scene, problem.scene.visibility
    if not len(visibility.known):
        return None
    braking, wait = (
        PLANNED_BRAKING * model.braking,
        visibility.commitment + visibility.braking_latency,
    )
    longest = model.max_speed * (wait + model.max_speed / (2 * braking))
    length, k = known_length(visibility, scene.body, plan.states, longest)
    if k < 0:
        return None
    top = math.sqrt((braking * wait) ** 2 + 2 * braking * length) - braking * wait
    states = [padded(state) for state in plan.states[: k + 2]]
    travels, speeds = zip(*(travel_of(model, z) for z in states), strict=True)
    top = max(speeds[0] if speeds[0] < top < STEADY * speeds[0] else top, PLANNED_CREEP)
    entry = k + int(speeds[k + 1] > speeds[k])
    forwards = is_forwards(model, states[entry], travels[entry])
    in_force = visibility.forwards if forwards else visibility.otherwise
    if needed and top >= needed * min(max(speeds[1:]), in_force):
        return None
    visibility = visibility._replace(
        forwards=top if forwards else visibility.forwards, otherwise=min(top, visibility.otherwise)
    )
    return _seeing(problem, visibility)


def _no_faster(problem: Problem, visibility: Visibility) -> ReferenceTrajectory:
    """The reference at those speeds. Otherwise to creep along it would cost more than to stand."""
    reference, model = problem.nav.reference, problem.model
    if not len(reference.times):
        return reference
    states = reference.states.copy()
    speeds = abs(states[:, 3]) if model.steered else np.hypot(states[:, 3], states[:, 4])
    tops = np.where(model.steered & (states[:, 3] < 0), visibility.otherwise, visibility.forwards)
    states[:, 3 : 4 if model.turn_radius else None] *= np.minimum(tops / (speeds + 1e-9), 1)[
        :, None
    ]
    return reference._replace(states=states)


def limit_on(problem: Problem, plan: Trajectory) -> VisibilityLimit:
    """What holds `plan` back, if anything."""
    visibility = problem.scene.visibility
    if not is_limiting(visibility):
        return VisibilityLimit()
    holding = np.zeros(len(visibility.people), bool)
    least, j = _find_limits(problem, plan.times, plan.states, holding)
    cause = "unseen space" if j < 0 else "shadow" if visibility.hidden[j] else "person"
    rows = np.flatnonzero(holding)
    shadows = visibility.people[rows[visibility.hidden[rows]], XY]
    person = visibility.people[[j] if cause == "person" else [], DISC]
    return VisibilityLimit(cause if least < math.inf else "", least, shadows, person)


@kernel
def _find_limits(
    problem: Problem, times: Floats, states: Floats, holding: NDArray[np.bool_]
) -> tuple[float, int]:
    """Mark who holds a plan back. Return the first limit that is soon met, and whose it is."""
    model, scene, least, whose = problem.model, problem.scene, math.inf, -1
    for k in range(1, len(times)):
        z = state_at(states, k)
        travel, speed = travel_of(model, z)
        top, j = speed_limit_at(model, scene.visibility, scene.body, z, times[k], travel)
        if AT_LIMIT * top <= speed and top < model.max_speed:
            if j >= 0:
                holding[j] = True
            if k <= SOON and least == math.inf:
                least, whose = top, j
    return least, whose
