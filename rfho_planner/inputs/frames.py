"""Brings what is given in other frames into the planning frame."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.pose import Pose
from rfho_planner.common.schema import InputError
from rfho_planner.inputs.estimator import Estimator
from rfho_planner.inputs.localisation import MAP_FRAME, Localisation
from rfho_planner.inputs.options import SensingOptions, Timeouts
from rfho_planner.inputs.timeline import Timeline

#: lookup(target, source, stamp) gives the 4 x 4 transform and its stamp, which is 0 if it is
#: static, or raises FrameError. Asking for the stamp 0 asks for the newest.
Lookup = Callable[[str, str, float], tuple[Floats, float]]

LEVEL = math.cos(0.35)  # a frame that tilts by more than 20 degrees is no floor plan


class FrameError(InputError):
    """A frame that cannot be transformed."""


class Frames:
    """The planning frame, the base's and `MAP_FRAME` need no `lookup`. All others do."""

    def __init__(self, timeline: Timeline, estimator: Estimator, lookup: Lookup | None) -> None:
        self.options, self.timeouts = SensingOptions(), Timeouts()
        self.localisation = Localisation()
        self._timeline, self._estimator, self._lookup = timeline, estimator, lookup

    def is_planning_frame(self, frame: str) -> bool:
        return frame.lstrip("/") in ("", self.options.odom_frame)

    def check_known(self, frame: str) -> None:
        """Raise FrameError if `frame` can never be transformed."""
        odom, base = self.options.odom_frame, self.options.base_frame
        if self._lookup is None and frame.lstrip("/") not in ("", odom, base, MAP_FRAME):
            raise FrameError(
                f"cannot transform the frame '{frame}' as tf2 is not installed; "
                f"use '{odom}' or '{base}', or set odom_frame and base_frame"
            )

    def mount(self, frame: str) -> Floats | None:
        """Where `frame` is on the robot, or None if it is not known to be fixed to it."""
        base = self.options.base_frame
        if frame.lstrip("/") == base:
            return np.eye(4)
        if self._lookup is None or self.is_planning_frame(frame) or frame == MAP_FRAME:
            return None
        try:
            matrix, stamp = self._lookup(base, frame.lstrip("/"), 0.0)
        except FrameError:
            return None
        return None if stamp else matrix

    def locate(self, frame: str, time: float | None = None) -> Floats:
        """The transform from `frame` to the planning frame: at `time` if known, else the newest."""
        if self.is_planning_frame(frame):
            return np.eye(4)
        mount = self.mount(frame)
        if mount is None:
            return self.look_up(frame, time)
        if not self._estimator.ready:
            raise FrameError(f"cannot transform the frame '{frame}' without odometry")
        return as_matrix(self.robot_at(self._timeline.now if time is None else time)) @ mount

    def map_frame(self) -> Pose | None:
        """Where the localiser has the map, if there is one. In tf that is REP 105's `map`."""
        frame = "map" if self._lookup and not self.localisation.stamp else MAP_FRAME
        try:
            return planar(self.look_up(frame), frame)
        except FrameError:
            return None

    def robot_at(self, time: float) -> Pose:
        return self._estimator.pose_at(time)

    def locate_sensor(self, name: str, time: float, mount: Floats | None) -> Floats:
        """`locate` for a sensor at `mount` on the base, or without one, in the frame `name`."""
        if mount is None:
            return self.locate(name, time)
        return self.locate(self.options.base_frame, time) @ mount

    def base_in_tf(self, time: float) -> tuple[float, Pose] | None:
        """The latest time up to `time` for which tf has the base's pose, and that pose.

        None if tf does not follow the base. Raises FrameError if it has ceased to.
        """
        if self._lookup is None:
            return None
        base = self.options.base_frame
        try:
            _, stamp = found = self._lookup(self.options.odom_frame, base, 0.0)
        except FrameError:
            return None
        if not stamp:
            return None
        time = min(time, self._timeline.time_of(stamp))
        (cos, _, _, x), (sin, _, _, y) = self._at(time, self._lookup, base, found)[:2].tolist()
        return time, Pose(x, y, math.atan2(sin, cos))

    def look_up(self, frame: str, time: float | None = None) -> Floats:
        """`locate`, by transforms alone."""
        self.check_known(frame)
        odom, frame = self.options.odom_frame, frame.lstrip("/")
        lookup = self._localised if frame == MAP_FRAME else self._lookup
        if lookup is None:
            raise FrameError(f"cannot transform the frame '{frame}' to '{odom}' without tf2")
        return self._at(time, lookup, frame, lookup(odom, frame, 0.0))

    def _at(
        self, time: float | None, lookup: Lookup, frame: str, found: tuple[Floats, float]
    ) -> Floats:
        """`found` is the newest transform. It must be fresh, and stands in for a missing one."""
        odom, (matrix, stamp) = self.options.odom_frame, found
        newest, limit = self._timeline.time_of(stamp), self.timeouts.transform
        if limit and self._timeline.now - newest > limit:
            raise FrameError(f"the transform from '{frame}' to '{odom}' is over {limit:g} s old")
        if stamp and time is not None and time < newest:
            try:
                return lookup(odom, frame, time - self._timeline.offset)[0]
            except FrameError:
                pass
        return matrix

    def _localised(self, *_: object) -> tuple[Floats, float]:
        if self.localisation.pose is None:
            raise FrameError("its place, as given to localise, holds NaN or an absurd value")
        return as_matrix(self.localisation.pose), self.localisation.stamp


def as_matrix(pose: Pose) -> Floats:
    yaw = pose.yaw if math.isfinite(pose.yaw) else math.nan  # which is refused later
    cos, sin = math.cos(yaw), math.sin(yaw)
    return np.array([[cos, -sin, 0, pose.x], [sin, cos, 0, pose.y], [0, 0, 1, 0], [0, 0, 0, 1.0]])


def tilted_matrix(x: float, y: float, z: float, roll: float, pitch: float, yaw: float) -> Floats:
    """The transform of a pose in space, whose angles are about the fixed axes as in URDF."""
    about_x, about_y = np.eye(4), np.eye(4)
    about_x[1:3, 1:3] = as_matrix(Pose(0.0, 0.0, roll))[:2, :2]
    about_y[np.ix_((2, 0), (2, 0))] = as_matrix(Pose(0.0, 0.0, pitch))[:2, :2]
    matrix = as_matrix(Pose(x, y, yaw)) @ about_y @ about_x
    matrix[2, 3] = z
    return matrix


def planar(matrix: Floats, frame: str, either_way_up: bool = False) -> Pose:
    """A transform as a pose in the plane. Raises FrameError if the frame is far from level."""
    if not (abs(matrix[2, 2]) if either_way_up else matrix[2, 2]) >= LEVEL:
        raise FrameError(f"the frame '{frame}' is not level")
    return Pose(float(matrix[0, 3]), float(matrix[1, 3]), math.atan2(matrix[1, 0], matrix[0, 0]))
