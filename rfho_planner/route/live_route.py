"""Keeps a route up to date while the world changes."""

from __future__ import annotations

import math
from concurrent.futures import Executor, Future

from rfho_planner.common.arrays import Floats
from rfho_planner.route.navigation_function import PathWindow
from rfho_planner.route.router import NO_WINDOW, Route, Router
from rfho_planner.world.goal import Goal
from rfho_planner.world.layers import StaticWorld
from rfho_planner.world.scene import Discs

NODES_PER_SECOND = 150_000  # for rebuilds that can wait; about 2 % of a core
LEAST_AGE = 0.5  # s before such a rebuild


class LiveRoute:
    """The route to one goal. With an executor, the old route serves while the next is built."""

    def __init__(
        self, router: Router, executor: Executor | None, goal: Goal, window: PathWindow = NO_WINDOW
    ) -> None:
        self._router, self._executor, self._goal, self._window = router, executor, goal, window
        self._route: Route | None = None
        self._pending: Future[Route] | None = None
        self._built_at = -math.inf

    def build(self, world: StaticWorld, position: Floats) -> Route:
        """A new route in that world, which leaves the current one as it is."""
        return self._router.route(world, position, self._goal, self._window, self._route)

    def current(self, world: StaticWorld, near: Discs, position: Floats, time: float) -> Route:
        if self._pending is not None and self._pending.done():
            finished, self._pending = self._pending, None
            self._route = finished.result()
        route = self._route
        if route is None:
            self._built_at = time
            route = self._route = self.build(world, position)
        elif self._pending is None and self._is_outdated(route, world, near, position, time):
            self._built_at = time
            if self._executor is None:
                route = self._route = self.build(world, position)
            else:
                self._pending = self._executor.submit(self.build, world, position.copy())
        return route

    def _is_outdated(
        self, route: Route, world: StaticWorld, near: Discs, position: Floats, time: float
    ) -> bool:
        changed, on_route = world is not route.world, route.distance_from(position) < math.inf
        if route.is_running_out(position):
            return True
        age = abs(time - self._built_at)
        if age >= max(LEAST_AGE, route.effort / NODES_PER_SECOND):
            return changed or not on_route
        if route.obstruction:
            return False
        return not on_route or (changed and route.is_cut(position, near, self._router.reach))
