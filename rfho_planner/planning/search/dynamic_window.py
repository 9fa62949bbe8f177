"""Algorithm 3: at each decision, try the window of reachable motions and take the best.

A motion is a heading and a speed, held for a look-ahead. It is judged by the time to the goal
that it leads to, and by min T_s at its end.
"""

from __future__ import annotations

import math

from rfho_planner.common.compiled import kernel
from rfho_planner.planning.costs.problem import Problem
from rfho_planner.planning.costs.time_to_go import time_to_go
from rfho_planner.planning.search.rollout import (
    Rollout,
    along_route,
    conclude,
    copy_steps,
    cut_short,
    danger,
    extend,
    has_arrived,
    travel,
    usable_steps,
)
from rfho_planner.planning.visibility.speed_limit import speed_to_ask
from rfho_planner.route.reference import follow
from rfho_planner.vehicles.motion import state_at

TURNS = (0.0, 0.15, -0.15, 0.45, -0.45, 0.9, -0.9, 1.6, -1.6)  # rad off the route's direction
PACES = (1.0, 0.5, 0.0, -1.0)  # shares of the speed that the route allows
KEEP = (1.0, 0.5, 0.0)  # shares of the last plan to follow first
DECISIONS = 5  # in one horizon; each looks twice as far ahead as it commits
DANGER_COST = 0.3  # s for a look-ahead that ends about to touch something


def dynamic_window(problem: Problem, kept: Rollout, count: int, best: Rollout) -> float:
    """Write the cheapest trajectory to `best`, and return its J. `kept` has `count` old steps."""
    return _search(problem, kept, count, Rollout.starting(*kept[:3]), best)


@kernel
def _hold(
    problem: Problem, out: Rollout, first: int, last: int, turn: float, pace: float, to_beat: float
) -> int:
    """Hold one motion. Return the state reached: `last`, an arrival, or ~k if step k failed."""
    model, nav = problem.model, problem.nav
    gear = -1 if pace < 0 or nav.window.gear < 0 else 1
    for k in range(first, last):
        if has_arrived(problem, out, k):
            return k
        z, dt = state_at(out.states, k), out.times[k + 1] - out.times[k]
        if len(nav.reference.times) and pace >= 0:
            u = follow(model, nav.reference, z, pace, turn, dt)
        else:
            dx, dy, speed = along_route(model, nav, z, gear, dt)
            direction = math.atan2(dy, dx) + turn
            speed = speed_to_ask(model, problem.scene, z, out.times[k], direction, speed)
            u = travel(model, nav.aim, z, direction, gear, abs(pace) * speed, speed == 0, dt)
        if not extend(problem, out, k, u) < to_beat:
            return ~k
    return last


@kernel
def _decide(problem: Problem, out: Rollout, first: int, last: int) -> tuple[float, float]:
    least, choice = math.inf, (0.0, 0.0)
    for pace in PACES:
        if pace < 0 and not (problem.model.steered and problem.model.reverse_speed > 0):
            continue
        for turn in TURNS:
            k = _hold(problem, out, first, last, turn, pace, least)
            if k < 0:
                continue
            cost, z = out.costs[k], state_at(out.states, k)
            if not has_arrived(problem, out, k):
                cost += time_to_go(problem.model, problem.nav, z)
                cost += DANGER_COST * danger(problem, z, out.times[k])
            if cost < least:
                least, choice = cost, (turn, pace)
    return choice


@kernel
def _drive(problem: Problem, out: Rollout, k: int) -> float:
    steps = len(out.controls)
    stride = max(steps // DECISIONS, 1)
    while k < steps and not has_arrived(problem, out, k):
        turn, pace = _decide(problem, out, k, min(k + 2 * stride, steps))
        k = _hold(problem, out, k, min(k + stride, steps), turn, pace, math.inf)
        if k < 0:
            return cut_short(problem, out, ~k)
    return conclude(problem, out, k)


@kernel
def _search(problem: Problem, kept: Rollout, count: int, trial: Rollout, best: Rollout) -> float:
    usable, least = usable_steps(problem, kept, count), math.inf
    for keep in KEEP:
        first = int(keep * usable)
        if keep > 0 and first == 0:
            continue
        copy_steps(kept, trial, first)
        cost = _drive(problem, trial, first)
        if cost < least:
            least = cost
            copy_steps(trial, best, len(trial.controls))
    return least
