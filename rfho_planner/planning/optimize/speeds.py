"""The speeds that visibility allows, linearised in the position: so a solution may swing wide."""

from __future__ import annotations

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.compiled import kernel
from rfho_planner.planning.costs.problem import Problem
from rfho_planner.planning.optimize.layout import Layout, Nominal
from rfho_planner.planning.optimize.program import Program, Rows
from rfho_planner.planning.visibility.speed_limit import is_limiting, speed_limit_at, travel_of
from rfho_planner.vehicles.dynamics import State, norm
from rfho_planner.vehicles.motion import Model, state_at
from rfho_planner.vehicles.outline import Point
from rfho_planner.world.scene import Scene

NUDGE = 0.05  # m, over which the slope of the speed limit is taken
SLOWEST = 0.6  # m/s at which someone closes in. Braking over that is the steepest true slope
BY_X, BY_Y, BY_VX, BY_VY, LOWER, UPPER = range(6)


def with_speed_limit(program: Program, problem: Problem, nominal: Nominal, at: Layout) -> Program:
    """dv - g.dp <= c - v at each state, for the limit c with its slope g, or 0 if v is over c."""
    scene = problem.scene
    if not is_limiting(scene.visibility):
        return program
    found = np.empty((len(nominal.dts), UPPER + 1))
    _linearize(problem.model, scene, nominal.states[1:], np.cumsum(nominal.dts), found)
    columns = at.z[1:, [0, 1, *at.speeds]]
    rows = Rows(columns, found[:, : columns.shape[1]], found[:, LOWER], found[:, UPPER])
    return program._replace(name=f"{program.name} limited").with_rows(rows)


@kernel
def _nudged(z: State, dx: float, dy: float) -> State:
    return z[0] + dx, z[1] + dy, z[2], z[3], z[4], z[5]


@kernel
def _limit(model: Model, scene: Scene, z: State, time: float, travel: Point) -> float:
    return speed_limit_at(model, scene.visibility, scene.body, z, time, travel)[0]


@kernel
def _slope(model: Model, scene: Scene, z: State, time: float, dx: float, dy: float) -> float:
    travel = travel_of(model, z)[0]
    there = _limit(model, scene, _nudged(z, dx, dy), time, travel)
    return (there - _limit(model, scene, _nudged(z, -dx, -dy), time, travel)) / (2 * NUDGE)


@kernel
def _linearize(model: Model, scene: Scene, states: Floats, times: Floats, out: Floats) -> None:
    for k in range(len(states)):
        z, time, row = state_at(states, k), times[k], out[k]
        travel, speed = travel_of(model, z)
        x, y = _slope(model, scene, z, time, NUDGE, 0.0), _slope(model, scene, z, time, 0.0, NUDGE)
        if norm(x, y) * SLOWEST > model.braking:  # a step, where someone is passed
            x = y = 0.0
        row[BY_X], row[BY_Y], row[BY_VX], row[BY_VY] = -x, -y, travel[0], travel[1]
        if model.steered:
            row[BY_VX] = -1.0 if z[3] < -1e-9 else 1.0
        row[LOWER] = -speed - _limit(model, scene, z, time, (-travel[0], -travel[1]))
        row[UPPER] = max(_limit(model, scene, z, time, travel) - speed, 0.0)
