"""A coarse route over what is static, as the distance to the goal from everywhere near it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS, XY, X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.route.guide import Guide, Lane, target_for, way
from rfho_planner.route.marching import RIM, Field, Raster, march, stamp
from rfho_planner.vehicles.vehicle import Vehicle
from rfho_planner.world.arcs import line
from rfho_planner.world.goal import Goal
from rfho_planner.world.layers import StaticWorld
from rfho_planner.world.scene import Discs, nearest_static
from rfho_planner.world.settings import Settings

MAX_NODES = 400_000  # a larger area gets larger cells, which bounds the time that a route takes
FINEST_CELL = 0.005  # m
WALL_COST = 0.3  # what a metre costs extra right at the margin, so that routes prefer room
ROUGH = 2.5  # cells this much larger are tried first, and will do if their route is
DIRECT = 1.025  # at most this much longer than the straight line
NO_LANE = Lane(np.empty((0, 2)), 1.0, math.inf, 0, 0.0)


@dataclass(frozen=True, eq=False)
class Route:
    guide: Guide
    world: StaticWorld  # what it was built from
    obstruction: str = ""  # why the goal cannot be reached, if it cannot
    known_from: float = 0.0  # the distance from the goal at which the field begins

    def distance_from(self, position: Floats) -> float:
        return way(self.guide.field, self.guide.aim, position[0], position[1])[0]

    def is_cut(self, position: Floats, discs: Discs, length: float) -> bool:
        """Whether its next `length` metres touch any of `discs`."""
        return _is_cut(self.guide, discs, position[0], position[1], length)


@dataclass(frozen=True, eq=False)
class Router:
    vehicle: Vehicle
    settings: Settings

    @property
    def cell(self) -> float:
        """The finest cell worth having: a fraction of the vehicle, or of its step at speed."""
        size = max(self.vehicle.body.core, self.vehicle.max_speed * self.settings.step)
        return max(size / 6, FINEST_CELL)

    @property
    def reach(self) -> float:
        return self.vehicle.max_speed * self.settings.horizon

    @cached_property
    def _overhang(self) -> float:
        """A route is that of the body's core. Its origin may be this much nearer to a wall."""
        vehicle = self.vehicle
        inner = -float(vehicle.gaps(np.zeros(2))) if len(vehicle.body.corners) else math.inf
        return max(vehicle.body.core - inner, 0.0)

    def route(self, world: StaticWorld, start: Floats, goal: Goal, lane: Lane = NO_LANE) -> Route:
        """Look in a box around the start and the goal, and in larger ones if that fails."""
        model = self.vehicle.model
        targets = target_for(goal, model, deep=False), target_for(goal, model, deep=True)
        guide = Guide(_field(np.zeros(2), (0, 0), 0.0, 0), lane, *targets)
        ends = np.vstack([start[:2], (goal.x, goal.y), lane.points])
        low, high = ends.min(axis=0), ends.max(axis=0)
        if len(lane.points):
            room = lane.corridor + (RIM + 1) * self.cell
            return self._within(world, start, guide, low - room, high + room)
        discs = world.within(np.full(2, -np.inf), np.full(2, np.inf))
        if not len(discs):
            return Route(guide, world)
        room = self.vehicle.body.core + self.settings.margin + self.reach / 3
        lowest = np.minimum(low, (discs[:, XY] - discs[:, RADIUS:]).min(axis=0))
        highest = np.maximum(high, (discs[:, XY] + discs[:, RADIUS:]).max(axis=0))
        detour = max(math.dist(low, high) / 2, 600 * self.cell)
        while True:
            box = np.maximum(low - detour, lowest), np.minimum(high + detour, highest)
            route = self._within(world, start, guide, box[0] - room, box[1] + room, ROUGH)
            if route.obstruction or route.distance_from(start) > DIRECT * math.dist(*ends):
                route = self._within(world, start, guide, box[0] - room, box[1] + room)
            if not route.obstruction or np.array_equal(box, (lowest, highest)):
                return route
            detour *= 4

    def _within(
        self,
        world: StaticWorld,
        start: Floats,
        guide: Guide,
        low: Floats,
        high: Floats,
        rough: float = 1.0,
    ) -> Route:
        margin = self.settings.margin
        cell = max(self.cell, math.sqrt(np.prod(high - low) / MAX_NODES), max(high - low) / 20_000)
        cell *= rough
        columns, rows = np.ceil((high - low) / cell).astype(int) + 2 * RIM + 1
        band = max(2 * cell / rough, 0.1 * self.vehicle.max_speed)
        around = self.vehicle.body.core + margin + band
        discs = world.within(low - around, high + around)
        discs[:, RADIUS] += self.vehicle.body.core
        gaps = np.hypot(discs[:, X] - start[0], discs[:, Y] - start[1]) - discs[:, RADIUS]
        sunk = max(self._overhang, min(-gaps.min(initial=0.0), self.vehicle.body.core))
        field = _field(
            low - RIM * cell, (rows, columns), cell, math.ceil((margin + sunk) / cell) + 2
        )
        guide = guide._replace(field=field)
        clearance = np.full((rows, columns), margin + band, dtype=np.float32)
        stamp(field, discs, margin + band, clearance)
        slowness = _slowness(guide, 1 - (clearance - margin) / band)

        # The second pass lets through gaps that fall between the nodes, and out of a tight start.
        lenient = max(gaps.min(initial=margin), 0.0) - 0.6 * cell
        for needed in (margin, lenient) if rough == 1 else (margin,):
            opened = np.where(clearance >= needed, slowness, np.float32(np.inf))
            seeds = _seeds(guide, opened, self._overhang)
            field.distance.fill(np.inf)
            march(field, opened, seeds, _nearest_open(field, opened, start), 2 * self.reach)
            route = Route(guide, world)
            if len(seeds) and route.distance_from(start) < math.inf:
                return route
        if len(guide.lane.points):
            return Route(guide, world, "the path is blocked, with no way round inside its corridor")
        if len(seeds) and not world.mapped_as_blocked(guide.aim.x, guide.aim.y):
            return Route(guide, world, "no way to the goal is wide enough")
        return Route(guide, world, "the goal is inside an obstacle or its margin")


