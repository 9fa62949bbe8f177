"""The planner's public face: tell it the world and the goal, and ask for a plan each period."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from rfho_planner.arrays import Floats, disc_table, table
from rfho_planner.cycle import Cycle, Outcome
from rfho_planner.goal import Goal
from rfho_planner.mission import Mission
from rfho_planner.plan import Plan, Record, Status
from rfho_planner.schema import InputError
from rfho_planner.search.cost import Task, Weights
from rfho_planner.settings import Settings
from rfho_planner.stopwatch import Stopwatch
from rfho_planner.surroundings import look_around
from rfho_planner.vehicles.vehicle import Vehicle, padded
from rfho_planner.world.grid import Grid
from rfho_planner.world.guide import reached
from rfho_planner.world.layers import MAX_DISCS, StaticWorld
from rfho_planner.world.path import MAX_POSES
from rfho_planner.world.prepare import merge_discs
from rfho_planner.world.route import Router
from rfho_planner.world.scene import Scene
from rfho_planner.world.tracks import Tracker

WEIGHTS = [Weights()]


class Planner:
    """Plans for one vehicle, in one fixed frame, on one clock. Call it from one thread.

    Bad input raises `InputError` and changes nothing. With an `executor`, routes are rebuilt
    there while planning goes on; without one, the same calls always give the same plans.
    """

    def __init__(
        self, vehicle: Vehicle, settings: Settings | None = None, executor: Executor | None = None
    ) -> None:
        self._executor = executor
        self._world, self._tracker = StaticWorld(), Tracker()
        self._mission: Mission | None = None
        self._router = Router(vehicle, (settings or Settings()).for_vehicle(vehicle))
        self._cycle = Cycle(vehicle, self.settings)
        _rehearse(vehicle, self.settings)

    @property
    def vehicle(self) -> Vehicle:
        return self._router.vehicle

    @property
    def settings(self) -> Settings:
        """The settings in force, with the derived values filled in."""
        return self._router.settings

    def reconfigure(self, vehicle: Vehicle, settings: Settings | None = None) -> None:
        """Change limits and settings while driving. The goal, the world and the tracks stay."""
        settings = (settings or Settings()).for_vehicle(vehicle)
        last = self._cycle.last if vehicle.name == self.vehicle.name else None
        self._cycle, self._router = Cycle(vehicle, settings, last), Router(vehicle, settings)
        _rehearse(vehicle, settings)
        if self._mission and not self._mission.arrived:
            self._begin(self._mission.goal, self._mission.poses)

    def set_obstacles(self, discs: ArrayLike, layer: str = "obstacles") -> None:
        """Replace one layer of fixed obstacles by rows of x, y, radius."""
        rows = disc_table(layer, discs, MAX_DISCS)
        if self.settings.merge_gap and layer == "obstacles":
            rows = merge_discs(rows, self.settings.merge_gap)
        self._world = self._world.with_layer(layer, rows)

    def set_map(self, grid: Grid | None, layer: str = "map") -> None:
        """Replace one layer of fixed obstacles by the blocked cells of `grid`."""
        rows = np.empty((0, 3)) if grid is None else disc_table(layer, grid.discs(), MAX_DISCS)
        self._world = self._world.with_layer(layer, rows, grid)

    def observe(
        self, time: float, ids: Sequence[Hashable], discs: ArrayLike, velocities: ArrayLike | None = None
    ) -> None:
        """Report moving obstacles as seen at `time`: rows of x, y, radius, and of vx, vy if known.

        A track is predicted until it is forgotten.
        """
        self._tracker.observe(time, ids, discs, velocities)

    def forget(self, ids: Iterable[Hashable] | None = None) -> None:
        """Drop these tracks, or all."""
        self._tracker.forget(ids)

    def tracks_at(self, time: float) -> Floats:
        """Rows of x, y, radius, vx, vy: the tracks as predicted for `time`."""
        return self._tracker.predict(time)[:, :5]

    def set_goal(self, goal: Goal) -> None:
        self._begin(goal, None)

    def set_path(self, poses: ArrayLike, goal: Goal | None = None) -> None:
        """Follow rows of x, y or x, y, yaw in order. `goal` gives the tolerances and final yaw."""
        rows = table("path", poses, (2, 3), MAX_POSES)
        if not len(rows):
            raise InputError("path: it has no poses")
        self._begin(replace(goal or Goal(0, 0), x=rows[-1, 0], y=rows[-1, 1]), rows)

    def cancel(self) -> None:
        """Drop the goal or path, so that plans brake."""
        self._mission = None

    def reset(self) -> None:
        """Forget the last plan and the tracks, as after a jump in time or pose."""
        self._cycle.last = None
        self._tracker.forget(None)
        if self._mission and not self._mission.arrived:
            self._begin(self._mission.goal, self._mission.poses)

    def prepare(self, state: ArrayLike) -> None:
        """Build the route now, which the first plan would otherwise do."""
        start, scene, _ = self._look(state, 0.0)
        if self._mission:
            self._mission.bearing(self._world, scene, start, -math.inf)

    def plan(self, state: ArrayLike, time: float) -> Plan:
        """Run one cycle from the vehicle's `state` at `time`, in seconds."""
        record = Record()
        watch = Stopwatch(record.stage_ms)
        start, scene, clearance = self._look(state, time)
        watch.lap("scene")
        mission, model = self._mission, self.vehicle.model

        def halt(status: Status, reason: str, distance: float) -> Plan:
            outcome = self._cycle.stop(scene, start, time)
            return self._report(status, reason, outcome, scene, clearance, distance, record)

        if mission is None:
            return halt("idle", "there is no goal", math.inf)
        straight = math.dist(start[:2], (mission.goal.x, mission.goal.y))
        if mission.arrived:
            return halt("arrived", "the goal is reached", straight)
        if self._world.mapped_as_blocked(start[0], start[1]):
            return halt("blocked", "the vehicle is on a blocked cell of the map, or off it", straight)
        route, beyond, final = mission.bearing(self._world, scene, start, time)
        distance = route.distance_from(start)
        watch.lap("route")
        mission.arrived = final and reached(model, route.guide.target, padded(start))
        if mission.arrived:
            return halt("arrived", "the goal is reached", straight)
        if route.obstruction:
            return halt("blocked", route.obstruction, straight)
        if distance == math.inf:
            return halt("waiting", "the route is being rebuilt", straight)

        task = Task(model, scene, route.guide, distance, WEIGHTS[0])
        outcome = self._cycle.run(task, start, time, record, watch)
        status, reason = mission.progress(*_outlook(task, outcome), time)
        if outcome.source in ("previous", "stop") and status != "blocked":
            status, reason = "stopped", "no plan passed the safety check"
        return self._report(status, reason, outcome, scene, clearance, distance + beyond, record)

    def stop(self, state: ArrayLike, time: float, reason: str) -> Plan:
        """The earliest safe stop from `state`. The goal stays, and the next `plan` goes on."""
        start, scene, clearance = self._look(state, time)
        outcome = self._cycle.stop(scene, start, time)
        goal = self._mission.goal if self._mission else None
        distance = math.dist(start[:2], (goal.x, goal.y)) if goal else math.inf
        return self._report("stopped", reason, outcome, scene, clearance, distance, Record())

    def _begin(self, goal: Goal, poses: Floats | None) -> None:
        self._mission = Mission(self._router, self._executor, goal, poses, self._mission)

    def _look(self, state: ArrayLike, time: float) -> tuple[Floats, Scene, float]:
        start = table("state", [state], (len(self.vehicle.state_names),), 1)[0]  # type: ignore[list-item]
        if not math.isfinite(time):
            raise InputError(f"time: {time} is not finite")
        return start, *look_around(self._world, self._tracker, self.vehicle, self.settings, start, time)

    def _report(
        self, status: Status, reason: str, outcome: Outcome, scene: Scene, clearance: float, distance: float, record: Record
    ) -> Plan:
        record.tracks = scene.tracks[:, :5] - (0, 0, self.vehicle.radius, 0, 0)
        if not outcome.checked:
            reason += "; contact may be unavoidable, so it brakes as hard as it can"
        source, horizon, motion, steps, safe, _ = outcome
        return Plan(status, reason, source, motion, steps, horizon, safe, clearance, distance, record)


