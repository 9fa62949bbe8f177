"""Loads compiled code ahead of time, so that the first real cycle does not pay for it."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace

import numpy as np

from rfho_planner.common.stopwatch import Stopwatch
from rfho_planner.perception.tracking.predictor import Predictor
from rfho_planner.perception.tracking.table import people_at
from rfho_planner.planning.cycle import Cycle
from rfho_planner.planning.optimize.program import Balls
from rfho_planner.planning.plan import Record
from rfho_planner.planning.route_planner import Halt, RoutePlanner
from rfho_planner.planning.search.rollout import danger
from rfho_planner.planning.surroundings import View, look_around
from rfho_planner.planning.visibility.known_space import with_visibility
from rfho_planner.route.coarse_search import CoarseSearch
from rfho_planner.route.router import Router
from rfho_planner.vehicles.vehicle import Vehicle, padded
from rfho_planner.world.goal import Goal
from rfho_planner.world.grid import Grid
from rfho_planner.world.layers import StaticWorld
from rfho_planner.world.settings import Settings
from rfho_planner.world.visibility import PLANNED_CREEP, Coverage

_done: set[tuple[object, ...]] = set()


def warm_up_planner(vehicle: Vehicle, settings: Settings) -> None:
    """Plan two made-up problems that reach every kernel, once for each kind of planner."""
    kind = vehicle.name, settings.search, settings.regions, len(vehicle.body.corners) > 0
    if kind in _done:
        return
    settings = Settings(search=settings.search, regions=settings.regions).for_vehicle(vehicle)
    router, cycle, predictor = Router(vehicle, settings), Cycle(vehicle, settings), Predictor()
    size = router.reach + 4 * vehicle.radius
    predictor.observe(0.0, [0], [(size / 2, size / 2, 0.0)], None)
    goal = Goal(-size, 0.0, math.pi / 2)
    path = np.array([(0, 0), (size / 3, 0), (size / 3, size / 3), (0, size / 3), (-size, 0)])
    route_planners = (
        RoutePlanner(router, None, goal),
        RoutePlanner(router, None, replace(goal, yaw=None), path),
    )
    for route_planner, time in itertools.product(route_planners, (0.0, 0.01)):
        world = StaticWorld().with_layer("", np.array([(size / 2, -size / 2, size / 20)]))
        state = vehicle.state(0.0, time * size)
        view = look_around(world, predictor, vehicle, settings, state, time)
        route_planner.prepare(view)
        problem = route_planner.problem(view)
        if not isinstance(problem, Halt):
            outcome = cycle.run(problem, view, Record(), Stopwatch({}))
            route_planner.progress.judge(view.scene.tracks, outcome.horizon)
            danger(problem, padded(state), time)  # which only P_s calls
    router.route(world, state, goal).is_cut(state, view.scene.discs, size)
    people_at(predictor.tracks.rows, 0.0, 1.0)
    Balls(np.zeros((1, 2), int), np.zeros((1, 2)), np.ones(1)).inscribed()
    coarse = CoarseSearch.of(np.array([(8.0, 8.0, 3.0)]), np.zeros(2), np.full(2, 20.0), 1.0)
    coarse.global_path(coarse.open_cell(0.0, 0.0, 1.0) or (8, 8), (26, 26))
    _warm_up_visibility(
        RoutePlanner(router, None, replace(goal, yaw=None)), view, vehicle, settings
    )
    cycle.stop(view).horizon.state_at(0.01)
    vehicle.brake(state, 1.0), vehicle.clamp_control(state, (0, 0), 1.0)
    _done.add(kind)


def _warm_up_visibility(
    route_planner: RoutePlanner, view: View, vehicle: Vehicle, settings: Settings
) -> None:
    """Plan with nothing in view, and a map that is elsewhere."""
    nothing, settings = np.zeros((1, 1), bool), replace(settings, hidden_speed=1.0)
    coverage, grid = Coverage(0.0, 9.0, 9.0, 1.0, nothing, nothing), Grid(nothing, 1.0)
    view = with_visibility(view, coverage, grid, vehicle, settings)
    problem = route_planner.problem(view)
    if not isinstance(problem, Halt):
        slowed = view.scene.visibility._replace(forwards=PLANNED_CREEP, otherwise=PLANNED_CREEP)
        problem = problem._replace(scene=view.scene._replace(visibility=slowed))
        Cycle(vehicle, settings).run(problem, view, Record(), Stopwatch({}))
