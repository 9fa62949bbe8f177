"""Whether a body needs a course, how one is laid, and how it is kept true to the world."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.compiled import kernel
from rfho_planner.route.goal_routing import RouteRequest, RouteResult
from rfho_planner.route.navigation_function import NavigationFunction, Target, cost_to_go
from rfho_planner.route.reference import ReferenceTrajectory, reference_through
from rfho_planner.route.router import Route, Router
from rfho_planner.route.se2.band import FLAWED, Band, band_along, deformed
from rfho_planner.route.se2.band_cost import Terms
from rfho_planner.route.se2.dubins import Pose
from rfho_planner.route.se2.moves import STILL, Space, clearance_along, moved
from rfho_planner.route.se2.pose_search import MAX_POSES, search_poses
from rfho_planner.vehicles.dynamics import wrap
from rfho_planner.world.clearance import body_gaps
from rfho_planner.world.scene import index_discs
from rfho_planner.world.sweeps import held, inwards

SIGHT = 1.5  # horizons at top speed over which the route is tried for fit
FAR = 24.0  # s at top speed: a course ends short of a goal that is further
STEP = 1.5  # between the states of a course, in the planner's steps
LOCK = 0.92  # the share of a car's steering that a course uses, to leave room to correct
SPARE_LOCK = 1.15  # times wider than the car can turn that the first, rough way does
MENDING_STEPS = 8
UNDER_WAY = 0.3  # of the top speed
HOPEFUL = 0.3  # of the margin: a course with this much is kept, as a nearer look may give it more
# The searches to try in turn: the share of the margin that each keeps, and its most poses.
HASTY, THOROUGH = ((1.0, MAX_POSES // 4), (HOPEFUL, MAX_POSES)), ((1.0, MAX_POSES),)
_NUDGE = np.array([(1e-3, 0.0, 0.0)])


class Laid(NamedTuple):
    reference: ReferenceTrajectory
    band: Band
    end: Target


class CourseLayer:
    def __init__(self, router: Router) -> None:
        self._router, vehicle = router, router.vehicle
        self._model, self._body = vehicle.model, vehicle.body
        turn, change = vehicle.state_limits[1][-1], vehicle.control_limits[1][-1]
        self._turn_limits = float(turn * (LOCK if self._model.turn_radius else 1.0)), float(change)
        self._far = FAR * vehicle.max_speed

    def is_needed(self, now: RouteRequest, outer: RouteResult) -> bool:
        """Whether facing along the route would not fit, or the last heading must be minded."""
        nav, (x, y, yaw) = outer.route.nav, now.state[:3].tolist()
        distance, dx, dy = cost_to_go(nav.field, nav.aim, x, y)
        facing, radius = dx * math.cos(yaw) + dy * math.sin(yaw), self._model.turn_radius
        sight = max(SIGHT * self._router.reach, 8 * radius)
        posed = outer.final and nav.aim.yaw_tolerance < math.inf
        if not len(nav.window.points):
            if posed and distance < (sight if facing > 0.5 else self._far):
                return True
            if radius and (facing < 0 or distance < 2 * radius * math.sqrt(max(1 - facing**2, 0))):
                return True
        need = now.scene.min_clearance
        space = Space(self._model, self._body, now.scene.discs, need, 2 * need, (x, y, need))
        trail = _trail(nav, x, y, sight, self._body.circumscribed_radius / 2)
        return not _fits(space, (x, y, yaw), trail, nav.aim, nav.window.gear)

    def is_wanted(self, now: RouteRequest, outer: RouteResult) -> bool:
        """Whether to keep a course. The route alone is quicker to take a better way that opens."""
        posed = outer.route.nav.aim.yaw_tolerance < math.inf
        slow = (
            math.hypot(*self._router.vehicle.velocity(now.state))
            < UNDER_WAY * self._model.max_speed
        )
        return posed or slow or self._model.turn_radius > 0 or self.is_needed(now, outer)

    def ends_at(self, laid: Laid, outer: RouteResult) -> bool:
        """Whether the course leads to the route's end, which may have moved a little."""
        end, aim = laid.end, outer.route.nav.aim
        near = math.dist(end[:2], aim[:2]) < self._body.circumscribed_radius / 2
        return near and (abs(wrap(end.yaw - aim.yaw)) < 0.2 or aim.yaw_tolerance == math.inf)

    def suits(self, laid: Laid, outer: RouteResult) -> bool:
        """Whether a course that was laid for another goal or path also follows this route."""
        if self.ends_at(laid, outer):
            return True
        first, last = laid.reference.states[[0, -1]]
        gained = outer.route.distance_from(first) - outer.route.distance_from(last)
        return gained > 0.9 * math.dist(first[:2], last[:2]) and laid.end.speed == math.inf

    def lay(self, now: RouteRequest, route: Route) -> Laid | Floats:
        """A new course from the vehicle's state, or else the place where the body got stuck."""
        nav, (x, y, yaw) = route.nav, now.state[:3].tolist()
        distance, radius = route.distance_from(now.state), self._body.circumscribed_radius
        enough = max(distance - self._far, route.known_from and route.known_from + radius)
        trail = _trail(nav, x, y, distance - enough, radius)
        space, bounds = self._space(now, trail, 5 * radius + 3 * self._model.turn_radius)
        run_out = self._run_out(space, now.state)
        start, turn_radius = moved((x, y, yaw), run_out, 1.0), SPARE_LOCK * self._model.turn_radius
        for share, most in THOROUGH if now.stalled else HASTY:
            rough = space._replace(need=share * space.need)
            found = search_poses(rough, nav, start, run_out, enough, bounds, turn_radius, most)
            if found.complete:
                break
        last = functools.reduce(
            lambda pose, move: moved(pose, tuple(move), 1.0), found.moves, start
        )
        if not found.complete:
            return np.array(last[:2])
        moves = np.vstack([run_out, found.moves])
        moves = moves[abs(moves).max(axis=1) > 1e-6]
        end = Target(*last, radius / 4, math.inf, 0.2, math.inf) if enough > 0 else nav.aim
        band = band_along(self._terms(space, end, nav), now.state, moves if len(moves) else _NUDGE)
        return self._laid(band, end, space) or band.nodes[band.gaps.argmin(), :2]

    def plug(self, route: Route, place: Floats, state: Floats) -> tuple[float, float, float]:
        """A disc that closes the route at this place, or just after it if the vehicle is there."""
        radius = self._body.circumscribed_radius
        trail = _trail(route.nav, place[0], place[1], 3 * radius, radius / 4)
        clear = np.hypot(*(trail - state[:2]).T) > 1.5 * radius + self._body.inscribed_radius
        x, y = trail[clear.argmax() if clear.any() else -1].tolist()
        return x, y, radius

    def mend(self, laid: Laid, phase: float, now: RouteRequest, outer: RouteResult) -> Laid | None:
        """The course from the vehicle's state on, in the world as it is now, if it still passes."""
        nav, state = outer.route.nav, now.state.copy()
        end = nav.aim if self.ends_at(laid, outer) else laid.end
        yaw = np.interp(phase, laid.band.times, laid.band.nodes[:, 2])
        state[2] = yaw + wrap(state[2] - yaw)
        space, _ = self._space(
            now, np.vstack([state[:2], laid.band.nodes[:, :2]]), self._body.circumscribed_radius
        )
        band = deformed(self._terms(space, end, nav), laid.band, phase, state, MENDING_STEPS)
        return self._laid(band, end, space)

    def _laid(self, band: Band, end: Target, space: Space) -> Laid | None:
        x, y, least = space.tight
        near = (
            np.hypot(band.nodes[:-1, 0] - x, band.nodes[:-1, 1] - y)
            < 3 * self._body.circumscribed_radius
        )
        hoped = HOPEFUL * space.need
        if band.flaw > FLAWED or (band.gaps < np.where(near, min(least, hoped), hoped)).any():
            return None
        states = band.nodes[:, : len(self._router.vehicle.state_names)].copy()
        return Laid(
            reference_through(self._model, self._body.circumscribed_radius, band.times, states),
            band,
            end,
        )

    def _terms(self, space: Space, end: Target, nav: NavigationFunction) -> Terms:
        return Terms(
            space, end, nav.window, self._turn_limits, STEP * self._router.settings.step, 1.0
        )

    def _space(
        self, now: RouteRequest, points: Floats, room: float
    ) -> tuple[Space, tuple[float, float, float]]:
        """What lies within `room` of the square around the points; and that larger square."""
        low, high, margin = points.min(axis=0), points.max(axis=0), self._router.settings.margin
        middle, half = (low + high) / 2, float((high - low).max()) / 2 + room
        want = now.scene.preferred_clearance + margin
        reach = half + self._body.circumscribed_radius + want
        discs = now.world.within(middle - reach, middle + reach)
        here = float(body_gaps(self._body, now.state, discs, 0.0).min(initial=math.inf))
        tight = float(now.state[0]), float(now.state[1]), min(here - margin / 3, margin)
        index = index_discs(discs, middle, reach, self._body.inscribed_radius)
        space = Space(self._model, self._body, index, margin, want, tight)
        return space, (float(middle[0]), float(middle[1]), half)

    def _run_out(self, space: Space, state: Floats) -> tuple[float, float, float]:
        """As much of the move in which the vehicle would brake as is free."""
        vehicle, (x, y, yaw) = self._router.vehicle, state[:3].tolist()
        ahead, aside = inwards(held(yaw)[0], *vehicle.velocity(state).tolist())
        time = math.hypot(ahead, aside) / (2 * vehicle.braking)
        for share in (time, time / 2) if time > 0.05 else ():
            move = share * ahead, share * aside, 0.0
            if clearance_along(space, (x, y, yaw), move, space.need) > -math.inf:
                return move
        return STILL


