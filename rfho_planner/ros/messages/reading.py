"""What incoming messages mean, in the pilot's terms. NaN passes through, to be refused there."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rfho_planner.common.arrays import Floats
from rfho_planner.common.pose import Pose, Twist
from rfho_planner.common.schema import InputError
from rfho_planner.inputs.detections import Detection
from rfho_planner.inputs.watchdog import TooLarge
from rfho_planner.world.grid import MAX_CELLS


def seconds(time: Any) -> float:
    return float(time.sec + 1e-9 * time.nanosec)


def yaw_of(x: float, y: float, z: float, w: float) -> float:
    """Works for a quaternion of any length. One of all zeros, as if never set, is no rotation."""
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def pose_of(pose: Any) -> Pose:
    q = pose.orientation
    return Pose(pose.position.x, pose.position.y, yaw_of(q.x, q.y, q.z, q.w))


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


def length_at(data: bytes, start: int) -> int:
    """Of the string or sequence that begins there in a CDR message, whose header has 4 bytes."""
    start += -start % 4
    return int.from_bytes(data[start : start + 4], "little" if data[1] & 1 else "big")


def length_of_path(data: bytes) -> int:
    """Of an encoded Path. It follows the stamp and the frame's name."""
    return length_at(data, 16 + length_at(data, 12))


def track_of(odometry: Any, radius: float, lifetime: float) -> Detection:
    """The twist of an Odometry is in the body frame, so it is turned by the pose."""
    pose, linear = odometry.pose.pose, odometry.twist.twist.linear
    rotation = matrix_of(pose.position, pose.orientation)[:3, :3]
    vx, vy, vz = (rotation @ (linear.x, linear.y, linear.z)).tolist()
    header, at = odometry.header, pose.position
    position = at.x, at.y, at.z
    key, stamp = odometry.child_frame_id, seconds(header.stamp)
    return Detection(key, header.frame_id, stamp, position, radius, (vx, vy, vz), lifetime)


def cells_of(width: int, height: int, data: Any) -> NDArray[np.int8]:
    """The rows of an OccupancyGrid or of its update."""
    if width * height > MAX_CELLS:
        raise TooLarge(f"{width * height} cells are over the limit of {MAX_CELLS}")
    if len(data) != width * height:
        raise InputError(f"{len(data)} cells do not fill {width} x {height}")
    return np.frombuffer(data, dtype=np.int8).reshape(height, width)
