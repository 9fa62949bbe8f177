"""Reads an Odometry from its bytes, since rclpy takes longer to decode one than we to use it."""

from __future__ import annotations

import struct
from typing import NamedTuple

from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message

from rfho_planner.common.pose import Pose, Twist
from rfho_planner.common.schema import InputError
from rfho_planner.ros.messages import reading

_PLAIN = b"\x00\x01"  # little-endian CDR, whose fields are aligned from the end of a 4-byte header
_STAMP, _LENGTH = struct.Struct("<iI"), struct.Struct("<I")
_MOTION = struct.Struct("<2d8x4d288x2d24xd")  # x, y, the quaternion, vx, vy and the yaw rate


class Motion(NamedTuple):
    stamp: float
    frame: str
    child: str
    pose: Pose
    twist: Twist


def motion_of(data: bytes) -> Motion:
    """Any other encoding, and what is malformed, is left to rclpy. Raises InputError."""
    try:
        return _unpacked(data) if data.startswith(_PLAIN) else _decoded(data)
    except (struct.error, UnicodeDecodeError):
        return _decoded(data)


def _unpacked(data: bytes) -> Motion:
    sec, nanosec = _STAMP.unpack_from(data, 4)
    frame, end = _string(data, 4 + _STAMP.size)
    child, end = _string(data, end + -end % 4)
    x, y, *rotation, forward, left, turn = _MOTION.unpack_from(data, end + (4 - end) % 8)
    pose = Pose(x, y, reading.yaw_of(*rotation))
    return Motion(sec + 1e-9 * nanosec, frame, child, pose, Twist(forward, left, turn))


def _string(data: bytes, start: int) -> tuple[str, int]:
    """The text that begins there, and where it ends."""
    end = start + _LENGTH.size + _LENGTH.unpack_from(data, start)[0]
    return data[start + _LENGTH.size : end - 1].decode(), end


def _decoded(data: bytes) -> Motion:
    try:
        message = deserialize_message(data, Odometry)
    except (RuntimeError, UnicodeDecodeError):
        raise InputError(f"its {len(data)} bytes are not an Odometry") from None
    header, child = message.header, message.child_frame_id
    pose, twist = reading.pose_of(message.pose.pose), reading.twist_of(message.twist.twist)
    return Motion(reading.seconds(header.stamp), header.frame_id, child, pose, twist)
