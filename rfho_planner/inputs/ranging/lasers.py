"""Checks each scan, places it, and keeps it for the next cycle."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.pose import Pose, difference, relative
from rfho_planner.common.schema import InputError
from rfho_planner.inputs.frames import Frames, planar
from rfho_planner.inputs.frozen import Repeats
from rfho_planner.inputs.ranging.driver import Driver
from rfho_planner.inputs.ranging.scan import MAX_RAYS, Outline, Scan
from rfho_planner.inputs.watchdog import TooLarge

MAX_LASERS = 16
MOST_WAITING = 4  # scans of one laser; older ones are lost if a cycle takes long
LEAST_INTERVAL = 0.04  # s: of scans that come faster, only the newest is kept
LONGEST_SWEEP = 0.5  # s; a time_increment that makes it longer is wrong, and is ignored
EARLY = 0.02  # s by which a sweep may seem to end after it has been received


class Rays(NamedTuple):
    """A scan as a message gives it."""

    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    ranges: Floats
    time_increment: float = 0.0


def check_rays(count: int) -> None:
    if count > MAX_RAYS:
        raise TooLarge(f"{count} rays are over the limit of {MAX_RAYS}")


class Lasers:
    def __init__(self, frames: Frames) -> None:
        self._frames, self._repeats = frames, Repeats()
        self._newest: dict[str, float] = {}
        self._drivers: defaultdict[str, Driver] = defaultdict(Driver)
        #: Of each laser, the scan before the newest, and that.
        self.scans: dict[str, tuple[Scan, Scan]] = {}
        self._waiting: dict[str, deque[tuple[float, str, Scan]]] = {}

    def check(self, name: str, time: float, rays: Rays) -> None:
        """Raise InputError if the scan is of no use wherever it was taken."""
        check_rays(len(rays.ranges))
        if name not in self._newest and len(self._newest) >= MAX_LASERS:
            raise TooLarge(f"{MAX_LASERS + 1} lasers are over the limit of {MAX_LASERS}")
        if not (np.isinf(rays.ranges) | (rays.ranges > max(rays.range_min, 0.0))).any():
            raise InputError("all its ranges are NaN, or below the least")
        if time <= self._newest.get(name, -math.inf):
            raise InputError("its stamp is out of order")

    def add(
        self,
        name: str,
        time: float,
        now: float,
        rays: Rays,
        mount: Floats | None,
        outline: Outline,
        radius: float,
    ) -> None:
        """Without a `mount`, `name` is the laser's frame. See `Scan.without_own` for the rest."""
        matrix = self._frames.locate_sensor(name, time, mount)
        pose, up = planar(matrix, name, either_way_up=True), math.copysign(1, matrix[2, 2])
        drift, count = Pose(0.0, 0.0, 0.0), len(rays.ranges)
        duration = rays.time_increment * count
        if 0 < abs(duration) <= LONGEST_SWEEP and time + duration <= now + EARLY:
            end = planar(self._frames.locate_sensor(name, time + duration, mount), name, True)
            drift = Pose(*(part / count for part in difference(end, pose)))
        angles = up * rays.angle_min, up * rays.angle_increment
        limits, driver = (rays.range_min, rays.range_max), self._drivers[name]
        scan = Scan(pose, *angles, *limits, driver.ranges(rays.ranges, *limits), drift)
        scan = scan.without_own(robot := self._frames.robot_at(time), outline, radius)
        mounted = relative(robot, pose)
        self._repeats.check(
            name, rays.ranges.tobytes(), robot, lambda: replace(scan, pose=mounted).hits[0]
        )
        scan = driver.in_order(scan)
        waiting = self._waiting.setdefault(name, deque(maxlen=MOST_WAITING))
        if len(waiting) > 1 and waiting[-1][0] - waiting[-2][0] < LEAST_INTERVAL:
            waiting.pop()
        waiting.append((time + (duration / 2 if any(drift) else 0.0), name, scan))
        self._newest[name] = time
        self.scans[name] = (
            self.scans[name][1] if name in self.scans else replace(scan, ranges=()),
            scan,
        )

    def take(self) -> list[tuple[float, str, Scan]]:
        """The scans that are waiting, in order, each with its time and its laser."""
        waiting, self._waiting = self._waiting, {}
        return sorted((scan for each in waiting.values() for scan in each), key=lambda s: s[0])
