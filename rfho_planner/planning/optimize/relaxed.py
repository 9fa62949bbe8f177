"""P_r: the problem without obstacles, in deviations from the search's trajectory.

While the goal is beyond the horizon, it maximises progress along the route. Once the search
arrives, the length of the steps is a variable too, and it minimises the time of arrival.
"""

from __future__ import annotations

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.compiled import kernel
from rfho_planner.planning.costs.deviation import HALF_COST
from rfho_planner.planning.costs.problem import Problem
from rfho_planner.planning.optimize.ending import with_landing, with_room_to_brake
from rfho_planner.planning.optimize.layout import Layout, Nominal
from rfho_planner.planning.optimize.program import Balls, Program, Rows, bounds
from rfho_planner.planning.optimize.speeds import with_speed_limit
from rfho_planner.route.navigation_function import PathWindow, cost_to_go, off_path
from rfho_planner.route.reference import locate, state_on
from rfho_planner.vehicles.dynamics import clamp, norm
from rfho_planner.vehicles.motion import state_at

LEAD = 0.2  # s: the most by which a state that has fallen behind on a reference is drawn on
TURN_CURVATURE = 1.5  # the second-order loss of progress by turning, which a linear model misses
GENTLE = 0.1  # of its limit: steering that is less is costed as this much


def relaxed_program(problem: Problem, nominal: Nominal, at: Layout, caution: float) -> Program:
    """`caution` multiplies the proximal weights."""
    weights, gradient = caution * at.weights, np.zeros(len(at.scale))
    shape, size = at.z.shape, at.z.size
    on_states = weights[:size].reshape(shape), gradient[:size].reshape(shape)
    gradient[at.stretch] = (_along_reference if len(problem.nav.reference.times) else _progress)(
        problem, nominal.states, nominal.dts, nominal.arrival, *on_states
    )
    if problem.model.headed:
        _add_effort(problem, nominal, at, weights, gradient)
    limits = nominal.trajectory.vehicle.control_bounds(nominal.trajectory.states)
    forwards = problem.model.steered and problem.nav.window.gear > 0
    rows = [*_dynamics(nominal, at), _boxes(nominal, at, limits, forwards), *_shared(nominal, at)]
    program = Program("P", at.scale, weights, gradient, rows, _balls(nominal, at, limits[1]))
    ending = with_landing if nominal.arrival > 0 else with_room_to_brake
    program = with_speed_limit(ending(program, problem, nominal, at), problem, nominal, at)
    return (
        _with_path(program, problem.nav.window, nominal, at)
        if len(problem.nav.window.points)
        else program
    )


@kernel
def _progress(
    problem: Problem, states: Floats, dts: Floats, arrival: int, weights: Floats, gradient: Floats
) -> float:
    """Add sum_k w_k D(p_k) / v to the cost, with D bounded above by D - d.dp + |dp|² / 2D.

    The last w_k is 1, unless the time of arrival is the cost. Return the cost per stretch.
    """
    nav, top, per_stretch = problem.nav, problem.model.max_speed, 0.0
    for k in range(1, len(states)):
        dt = dts[k - 1]
        distance, dx, dy = cost_to_go(nav.field, nav.aim, states[k, 0], states[k, 1])
        share = problem.weights.lag * dt + (1.0 if arrival < 0 and k == len(dts) else 0.0)
        pull = share / top / norm(distance, nav.aim.tolerance)
        if distance > nav.aim.tolerance:
            gradient[k, 0], gradient[k, 1] = -pull * distance * dx, -pull * distance * dy
        weights[k, 0] += pull
        weights[k, 1] += pull
        if problem.model.steered:
            weights[k, 2] += TURN_CURVATURE * dt * abs(states[k, 3]) / top
        for i in range(states.shape[1] if dt == 0 else 0):
            weights[k, i] *= 1e-3  # only a copy of the state at the goal
        per_stretch += dt + share * distance / top
    return per_stretch if arrival > 0 else 0.0


@kernel
def _along_reference(
    problem: Problem, states: Floats, dts: Floats, arrival: int, weights: Floats, gradient: Floats
) -> float:
    """In place of `_progress`: draw each state to the reference, a little ahead if it is late."""
    reference, time = problem.nav.reference, 0.0
    firmness = 2 * problem.weights.astray / (HALF_COST * reference.size) ** 2
    for k in range(1, len(states)):
        dt, z = dts[k - 1], state_at(states, k)
        phase, time = locate(reference, z)[0], time + dt
        late = time - problem.distance / problem.model.max_speed - phase
        wanted = state_on(reference, phase + clamp(late, 0.0, LEAD))
        for i in range(states.shape[1]):
            pull = firmness * dt * reference.scales[i] ** 2 * (5.0 if k == len(dts) else 1.0)
            weights[k, i] = weights[k, i] + pull if dt > 0 else 1e-3 * weights[k, i]
            gradient[k, i] = pull * (z[i] - wanted[i])
    return time if arrival > 0 else 0.0


