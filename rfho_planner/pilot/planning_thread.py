"""The work of the planning thread, which alone may touch the planner."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.polygons import placed
from rfho_planner.common.schema import InputError
from rfho_planner.inputs.updates import MapUpdate, ObstacleUpdate, ScanUpdate, SensorUpdate
from rfho_planner.perception.perception import Perception
from rfho_planner.perception.warm_up import warm_up_perception
from rfho_planner.pilot.config import Config
from rfho_planner.planning.plan import Plan
from rfho_planner.planning.planner import Planner
from rfho_planner.planning.visibility.known_space import commitment, reach_needed
from rfho_planner.vehicles import Vehicle
from rfho_planner.world.settings import Settings

NOISE_ROOM = 2.5  # standard deviations of range by which a wall may yet be found to be nearer
WARNING = 1.0  # the least s before braking in which every hit counts

#: An order for the planner, such as a goal. It holds nothing that another thread changes.
Order = Callable[[Planner], None]


@dataclass(frozen=True)
class Job:
    """Give the planner the `orders`, each under a name, and the `news`. Then plan from `state`."""

    orders: dict[str, Order]
    update: list[SensorUpdate]
    state: Floats | None  # None: plan nothing
    start: float
    stop: str  # if not empty, plan a stop for this reason
    #: Rows of x, y where the robot is to go, which no guess at a body may cover.
    goals: Floats = field(default_factory=lambda: np.empty((0, 2)))
    tracking_error: float = 0.0
    period: float = 0.0  # for which the plan must last, if cycles are slow
    blind: float = 0.0  # s from the latest scan by which a plan may yet begin without another


class Seen(NamedTuple):
    """What the planner took to be there at `time`, beside maps and reported obstacles."""

    time: float = 0.0
    tracks: Floats = np.empty((0, 5))
    discs: Floats = np.empty((0, 3))


@dataclass
class Answer:
    plan: Plan | None = None
    seen: Seen = field(default_factory=Seen)
    #: For each order and input of the job, why it was refused, or nothing.
    refusals: dict[str, str] = field(default_factory=dict)
    error: Exception | None = None
    milliseconds: float = 0.0


class Worker:
    def __init__(self, planner: Planner, config: Config) -> None:
        self.planner, self._perception = planner, Perception(config.options, config.points)
        self._discs = np.empty((0, 3))
        self._unmoved: set[Hashable] = set()
        warm_up_perception()
        self._found: set[Hashable] = set()  # the tracks that the planner has from scans

    def run(self, job: Job) -> Answer:
        """Never raises, since a failure of any kind must end in a stop and a report."""
        answer, began = Answer(), time.perf_counter()
        for name, order in job.orders.items():
            answer.refusals[name] = _refusal(order, self.planner)
        for update in job.update:
            answer.refusals[update.name] = _refusal(self._tell, update, job)
        stop = job.stop or "".join(answer.refusals.values())
        try:
            error = job.tracking_error + NOISE_ROOM * self._perception.noise
            self.planner.allow_for(error, job.period)
            if job.state is not None:
                self._cover(job.state)
            moving = self.planner.tracks_at(job.start, self._unmoved)
            answer.seen = Seen(job.start, moving, self._discs)
            if job.state is not None and stop:
                answer.plan = self.planner.stop(job.state, job.start, stop)
            elif job.state is not None:
                answer.plan = self.planner.plan(job.state, job.start)
        except Exception as failure:
            answer.error = failure
        answer.milliseconds = 1e3 * (time.perf_counter() - began)
        return answer

    def _tell(self, update: SensorUpdate, job: Job) -> None:
        planner = self.planner
        match update:
            case MapUpdate(name, grid):
                planner.set_map(grid, layer=name)
            case ObstacleUpdate(name, gone, observations, standing):
                if gone:
                    planner.forget(gone)
                for observation in observations:
                    planner.observe(*observation)
                if standing is not None:
                    planner.set_obstacles(standing, layer=name)
            case ScanUpdate():
                self._perceive(update, job)

    def restart(self, _: Planner) -> None:
        """An order to forget the last plan and the tracks."""
        self.planner.reset()
        self._perception.forget_tracks()

    def _perceive(self, update: ScanUpdate, job: Job) -> None:
        planner, perception = self.planner, self._perception
        vehicle, settings = planner.vehicle, planner.settings
        reach = reach_needed(vehicle, settings)
        perception.seen.widen(reach, settings.hidden_speed > 0)
        if update.forget:
            perception.forget_obstacles()
        for at, laser, scan in update.scans:
            perception.add_scan(at, laser, scan, self._reported_at(at))
        for cloud in update.clouds:
            perception.add_cloud(cloud, planner.tracks_at(cloud.time, self._unmoved))
        passage = 2 * (vehicle.body.inscribed_radius + 2 * settings.margin)
        near = max(reach, _stopping_reach(vehicle, settings, job))
        reported = self._reported_at(perception.time)
        found, self._unmoved, discs = perception.findings(reported, passage, job.goals, near)
        if gone := self._found.difference(found.ids):
            planner.forget(gone)
        self._found = set(found.ids)
        planner.observe(*found)
        if not np.array_equal(discs, self._discs):
            self._discs = discs
            planner.set_obstacles(discs, layer=update.name)

    def _cover(self, state: Floats) -> None:
        """Once scans are forgotten, the last coverage holds until the next one comes."""
        vehicle = self.planner.vehicle
        outline = placed(vehicle.outline, state[0], state[1], state[2] if vehicle.headed else 0.0)
        if coverage := self._perception.seen.coverage(outline):
            self.planner.set_coverage(coverage)

    def _reported_at(self, time: float) -> Floats:
        return self.planner.tracks_at(time, self._found)


def _stopping_reach(vehicle: Vehicle, settings: Settings, job: Job) -> float:
    """From a laser. Late scans and cycles lengthen it, as does speed above a new limit."""
    now = 0.0 if job.state is None else math.hypot(*vehicle.velocity(job.state))
    timing = settings.no_faster_than(job.period)
    speed, warning = max(vehicle.max_speed, now), max(job.blind + commitment(timing), WARNING)
    return speed * (warning + speed / (2 * vehicle.braking)) + 2 * vehicle.radius


def _refusal(action: Callable[..., None], *arguments: object) -> str:
    try:
        action(*arguments)
    except Exception as error:
        return str(error) if isinstance(error, InputError) else repr(error)
    return ""
