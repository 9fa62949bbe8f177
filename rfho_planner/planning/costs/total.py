"""J itself: the time to the goal, plus the sum of the other terms."""

from __future__ import annotations

import math

from rfho_planner.common.arrays import Floats
from rfho_planner.common.compiled import kernel
from rfho_planner.planning.costs.clearance import static_risk
from rfho_planner.planning.costs.deviation import path_rate, reference_rate
from rfho_planner.planning.costs.effort import fidget_rate, sliding_rate, steering_cost
from rfho_planner.planning.costs.problem import Problem
from rfho_planner.planning.costs.progress import lag_rate, reversing_rate
from rfho_planner.planning.costs.time_to_go import dash, final_turn, time_to_go
from rfho_planner.planning.costs.tracks import room_ahead, side_rate, track_risk
from rfho_planner.planning.visibility.speed_limit import speed_limit
from rfho_planner.route.navigation_function import reached, remaining_cost
from rfho_planner.vehicles.dynamics import State
from rfho_planner.vehicles.motion import speed_of, state_at
from rfho_planner.world.arcs import arc_between
from rfho_planner.world.scene import (
    static_gap,
)
from rfho_planner.world.sweeps import turn_between

EARLY = 0.4  # s before the end of a reference by which the goal may be reached


@kernel
def step_cost(
    problem: Problem, z: State, after: State, time: float, dt: float, top: float
) -> tuple[float, float]:
    """The cost of one step, and the distance D that is left after it.

    The cost is infinite if the step touches anything static or leaves a path's corridor. `top` is
    the speed limit at its end.
    """
    model, scene, nav, weights = problem.model, problem.scene, problem.nav, problem.weights
    arc, turn = arc_between(model, z, after, dt), turn_between(model, scene.body, z, after, dt)
    gap = static_gap(scene.discs, scene.body, arc, turn, scene.preferred_clearance)
    if gap < 0.5 * scene.min_clearance - 1e-6:
        return math.inf, math.inf
    risk = static_risk(weights, gap, scene.min_clearance, scene.preferred_clearance)
    risk += track_risk(problem, arc, turn, time, dt)
    distance, astray = remaining_cost(model, nav, after)
    ideal = problem.distance - model.max_speed * (time + dt)
    rate = 1 + lag_rate(model, weights, nav.aim, distance, ideal)
    if model.steered and nav.window.gear > 0 and len(nav.reference.times) == 0:
        rate += reversing_rate(model, weights, after[3])
    if not scene.dodges:
        rate += weights.speeding * max(speed_of(model, after) - top, 0.0) / model.max_speed
        rate += side_rate(problem, after, time + dt)
    if astray > 0:
        rate += reference_rate(weights, astray, nav.reference.size)
    if model.headed and not model.steered:
        rate += sliding_rate(model, weights, after)
    if model.headed and len(nav.reference.times) == 0:
        rate += fidget_rate(model, weights, z, after, dt)
    if model.headed:
        effort, change = steering_cost(model, weights, z, after, dt)
        rate, risk = rate + effort, risk + change
    if len(nav.window.points):
        rate += path_rate(nav.window, after)
    excess = (
        speed_of(model, after) / model.max_speed - 1
    )  # only where `clamp_control` cannot prevent it
    if excess > 1e-6:
        risk += weights.breach * (1 + 10 * excess)
    return rate * dt + risk, distance


@kernel
def terminal_cost(problem: Problem, z: State, time: float) -> float:
    """The time to go. Speed that must be shed for someone standing ahead is a loss, not a gain."""
    accel = problem.model.braking
    excess = speed_of(problem.model, z) - math.sqrt(2 * accel * room_ahead(problem, z, time))
    return time_to_go(problem.model, problem.nav, z) + 2 * max(excess, 0.0) / accel


@kernel
def least_to_come(problem: Problem, z: State, distance: float, time: float, end: float) -> float:
    """A lower bound on what J gains after z, by which hopeless trajectories are dropped early."""
    model, target = problem.model, problem.nav.target
    length = max(distance - max(target.tolerance, problem.nav.aim.tolerance), 0.0)
    least = dash(model, length, speed_of(model, z), model.max_speed, target.speed)
    lag = (distance - problem.distance) / model.max_speed + time
    if len(problem.nav.reference.times):
        least = max(distance / model.max_speed - EARLY, 0.0)
    elif (
        model.steered
        and z[3] >= 0
        and length
        > model.max_speed * (end - time) + 2 * (problem.nav.aim.tolerance + model.turn_radius)
    ):
        least += final_turn(model, problem.nav.aim, z[2], length)
    return least + problem.weights.lag * max(lag, 0.0) * min(end - time, length / model.max_speed)


@kernel
def evaluate(problem: Problem, states: Floats, dts: Floats) -> tuple[float, int]:
    """J, and the index of the first state at the goal or else -1."""
    time = total = 0.0
    for k in range(len(dts)):
        after = state_at(states, k + 1)
        top = speed_limit(problem.model, problem.scene, after, time + dts[k])
        total += step_cost(problem, state_at(states, k), after, time, dts[k], top)[0]
        time += dts[k]
        if reached(problem.model, problem.nav.target, after):
            return total, k + 1
    return total + terminal_cost(problem, state_at(states, len(dts)), time), -1
