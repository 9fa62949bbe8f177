"""Turns one goal or path into each cycle's problem, until it is reached.

The route is always a distance field, with a reference trajectory where the heading matters. While
the way is closed, it leads to a place to wait instead.
"""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import MARGIN, RADIUS, SOONEST, VX, VY, XY
from rfho_planner.planning.costs.problem import WEIGHTS, Problem, Weights, polite
from rfho_planner.planning.costs.time_to_go import geared
from rfho_planner.planning.giving_way import GivingWay
from rfho_planner.planning.plan import Status
from rfho_planner.planning.progress import Progress
from rfho_planner.planning.surroundings import View
from rfho_planner.planning.visibility.pacing import cautious
from rfho_planner.route.live_route import LiveRoute, RouteRequest
from rfho_planner.route.navigation_function import (
    NavigationFunction,
    narrowed,
    reached,
    remaining_cost,
    standing_off,
    yielding,
)
from rfho_planner.route.path_follower import PathFollower
from rfho_planner.route.router import IN_OBSTACLE, NO_WINDOW, Route, Router
from rfho_planner.route.se2.planner import SE2Planner
from rfho_planner.route.temporary import TemporaryObstacles
from rfho_planner.route.trail import trail_from
from rfho_planner.route.waiting import TOLERANCE, lookout
from rfho_planner.vehicles.vehicle import padded
from rfho_planner.world.clearance import body_gaps, gaps_from
from rfho_planner.world.goal import Goal

PATH_EFFORT, ROOMY = 1.0, 1.0  # the weight `effort` on a path, in a corridor of so many m or more
PASSING_COST = 0.05  # for each second off a path, while someone is near
STAND_OFF = 2.0  # track margins between the vehicle and someone who stands on its goal
STANDING = 0.1  # of the vehicle's top speed: a slower track stands
WORTH = 5.0  # s: a detour round people is taken once it costs less than this plus the time waited
RETRY = 2.0  # s between two looks for one
FACING = 1.5  # m between the bodies of two who wait for each other, at most
TRYING = 2.5, 20.0  # s without progress to a place to wait: until it gives up, and tries again
SAME_GOAL = 0.3  # m by which a localiser may move a goal
TRAP = "found no way on without reversing"


class Halt(NamedTuple):
    """Why the vehicle is to stop."""

    status: Status
    reason: str


_ARRIVED = Halt("arrived", "the goal is reached")
_SEARCHING = Halt("waiting", "searching for a manoeuvre")
_REBUILDING = Halt("waiting", "the route is being rebuilt")


