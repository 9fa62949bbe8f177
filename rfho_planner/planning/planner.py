"""The planner's public face: tell it the world and the goal, and ask for a plan each period."""

from __future__ import annotations

import functools
import logging
import math
from collections.abc import Container, Hashable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from rfho_planner.common.arrays import Floats, disc_table, table
from rfho_planner.common.columns import TRACK
from rfho_planner.common.schema import InputError, Spec, specs
from rfho_planner.common.stopwatch import Stopwatch
from rfho_planner.inputs.options import SensingOptions
from rfho_planner.perception.tracking.predictor import Predictor
from rfho_planner.perception.tracking.table import Tracks, people_at
from rfho_planner.planning.cycle import Cycle, Outcome
from rfho_planner.planning.plan import Plan, Record, Status
from rfho_planner.planning.route_planner import Halt, RoutePlanner
from rfho_planner.planning.surroundings import View, look_around
from rfho_planner.planning.touch import Touch
from rfho_planner.planning.visibility.known_space import with_visibility
from rfho_planner.planning.warm_up import warm_up_planner
from rfho_planner.route.path import MAX_POSES
from rfho_planner.route.router import Router
from rfho_planner.safety.recovery import CollisionRecovery
from rfho_planner.vehicles import Vehicle
from rfho_planner.world.goal import Goal
from rfho_planner.world.grid import Grid
from rfho_planner.world.layers import MAX_DISCS, StaticWorld
from rfho_planner.world.prepare import merge_discs
from rfho_planner.world.settings import Settings
from rfho_planner.world.visibility import Coverage

_SLACK = Spec(float, "Tracking error", 0.0, "m", low=0, high=100)
_PEOPLE = specs(SensingOptions)
_PERIOD = specs(Settings)["period"]


