"""A robot, its sensors and its world. Every closed loop by sensors runs on `Simulation.step`."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.pose import Pose, Twist, advanced, compose
from rfho_planner.inputs.ranging.scan import Scan
from rfho_planner.tools.scenarios.equipment import LaserModel
from rfho_planner.tools.scenarios.scenario import Scenario
from rfho_planner.tools.sim.base import Base
from rfho_planner.tools.sim.laser import Laser
from rfho_planner.tools.sim.legs import Legs
from rfho_planner.world.grid import Grid

LONGEST_STEP = 0.01  # s for which the base holds one control
SHORTEST_STEP = 0.001  # s
EARLY = 0.1  # of its period by which a reading may come early, as steps do not divide it evenly

_NO_DISCS = np.empty((0, 3))


class World(NamedTuple):
    """Discs are rows of x, y, radius."""

    discs: Floats = _NO_DISCS
    grid: Grid | None = None
    outlines: Sequence[Floats] = ()
    #: The names and the discs of what moves, at a time, and the discs that a laser sees of it.
    tracks: Callable[[float], tuple[list[str], Floats]] = lambda _: ([], _NO_DISCS)
    shapes: Callable[[float], Floats] = lambda _: _NO_DISCS

    @classmethod
    def of(cls, scenario: Scenario) -> World:
        static, tracks = (scenario.obstacles, scenario.grid, scenario.outlines), scenario.tracks
        return cls(*static, tracks.at, Legs(tracks).at)


@dataclass
class Sensors:
    lasers: Sequence[tuple[Pose, LaserModel]] = ()  # with their mounts
    odometry_rate: float = math.inf  # Hz; at most one reading comes with each step
    tracker_rate: float = 10.0
    odometry_age: float = 0.0  # s
    odometry_noise: tuple[float, float] = 0.0, 0.0  # standard deviations of pose and twist
    tracker_noise: float = 0.0


class OdometryReading(NamedTuple):
    time: float
    pose: Pose
    twist: Twist


class ScanReading(NamedTuple):
    time: float
    laser: int
    scan: Scan  # whose pose is the laser's mount


class TrackerReading(NamedTuple):
    time: float
    names: list[str]
    discs: Floats


Reading = OdometryReading | ScanReading | TrackerReading


@dataclass
class Faults:
    """Hooks, which may be changed at any time."""

    #: What the wheels make of the command that they hold.
    command: Callable[[Twist], Twist] = lambda twist: twist
    #: What becomes of a reading. None loses it.
    reading: Callable[[Reading], Reading | None] = lambda reading: reading


class Simulation:
    """Command its `base` between steps. Before time 0 the world runs, but the base does not."""

    def __init__(self, base: Base, world: World, sensors: Sensors, seed: int = 0) -> None:
        self.base, self.world, self.sensors, self.faults = base, world, sensors, Faults()
        #: Is shown each control that the base has held, and for how long.
        self.watch: Callable[[Floats, float], object] = lambda control, dt: None
        self._random = [np.random.default_rng([seed, stream]) for stream in range(3)]
        self._due: dict[Hashable, float] = {}
        self._on_the_way: deque[OdometryReading] = deque()
        self._lasers: dict[LaserModel, tuple[World, Laser]] = {}

    def step(self, time: float) -> list[Reading]:
        """Move on to `time`, and return what the sensors then deliver."""
        self.advance(time)
        pose, twist = Pose(*self.base.pose), Twist(*self.base.twist)
        if time < 0:  # One that starts at speed is on its way.
            pose = advanced(pose, twist, time)
        readings: list[Reading] = [*self._odometry(time, pose, twist)]
        readings += [*self._scans(time, pose), *self._tracks(time)]
        return [kept for kept in map(self.faults.reading, readings) if kept is not None]

    def advance(self, time: float) -> None:
        """Only move on, as before a command that comes between two steps."""
        span = time - self.base.time
        count = math.ceil(span / LONGEST_STEP) if span >= SHORTEST_STEP else 0
        for _ in range(count):
            self.watch(self.base.advance(span / count, self.faults.command), span / count)

    def _is_due(self, sensor: Hashable, rate: float, time: float) -> bool:
        due, period = self._due.get(sensor, -math.inf), 1 / rate
        if time < due - EARLY * period:
            return False
        self._due[sensor] = (due if time < due + period else time) + period
        return True

    def _odometry(self, time: float, pose: Pose, twist: Twist) -> Iterator[OdometryReading]:
        if self._is_due("odometry", self.sensors.odometry_rate, time):
            noise = self._random[0].normal(0.0, np.repeat(self.sensors.odometry_noise, 3))
            read = (noise + np.array([*pose, *twist])).tolist()
            self._on_the_way.append(OdometryReading(time, Pose(*read[:3]), Twist(*read[3:])))
        while self._on_the_way and self._on_the_way[0].time <= time - self.sensors.odometry_age:
            yield self._on_the_way.popleft()

    def _scans(self, time: float, robot: Pose) -> Iterator[ScanReading]:
        for number, (mount, model) in enumerate(self.sensors.lasers):
            if self._is_due(number, model.rate, time):
                scan = self._laser(model).scan(compose(robot, mount), self.world.shapes(time))
                ranges = np.add(scan.ranges, self._random[1].normal(0.0, model.noise, model.beams))
                yield ScanReading(time, number, replace(scan, pose=mount, ranges=ranges))

    def _laser(self, model: LaserModel) -> Laser:
        world = self.world
        if model not in self._lasers or self._lasers[model][0] is not world:
            geometry = model.beams, model.range, model.view
            self._lasers[model] = world, Laser(world.discs, world.grid, *geometry, world.outlines)
        return self._lasers[model][1]

    def _tracks(self, time: float) -> Iterator[TrackerReading]:
        if self._is_due("tracker", self.sensors.tracker_rate, time):
            names, discs = self.world.tracks(time)
            errors = self._random[2].normal(0.0, self.sensors.tracker_noise, (len(names), 2))
            yield TrackerReading(time, names, discs + np.pad(errors, ((0, 0), (0, 1))))
