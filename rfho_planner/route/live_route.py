"""Keeps a route up to date while the world changes."""

from __future__ import annotations

import math
from concurrent.futures import Executor, Future
from dataclasses import replace
from typing import NamedTuple

from rfho_planner.common.arrays import Floats
from rfho_planner.route.navigation_function import PathWindow
from rfho_planner.route.router import NO_WINDOW, Route, Router
from rfho_planner.route.waiting import lookout
from rfho_planner.world.goal import Goal
from rfho_planner.world.layers import StaticWorld
from rfho_planner.world.scene import Scene

NODES_PER_SECOND = 150_000  # for rebuilds that can wait; about 2 % of a core
LEAST_AGE = 0.5  # s before such a rebuild


class RouteRequest(NamedTuple):
    state: Floats
    time: float
    world: StaticWorld
    scene: Scene
    stalled: bool  # the vehicle has got nowhere for a while


class LiveRoute:
    """The route to one goal. With an executor, the old route serves while the next is built."""

    def __init__(
        self, router: Router, executor: Executor | None, goal: Goal, window: PathWindow = NO_WINDOW
    ) -> None:
        self._router, self._executor, self.goal, self.window = router, executor, goal, window
        self._route: Route | None = None
        self._pending: Future[Route] | None = None
        self._built_at = -math.inf

    def build(self, world: StaticWorld, position: Floats) -> Route:
        """A new route in that world, which leaves the current one as it is."""
        return self._router.route(world, position, self.goal, self.window, self._route)

    def adopt(self, route: Route) -> None:
        self._route, self._pending = route, None

    def current(self, now: RouteRequest) -> Route:
        if self._pending is not None and self._pending.done():
            finished, self._pending = self._pending, None
            self._route = finished.result()
        if self._route is None or (self._pending is None and self._is_outdated(self._route, now)):
            self._built_at = now.time
            if self._route is None or self._executor is None:
                self._route = self._rebuilt(now)
            else:
                self._pending = self._executor.submit(self._rebuilt, now)
        return self._route

    def _rebuilt(self, now: RouteRequest) -> Route:
        """If only what was sensed obstructs it, it has a place from which to look at that."""
        route, lasting = self.build(now.world, now.state), now.world.lasting()
        if not route.obstruction or lasting is now.world:
            return route
        router = replace(self._router, doubted=now.world)
        hoped = router.route(lasting, now.state, self.goal, self.window, route)
        place = None if hoped.obstruction else lookout(router, hoped, now.world, now.state)
        return replace(route, lookout=place, effort=route.effort + hoped.effort)

    def _is_outdated(self, route: Route, now: RouteRequest) -> bool:
        changed, on_route = now.world is not route.world, route.distance_from(now.state) < math.inf
        if route.is_running_out(now.state):
            return True
        if abs(now.time - self._built_at) >= max(LEAST_AGE, route.effort / NODES_PER_SECOND):
            return changed or not on_route
        if route.obstruction:
            return False
        reach = self._router.reach
        return not on_route or (changed and route.is_cut(now.state, now.scene.discs, reach))
