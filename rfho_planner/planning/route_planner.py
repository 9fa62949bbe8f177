"""Turns one goal or path into each cycle's problem, until it is reached."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from typing import NamedTuple

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import SOONEST
from rfho_planner.planning.costs.problem import WEIGHTS, Problem, Weights, polite
from rfho_planner.planning.costs.time_to_go import geared
from rfho_planner.planning.plan import Status
from rfho_planner.planning.progress import Progress
from rfho_planner.planning.surroundings import View
from rfho_planner.route.bystanders import Bystanders
from rfho_planner.route.goal_routing import GoalRouting, RouteRequest, RouteResult
from rfho_planner.route.navigation_function import (
    narrowed,
    reached,
    remaining_cost,
    standing_off,
    yielding,
)
from rfho_planner.route.path import sections_of
from rfho_planner.route.path_routing import PathRouting
from rfho_planner.route.router import Router
from rfho_planner.route.se2.car_routing import CarRouting
from rfho_planner.route.se2.manoeuvring import Manoeuvring
from rfho_planner.vehicles.vehicle import padded
from rfho_planner.world.goal import Goal

PATH_EFFORT, ROOMY = 1.0, 1.0  # the weight `effort` on a path, in a corridor of so many m or more
PASSING_COST = 0.05  # for each second off a path, while someone is near
STAND_OFF = 2.0  # track margins between the vehicle and someone who stands on its goal


class Halt(NamedTuple):
    """Why the vehicle is to stop."""

    status: Status
    reason: str


_ARRIVED = Halt("arrived", "the goal is reached")


def _along_a_path(corridor: float) -> Weights:
    """A smooth ride is worth some time there, unless the path is to be kept to closely."""
    effort = PATH_EFFORT * min(corridor / ROOMY, 1.0) ** 2
    return WEIGHTS._replace(effort=max(effort, WEIGHTS.effort))


class RoutePlanner:
    def __init__(
        self,
        router: Router,
        executor: Executor | None,
        goal: Goal,
        poses: Floats | None = None,
        earlier: RoutePlanner | None = None,
    ) -> None:
        """`earlier` is the one that it replaces."""
        self.goal, self.poses, self.arrived = goal, poses, False
        self._router, self._left = router, math.inf
        earlier = earlier if earlier and not earlier.arrived else None
        resent = earlier if earlier and earlier.goal == goal else None  # which buys no patience
        self.progress: Progress = resent.progress if resent else Progress(router.settings.period)
        self._bystanders: Bystanders = (
            resent._bystanders if resent and resent._router is router else Bystanders(router)
        )
        routing: GoalRouting | PathRouting = GoalRouting(router, executor, goal)
        if poses is not None:
            vehicle = router.vehicle
            sections = sections_of(
                poses, 2 * router.cell, vehicle.steered and vehicle.reverse_speed > 0
            )
            corridors = router.settings.path_corridor, router.dodging_corridor
            routing = PathRouting(router, executor, goal, sections, *corridors)
            if earlier and isinstance(earlier._plain, PathRouting):
                routing.resume(earlier._plain)
        self._plain: GoalRouting | PathRouting = routing
        self._routing: GoalRouting | PathRouting | CarRouting | Manoeuvring = routing
        if len(router.vehicle.body.corners):
            last = earlier._routing if earlier else None
            self._routing = Manoeuvring(
                router, executor, routing, last if isinstance(last, Manoeuvring) else None
            )
        elif router.vehicle.turning[2] > 0:
            self._routing = CarRouting(router, executor, goal, routing)

    def prepare(self, view: View) -> None:
        self._route_for(view._replace(time=-math.inf))

    def problem(self, view: View, side: str = "none") -> Problem | Halt:
        """What this cycle is to optimise, or why it should stop instead."""
        model, settings, state = self._router.vehicle.model, self._router.settings, view.state
        self._left = math.inf
        if self.arrived:
            return _ARRIVED
        if view.world.mapped_as_blocked(state[0], state[1]):
            return Halt("blocked", "the vehicle is on a blocked cell of the map, or off it")
        route, beyond, final = self._route_for(view)
        self.arrived = final and reached(model, route.nav.target, padded(state))
        if self.arrived:
            return _ARRIVED
        if route.obstruction:
            return Halt("blocked", route.obstruction)
        distance = route.distance_from(state)
        if distance == math.inf:
            return Halt("waiting", "the route is being rebuilt")
        self._left = distance + beyond
        tracks, soon = view.scene.tracks, settings.horizon / 2
        slack = max(view.slack, settings.margin / 2)  # A base that lags cuts its first bend too.
        nav = narrowed(geared(model, route.nav, state, beyond), slack, state)
        if view.scene.dodges or self.progress.stalled:
            nav = yielding(nav, tracks, soon)
        elif (tracks[:, SOONEST] < settings.horizon).any():  # It passes people as it would unled.
            nav = nav._replace(window=nav.window._replace(cost=PASSING_COST))
        if final:
            nav = standing_off(nav, tracks, soon, STAND_OFF * settings.track_margin)
        weights = WEIGHTS
        if len(tracks) and not view.scene.dodges:
            weights = polite(side)
        elif self.poses is not None and not (tracks[:, SOONEST] < settings.horizon).any():
            weights = _along_a_path(settings.path_corridor)
        return Problem(
            model, view.scene, nav, remaining_cost(model, nav, padded(state))[0], weights
        )

    def distance_left(self, state: Floats) -> float:
        """Along the route as of the last cycle, or in a straight line where there is none."""
        straight = math.dist(state[:2], (self.goal.x, self.goal.y))
        return straight if self._left == math.inf else self._left

    def _route_for(self, view: View) -> RouteResult:
        now = RouteRequest(view.state, view.time, view.world, view.scene, self.progress.stalled)
        if self._plain.live is not None:
            now = now._replace(world=self._bystanders.world(now, self._plain.live))
        return self._routing.route_for(now)
