"""P_r: the problem without obstacles, in deviations from the search's trajectory.

While the goal is beyond the horizon, it maximises progress along the route. Once the search
arrives, the length of the steps is a variable too, and it minimises the time of arrival.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rfho_planner.arrays import Floats, Ints
from rfho_planner.compiled import kernel
from rfho_planner.optimize.program import Balls, Program, Rows, bounds
from rfho_planner.search.cost import Task
from rfho_planner.trajectory import Trajectory
from rfho_planner.vehicles.laws import wrap
from rfho_planner.vehicles.vehicle import Vehicle
from rfho_planner.world.guide import STRAY_COST, Guide, off_lane, room_to_stop, way

PROXIMAL_CONTROL = 0.004  # s per squared unit of scale: keeps the linearisation valid
PROXIMAL_STATE = 0.002
PROXIMAL_END = 0.02  # on the last state but its position, which the cost says nothing about
MAX_STRETCH = 0.25  # of the time to arrival, in one cycle
MISS = 0.15  # the share of the way from the aim to the target that the cost of a miss allows


def scale_of(vehicle: Vehicle, step: float) -> Floats:
    """The size of a notable change in each state, and then in each control."""
    (_, upper), (least, most) = vehicle.state_limits, vehicle.control_limits
    states = np.where(np.isfinite(upper), upper / 2, 1.5)
    speeds = list(vehicle.velocity_states or (3,))
    states[speeds] = speed = min(vehicle.max_speed / 2, 4 * vehicle.acceleration * step)
    states[:2] = 3 * speed * step
    if 2 not in speeds:
        states[2] = 0.4
    return np.concatenate([states, (most - least) / 2])


class Layout:
    """The columns of each variable: z (N + 1 states), u (N controls), the share by which time
    stretches, and the state `landing` in the goal, which the last state falls short of by `miss`.
    """

    def __init__(self, vehicle: Vehicle, steps: int, step: float) -> None:
        self.step = step
        n = len(vehicle.state_names)
        columns = np.arange((steps + 3) * n + 2 * steps + 1)
        self.z = columns[: (steps + 1) * n].reshape(-1, n)
        self.u = columns[self.z.size : self.z.size + 2 * steps].reshape(-1, 2)
        self.landing, self.miss = columns[-2 * n - 1 : -1].reshape(2, n)
        self.stretch = columns[-1:]
        self.unit = unit = scale_of(vehicle, step)
        parts = np.tile(unit[:n], steps + 1), np.tile(unit[n:], steps), unit[:n], unit[:n] / 8, [0.1]
        self.scale = np.concatenate(parts)
        self.weights = PROXIMAL_STATE / self.scale**2
        self.weights[self.u] *= PROXIMAL_CONTROL / PROXIMAL_STATE
        self.weights[self.z[-1, 2:]] *= PROXIMAL_END / PROXIMAL_STATE
        inputs = np.hstack([self.z[:-1], self.u, np.tile(self.stretch, (steps, 1))])
        dynamics = np.concatenate([np.repeat(inputs[:, None], n, 1), self.z[1:, :, None]], axis=2)
        self.dynamics: Ints = dynamics.reshape(steps * n, -1)
        self.state_limits, self.control_limits = vehicle.state_limits, vehicle.control_limits
        self.boxed = np.isfinite(self.state_limits[1])
        self.boxed[list(vehicle.velocity_states or ())] = False


class Reference(NamedTuple):
    """The search's trajectory. Steps after an arrival last no time, so that it ends there."""

    trajectory: Trajectory
    states: Floats
    dts: Floats
    arrival: int  # the index of the state at the goal, or -1

    @classmethod
    def of(cls, trajectory: Trajectory, arrival: int) -> Reference:
        states, dts = trajectory.states.copy(), trajectory.dts
        if arrival > 0:
            states[arrival:], dts[arrival:] = states[arrival], 0.0
        return cls(trajectory, states, dts, arrival)

    def moved_by(self, x: Floats, at: Layout) -> Trajectory:
        """The trajectory that the solution x describes, up to its arrival."""
        old, count = self.trajectory, self.arrival if self.arrival > 0 else len(self.dts)
        stretch = min(max(x[at.stretch[0]], -MAX_STRETCH), MAX_STRETCH) if self.arrival > 0 else 0.0
        times = old.times[0] + (1 + stretch) * (old.times[: count + 1] - old.times[0])
        states, controls = (self.states + x[at.z])[: count + 1], (old.controls + x[at.u])[:count]
        return Trajectory(old.vehicle, times, states, controls)