def _add_effort(
    problem: Problem, nominal: Nominal, at: Layout, weights: Floats, gradient: Floats
) -> None:
    """The cost of steering, which is the last control, as the search has it."""
    steering, unit = nominal.trajectory.controls[:, -1], at.unit[-1]
    curvature = 2 * problem.weights.effort * nominal.dts / unit**2
    if problem.model.turn_radius > 0:  # a car's steering turns it in proportion to its speed
        curvature *= (nominal.states[1:, 3] / problem.model.max_speed) ** 2
    # |u| is below the parabola that touches it at the nominal trajectory.
    size = np.maximum(abs(steering), GENTLE * unit)
    rate = problem.model.turn_acceleration / unit / problem.model.turn_rate
    curvature += problem.weights.steer * nominal.dts * rate / size
    weights[at.u[:, -1]] += curvature
    gradient[at.u[:, -1]] += curvature * steering
    if not problem.nav.target.open and problem.model.turn_radius == 0:  # waiting is standing
        rates, top = nominal.states[1:, -1], problem.model.turn_rate
        curvature = (
            problem.weights.fidget * nominal.dts / top / np.maximum(abs(rates), GENTLE**2 * top)
        )
        weights[at.z[1:, -1]] += curvature
        gradient[at.z[1:, -1]] += curvature * rates


def _dynamics(nominal: Nominal, at: Layout) -> tuple[Rows, Rows]:
    """dz_0 = 0, and dz_{k+1} = A_k dz_k + B_k du_k + c_k stretch"""
    columns = at.dynamics[nominal.arrival > 0]
    values, zeros = np.full(columns.shape, -1.0), np.zeros(len(columns))
    values[:, :-1] = nominal.jacobians.reshape(len(values), -1)
    start = zeros[: at.z.shape[1]]
    return bounds(at.z[0], start, start), Rows(columns, values, zeros, zeros)


def _boxes(
    nominal: Nominal, at: Layout, control_bounds: tuple[Floats, Floats], forwards: bool
) -> Rows:
    """The limits, widened to the nominal trajectory where that is outside.

    With `forwards`, it so reverses no faster than the search has chosen to.
    """
    values = np.concatenate([nominal.states.ravel(), nominal.trajectory.controls.ravel()])
    box = at.box.copy()
    box[:, at.u] = control_bounds
    if forwards:
        box[0, at.z[:, 3]] = 0.0
    lower, upper = (box - values)[:, at.boxed]
    return bounds(at.boxed, np.minimum(lower, 0), np.maximum(upper, 0))


def _shared(nominal: Nominal, at: Layout) -> list[Rows]:
    """The limits that speed and turning share, linearised, and widened likewise."""
    return [
        Rows(at.z[1:, 3:5], slopes, np.minimum(-1 - used, 0), np.maximum(1 - used, 0))
        for used, slopes in nominal.trajectory.vehicle.shared_limits(nominal.states[1:])
    ]


def _balls(nominal: Nominal, at: Layout, most: Floats) -> list[Balls]:
    vehicle, controls, balls = nominal.trajectory.vehicle, nominal.trajectory.controls, []
    if not vehicle.steered:
        velocities = nominal.states[:, at.speeds]
        speeds, top = np.hypot(*velocities.T), vehicle.max_speed * (1 - vehicle.speed_reserve)
        radii = np.maximum(top, speeds[1:] * (speeds[0] > top))
        balls.append(Balls(at.z[1:, at.speeds], velocities[1:], radii))
    if vehicle.round_controls:
        balls.append(Balls(at.u[:, :2], controls[:, :2], most[:, 0].copy()))
    return balls


def _with_path(program: Program, window: PathWindow, nominal: Nominal, at: Layout) -> Program:
    """The cost of being off a path, as the parabola that touches it from above."""
    found = np.array([off_path(window, x, y) for x, y in nominal.states[1:, :2].tolist()])
    off, normals, width = found[:, 0], found[:, 1:], window.width
    weights = 2 * window.cost * nominal.dts * (width**2 / (off**2 + width**2)) ** 2
    program, strays = program.with_variables("path", weights + 1e-6)
    columns = np.column_stack([at.z[1:, :2], strays])
    values = np.column_stack([normals, np.full(len(off), -width)])
    return program.with_rows(Rows(columns, values, -off, -off))
