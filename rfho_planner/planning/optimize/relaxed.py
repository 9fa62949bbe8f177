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
from rfho_planner.planning.optimize.layout import Layout, Reference
from rfho_planner.planning.optimize.program import Balls, Program, Rows, bounds
from rfho_planner.planning.optimize.speeds import with_ceiling
from rfho_planner.route.navigation_function import Lane, off_lane, way
from rfho_planner.route.reference import locate, state_on
from rfho_planner.vehicles.dynamics import clamp, norm
from rfho_planner.vehicles.motion import state_at

LEAD = 0.2  # s: the most by which a state that has fallen behind on a course is drawn on
TURN_CURVATURE = 1.5  # the second-order loss of progress by turning, which a linear model misses
GENTLE = 0.1  # of its limit: steering that is less is costed as this much


def relaxed_program(problem: Problem, reference: Reference, at: Layout, caution: float) -> Program:
    """`caution` multiplies the proximal weights."""
    weights, gradient = caution * at.weights, np.zeros(len(at.scale))
    shape, size = at.z.shape, at.z.size
    on_states = weights[:size].reshape(shape), gradient[:size].reshape(shape)
    gradient[at.stretch] = (_along_course if len(problem.guide.course.times) else _progress)(
        problem, reference.states, reference.dts, reference.arrival, *on_states
    )
    if problem.model.headed:
        _add_effort(problem, reference, at, weights, gradient)
    limits = reference.trajectory.vehicle.control_bounds(reference.trajectory.states)
    rows = [*_dynamics(reference, at), _boxes(reference, at, limits), *_shared(reference, at)]
    program = Program("P", at.scale, weights, gradient, rows, _balls(reference, at, limits[1]))
    ending = with_landing if reference.arrival > 0 else with_room_to_brake
    program = with_ceiling(ending(program, problem, reference, at), problem, reference, at)
    return (
        _with_lane(program, problem.guide.lane, reference, at)
        if len(problem.guide.lane.points)
        else program
    )


@kernel
def _progress(
    problem: Problem, states: Floats, dts: Floats, arrival: int, weights: Floats, gradient: Floats
) -> float:
    """Add sum_k w_k D(p_k) / v to the cost, with D bounded above by D - d.dp + |dp|² / 2D.

    The last w_k is 1, unless the time of arrival is the cost. Return the cost per stretch.
    """
    guide, top, per_stretch = problem.guide, problem.model.max_speed, 0.0
    for k in range(1, len(states)):
        dt = dts[k - 1]
        distance, dx, dy = way(guide.field, guide.aim, states[k, 0], states[k, 1])
        share = problem.weights.lag * dt + (1.0 if arrival < 0 and k == len(dts) else 0.0)
        pull = share / top / norm(distance, guide.aim.tolerance)
        if distance > guide.aim.tolerance:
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
def _along_course(
    problem: Problem, states: Floats, dts: Floats, arrival: int, weights: Floats, gradient: Floats
) -> float:
    """In place of `_progress`: draw each state to the course, a little ahead if it is late."""
    course, time = problem.guide.course, 0.0
    firmness = 2 * problem.weights.astray / (HALF_COST * course.size) ** 2
    for k in range(1, len(states)):
        dt, z = dts[k - 1], state_at(states, k)
        phase, time = locate(course, z)[0], time + dt
        late = time - problem.distance / problem.model.max_speed - phase
        wanted = state_on(course, phase + clamp(late, 0.0, LEAD))
        for i in range(states.shape[1]):
            pull = firmness * dt * course.scales[i] ** 2 * (5.0 if k == len(dts) else 1.0)
            weights[k, i] = weights[k, i] + pull if dt > 0 else 1e-3 * weights[k, i]
            gradient[k, i] = pull * (z[i] - wanted[i])
    return time if arrival > 0 else 0.0