def _trail(nav: NavigationFunction, x: float, y: float, length: float, stride: float) -> Floats:
    """Points on the route from (x, y), for `length` metres or to the goal."""
    points = np.empty((min(int(length / stride) + 2, 2000), 2))
    return points[: _walk(nav, x, y, stride, points)]


@kernel
def _walk(nav: NavigationFunction, x: float, y: float, stride: float, points: Floats) -> int:
    for k in range(len(points)):
        points[k, 0], points[k, 1] = x, y
        for _ in range(4):
            distance, dx, dy = cost_to_go(nav.field, nav.aim, x, y)
            if distance < max(nav.aim.tolerance, stride / 4) or distance == math.inf:
                return k + 1
            x, y = x + stride * dx / 4, y + stride * dy / 4
    return len(points)


@kernel
def _fits(space: Space, pose: Pose, trail: Floats, aim: Target, gear: int) -> bool:
    """Whether the body can turn to face along the trail, follow it, and turn to the goal's yaw."""
    sign = -1.0 if gear < 0 else 1.0
    for k in range(len(trail) - 1):
        dx, dy = trail[k + 1, 0] - pose[0], trail[k + 1, 1] - pose[1]
        turn = wrap(math.atan2(sign * dy, sign * dx) - pose[2])
        for move in (0.0, 0.0, turn), (sign * math.sqrt(dx * dx + dy * dy), 0.0, 0.0):
            if clearance_along(space, pose, move, space.need) == -math.inf:
                return False
            pose = moved(pose, move, 1.0)
    there = (pose[0] - aim.x) ** 2 + (pose[1] - aim.y) ** 2 < (
        aim.tolerance + space.body.circumscribed_radius
    ) ** 2
    if not there or aim.yaw_tolerance == math.inf:
        return True
    last = 0.0, 0.0, wrap(aim.yaw - pose[2])
    steerable = space.model.turn_radius == 0 or abs(last[2]) < aim.yaw_tolerance
    return (
        steerable and clearance_along(space, (aim.x, aim.y, pose[2]), last, space.need) > -math.inf
    )