class RoutePlanner:
    def __init__(
        self,
        router: Router,
        executor: Executor | None,
        goal: Goal,
        poses: Floats | None = None,
        earlier: RoutePlanner | None = None,
    ) -> None:
        """`earlier` is the one that it replaces. A goal that is sent again buys no patience."""
        self.goal, self.poses, self.arrived, self.errand = goal, poses, False, ""
        self._router, self._executor, self._left = router, executor, math.inf
        self._live = LiveRoute(router, executor, goal)
        self._aside: LiveRoute | None = None
        self._tried_at, self._aside_since = -math.inf, 0.0
        self._plugged: int = 0  # the failures of the SE(2) search that have been answered
        earlier = earlier if earlier and not earlier.arrived else None
        model, period = router.vehicle.model, router.settings.period
        self.progress: Progress = Progress(model, period)
        self._temporary: TemporaryObstacles = TemporaryObstacles()
        self._giving_way: GivingWay = GivingWay(router)
        resent = False
        if earlier and math.dist((goal.x, goal.y), (earlier.goal.x, earlier.goal.y)) < SAME_GOAL:
            self._temporary, self._giving_way = earlier._temporary, earlier._giving_way
            if resent := earlier.goal == goal:
                self.progress, self._plugged = earlier.progress, earlier._plugged
        self._path: PathFollower | None = None
        self._se2: SE2Planner | None = None
        if poses is not None:
            self._path = PathFollower(router, goal, poses, earlier._path if earlier else None)
        if len(router.vehicle.body.corners) or model.turn_radius:
            self._se2 = SE2Planner(router, executor, earlier._se2 if earlier else None, resent)

    def prepare(self, view: View) -> None:
        self.problem(view._replace(time=-math.inf))

    def problem(self, view: View, side: str = "none") -> Problem | Halt:
        """What this cycle is to optimise, or why it should stop instead."""
        self._left, self.errand = math.inf, ""
        if self.arrived:
            return _ARRIVED
        if view.world.mapped_as_blocked(view.state[0], view.state[1]):
            return Halt("blocked", "the vehicle is on a blocked cell of the map, or off it")
        if view.time > -math.inf:
            self.progress.note(view.state, view.time)
        nav = self._navigation(RouteRequest(*view[:4], self.progress.stalled), view.slack)
        if isinstance(nav, Halt):
            if nav is not _SEARCHING:  # Searches that lead nowhere are a stall.
                self.progress.excuse()
            return nav
        model, settings = self._router.vehicle.model, self._router.settings
        tracks = view.scene.tracks
        near, weights = (tracks[:, SOONEST] < settings.horizon).any(), WEIGHTS
        if view.scene.dodges or self.progress.stalled:
            nav = yielding(nav, tracks, settings.horizon / 2)
        elif near:  # It passes people as it would unled.
            nav = nav._replace(window=nav.window._replace(cost=PASSING_COST))
        if len(tracks) and not view.scene.dodges:
            weights = polite(side)
        elif self._path and not near:
            weights = _along_a_path(settings.path_corridor)
        distance = remaining_cost(model, nav, padded(view.state))[0]
        problem = Problem(model, view.scene, nav, distance, weights)
        return cautious(problem) if self._giving_way.is_emerging(view.state) else problem

    def distance_left(self, state: Floats) -> float:
        """Along the route as of the last cycle, or in a straight line where there is none."""
        straight = math.dist(state[:2], (self.goal.x, self.goal.y))
        return straight if self._left == math.inf else self._left

    def _navigation(self, plain: RouteRequest, slack: float) -> NavigationFunction | Halt:
        router, model, state = self._router, self._router.vehicle.model, plain.state
        now, beyond = plain._replace(world=self._temporary.added_to(plain.world)), None
        if self._path:
            goal, window, beyond = self._path.window(now)
            if window is not self._live.window:
                self._live = LiveRoute(router, self._executor, goal, window)
        route = self._live.current(now)
        if beyond is None and reached(model, route.nav.target, padded(state)):
            self.arrived = now.time > -math.inf
            return _ARRIVED
        if route.obstruction and self._temporary:
            self._temporary = TemporaryObstacles()
            return _REBUILDING
        route = self._with_goal_checked(plain, self._round_people(plain, route), beyond is None)
        if place := self._giving_way.goal(plain, self.progress.idle, self._in_the_way(plain)):
            return self._wait_at(place, now, Halt("waiting", "giving way to another"))
        if route.obstruction:
            return self._wait_at(route.lookout, now, Halt("blocked", route.obstruction))
        if (distance := route.distance_from(state)) == math.inf:
            return _REBUILDING
        self._left, self._aside = distance + (beyond or 0.0), None
        nav = self._with_reference(plain, route, beyond is None)
        if isinstance(nav, Halt):
            return nav
        if self._left > router.vehicle.radius + self.goal.tolerance:  # It may correct an overshoot.
            nav = geared(model, nav, state, beyond or 0.0)
        # A base that lags cuts its first bend too.
        nav = narrowed(nav, max(slack, router.settings.margin / 2), state)
        if beyond is None:
            room = STAND_OFF * router.settings.track_margin
            nav = standing_off(nav, now.scene.tracks, router.settings.horizon / 2, room)
        return nav

    def _with_reference(
        self, now: RouteRequest, route: Route, final: bool
    ) -> NavigationFunction | Halt:
        """A place where two searches have failed is plugged, if there is another way."""
        if (se2 := self._se2) is None:
            return route.nav
        vehicle, reference = self._router.vehicle, se2.reference(now, route, final)
        if se2.failures > max(self._plugged, 1) and self._temporary.go_round(
            self._live, now, _plug(self._router, route, se2.stuck_at, now.state), False, math.inf
        ):
            se2.retry()
        self._plugged, model = se2.failures, vehicle.model
        committed = model.steered and not model.reverse_speed  # The field alone might strand it.
        at_rest = math.hypot(*vehicle.velocity(now.state)) < 0.02
        if se2.searching and not se2.failures and (at_rest or (committed and model.turn_radius)):
            return _SEARCHING
        if se2.failures and committed and not len(reference.times):
            near = 3 * vehicle.radius + 2 * model.turn_radius + model.max_speed**2 / model.braking
            at_goal = final and math.dist(se2.stuck_at, route.nav.aim[:2]) < vehicle.radius
            if (at_goal or model.turn_radius) and math.dist(now.state[:2], se2.stuck_at) < near:
                return Halt("blocked" if se2.failures > 2 else "waiting", TRAP)
        return route.nav._replace(reference=reference)

    def _wait_at(
        self, place: Goal | None, now: RouteRequest, why: Halt
    ) -> NavigationFunction | Halt:
        """The way to `place`, and once it is there or cannot get there, `why`."""
        aside, age = self._aside, abs(now.time - self._aside_since)
        if place is None:
            return why
        moved = (
            aside is None
            or math.dist((place.x, place.y), (aside.goal.x, aside.goal.y)) > 2 * TOLERANCE
        )
        if aside is None or moved or min(age, self.progress.idle) > TRYING[1]:
            window = self._live.window if why.status == "blocked" else NO_WINDOW
            aside = self._aside = LiveRoute(self._router, self._executor, place, window)
            self._aside_since, age = now.time, 0.0
            if self._se2:
                self._se2.retry()
        route = aside.current(now)
        there = not TOLERANCE < route.distance_from(now.state) < math.inf
        if there or route.obstruction or min(age, self.progress.idle) > TRYING[0]:
            return why
        nav = route.nav
        if self._se2:
            nav = nav._replace(reference=self._se2.reference(now, route, True))
        self.errand = why.reason if why.status == "waiting" else f"going to look, as {why.reason}"
        return geared(self._router.vehicle.model, nav, now.state, 0.0)

    def _with_goal_checked(self, now: RouteRequest, route: Route, final: bool) -> Route:
        """It is obstructed if the body is in the margin at every pose that would count."""
        body, margin = self._router.vehicle.body, self._router.settings.margin
        aim = route.nav.target
        if route.obstruction or not (final and len(body.corners) and aim.yaw_tolerance < math.inf):
            return route
        pose, reach = np.array(aim[:3]), body.circumscribed_radius + margin
        gaps = body_gaps(body, pose, now.world.within(pose[:2] - reach, pose[:2] + reach), 0.0)
        if gaps.min(initial=margin) + aim.tolerance + aim.yaw_tolerance * reach >= margin:
            return route
        place = lookout(self._router, route, now.world, now.state)
        return replace(route, obstruction=IN_OBSTACLE, lookout=place)

    def _standing(self, now: RouteRequest) -> Floats:
        """Rows of x, y, radius and margin."""
        vehicle, tracks = self._router.vehicle, now.scene.tracks
        tracks = tracks[np.hypot(tracks[:, VX], tracks[:, VY]) < STANDING * vehicle.max_speed]
        radii = tracks[:, RADIUS] - vehicle.body.inscribed_radius
        return np.column_stack([tracks[:, XY], radii, tracks[:, MARGIN]])

    def _round_people(self, now: RouteRequest, route: Route) -> Route:
        """The route goes round those who stand, once they have held the vehicle up."""
        if not (now.stalled or self._temporary) or route.obstruction:
            return route
        standing = self._standing(now)
        self._temporary.follow(standing, now.state, self._router.reach)
        if now.stalled and len(standing) and abs(now.time - self._tried_at) >= RETRY:
            self._tried_at, detour = now.time, WORTH + self.progress.idle
            longest = route.distance_from(now.state) + detour * self._router.vehicle.max_speed
            discs = np.column_stack([standing[:, XY], standing[:, 2:].sum(axis=1)])
            self._temporary.go_round(self._live, now, discs, True, longest)
        return route

    def _in_the_way(self, now: RouteRequest) -> Floats | None:
        """The nearest who stands close by, and not on the goal. A set corridor is never left."""
        router = self._router
        if self.progress.idle < 1 or (self._path and router.holds_corridor):
            return None
        standing = self._standing(now)[:, :3]
        standing = standing[
            gaps_from(standing, np.array([self.goal.x, self.goal.y])) > router.vehicle.radius
        ]
        gaps = gaps_from(standing, now.state) - router.vehicle.radius
        return standing[gaps.argmin()] if gaps.min(initial=FACING) < FACING else None


def _along_a_path(corridor: float) -> Weights:
    """A smooth ride is worth some time there, unless the path is to be kept to closely."""
    effort = PATH_EFFORT * min(corridor / ROOMY, 1.0) ** 2
    return WEIGHTS._replace(effort=max(effort, WEIGHTS.effort))


def _plug(router: Router, route: Route, place: Floats, state: Floats) -> Floats:
    """A disc that closes the route at this place, or just after it if the vehicle is there."""
    body = router.vehicle.body
    radius = max(body.circumscribed_radius, router.cell)
    trail = trail_from(route.nav, place, 3 * radius, radius / 4)
    clear = np.hypot(*(trail - state[:2]).T) > 1.5 * radius + body.inscribed_radius
    return np.append(trail[clear.argmax() if clear.any() else -1], radius)[None]
