"""How a horizon ends: in the goal, or slowly enough to brake for it."""

from __future__ import annotations

import math

import numpy as np

from rfho_planner.planning.costs.problem import Problem
from rfho_planner.planning.costs.tracks import room_ahead
from rfho_planner.planning.optimize.layout import MAX_STRETCH, Layout, Nominal
from rfho_planner.planning.optimize.program import Balls, Program, Rows, bounds
from rfho_planner.route.navigation_function import cost_to_go, room_to_stop
from rfho_planner.vehicles.dynamics import wrap
from rfho_planner.vehicles.vehicle import padded

MISS = 0.15  # the share of the way from the aim to the target by which a solution may miss
LONGEST_STEP = 1.6  # in nominal steps; stretching stops there
YAW, SPEED, YAW_RATE = 2, 3, -1  # states of a vehicle that is headed, steered, and no car


def with_room_to_brake(program: Program, problem: Problem, nominal: Nominal, at: Layout) -> Program:
    """v² <= v_goal² + 2 a room at the last state, linearised; likewise for someone standing."""
    aim, accel, last = problem.nav.aim, problem.model.braking, nominal.states[-1].tolist()
    distance, dx, dy = cost_to_go(problem.nav.field, aim, last[0], last[1])
    velocity = [last[i] for i in at.speeds]
    room = max(room_to_stop(aim, last[0], last[1], distance) - aim.tolerance, 0.0)
    spare = max(room + (aim.speed**2 - math.hypot(*velocity) ** 2) / (2 * accel), 0.0)
    if len(problem.scene.tracks):
        free = room_ahead(problem, padded(last), nominal.trajectory.times[-1])
        spare = min(spare, max(free - math.hypot(*velocity) ** 2 / (2 * accel), 0.0))
    values = np.array([[dx, dy, *(v / accel for v in velocity)]])
    columns = at.z[-1:, [0, 1, *at.speeds]]
    return program.with_rows(Rows(columns, values, np.array([-np.inf]), np.array([spare])))


def with_landing(program: Program, problem: Problem, nominal: Nominal, at: Layout) -> Program:
    """z_N + miss = landing, with the landing in the goal. So there is always a solution.

    A miss saves time at a known rate, so its weight is set for the miss to stay harmless.
    """
    model, aim, target = problem.model, problem.nav.aim, problem.nav.target
    last, n = nominal.states[-1], at.z.shape[1]
    centre, width, weights = last.copy(), np.full(n, np.inf), np.full(2 * n, 1e-3)

    def bind(states: list[int], aimed: float, allowed: float, rate: float) -> None:
        if aimed < math.inf:
            weights[states] = 1 / (rate * MISS * (allowed - aimed))

    bind([0, 1], aim.tolerance, target.tolerance, model.max_speed)
    bind(at.speeds, aim.speed, target.speed, model.braking)
    if model.headed:
        centre[YAW:] = last[YAW] + wrap(aim.yaw - last[YAW]), *np.zeros(n - SPEED)
        width[YAW], width[SPEED] = aim.yaw_tolerance, aim.speed if model.steered else np.inf
        bind([YAW], aim.yaw_tolerance, target.yaw_tolerance, model.turn_rate)
        if model.turn_radius == 0:
            width[YAW_RATE] = aim.spin
            bind([n + YAW_RATE], aim.spin, target.spin, model.turn_acceleration)

    scale = np.concatenate([at.unit[:n] / 8, at.unit[:n]])
    program, columns = program.with_variables("landing", weights, scale)
    miss, landing = columns.reshape(2, n)
    zeros, signs = np.zeros(n), np.ones((n, 1)) * (1, 1, -1)
    most = min(MAX_STRETCH, max(LONGEST_STEP * at.step / nominal.dts.max() - 1, 0.02))
    balls = [Balls(landing[None, :2], last[None, :2] - (aim.x, aim.y), np.array([aim.tolerance]))]
    if not model.steered:
        balls.append(Balls(landing[None, at.speeds], last[None, at.speeds], np.array([aim.speed])))
    return program._replace(balls=program.balls + balls).with_rows(
        Rows(np.array([at.z[-1], miss, landing]).T, signs, zeros, zeros),
        bounds(landing, centre - width - last, centre + width - last),
        bounds(np.array([at.stretch]), np.array([-MAX_STRETCH]), np.array([most])),
    )