def relaxed_program(task: Task, reference: Reference, at: Layout) -> Program:
    vehicle = reference.trajectory.vehicle
    program = Program("P", at.scale, at.weights.copy(), np.zeros(len(at.scale)), [], [])
    route = np.empty((len(reference.dts), 6))
    _survey(task.guide, reference.states, route)
    _add_progress(program, task, reference, route, at)
    _add_dynamics(program, vehicle, reference, at)
    _add_limits(program, vehicle, reference, at)
    _add_ending(program, task, reference, route[-1], at)
    if len(task.guide.lane.points):
        program = _with_lane(program, task, reference, route, at)
    return program


@kernel
def _survey(guide: Guide, states: Floats, out: Floats) -> None:
    """For each step's end: the route's D, dx, dy, and the distance and normal from the lane."""
    for k in range(len(out)):
        x, y = states[k + 1, 0], states[k + 1, 1]
        out[k, 0], out[k, 1], out[k, 2] = way(guide.field, guide.aim, x, y)
        if len(guide.lane.points):
            out[k, 3], out[k, 4], out[k, 5] = off_lane(guide.lane, x, y)


def _add_progress(program: Program, task: Task, reference: Reference, route: Floats, at: Layout) -> None:
    """sum_k w_k D(p_k) / v, with D bounded above by D - d.dp + |dp|² / 2D; or the arrival time."""
    dts, distance = reference.dts, route[:, 0]
    shares = task.weights.lag * dts
    if reference.arrival > 0:
        program.gradient[at.stretch] = dts.sum() + shares @ distance / task.model.max_speed
    else:
        shares[-1] += 1.0
    pull = shares / task.model.max_speed / np.hypot(distance, task.guide.aim.tolerance)
    program.gradient[at.z[1:, :2]] = -(pull * distance)[:, None] * route[:, 1:3]
    program.weights[at.z[1:, :2]] += pull[:, None]
    if task.model.steered:  # the progress lost by turning, which the linear model cannot see
        program.weights[at.z[1:, 2]] += 1.5 * dts * abs(reference.states[1:, 3]) / task.model.max_speed
    if reference.arrival > 0:
        program.weights[at.z[reference.arrival + 1 :]] *= 1e-3


def _add_dynamics(program: Program, vehicle: Vehicle, reference: Reference, at: Layout) -> None:
    """dz_0 = 0, and dz_{k+1} = A_k dz_k + B_k du_k + c_k stretch"""
    jacobians = vehicle.linearize(reference.states, reference.trajectory.controls, reference.dts)
    values = np.full(at.dynamics.shape, -1.0)
    values[:, :-1] = jacobians.reshape(len(values), -1)
    zeros = np.zeros(len(values))
    start = zeros[: at.z.shape[1]]
    program.rows.extend([Rows(at.dynamics, values, zeros, zeros), bounds(at.z[0], start, start)])


def _add_limits(program: Program, vehicle: Vehicle, reference: Reference, at: Layout) -> None:
    """The limits, widened to the reference where a start beyond them leaves it outside."""
    states, controls = reference.states[1:], reference.trajectory.controls
    if vehicle.velocity_states:
        pair = list(vehicle.velocity_states)
        top = vehicle.max_speed * (1 - vehicle.speed_reserve)
        speeds = np.hypot(*reference.states[:, pair].T)
        radii = np.maximum(top, speeds[1:] if speeds[0] > top else 0 * speeds[1:])
        program.balls.append(Balls(at.z[1:, pair], states[:, pair], radii))
    if at.boxed.any():
        lower, upper = (limit[at.boxed] - states[:, at.boxed] for limit in at.state_limits)
        program.rows.append(bounds(at.z[1:, at.boxed], np.minimum(lower, 0), np.maximum(upper, 0)))
    least, most = at.control_limits
    if vehicle.round_controls:
        program.balls.append(Balls(at.u, controls, np.full(len(controls), most[0])))
    else:
        program.rows.append(bounds(at.u, least - controls, most - controls))


