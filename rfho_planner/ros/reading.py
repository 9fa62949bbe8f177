"""What incoming messages mean, in the driver's terms. NaN passes through, to be refused there."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from visualization_msgs.msg import Marker

from rfho_planner.arrays import Floats
from rfho_planner.drive.pose import Pose, Twist
from rfho_planner.drive.senses import Report
from rfho_planner.drive.sightings import MAX_OBSTACLES
from rfho_planner.drive.watchdog import TooLarge
from rfho_planner.schema import InputError
from rfho_planner.world.grid import MAX_CELLS

MAX_MARKER_BYTES = 5_000_000  # room for the most obstacles, each as a marker of its own

_BOXES = (Marker.CUBE, Marker.CUBE_LIST, Marker.POINTS)
_LISTS = (Marker.SPHERE_LIST, Marker.CUBE_LIST, Marker.POINTS)
_DRAWINGS = (Marker.TEXT_VIEW_FACING, Marker.LINE_STRIP, Marker.LINE_LIST, Marker.TRIANGLE_LIST)


def seconds(time: Any) -> float:
    return float(time.sec + 1e-9 * time.nanosec)


def pose_of(pose: Any) -> Pose:
    """Works for a quaternion of any length. One of all zeros, as if never set, is no rotation."""
    q = pose.orientation
    yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)
    return Pose(pose.position.x, pose.position.y, yaw)


def twist_of(twist: Any) -> Twist:
    return Twist(twist.linear.x, twist.linear.y, twist.angular.z)


def matrix_of(position: Any, rotation: Any) -> Floats:
    """The 4 x 4 transform."""
    x, y, z, w = rotation.x, rotation.y, rotation.z, rotation.w
    s = 2 / ((x * x + y * y + z * z + w * w) or 1.0)
    return np.array(
        [
            [1 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w), position.x],
            [s * (x * y + z * w), 1 - s * (x * x + z * z), s * (y * z - x * w), position.y],
            [s * (x * z - y * w), s * (y * z + x * w), 1 - s * (x * x + y * y), position.z],
            [0.0, 0.0, 0.0, 1.0],
        ]
    )


def path_of(path: Any) -> tuple[str, list[Pose]]:
    """The frame and the poses. A path without a frame of its own has that of its first pose."""
    frame = path.header.frame_id or (path.poses[0].header.frame_id if path.poses else "")
    return frame, [pose_of(stamped.pose) for stamped in path.poses]


def track_of(odometry: Any, radius: float, lifetime: float) -> Report:
    """The twist of an Odometry is in the body frame, so it is turned by the pose."""
    pose, linear = odometry.pose.pose, odometry.twist.twist.linear
    rotation = matrix_of(pose.position, pose.orientation)[:3, :3]
    vx, vy, vz = (rotation @ (linear.x, linear.y, linear.z)).tolist()
    header, at = odometry.header, pose.position
    position = at.x, at.y, at.z
    key, stamp = odometry.child_frame_id, seconds(header.stamp)
    return Report(key, header.frame_id, stamp, position, radius, (vx, vy, vz), lifetime)


def check_encoded_markers(data: bytes) -> None:
    """Raise TooLarge before a MarkerArray is decoded. In CDR its length follows a 4-byte header."""
    count = int.from_bytes(data[4:8], "little" if data[1] & 1 else "big")
    if count > MAX_OBSTACLES + 1:
        raise TooLarge(f"{count} obstacles are over the limit of {MAX_OBSTACLES}")
    if len(data) > MAX_MARKER_BYTES:
        raise TooLarge(f"{len(data)} bytes of markers are over the limit of {MAX_MARKER_BYTES}")


def obstacles_of(array: Any, known: list[Any]) -> tuple[list[Report], list[Hashable]]:
    """The obstacles that a MarkerArray leaves in place, and which of the `known` it replaces.

    A key is the marker's namespace and id, and the index of the point within a list.
    """
    count = sum(len(marker.points) if marker.type in _LISTS else 1 for marker in array.markers)
    if count > MAX_OBSTACLES + 1:  # one may be a DELETEALL
        raise TooLarge(f"{count} obstacles are over the limit of {MAX_OBSTACLES}")
    latest: dict[tuple[str, int], list[Report]] = {}
    cleared: set[str] = set()
    for marker in array.markers:
        if marker.action == Marker.DELETEALL:
            cleared.add(marker.ns)
            latest = {name: v for name, v in latest.items() if marker.ns not in ("", name[0])}
        else:
            latest[marker.ns, marker.id] = [] if marker.action == Marker.DELETE else _discs(marker)
    gone = [key for key in known if key[:2] in latest or key[0] in cleared or "" in cleared]
    return [report for reports in latest.values() for report in reports], gone


def _discs(marker: Any) -> list[Report]:
    """The disc around each of the marker's bodies. Labels, lines and velocity arrows have none."""
    if marker.type in _DRAWINGS or (marker.type == Marker.ARROW and marker.points):
        return []
    x, y, at = marker.scale.x, marker.scale.y, marker.pose.position
    size = math.hypot(x, y) if marker.type in _BOXES else max(x, y)
    radius = size / 2 if x >= 0 and y >= 0 else math.nan
    positions = [(at.x, at.y, at.z)]
    if marker.type in _LISTS:
        points = np.array([(p.x, p.y, p.z, 1.0) for p in marker.points]).reshape(-1, 4)
        positions = (points @ matrix_of(at, marker.pose.orientation)[:3].T).tolist()
    frame, stamp = marker.header.frame_id, seconds(marker.header.stamp)
    lifetime = seconds(marker.lifetime)
    return [
        Report((marker.ns, marker.id, index), frame, stamp, position, radius, None, lifetime)
        for index, position in enumerate(positions)
    ]


def cells_of(width: int, height: int, data: Any) -> NDArray[np.int8]:
    """The rows of an OccupancyGrid or of its update."""
    if width * height > MAX_CELLS:
        raise TooLarge(f"{width * height} cells are over the limit of {MAX_CELLS}")
    if len(data) != width * height:
        raise InputError(f"{len(data)} cells do not fill {width} x {height}")
    return np.frombuffer(data, dtype=np.int8).reshape(height, width)
