"""Routing turns a goal or a path into a route for each cycle. This is the kind for a goal."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import NamedTuple

from rfho_planner.common.arrays import Floats
from rfho_planner.route.live_route import LiveRoute
from rfho_planner.route.router import Route, Router
from rfho_planner.world.goal import Goal
from rfho_planner.world.layers import StaticWorld
from rfho_planner.world.scene import Scene


class RouteRequest(NamedTuple):
    state: Floats
    time: float
    world: StaticWorld
    scene: Scene
    stalled: bool  # the vehicle has been standing for a while


class RouteResult(NamedTuple):
    route: Route
    beyond: float  # m left after the end of this route
    final: bool  # the route ends at the goal itself


class GoalRouting:
    """Go to the goal by any way."""

    def __init__(self, router: Router, executor: Executor | None, goal: Goal) -> None:
        self.live = LiveRoute(router, executor, goal)

    def route_for(self, now: RouteRequest) -> RouteResult:
        route = self.live.current(now.world, now.scene.discs, now.state[:2], now.time)
        return RouteResult(route, 0.0, True)
