"""A coarse route over what is static, as the distance to the goal from everywhere near it.

Where one field would be too large or too coarse, a coarse search finds a global path, and the field
covers only the part of it that lies ahead.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS, XY
from rfho_planner.route.coarse_search import MAX_BITS, CoarseSearch
from rfho_planner.route.marching import RIM, Field
from rfho_planner.route.navigation_function import (
    NavigationFunction,
    PathWindow,
    cost_to_go,
    target_for,
)
from rfho_planner.route.raster import LENIENCE, THINNEST, Source, empty_field, fill
from rfho_planner.route.trail import gaps_along, trail_from
from rfho_planner.vehicles.vehicle import Vehicle
from rfho_planner.world.clearance import gaps_from
from rfho_planner.world.goal import Goal
from rfho_planner.world.layers import StaticWorld
from rfho_planner.world.scene import Discs
from rfho_planner.world.settings import Settings

MAX_NODES = 400_000  # of a field, which bounds the time that a route takes
COARSEST = 1.5  # times the finest cell; an area that would need larger ones is searched coarsely
AHEAD, BESIDE = 400, 110  # cells along a global path, and around it, that one field covers
MOST_RESUMPTIONS = 20  # of a global path in a changing world, before a shorter one is sought
LEFT = 2  # the column of a global path that holds the length left
FINEST_CELL = 0.005  # m
ROUGH = 2.5  # cells this much larger are tried first, and will do if their route is
DIRECT = 1.025  # at most this much longer than the straight line
IN_OBSTACLE = "the goal is inside an obstacle or its margin"
NO_WINDOW = PathWindow(np.empty((0, 2)), 1.0, math.inf, 0, 0.0)


@dataclass(frozen=True, eq=False)
class Route:
    nav: NavigationFunction
    world: StaticWorld  # what it was built from
    obstruction: str = ""  # why the goal cannot be reached, if it cannot
    effort: int = 0  # the nodes of a field that takes as long to build
    known_from: float = 0.0  # the distance from the goal at which the field begins
    global_path: Floats | None = None
    resumptions: int = 0
    lookout: Goal | None = None  # where to go and see whether the obstruction is still there

    def distance_from(self, position: Floats) -> float:
        return cost_to_go(self.nav.field, self.nav.aim, position[0], position[1])[0]

    def is_direct(self, position: Floats) -> bool:
        """Whether it is hardly longer than the straight line."""
        straight = math.dist(position[:2], self.nav.aim[:2])
        return not self.obstruction and self.distance_from(position) <= DIRECT * straight

    def is_running_out(self, position: Floats) -> bool:
        """Whether half of a field that ends short of the goal is used up."""
        left = self.distance_from(position) - self.known_from
        return self.known_from > 0 and left < AHEAD / 2 * self.nav.field.cell

    def is_cut(self, position: Floats, discs: Discs, length: float) -> bool:
        """Whether its next `length` metres touch any of `discs`."""
        trail = trail_from(self.nav, position, length, max(self.nav.field.cell, length / 100))
        return bool((gaps_along(trail[1:], discs, 0.0) < 0).any())


@dataclass(frozen=True, eq=False)
class Router:
    vehicle: Vehicle
    settings: Settings
    dodging_corridor: float = 0.0
    holds_corridor: bool = False  # it was given, and not derived
    doubted: StaticWorld | None = None  # routes may pass through this, but as little as they can

    @classmethod
    def of(cls, vehicle: Vehicle, given: Settings, rated: Vehicle) -> Router:
        settings = given.for_vehicle(rated).for_vehicle(vehicle)  # the latter only checks it
        return cls(vehicle, settings, given.dodging_corridor(rated), given.path_corridor > 0)

    @property
    def cell(self) -> float:
        """The finest cell worth having: a fraction of the vehicle, or of its step at speed."""
        size = max(self.vehicle.body.inscribed_radius, self.vehicle.max_speed * self.settings.step)
        return max(size / 6, FINEST_CELL)

    @property
    def reach(self) -> float:
        return self.vehicle.max_speed * self.settings.horizon

    @cached_property
    def _overhang(self) -> float:
        """A route is that of the inscribed disc. The origin may be this much nearer to a wall."""
        vehicle = self.vehicle
        inner = -float(vehicle.gaps(np.zeros(2))) if len(vehicle.body.corners) else math.inf
        return max(vehicle.body.inscribed_radius - inner, 0.0)

    def route(
        self,
        world: StaticWorld,
        start: Floats,
        goal: Goal,
        window: PathWindow = NO_WINDOW,
        earlier: Route | None = None,
    ) -> Route:
        """Look in a box around the start and the goal, and in larger ones if that fails.

        The global path of an `earlier` route to this goal is kept if it still leads on.
        """
        model = self.vehicle.model
        targets = target_for(goal, model, deep=False), target_for(goal, model, deep=True)
        nav = NavigationFunction(empty_field(np.zeros(2), np.zeros(2), 1.0, 0), window, *targets)
        ends = np.vstack([start[:2], (goal.x, goal.y), window.points])
        low, high = ends.min(axis=0), ends.max(axis=0)
        if len(window.points):
            room = window.corridor + (RIM + 1) * self.cell
            return self._within(world, start, nav, low - room, high + room)
        if (bounds := (self.doubted or world).bounds()) is None:
            return Route(nav, world)
        if earlier and (route := self._resumed(world, start, nav, earlier)):
            return route
        room = self.vehicle.body.inscribed_radius + self.settings.margin + self.reach / 3
        lowest, highest = np.minimum(low, bounds[0]), np.maximum(high, bounds[1])
        detour = max(math.dist(low, high) / 2, 600 * self.cell)
        hopeful = earlier is None or earlier.is_direct(start)
        while True:
            box = np.maximum(low - detour, lowest), np.minimum(high + detour, highest)
            route = self._across(world, start, nav, box[0] - room, box[1] + room, hopeful)
            if not route.obstruction or np.array_equal(box, (lowest, highest)):
                return route
            detour *= 4

    def around(self, world: StaticWorld, start: Floats, reach: float) -> Field:
        """The distance from `start` to all that is within `reach`."""
        nav = self.route(StaticWorld(), start, Goal(start[0], start[1])).nav
        router = replace(
            self, settings=replace(self.settings, horizon=reach / self.vehicle.max_speed)
        )
        return router._within(world, start, nav, start[:2] - reach, start[:2] + reach).nav.field

    def _across(
        self,
        world: StaticWorld,
        start: Floats,
        nav: NavigationFunction,
        low: Floats,
        high: Floats,
        hopeful: bool,
    ) -> Route:
        """A rough field is tried first, if there is hope that its route is direct."""
        if self._cell_for(low, high) > COARSEST * self.cell:
            return self._searched_coarsely(world, start, nav, low, high)
        if hopeful:
            route = self._within(world, start, nav, low, high, rough=ROUGH)
            if route.is_direct(start):
                return route
        return self._within(world, start, nav, low, high)

    def _cell_for(self, low: Floats, high: Floats) -> float:
        return float(
            max(self.cell, math.sqrt(np.prod(high - low) / MAX_NODES), max(high - low) / 20_000)
        )

    def _discs(
        self, world: StaticWorld, start: Floats, low: Floats, high: Floats, near: float, cell: float
    ) -> tuple[Floats, tuple[float, float], float]:
        """The discs `near` the box, grown by the inscribed radius; the clearances to try; and how
        far from the start the first open place may be.

        The second clearance lets through gaps that fall between cells, and out of a tight start.
        """
        inscribed_radius, margin = self.vehicle.body.inscribed_radius, self.settings.margin
        discs = world.within(
            low - (inscribed_radius + margin + near), high + (inscribed_radius + margin + near)
        )
        discs[:, RADIUS] += inscribed_radius
        gap = (
            float(
                gaps_from(
                    world.within(
                        start[:2] - inscribed_radius - margin, start[:2] + inscribed_radius + margin
                    ),
                    start,
                ).min(initial=math.inf)
            )
            - inscribed_radius
        )
        lenient = min(max(gap + self._overhang, 0.0), margin) - LENIENCE * cell
        return discs, (margin, lenient), margin + max(self._overhang, min(-gap, inscribed_radius))

    def _within(
        self,
        world: StaticWorld,
        start: Floats,
        nav: NavigationFunction,
        low: Floats,
        high: Floats,
        source: Source | None = None,
        rough: float = 1.0,
    ) -> Route:
        """The route over one field, which spreads from the goal unless a `source` is given."""
        cell = rough * self._cell_for(low, high)
        band = max(2 * cell / rough, 0.1 * self.vehicle.max_speed)
        discs, clearances, sunk = self._discs(world, start, low, high, band, cell)
        field = empty_field(low, high, cell, math.ceil(sunk / cell) + 2)
        source = source or self._goal_source(nav, cell)
        tried = clearances if rough == 1 else clearances[:1]
        squeeze = min(
            self.vehicle.body.circumscribed_radius - self.vehicle.body.inscribed_radius,
            2.5 * self.settings.margin,
        )
        doubted = (
            self._discs(self.doubted, start, low, high, 0.0, cell)[0] if self.doubted else discs[:0]
        )
        is_open = fill(
            field,
            (discs, doubted),
            nav.window,
            source,
            start,
            tried,
            (band, squeeze),
            2 * self.reach,
        )
        route = Route(nav._replace(field=field), world, "", field.distance.size, source.left)
        if is_open and route.distance_from(start) < math.inf:
            return route
        return replace(route, obstruction=_obstruction(world, nav, is_open))

    def _goal_source(self, nav: NavigationFunction, cell: float) -> Source:
        aim = nav.aim
        return Source(aim.x, aim.y, max(aim.tolerance, 1.5 * cell) + self._overhang)

    def _searched_coarsely(
        self, world: StaticWorld, start: Floats, nav: NavigationFunction, low: Floats, high: Floats
    ) -> Route:
        """A global path across a large box, and a field along its beginning."""
        cell = max(self.cell, math.sqrt(np.prod(high - low) / MAX_BITS), max(high - low) / 1e6)
        discs, clearances, sunk = self._discs(world, start, low, high, 0.0, cell)
        goal, radii = self._goal_source(nav, cell), discs[:, RADIUS].copy()
        for needed in clearances:
            discs[:, RADIUS] = np.maximum(radii + needed, THINNEST * cell)
            coarse = CoarseSearch.of(discs, low, high, cell)
            first, last = (
                coarse.open_cell(start[0], start[1], sunk + 2 * cell),
                coarse.open_cell(*goal[:3]),
            )
            if first and last and len(global_path := coarse.global_path(first, last)):
                return self._along(world, start, nav, global_path)
        nowhere = nav._replace(field=empty_field(start[:2], start[:2], self.cell, 1))
        return Route(
            nowhere, world, _obstruction(world, nav, last is not None), coarse.closed.size // 4
        )

    def _along(
        self, world: StaticWorld, start: Floats, nav: NavigationFunction, global_path: Floats
    ) -> Route:
        count = np.count_nonzero(global_path[:, LEFT] >= global_path[0, LEFT] - AHEAD * self.cell)
        points = np.vstack([start[:2], global_path[: count + 1, XY]])
        source = None
        if (
            count + 1 < len(global_path)
            and global_path[count, LEFT] > nav.aim.tolerance + self.reach / 2
        ):
            x, y, left = global_path[count].tolist()
            source = Source(x, y, max(self.vehicle.body.inscribed_radius, 2 * self.cell), left)
        else:
            points = np.vstack([points, global_path[:, XY], nav.aim[:2]])
        low, high = points.min(axis=0) - BESIDE * self.cell, points.max(axis=0) + BESIDE * self.cell
        return replace(self._within(world, start, nav, low, high, source), global_path=global_path)

    def _resumed(
        self, world: StaticWorld, start: Floats, nav: NavigationFunction, earlier: Route
    ) -> Route | None:
        """The route along the rest of an earlier global path, unless that has become long."""
        if (
            earlier.global_path is None
            or earlier.obstruction
            or earlier.resumptions >= MOST_RESUMPTIONS
        ):
            return None
        passed = earlier.global_path[earlier.global_path[:, LEFT] >= earlier.known_from]
        global_path = earlier.global_path[int(np.hypot(*(passed[:, XY] - start[:2]).T).argmin()) :]
        route = self._along(world, start, nav, global_path)
        if (
            route.obstruction
            or route.distance_from(start) > global_path[0, LEFT] + BESIDE * self.cell
        ):
            return None
        return replace(route, resumptions=earlier.resumptions + (world is not earlier.world))


def _obstruction(world: StaticWorld, nav: NavigationFunction, goal_is_open: bool) -> str:
    if len(nav.window.points):
        return "the path is blocked, with no way round inside its corridor"
    if goal_is_open and not world.mapped_as_blocked(nav.aim.x, nav.aim.y):
        return "no way to the goal is wide enough"
    return IN_OBSTACLE