class Planner:
    """Plans for one vehicle, in one fixed frame, on one clock. Call it from one thread.

    Bad input raises `InputError` and changes nothing. With an `executor`, routes are rebuilt
    there while planning goes on; without one, the same calls always give the same plans.
    `rated` is as in `reconfigure`. With a `person_accel` it keeps the rule near people, and passes
    them on its `keep_side`. With 0 it trusts its predictions, and dodges.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        settings: Settings | None = None,
        executor: Executor | None = None,
        rated: Vehicle | None = None,
        person_accel: float = 0.0,
        keep_side: str = "right",
    ) -> None:
        self._person_accel = _PEOPLE["person_accel"].check("person_accel", person_accel)
        self._side = _PEOPLE["keep_side"].check("keep_side", keep_side)
        self._executor, self._slack, self._period = executor, 0.0, 0.0
        self._world, self._predictor, self._recovery = (
            StaticWorld(),
            Predictor(),
            CollisionRecovery(),
        )
        self._route_planner: RoutePlanner | None = None
        self._coverage: Coverage | None = None
        self._touch = Touch()
        self._map: Grid | None = None
        self._router = Router.of(vehicle, settings or Settings(), rated or vehicle)
        self._cycle = Cycle(vehicle, self.settings)
        warm_up_planner(vehicle, self.settings)
        _warn(vehicle.caveat)

    @property
    def vehicle(self) -> Vehicle:
        return self._router.vehicle

    @property
    def settings(self) -> Settings:
        """The settings in force, with the derived values filled in."""
        return self._router.settings

    def reconfigure(
        self, vehicle: Vehicle, settings: Settings | None = None, rated: Vehicle | None = None
    ) -> None:
        """Change limits and settings while driving. The goal, the world and the tracks stay.

        Settings are derived from the `rated` vehicle, if given, so that a slow zone changes none.
        """
        router = Router.of(vehicle, settings or Settings(), rated or vehicle)
        last = self._cycle.last if vehicle.name == self.vehicle.name else None
        self._cycle, self._router = Cycle(vehicle, router.settings, last), router
        warm_up_planner(vehicle, router.settings)
        self._begin_again()

    def allow_for(self, error: float, period: float = 0.0) -> None:
        """Seek `error` more clearance from what is static, where there is room for it.

        If plans come only every `period` seconds, and that is longer than the setting, segments
        last longer to match.
        """
        self._slack, self._period = _SLACK.check("error", error), _PERIOD.check("period", period)

    @property
    def tracks(self) -> Tracks:
        """The table that it reads. A `Pilot`'s perception writes there too."""
        return self._predictor.tracks

    def set_obstacles(self, discs: ArrayLike, layer: str = "obstacles") -> None:
        """Replace one layer of fixed obstacles by rows of x, y, radius."""
        rows = disc_table(layer, discs, MAX_DISCS)
        if self.settings.merge_gap and layer == "obstacles":
            rows = np.unique(np.vstack([rows, merge_discs(rows, self.settings.merge_gap)]), axis=0)
        self._world = self._world.with_layer(layer, rows)

    def set_map(self, grid: Grid | None, layer: str = "map") -> None:
        """Replace one layer of fixed obstacles by the blocked cells of `grid`."""
        self._world = self._world.with_layer(layer, np.empty((0, 3)) if grid is None else grid)
        self._map = grid if layer == "map" else self._map

    def set_coverage(self, coverage: Coverage | None) -> None:
        """Say what the sensors have seen to be free. With None, as at first, all counts as seen.

        Plans then stop within that, or within what the layer `map` shows, unless they creep.
        """
        self._coverage = coverage

    def observe(
        self,
        time: float,
        ids: Sequence[Hashable],
        discs: ArrayLike,
        velocities: ArrayLike | None = None,
    ) -> None:
        """Report moving obstacles as seen at `time`: rows of x, y, radius, and of vx, vy if known.

        A track is predicted until it is forgotten.
        """
        self._predictor.observe(time, ids, discs, velocities)

    def forget(self, ids: Iterable[Hashable] | None = None) -> None:
        """Drop these tracks, or all."""
        self.tracks.forget(ids)

    def tracks_at(self, time: float, without: Container[Hashable] = ()) -> Floats:
        """Rows of x, y, radius, vx, vy: the tracks as predicted for `time`, but for those ids."""
        hidden = [row for name, row in self.tracks.keys.items() if name in without]
        return np.delete(self._predictor.predict(time)[:, TRACK], hidden, axis=0)

    def set_goal(self, goal: Goal) -> None:
        """Go there by any way. This replaces the goal or path, without a stop."""
        self._begin(goal, None)

    def set_path(self, poses: ArrayLike, goal: Goal | None = None) -> None:
        """Follow rows of x, y or x, y, yaw in order. `goal` gives the tolerances and final yaw."""
        rows = table("path", poses, (2, 3), MAX_POSES, "poses")
        if not len(rows):
            raise InputError("path: it has no poses")
        self._begin(replace(goal or Goal(0, 0), x=rows[-1, 0], y=rows[-1, 1]), rows)

    def cancel(self) -> None:
        """Drop the goal or path, so that plans brake."""
        self._route_planner = None

    def reset(self) -> None:
        """Forget the last plan and the tracks, as after a jump in time or pose."""
        self._cycle, self._recovery = Cycle(self.vehicle, self.settings), CollisionRecovery()
        self.tracks.clear()
        self._predictor = Predictor(self.tracks)
        self._begin_again()

    def rewind(self) -> None:
        """Say that the plan just returned was not applied, and the one before it still runs."""
        self._cycle.rewind()

    def prepare(self, state: ArrayLike) -> None:
        """Build the route now, which the first plan would otherwise do."""
        view = self._look(state, 0.0)
        if self._route_planner:
            self._route_planner.prepare(view)

    def plan(self, state: ArrayLike, time: float) -> Plan:
        """Run one cycle from the vehicle's `state` at `time`, in seconds."""
        record, route_planner = Record(), self._route_planner
        watch = Stopwatch(record.stage_ms)
        view = self._look(state, time)
        watch.lap("scene")
        if route_planner is None:
            return self._halt(Halt("idle", "there is no goal"), view, record)
        problem = route_planner.problem(view, self._side)
        watch.lap("route")
        if isinstance(problem, Halt):
            return self._halt(problem, view, record)
        outcome = self._cycle.run(problem, view, record, watch, self._period)
        status, reason = route_planner.progress.judge(problem.scene.tracks, outcome.horizon)
        reason = reason or route_planner.errand
        if status == "blocked":
            self._cycle.rewind()
            return self._halt(Halt(status, reason), view, record)
        if outcome.source in ("previous", "stop"):
            status, reason = "stopped", "no plan passed the safety check"
        watch.lap("check")
        return self._report(status, reason, outcome, view, record)

    def stop(self, state: ArrayLike, time: float, reason: str) -> Plan:
        """The earliest safe stop from `state`. The goal stays, and the next `plan` goes on."""
        return self._halt(Halt("stopped", reason), self._look(state, time), Record())

    def _begin(self, goal: Goal, poses: Floats | None) -> None:
        self._route_planner = RoutePlanner(
            self._router, self._executor, goal, poses, self._route_planner
        )

    def _begin_again(self) -> None:
        if self._route_planner and not self._route_planner.arrived:
            self._begin(self._route_planner.goal, self._route_planner.poses)

    def _look(self, state: ArrayLike, time: float) -> View:
        (start,) = table(
            "state", np.array([state], object), (len(self.vehicle.state_names),), 1, "states"
        )
        if not math.isfinite(time):
            raise InputError(f"time: {time} is not finite")
        world, vehicle, settings = self._world, self.vehicle, self.settings
        recovering = self._recovery.adjusted(world, vehicle, settings.margin, start)
        people, accel = None, self._person_accel
        if accel:
            seen = people_at(self.tracks.rows, time, accel)
            people = self._touch.added_to(seen, accel, vehicle.body, start, time)
        view = look_around(
            world,
            self._predictor,
            vehicle,
            settings,
            start,
            time,
            self._slack,
            recovering,
            people,
        )
        timing = self.settings.no_faster_than(self._period)
        return with_visibility(view, self._coverage, self._map, vehicle, timing)

    def _halt(self, why: Halt, view: View, record: Record) -> Plan:
        outcome = self._cycle.stop(view)
        return self._report(*why, outcome, view, record)

    def _report(
        self, status: Status, reason: str, outcome: Outcome, view: View, record: Record
    ) -> Plan:
        source, horizon, validated, _ = outcome
        motion, steps, verdict, safe = *validated, validated.is_safe
        record.tracks = view.scene.tracks[:, TRACK] - (
            0,
            0,
            self.vehicle.body.inscribed_radius,
            0,
            0,
        )
        if not safe:
            reason += "; contact may be unavoidable, so it brakes as hard as it can"
        left = self._route_planner.distance_left(view.state) if self._route_planner else math.inf
        return Plan(
            status,
            reason,
            source,
            motion,
            steps,
            horizon,
            safe,
            view.clearance,
            left,
            record,
            verdict,
        )


@functools.lru_cache(maxsize=16)
def _warn(caveat: str) -> None:
    """Once, however many planners are made for the vehicle."""
    if caveat:
        logging.getLogger(__name__).warning("vehicle: %s", caveat)
