"""The half of `Pilot` that takes in time and measurements."""

from __future__ import annotations

import math
import operator
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from rfho_planner.common.arrays import Floats, numbers
from rfho_planner.common.pose import Pose, Twist
from rfho_planner.common.schema import InputError, unknown
from rfho_planner.inputs.detections import Detection, Detections, check_count
from rfho_planner.inputs.fault import Fault
from rfho_planner.inputs.frames import as_matrix, tilted_matrix
from rfho_planner.inputs.localisation import MAP_FRAME
from rfho_planner.inputs.ranging.clouds import check_size, frozen
from rfho_planner.inputs.ranging.lasers import Rays, check_rays
from rfho_planner.inputs.sensor_inputs import SensorInputs
from rfho_planner.inputs.timeline import PAUSED, GivenClock, Timeline
from rfho_planner.inputs.watchdog import TooLarge
from rfho_planner.recording import calls
from rfho_planner.recording.recorder import Recorder
from rfho_planner.world.grid import Grid
from rfho_planner.world.zones import SpeedZones


class Measurements(ABC):
    """An argument of the wrong shape raises `InputError`. A message with bad values is dropped."""

    def __init__(self, dt: float, recorder: Recorder) -> None:
        self._timeline, self._recorder = Timeline(0.0, 0.0), recorder
        self._clock: GivenClock | None = GivenClock(dt)
        self._inputs = SensorInputs(self._timeline, recorder.lookup)
        self._upset: Fault | None = None  # a jump or pause, after which all must begin afresh

    def set_clock(self, time: float, wall: float) -> None:
        """The robot's clock and a steady one. From now on, only this moves the pilot's time."""
        time, wall = float(time), float(wall)
        if not math.isfinite(time + wall):
            raise InputError(f"clock: expected finite times, got {time} and {wall}")
        if self._clock is not None:
            self._timeline.begin(time, wall)
        self._clock = None
        self._advance(time, wall)
        self._note("set_clock", time, wall)

    def odometry(
        self, time: float, pose: ArrayLike, twist: ArrayLike, *, frame: str = "", child: str = ""
    ) -> None:
        """The robot's x, y, yaw in the odometry's frame, and its forward, left and yaw rate."""
        at = Pose(*numbers("pose", pose, (3,)).tolist())
        moving = Twist(*numbers("twist", twist, (3,)).tolist())
        self._inputs.odometry(frame, self._stamp(time), at, moving, child)
        self._note("odometry", float(time), tuple(at), tuple(moving), frame=frame, child=child)

    def localise(self, time: float, pose: ArrayLike) -> None:
        """The map's frame, as a pose in the odometry's. Until it is called they are the same."""
        at = Pose(*numbers("pose", pose, (3,)).tolist())
        self._inputs.frames.localisation.set(self._stamp(time), at)
        self._note("localise", float(time), tuple(at))

    def scan(
        self,
        time: float,
        name: str,
        mount: ArrayLike | None,
        angle_min: float,
        angle_increment: float,
        range_min: float,
        range_max: float,
        ranges: ArrayLike,
        time_increment: float = 0.0,
    ) -> None:
        """One sweep of the laser `name`, which sits at `mount` (x, y, yaw) on the body.

        `time` is that of the first ray, and `time_increment` the time from each ray to the next.
        """
        if self._is_refused("scan", name, check_rays, operator.length_hint(ranges)):
            return
        given = angle_min, angle_increment, range_min, range_max, time_increment
        first, step, least, most, interval = numbers("scan", given, (5,)).tolist()
        at = None if mount is None else numbers("mount", mount, (3,)).tolist()
        rays = Rays(first, step, least, most, numbers("ranges", ranges, (-1,)), interval)
        kept = calls.narrowed(rays.ranges) if self._recorder.on else None
        self._inputs.scan(name, self._stamp(time), rays, at and as_matrix(Pose(*at)))
        self._note("scan", float(time), name, at, *rays[:4], kept, interval)

    def points(self, time: float, name: str, mount: ArrayLike | None, points: ArrayLike) -> None:
        """One cloud of the source `name`: rows of x, y, z in the frame at `mount` on the body.

        `mount` is x, y, z, roll, pitch, yaw.
        """
        shape = getattr(points, "shape", None) or (operator.length_hint(points), 3)
        if self._is_refused("points", name, check_size, math.prod(shape[:-1])):
            return
        at = None if mount is None else numbers("mount", mount, (6,)).tolist()
        cloud = frozen(points)
        self._inputs.points(name, self._stamp(time), cloud, at and tilted_matrix(*at))
        if self._recorder.on:
            if len(kept := calls.thinned(cloud)) < len(cloud):
                self._recorder.note("thinned")
            self._note("points", float(time), name, at, kept)

    def obstacles(self, time: float, ids: Sequence[Hashable], discs: ArrayLike) -> None:
        """All that a tracker now reports: rows of x, y, radius in the odometry's frame."""
        if self._is_refused("obstacles", None, check_count, len(ids)):
            return
        rows = numbers("discs", discs, (-1, 3)).tolist()
        if len(rows) != len(ids):
            raise InputError(f"ids: {len(rows)} discs need as many ids, got {len(ids)}")
        stamp = self._stamp(time)
        detections = [
            Detection(key, "", stamp, (x, y, 0.0), radius)
            for key, (x, y, radius) in zip(ids, rows, strict=True)
        ]
        self._inputs.obstacles("obstacles", detections, self.detected("obstacles"))
        self._note("obstacles", float(time), list(map(calls.plain_key, ids)), rows)

    def detections(
        self, name: str, detections: Iterable[Detection], gone: Iterable[Hashable] = ()
    ) -> None:
        """One message of the input `obstacles` or `tracks`, and the keys that it deletes."""
        self._detections(name)
        seen, keys = list(detections), list(gone)
        self._inputs.obstacles(name, seen, keys)
        self._note("detections", name, calls.plain_detections(seen), calls.plain_key(tuple(keys)))

    def detected(self, name: str) -> list[Hashable]:
        """The keys of all that the input `obstacles` or `tracks` has shown and not deleted."""
        return self._detections(name).keys()

    def map(self, grid: Grid, name: str = "map", *, frame: str = MAP_FRAME) -> None:
        """What is blocked, in the map's frame. It replaces the grid of the same `name`."""
        self._inputs.maps.set(name, frame, _grid(name, grid))
        self._note("map", calls.plain_grid(grid), name, frame=frame)

    def speed_zones(
        self,
        grid: Grid,
        limits: ArrayLike,
        name: str = "speed",
        *,
        percentage: bool = False,
        frame: str = MAP_FRAME,
    ) -> None:
        """Be no faster in the grid's blocked cells than `limits`: one for all, or one for each."""
        zones = SpeedZones(_grid(name, grid), limits, bool(percentage))
        self._inputs.maps.set_zones(name, frame, zones)
        named = {"percentage": bool(percentage), "frame": frame}
        self._note("speed_zones", calls.plain_grid(grid), zones.limits, name, **named)

    def unreadable(self, name: str, error: InputError | None, source: Hashable = None) -> None:
        """A message of the input or grid `name` came, but could not be read.

        For any other name that is a fault until this is called without an `error`.
        """
        if name not in self._inputs.watchdogs:
            self._inputs.maps.refuse(name, error)
        elif error is not None:
            self._inputs.watchdogs[name].drop(self._timeline.now, error, source)
        self._note("unreadable", name, error and calls.plain_error(error), calls.plain_key(source))

    def clear_scans(self) -> None:
        """Forget what lasers and clouds have hit, as soon as the next one comes."""
        self._inputs.clear_scans()
        self._note("clear_scans")

    def locate(self, frame: str) -> Floats:
        """The 4 x 4 transform from `frame` to the odometry's. Raises InputError without one."""
        return self._inputs.frames.locate(frame)

    def hits(self) -> Floats:
        """Rows of x, y in the odometry's frame: where each laser's newest scan has ended."""
        scans = self._inputs.newest_scans.values()
        return np.vstack([np.empty((0, 2)), *(newest.hits[0] for _, newest in scans)])

    @abstractmethod
    def _note(self, name: str, *arguments: object, **keywords: object) -> None:
        """Record a call that has been made."""

    def _is_refused(
        self, name: str, source: Hashable, check: Callable[[int], None], count: int
    ) -> bool:
        """For its size, before any of it is copied or recorded."""
        try:
            check(count)
        except TooLarge as error:
            self.unreadable(name, error, source or None)
            return True
        return False

    def _detections(self, name: str) -> Detections:
        if name not in self._inputs.detections:
            raise InputError(unknown("input", name, self._inputs.detections))
        return self._inputs.detections[name]

    def _stamp(self, time: float, command: bool = False) -> float:
        """Let the clock hear of a time. Unlike a message's stamp, a time of 0 is not "now"."""
        if type(time) is not float:
            (time,) = numbers("time", [time], (1,)).tolist()
        clock = self._clock
        if clock is None:
            return time
        if math.isnan(clock.time) and math.isfinite(time):
            self._timeline.begin(time, clock.wall)
        clock.hear(time, command)
        if math.isfinite(clock.time):
            self._advance(clock.time, clock.wall)
        return time or sys.float_info.min

    def _advance(self, time: float, wall: float) -> None:
        if jump := self._timeline.advance(time, wall):
            way = "back" if jump < 0 else "ahead"
            self._upset = Fault("clock", f"clock: time jumped {way} by {abs(jump):.2f} s")
            self._inputs.frames.localisation.restart()
        elif self._timeline.paused and self._upset is None:
            self._upset = PAUSED


def _grid(name: str, grid: object) -> Grid:
    if not isinstance(grid, Grid):
        raise InputError(f"{name}: expected a Grid, got {type(grid).__name__}")
    return grid