def _add_effort(
    problem: Problem, reference: Reference, at: Layout, weights: Floats, gradient: Floats
) -> None:
    """The cost of steering, which is the last control, as the search has it."""
    steering, unit = reference.trajectory.controls[:, -1], at.unit[-1]
    curvature = 2 * problem.weights.effort * reference.dts / unit**2
    if problem.model.turn_radius > 0:  # a car's steering turns it in proportion to its speed
        curvature *= (reference.states[1:, 3] / problem.model.max_speed) ** 2
    # |u| is below the parabola that touches it at the reference.
    size = np.maximum(abs(steering), GENTLE * unit)
    rate = problem.model.turn_acceleration / unit / problem.model.turn_rate
    curvature += problem.weights.steer * reference.dts * rate / size
    weights[at.u[:, -1]] += curvature
    gradient[at.u[:, -1]] += curvature * steering
    if not problem.guide.target.open and problem.model.turn_radius == 0:  # waiting is standing
        rates, top = reference.states[1:, -1], problem.model.turn_rate
        curvature = (
            problem.weights.fidget * reference.dts / top / np.maximum(abs(rates), GENTLE**2 * top)
        )
        weights[at.z[1:, -1]] += curvature
        gradient[at.z[1:, -1]] += curvature * rates


def _dynamics(reference: Reference, at: Layout) -> tuple[Rows, Rows]:
    """dz_0 = 0, and dz_{k+1} = A_k dz_k + B_k du_k + c_k stretch"""
    columns = at.dynamics[reference.arrival > 0]
    values, zeros = np.full(columns.shape, -1.0), np.zeros(len(columns))
    values[:, :-1] = reference.jacobians.reshape(len(values), -1)
    start = zeros[: at.z.shape[1]]
    return bounds(at.z[0], start, start), Rows(columns, values, zeros, zeros)


def _boxes(reference: Reference, at: Layout, control_bounds: tuple[Floats, Floats]) -> Rows:
    """The limits, widened to the reference where a start beyond them leaves it outside."""
    values = np.concatenate([reference.states.ravel(), reference.trajectory.controls.ravel()])
    box = at.box.copy()
    box[:, at.u] = control_bounds
    lower, upper = (box - values)[:, at.boxed]
    return bounds(at.boxed, np.minimum(lower, 0), np.maximum(upper, 0))


def _shared(reference: Reference, at: Layout) -> list[Rows]:
    """The limits that speed and turning share, linearised, and widened likewise."""
    return [
        Rows(at.z[1:, 3:5], slopes, np.minimum(-1 - used, 0), np.maximum(1 - used, 0))
        for used, slopes in reference.trajectory.vehicle.shared_limits(reference.states[1:])
    ]


def _balls(reference: Reference, at: Layout, most: Floats) -> list[Balls]:
    vehicle, controls, balls = reference.trajectory.vehicle, reference.trajectory.controls, []
    if not vehicle.steered:
        velocities = reference.states[:, at.speeds]
        speeds, top = np.hypot(*velocities.T), vehicle.max_speed * (1 - vehicle.speed_reserve)
        radii = np.maximum(top, speeds[1:] * (speeds[0] > top))
        balls.append(Balls(at.z[1:, at.speeds], velocities[1:], radii))
    if vehicle.round_controls:
        balls.append(Balls(at.u[:, :2], controls[:, :2], most[:, 0].copy()))
    return balls


def _with_lane(program: Program, lane: Lane, reference: Reference, at: Layout) -> Program:
    """The cost of straying from a path, as the parabola that touches it from above."""
    found = np.array([off_lane(lane, x, y) for x, y in reference.states[1:, :2].tolist()])
    off, normals, width = found[:, 0], found[:, 1:], lane.width
    weights = 2 * lane.cost * reference.dts * (width**2 / (off**2 + width**2)) ** 2
    program, strays = program.with_variables("lane", weights + 1e-6)
    columns = np.column_stack([at.z[1:, :2], strays])
    values = np.column_stack([normals, np.full(len(off), -width)])
    return program.with_rows(Rows(columns, values, -off, -off))