def _field(corner: Floats, shape: tuple[int, int], cell: float, rings: int) -> Field:
    distance, direction = np.empty(shape, np.float32), np.empty((*shape, 2), np.float32)
    return Field(distance, direction, float(corner[0]), float(corner[1]), float(cell), rings)


def _slowness(guide: Guide, closeness: Raster) -> Raster:
    """The cost of a metre at each node. `closeness` is 0 in the open, and 1 at the margin."""
    slowness, lane = 1 + WALL_COST * closeness**2, guide.lane
    if len(lane.points):
        off = np.full_like(slowness, 2 * lane.corridor)
        stamp(guide.field, np.pad(lane.points, ((0, 0), (0, 1))), lane.corridor, off)
        slowness += lane.cost * off**2 / (off**2 + lane.width**2)
        slowness[off > lane.corridor] = np.inf
    slowness[:RIM] = slowness[-RIM:] = slowness[:, :RIM] = slowness[:, -RIM:] = np.inf
    return slowness.astype(np.float32)


def _open_nodes(field: Field, slowness: Raster, x: float, y: float, radius: float) -> Floats:
    """Rows of node, distance, dx, dy for the open nodes within `radius` of the point."""
    rows, columns = slowness.shape
    dx = x - field.left - field.cell * np.arange(columns)
    dy = y - field.bottom - field.cell * np.arange(rows)
    j, i = np.meshgrid(np.flatnonzero(abs(dy) <= radius), np.flatnonzero(abs(dx) <= radius))
    distance = np.hypot(dx[i], dy[j]) + 1e-12
    nodes = np.stack([j * columns + i, distance, dx[i] / distance, dy[j] / distance], axis=-1)
    return np.ascontiguousarray(nodes[(distance <= radius) & (slowness[j, i] < np.inf)])


def _seeds(guide: Guide, slowness: Raster, overhang: float) -> Floats:
    radius = max(guide.aim.tolerance, 1.5 * guide.field.cell) + overhang
    return _open_nodes(guide.field, slowness, guide.aim.x, guide.aim.y, radius)


def _nearest_open(field: Field, slowness: Raster, start: Floats) -> int:
    nodes = _open_nodes(field, slowness, start[0], start[1], field.rings * field.cell)
    return int(nodes[nodes[:, 1].argmin(), 0]) if len(nodes) else 0


@kernel
def _is_cut(guide: Guide, discs: Discs, x: float, y: float, length: float) -> bool:
    stride = max(guide.field.cell, length / 100)
    for _ in range(int(length / stride)):
        distance, dx, dy = way(guide.field, guide.aim, x, y)
        if distance < guide.aim.tolerance + stride:
            break
        x, y = x + stride * dx, y + stride * dy
        if distance == math.inf or nearest_static(discs, line((x, y), (x, y)), 0.0)[1] >= 0:
            return True
    return False
