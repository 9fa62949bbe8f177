"""Whether a body needs a reference, how one is found, and how it is kept true to the world."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.compiled import kernel
from rfho_planner.route.job import Work
from rfho_planner.route.live_route import RouteRequest
from rfho_planner.route.navigation_function import NavigationFunction, Target, cost_to_go
from rfho_planner.route.reference import ReferenceTrajectory, reference_through
from rfho_planner.route.router import Route, Router
from rfho_planner.route.se2.band import FLAWED, Band, band_along, deformed
from rfho_planner.route.se2.band_cost import Terms
from rfho_planner.route.se2.dubins import Pose
from rfho_planner.route.se2.moves import STILL, Space, clearance_along, moved
from rfho_planner.route.se2.pose_search import MAX_POSES, search_poses
from rfho_planner.route.trail import gaps_along, trail_from
from rfho_planner.vehicles.body import Body
from rfho_planner.vehicles.dynamics import wrap
from rfho_planner.world.clearance import body_gaps
from rfho_planner.world.scene import index_discs
from rfho_planner.world.sweeps import held, inwards

SIGHT = 1.5  # horizons at top speed over which the route is tried for fit
FAR = 24.0  # s at top speed: a reference ends short of a goal that is further
STEP = 1.5  # between the states of a reference, in the planner's steps
LOCK = 0.92  # the share of a car's steering that a reference uses, to leave room to correct
SPARE_LOCK = 1.15  # times wider than the car can turn that the first, rough way does
DEFORMING_STEPS = 8
UNDER_WAY = 0.3  # of the top speed
HOPEFUL = 0.3  # of the margin: a reference with this much is kept, as a nearer look may give more
# The searches to try in turn: the share of the margin that each keeps, and its most poses.
HASTY, THOROUGH = (
    ((1.0, MAX_POSES // 4), (HOPEFUL, MAX_POSES)),
    ((1.0, MAX_POSES), (0.6, MAX_POSES)),
)
LEAST_SIZE = 0.4  # of its turning radius, to which the strides of a small car are scaled
SHARP = 0.8  # rad of bend within a turning radius, which a car can hardly follow
_AROUND = np.exp(1j * np.arange(12) * math.pi / 6).view(float).reshape(-1, 2) / math.cos(
    math.pi / 12
)
_NUDGE = np.array([(1e-3, 0.0, 0.0)])


class Manoeuvre(NamedTuple):
    reference: ReferenceTrajectory
    band: Band
    end: Target


class References:
    def __init__(self, router: Router) -> None:
        self._router, vehicle = router, router.vehicle
        self._model, self._body = vehicle.model, vehicle.body
        if not vehicle.footprint:  # The band keeps sides clear, so a round car gets some.
            size = LEAST_SIZE * self._model.turn_radius
            body = Body.polygon(tuple(map(tuple, max(vehicle.radius, size / 100) * _AROUND)))
            self._body = body._replace(circumscribed_radius=max(body.circumscribed_radius, size))
        turn, change = vehicle.state_limits[1][-1], vehicle.control_limits[1][-1]
        self._turn_limits = float(turn * (LOCK if self._model.turn_radius else 1.0)), float(change)
        self._far = FAR * vehicle.max_speed

    def body_is(self, other: References) -> bool:
        alike = self._router.vehicle.name == other._router.vehicle.name
        return alike and np.array_equal(self._body.corners, other._body.corners)

    def is_needed(self, now: RouteRequest, route: Route, final: bool) -> bool:
        """Whether facing along the route would not fit, or the last heading must be minded."""
        nav, (x, y, yaw) = route.nav, now.state[:3].tolist()
        distance, dx, dy = cost_to_go(nav.field, nav.aim, x, y)
        facing, radius = dx * math.cos(yaw) + dy * math.sin(yaw), self._model.turn_radius
        sight = max(SIGHT * self._router.reach, 8 * radius)
        posed = final and nav.aim.yaw_tolerance < math.inf
        if not len(nav.window.points):
            if posed and distance < (sight if facing > 0.5 else self._far):
                return True
            if radius and (facing < 0 or distance < 2 * radius * math.sqrt(max(1 - facing**2, 0))):
                return True
        if radius:
            trail = trail_from(nav, now.state, sight, radius / 2)
            bends = np.diff(np.unwrap([yaw, *np.angle(np.diff(trail @ (1, 1j)))]))
            near = gaps_along(trail[: len(bends)], now.scene.discs, radius) < radius
            if (
                nav.window.gear >= 0
                and (near & (abs(bends + np.append(bends[1:], 0)[: len(bends)]) > SHARP)).any()
            ):
                return True
        if not self._router.vehicle.footprint:
            return False
        need = now.scene.min_clearance
        space = Space(self._model, self._body, now.scene.discs, need, 2 * need, (x, y, need))
        trail = trail_from(nav, now.state, sight, self._body.circumscribed_radius / 2)
        return not _fits(space, (x, y, yaw), trail, nav.aim, nav.window.gear)

    def is_wanted(self, now: RouteRequest, route: Route, final: bool) -> bool:
        """Whether to keep a reference. The route alone is quicker to take a way that opens."""
        posed = route.nav.aim.yaw_tolerance < math.inf
        return (
            posed
            or self.is_slow(now.state)
            or self._model.turn_radius > 0
            or self.is_needed(now, route, final)
        )

    def is_slow(self, state: Floats) -> bool:
        return math.hypot(*self._router.vehicle.velocity(state)) < UNDER_WAY * self._model.max_speed

    def ends_at(self, manoeuvre: Manoeuvre, route: Route) -> bool:
        """Whether the reference leads to the route's end, which may have moved a little."""
        end, aim = manoeuvre.end, route.nav.aim
        near = math.dist(end[:2], aim[:2]) < self._body.circumscribed_radius / 2
        return near and (abs(wrap(end.yaw - aim.yaw)) < 0.2 or aim.yaw_tolerance == math.inf)

    def suits(self, manoeuvre: Manoeuvre, route: Route) -> bool:
        """Whether a reference that was made for another goal or path also follows this route."""
        if self.ends_at(manoeuvre, route):
            return True
        first, last = manoeuvre.reference.states[[0, -1]]
        gained = route.distance_from(first) - route.distance_from(last)
        return gained > 0.9 * math.dist(first[:2], last[:2]) and manoeuvre.end.speed == math.inf

    def search(self, now: RouteRequest, route: Route) -> Work[Manoeuvre | Floats]:
        """A new reference from the vehicle's state, or else the place where the body got stuck."""
        nav, (x, y, yaw) = route.nav, now.state[:3].tolist()
        distance, radius = route.distance_from(now.state), self._body.circumscribed_radius
        enough = max(distance - self._far, route.known_from and route.known_from + radius)
        trail = trail_from(nav, now.state, distance - enough, radius)
        space, bounds = self._space(now, trail, 5 * radius + 3 * self._model.turn_radius)
        run_out = self._run_out(space, now.state)
        start, turn_radius = moved((x, y, yaw), run_out, 1.0), SPARE_LOCK * self._model.turn_radius
        for share, most in THOROUGH if now.stalled else HASTY:
            rough = space._replace(need=share * space.need)
            found = yield from search_poses(
                rough, nav, start, run_out, enough, bounds, turn_radius, most
            )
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
        band = yield from band_along(
            self._terms(space, end, nav), now.state, moves if len(moves) else _NUDGE
        )
        return self._checked(band, end, space) or band.nodes[band.gaps.argmin(), :2]

    def deformed(
        self, manoeuvre: Manoeuvre, phase: float, now: RouteRequest, route: Route
    ) -> Manoeuvre | None:
        """Its rest from the vehicle's state, in the world as it is now, if it still passes."""
        nav, state = route.nav, now.state.copy()
        end = nav.aim if self.ends_at(manoeuvre, route) else manoeuvre.end
        yaw = np.interp(phase, manoeuvre.band.times, manoeuvre.band.nodes[:, 2])
        state[2] = yaw + wrap(state[2] - yaw)
        space, _ = self._space(
            now,
            np.vstack([state[:2], manoeuvre.band.nodes[:, :2]]),
            self._body.circumscribed_radius,
        )
        band = deformed(self._terms(space, end, nav), manoeuvre.band, phase, state, DEFORMING_STEPS)
        return self._checked(band, end, space)

    def _checked(self, band: Band, end: Target, space: Space) -> Manoeuvre | None:
        x, y, least = space.tight
        near = (
            np.hypot(band.nodes[:-1, 0] - x, band.nodes[:-1, 1] - y)
            < 3 * self._body.circumscribed_radius
        )
        hoped = HOPEFUL * space.need
        if band.flaw > FLAWED or (band.gaps < np.where(near, min(least, hoped), hoped)).any():
            return None
        states = band.nodes[:, : len(self._router.vehicle.state_names)].copy()
        return Manoeuvre(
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
