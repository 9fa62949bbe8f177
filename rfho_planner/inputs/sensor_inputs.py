"""All that the robot is told about itself and the world, checked and kept for the next cycle."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Hashable, Iterable, Iterator

from rfho_planner.common.arrays import MAX_COORDINATE, Floats, Points
from rfho_planner.common.pose import Pose, Twist
from rfho_planner.common.schema import InputError
from rfho_planner.inputs.detections import Detection, Detections, PlacedDetection, check_count
from rfho_planner.inputs.estimator import MAX_RATE, Estimator, check_motion
from rfho_planner.inputs.fault import Fault
from rfho_planner.inputs.frames import Frames, Lookup
from rfho_planner.inputs.maps import Maps
from rfho_planner.inputs.odometry import Odometry
from rfho_planner.inputs.options import GRIDS, STREAMS, PointOptions, SensingOptions, Timeouts
from rfho_planner.inputs.ranging.clouds import Clouds
from rfho_planner.inputs.ranging.lasers import Lasers, Rays
from rfho_planner.inputs.ranging.own_body import OWN_SLACK, on_robot
from rfho_planner.inputs.ranging.scan import Scan
from rfho_planner.inputs.timeline import Timeline
from rfho_planner.inputs.updates import ScanUpdate, SensorUpdate
from rfho_planner.inputs.watchdog import TooLarge, Watchdog
from rfho_planner.vehicles import Vehicle

SAME_TIME = 0.002  # s within which the obstacles of one message share a transform


class SensorInputs:
    """Each method takes one message. A bad one is dropped and counted; none raises."""

    def __init__(self, timeline: Timeline, lookup: Lookup | None) -> None:
        self.estimator = Estimator()
        self.frames = Frames(timeline, self.estimator, lookup)
        self._odometry = Odometry(self.frames)
        self.maps = Maps()
        self.watchdogs = {name: Watchdog(name) for name in STREAMS}
        self.detections = {
            "obstacles": Detections("obstacles"),
            "tracks": Detections("tracks", mobile=True),
        }
        self._timeline = timeline
        self._lasers, self._clouds = Lasers(self.frames), Clouds(self.frames)
        self._forget_scans = False
        self._crowded: Fault | None = None
        self.configure(SensingOptions(), Timeouts())

    def configure(
        self,
        options: SensingOptions,
        timeouts: Timeouts,
        vehicle: Vehicle | None = None,
        points: PointOptions | None = None,
    ) -> None:
        self._outline = functools.partial(on_robot, vehicle)
        self._radius = vehicle.radius + OWN_SLACK if vehicle else 0.0
        self._options = self.frames.options = options
        self.frames.timeouts, self._points = timeouts, points or PointOptions()
        for name, watchdog in self.watchdogs.items():
            watchdog.timeout = getattr(timeouts, name)
            watchdog.required = name in options.required
        self.maps.required = options.required.intersection(GRIDS)

    @contextlib.contextmanager
    def _watched(self, name: str, source: Hashable = None) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.watchdogs[name].drop(self._timeline.now, error, source)
        else:
            self.watchdogs[name].accept(self._timeline.now, source)

    def _placeable(self, frame: str) -> bool:
        """While a jump is ridden out, only what is seen from the robot agrees with its pose."""
        return not self.estimator.doubtful or self.frames.mount(frame) is not None

    def _time_of(self, name: str, stamp: float) -> float:
        time = self._timeline.time_of(stamp)
        self.watchdogs[name].check_age(self._timeline.now, time)
        return time

    def odometry(self, frame: str, stamp: float, pose: Pose, twist: Twist, child: str = "") -> None:
        """The `pose` of `child` in `frame`, and its `twist`. By default `child` is the base."""
        with self._watched("odom"):
            time = self._time_of("odom", stamp)
            check_motion(pose, twist)
            pose, twist = self._odometry.of_base(frame, child, time, pose, twist)
            self.estimator.measure(time, pose, twist, self._options.max_pose_jump)

    def scan(self, name: str, stamp: float, rays: Rays, mount: Floats | None = None) -> None:
        """`mount` is the laser's transform to the base. Without one, `name` is its frame."""
        name, now = name or self._options.base_frame, self._timeline.now
        with self._watched("scan", name):
            time = self._time_of("scan", stamp)
            self._lasers.check(name, time, rays)
            if self._can_place_sensor(name, mount):
                self._lasers.add(name, time, now, rays, mount, self._outline, self._radius)
                self.watchdogs["scan"].expect(now, name)

    def points(self, name: str, stamp: float, points: Points, mount: Floats | None = None) -> None:
        """As `scan`. The points are read later, so nobody may change them."""
        name = name or self._options.base_frame
        with self._watched("points", name):
            time = self._time_of("points", stamp)
            self._clouds.check(name, time, points)
            if self._can_place_sensor(name, mount):
                self._clouds.add(name, time, points, mount, self._outline, self._points)
                self.watchdogs["points"].expect(self._timeline.now, name)

    def _can_place_sensor(self, name: str, mount: Floats | None) -> bool:
        """Placed by a guess, its hits would leave walls where there are none."""
        lost = self.watchdogs["odom"].fault(self._timeline.now)
        return not lost and (mount is not None or self._placeable(name))

    def obstacles(
        self, name: str, detections: list[Detection], gone: Iterable[Hashable] = ()
    ) -> None:
        """One message of `obstacles` or `tracks`."""
        with self._watched(name, detections[0].key if detections else None):
            check_count(len({detection.key for detection in detections}))
            known, now = self.detections[name], self._timeline.now
            times = {each.stamp: self._timeline.time_of(each.stamp) for each in detections}
            if detections:
                self.watchdogs[name].check_age(now, max(times.values()))
                stamped = all(detection.stamp for detection in detections)
                if stamped and not any(known.is_newer(d.key, times[d.stamp]) for d in detections):
                    raise InputError("its stamp is out of order")
            frames = {detection.frame for detection in detections}
            if not self.estimator.doubtful or (frames and all(map(self._placeable, frames))):
                known.see(self._placed(detections, times), gone, now)

    def _placed(
        self, detections: list[Detection], times: dict[float, float]
    ) -> list[PlacedDetection]:
        places: dict[tuple[str, int], tuple[list[list[float]], bool]] = {}
        placed = []
        for detection in detections:
            frame, time = detection.frame, times[detection.stamp]
            key = frame, round(time / SAME_TIME)
            if key not in places:
                riding = self.frames.mount(frame) is not None
                places[key] = self.frames.locate(frame, time)[:2].tolist(), riding
            placed.append(_placed_detection(detection, time, *places[key]))
        return placed

    @property
    def newest_scans(self) -> dict[str, tuple[Scan, Scan]]:
        return self._lasers.scans

    def clear_scans(self) -> None:
        """Forget what has been hit. That waits for a new scan or cloud, so as never to be blind."""
        self._forget_scans = True
        self._lasers.scans.clear()  # or those of a laser that has gone would stay for ever

    def restart(self) -> None:
        """Begin afresh after a jump in time or pose."""
        self.estimator.reset()
        self._odometry = Odometry(self.frames)
        self._lasers, self._clouds = Lasers(self.frames), Clouds(self.frames)
        for watchdog in self.watchdogs.values():
            watchdog.restart()
        for detections in self.detections.values():
            detections.restart(self._timeline.now)

    def fault(self) -> Fault | None:
        faults = (watchdog.fault(self._timeline.now) for watchdog in self.watchdogs.values())
        return next(filter(None, faults), self.maps.fault or self._crowded)

    def updates(self, robot: Pose, margin: float) -> list[SensorUpdate]:
        """All that is new since the last call. Tracks come before scans, which omit them."""
        frozen = self.estimator.doubtful
        updates: list[SensorUpdate] = (
            [] if frozen else [*self.maps.updates(self.frames, robot, margin, self._timeline.now)]
        )
        self._crowded = None
        for name, detections in self.detections.items():
            # Only a later message shows that something has gone. Silence is a fault instead.
            watchdog = self.watchdogs[name]
            until = watchdog.last_good if watchdog.timeout else self._timeline.now
            if until is not None and not frozen:
                detections.expire(until, self._options.track_lifetime, watchdog.timeout)
            try:
                found = detections.update()
            except TooLarge as error:
                self._crowded = Fault(name, f"{name}: {error}")
            else:
                updates += [found] if found else []
        scans, clouds = self._lasers.take(), self._clouds.take()
        if scans or clouds:
            updates.append(
                ScanUpdate(
                    "scan", scans, clouds, self._forget_scans, robot, self.frames.map_frame()
                )
            )
            self._forget_scans = False
        return updates


def _placed_detection(
    detection: Detection, time: float, rows: list[list[float]], riding: bool
) -> PlacedDetection:
    """Place it by the first two rows of its frame's transform."""
    (a, b, c, dx), (d, e, f, dy) = rows
    x, y, z = detection.position
    x, y = a * x + b * y + c * z + dx, d * x + e * y + f * z + dy
    if not (abs(x) + abs(y) <= MAX_COORDINATE and 0 <= detection.radius <= MAX_COORDINATE):
        raise InputError(f"{detection.key} has NaN or an absurd value for its position or size")
    velocity = None
    if detection.velocity is not None:
        u, v, w = detection.velocity
        velocity = a * u + b * v + c * w, d * u + e * v + f * w
        if not math.hypot(*velocity) <= MAX_RATE:
            velocity = None
    # What sits at the origin of its frame is what that frame follows.
    given = None if riding or not any(detection.position[:2]) else tuple(detection.position)
    return PlacedDetection(
        detection.key, time, x, y, detection.radius, velocity, detection.lifetime, given
    )
