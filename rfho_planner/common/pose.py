"""Arithmetic on poses in the plane. Plain floats, as it runs for every command."""

from __future__ import annotations

import math
from typing import NamedTuple


class Pose(NamedTuple):
    x: float
    y: float
    yaw: float


class Twist(NamedTuple):
    """A velocity in the body frame."""

    forward: float
    left: float
    yaw_rate: float


ORIGIN = Pose(0.0, 0.0, 0.0)
STILL = Twist(0.0, 0.0, 0.0)


def wrapped(angle: float) -> float:
    return math.remainder(angle, math.tau)


def clipped(value: float, most: float) -> float:
    return min(max(value, -most), most)


def shortened(x: float, y: float, most: float) -> tuple[float, float]:
    """The vector (x, y), no longer than `most`."""
    length = math.hypot(x, y)
    return (x, y) if length <= most else (x * most / length, y * most / length)


def turned(x: float, y: float, angle: float) -> tuple[float, float]:
    cos, sin = math.cos(angle), math.sin(angle)
    return cos * x - sin * y, sin * x + cos * y


def compose(frame: Pose, pose: Pose) -> Pose:
    """`pose`, which is given within `frame`, in the coordinates that `frame` is given in."""
    x, y = turned(pose.x, pose.y, frame.yaw)
    return Pose(frame.x + x, frame.y + y, wrapped(frame.yaw + pose.yaw))


def relative(frame: Pose, pose: Pose) -> Pose:
    """`pose` as seen from `frame`: the inverse of `compose`."""
    x, y = turned(pose.x - frame.x, pose.y - frame.y, -frame.yaw)
    return Pose(x, y, wrapped(pose.yaw - frame.yaw))


def difference(pose: Pose, other: Pose) -> Pose:
    return Pose(pose.x - other.x, pose.y - other.y, wrapped(pose.yaw - other.yaw))


def distance(pose: Pose, other: Pose) -> float:
    return math.hypot(pose.x - other.x, pose.y - other.y)


def advanced(pose: Pose, twist: Twist, dt: float) -> Pose:
    """The pose after holding `twist` for `dt` seconds, which may be negative."""
    half = twist.yaw_rate * dt / 2
    chord = dt * (math.sin(half) / half if half else 1.0)
    x, y = turned(twist.forward * chord, twist.left * chord, pose.yaw + half)
    return Pose(pose.x + x, pose.y + y, wrapped(pose.yaw + 2 * half))


def blended(first: Twist, second: Twist, share: float) -> Twist:
    (a, b, c), (x, y, z) = first, second
    return Twist(a + share * (x - a), b + share * (y - b), c + share * (z - c))