def _add_ending(program: Program, task: Task, reference: Reference, way_on: Floats, at: Layout) -> None:
    """Land in the goal, or end slowly enough to brake for it: v² <= v_goal² + 2 a room."""
    vehicle, model, (aim, target) = reference.trajectory.vehicle, task.model, (task.guide.aim, task.guide.target)
    last, n, arriving = reference.states[-1], at.z.shape[1], reference.arrival > 0
    speeds = list(vehicle.velocity_states or (3,))
    gap = np.column_stack([at.z[-1], at.miss, at.landing])
    program.rows.append(Rows(gap, np.tile([1.0, 1.0, -1.0], (n, 1)), np.zeros(n), np.zeros(n)))

    slack = math.inf
    if not arriving and aim.speed < math.inf:
        room = max(room_to_stop(aim, last[0], last[1], way_on[0]) - aim.tolerance, 0.0)
        slack = max((aim.speed**2 - last[speeds] @ last[speeds]) / (2 * model.acceleration) + room, 0)
    values = np.array([[*way_on[1:3], *last[speeds] / model.acceleration]])
    program.rows.append(Rows(at.z[-1:, [0, 1, *speeds]], values, np.array([-np.inf]), np.array([slack])))

    centre, room_in = np.zeros(n), np.full(n, np.inf)
    radii, stretch = np.full(2, np.inf), np.zeros(2)
    if arriving:
        radii[:] = aim.tolerance, aim.speed
        longest = reference.dts.max() / at.step
        stretch[:] = -MAX_STRETCH, min(MAX_STRETCH, max(1.6 / longest - 1, 0.02))
        program.weights[at.miss[:2]] = 1 / (model.max_speed * MISS * (target.tolerance - aim.tolerance))
        if aim.speed < math.inf:
            program.weights[at.miss[speeds]] = 1 / (model.acceleration * MISS * (target.speed - aim.speed))
        if model.steered:
            room_in[3] = aim.speed
        if aim.yaw_tolerance < math.inf:
            centre[2], room_in[2] = last[2] + wrap(aim.yaw - last[2]), aim.yaw_tolerance
            program.weights[at.miss[2]] = 1 / (model.turn_rate * MISS * (target.yaw_tolerance - aim.yaw_tolerance))
            if model.turn_radius == 0:
                room_in[4] = aim.spin
                program.weights[at.miss[4]] = 1 / (model.turn_acceleration * MISS * (target.spin - aim.spin))
    program.rows.append(bounds(at.stretch, stretch[:1], stretch[1:]))
    program.rows.append(bounds(at.landing, centre - room_in - last, centre + room_in - last))
    program.balls.append(Balls(at.landing[None, :2], last[None, :2] - (aim.x, aim.y), radii[:1]))
    if not model.steered:
        program.balls.append(Balls(at.landing[None, speeds], last[None, speeds], radii[1:]))


def _with_lane(program: Program, task: Task, reference: Reference, route: Floats, at: Layout) -> Program:
    """The cost of straying from a path, as the parabola that touches it from above."""
    off, normals, width = route[:, 3], route[:, 4:], task.guide.lane.width
    weights = 2 * STRAY_COST * reference.dts * (width**2 / (off**2 + width**2)) ** 2
    program, strays = program.with_variables("lane", weights + 1e-6, np.zeros(len(off)))
    columns = np.column_stack([at.z[1:, :2], strays])
    values = np.column_stack([normals, np.full(len(off), -width)])
    return program.with_rows(Rows(columns, values, -off, -off))