def _outlook(task: Task, outcome: Outcome) -> tuple[bool, bool]:
    """Whether the plan gets anywhere, and whether a track is near enough to be what holds it."""
    states, model, tracks = outcome.horizon.states, task.model, task.scene.tracks
    x, y = (states[:, :2] - states[0, :2]).T
    duration = outcome.horizon.times[-1] - outcome.horizon.times[0]
    moving_on = np.hypot(x, y).max() > 0.05 * model.max_speed or reached(model, task.guide.target, padded(states[-1]))
    if model.steered and model.turn_radius == 0:
        moving_on |= abs(states[-1, 2] - states[0, 2]) > 0.3
    gaps = np.hypot(*(tracks[:, :2] - states[0, :2]).T) - tracks[:, 2]
    return bool(moving_on), bool((gaps < model.max_speed * max(duration, 1.0) / 2).any())


_rehearsed: set[tuple[str, ...]] = set()


def _rehearse(vehicle: Vehicle, settings: Settings) -> None:
    """Plan a made-up task once, so that compiled code is loaded before the first real cycle."""
    key = vehicle.name, settings.search, settings.regions, settings.solver
    if key in _rehearsed:
        return
    _rehearsed.add(key)
    planner, size = Planner(vehicle, replace(settings, optimize=True)), vehicle.radius + settings.margin + vehicle.max_speed
    planner.observe(0.0, [0], [(2 * size, 3 * size, 0.0)])
    state = vehicle.state(0, 0)
    for k, yaw in enumerate((None, None, 1.0)):
        planner.set_obstacles([(2 * size, 0.1 * k * size, 0.5 * size)])
        if k != 1:
            planner.set_goal(Goal(4 * size, 0, yaw) if yaw is None else Goal(-2 * size, size, yaw))
        planner.plan(state, 0.01 * k)
    planner.set_path([(0, 0), (0, size), (0, 0.5 * size)])
    planner.plan(state, 0.0)
    planner.stop(state, 0.0, "")


def warm_up() -> None:
    """Compile everything now. It takes a minute, once for each installation."""
    from rfho_planner.schema import specs
    from rfho_planner.vehicles import MODELS

    for model in MODELS.values():
        vehicle = model(**{key: spec.typical for key, spec in specs(model).items()})
        for search in ("vortex", "dynamic_window"):
            Planner(vehicle, Settings(search=search))
