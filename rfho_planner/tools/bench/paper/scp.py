"""The paper's baseline: sequential convex programming over the whole motion, with free final time.

It has the planner's model, margin and goal region, and the same solver. Where the paper's starts
from states at rest and guards only its nodes, this one starts from a speed profile and guards the
motion between the nodes too, since that is what it is judged on.
"""

from __future__ import annotations

import functools
import math
from time import perf_counter
from typing import NamedTuple

import numpy as np

from rfho_planner.tools.bench.paper.maps import static_map
from rfho_planner.tools.bench.paper.scp_problem import Guess, Subproblem
from rfho_planner.tools.scenarios.result import Result
from rfho_planner.tools.scenarios.scenario import Scenario
from rfho_planner.tools.sim.recorder import Recorder
from rfho_planner.vehicles.dynamics import wrap
from rfho_planner.vehicles.vehicle import Vehicle

NODES = 35
MOST_ITERATIONS = 50
_BOLD_ITERATIONS, _TIGHTENING = 6, 1.3  # then the trust region shrinks, which ends any cycling
_SETTLED = 0.002  # s: a smaller change of the final time is no longer worth an iteration
_DRIFT = 0.03  # m by which the true motion may leave the nodes, well inside margin and tolerance


class Solution(NamedTuple):
    guess: Guess
    iterations: int
    converged: bool


def solve(scenario: Scenario) -> Solution:
    """Convexify about the last guess and solve, until the answer holds on the true model."""
    subproblem, guess = Subproblem(scenario, NODES), _straight_line(scenario)
    for iteration in range(1, MOST_ITERATIONS + 1):
        better = subproblem.improve(guess, _TIGHTENING ** max(0, iteration - _BOLD_ITERATIONS))
        if better is None:
            break
        settled, guess = abs(better.duration - guess.duration) < _SETTLED, better
        if settled:
            driven = _driven(scenario, guess)
            drift = np.abs(driven.states[:, :2] - guess.states[:, :2]).max()
            if drift < _DRIFT and subproblem.is_clear(driven):
                return Solution(driven, iteration, True)
    return Solution(_driven(scenario, guess), iteration, False)


def simulate_scp(scenario: Scenario) -> Result:
    """Plan once, and drive the controls past the same referee as the planner's."""
    recorder = Recorder(scenario, through_contact=True)
    _warm_up(scenario.vehicle)
    began = perf_counter()
    guess, iterations, converged = solve(scenario)
    recorder.cycle(1000 * (perf_counter() - began), "scp")
    for control in guess.controls:
        recorder.apply(control, guess.step)
    recorder.apply(scenario.vehicle.brake(recorder.state, guess.step), guess.step)
    return recorder.finish("timeout", "" if converged else f"unsolved in {iterations} iterations")


@functools.cache
def _warm_up(vehicle: Vehicle) -> None:
    """Load the compiled code beforehand, as the planner does, so that no solve is timed with it."""
    solve(static_map(0, 0, vehicle))


def _straight_line(scenario: Scenario) -> Guess:
    """Speed up, cruise and brake along the line to the goal, through whatever lies on it."""
    vehicle, start, goal = scenario.vehicle, scenario.start, scenario.goal
    length = math.hypot(goal.x - start.x, goal.y - start.y)
    course = start.yaw + wrap(math.atan2(goal.y - start.y, goal.x - start.x) - start.yaw)
    cruise = min(vehicle.max_speed, math.sqrt(length * vehicle.acceleration))
    duration = length / cruise + cruise / vehicle.acceleration
    times = np.linspace(0, duration, NODES)
    speeds = np.minimum(cruise, vehicle.acceleration * np.minimum(times, duration - times))
    along = np.r_[0, np.cumsum((speeds[1:] + speeds[:-1]) / 2 * np.diff(times))]
    xs, ys = start.x + along * math.cos(course), start.y + along * math.sin(course)
    states = np.array(
        [vehicle.state(x, y, course, v) for x, y, v in zip(xs, ys, speeds, strict=True)]
    )
    states[0] = scenario.start_state
    return Guess(states, np.zeros((NODES - 1, 2)), duration)


def _driven(scenario: Scenario, guess: Guess) -> Guess:
    """What the vehicle really does with these controls, once they are held to its limits."""
    vehicle, states, controls = scenario.vehicle, [scenario.start_state], []
    for wanted in guess.controls:
        controls.append(vehicle.clamp_control(states[-1], wanted, guess.step))
        states.append(vehicle.step(states[-1], controls[-1], guess.step))
    return Guess(np.array(states), np.array(controls), guess.duration)
