"""What a MarkerArray says about obstacles. NaN passes through, to be refused later."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from visualization_msgs.msg import Marker

from rfho_planner.inputs.detections import MAX_OBSTACLES, Detection, check_count
from rfho_planner.inputs.watchdog import TooLarge
from rfho_planner.ros.messages.reading import length_at, matrix_of, seconds

MAX_MARKER_BYTES = 5_000_000  # room for the most obstacles, each as a marker of its own

ARROW_STRIP = 12  # which Humble's Marker has no name for

Vector = tuple[float, float, float]

_LISTS = (Marker.SPHERE_LIST, Marker.CUBE_LIST, Marker.POINTS)
_DRAWINGS = (
    Marker.TEXT_VIEW_FACING,
    Marker.LINE_STRIP,
    Marker.LINE_LIST,
    Marker.TRIANGLE_LIST,
    ARROW_STRIP,
)


def check_encoded_markers(data: bytes) -> None:
    """Raise TooLarge before a MarkerArray is decoded."""
    _check_markers(length_at(data, 4))
    if len(data) > MAX_MARKER_BYTES:
        raise TooLarge(f"{len(data)} bytes of markers are over the limit of {MAX_MARKER_BYTES}")


def _check_markers(count: int) -> None:
    if count > MAX_OBSTACLES + 1:  # One may be a DELETEALL.
        check_count(count)


def obstacles_of(
    array: Any, known: list[Any], unknown_radius: float, vertical: Callable[[str], Vector]
) -> tuple[list[Detection], list[Hashable]]:
    """The obstacles that a MarkerArray leaves in place, and which of the `known` it replaces.

    A key is the marker's namespace and id, and the index of the point within a list. A mesh has
    no size, and gets `unknown_radius`. `vertical` gives the direction that is up in a frame.
    """
    vertical = functools.cache(vertical)
    _check_markers(sum(len(each.points) if each.type in _LISTS else 1 for each in array.markers))
    latest: dict[tuple[str, int], list[Detection]] = {}
    cleared: set[str] = set()
    for marker in array.markers:
        if marker.action == Marker.DELETEALL:
            cleared.add(marker.ns)
            latest = {name: v for name, v in latest.items() if marker.ns not in ("", name[0])}
        elif marker.action == Marker.DELETE or _is_drawing(marker):
            latest[marker.ns, marker.id] = []
        else:
            radius = _radius(marker, vertical(marker.header.frame_id), unknown_radius)
            latest[marker.ns, marker.id] = _discs(marker, radius)
    gone = [key for key in known if key[:2] in latest or key[0] in cleared or "" in cleared]
    return [detection for detections in latest.values() for detection in detections], gone


def _is_drawing(marker: Any) -> bool:
    """Labels, lines and velocity arrows are no bodies."""
    return marker.type in _DRAWINGS or (marker.type == Marker.ARROW and len(marker.points) > 0)


def _radius(marker: Any, vertical: Vector, unknown: float) -> float:
    """Of the disc around the body as seen from above, however the body is turned."""
    if marker.type == Marker.POINTS:  # They face the viewer, and have no depth.
        reach, up = _box, (0.0, 0.0, 1.0)
    elif marker.type in _REACH:
        reach, up = _REACH[marker.type], _turned_back(vertical, marker.pose.orientation)
    else:
        return unknown
    scale = marker.scale
    if not (scale.x >= 0 and scale.y >= 0 and math.isfinite(scale.z + sum(up))):
        return math.nan
    return reach((scale.x / 2, scale.y / 2, abs(scale.z) / 2), up)


def _turned_back(vector: Vector, q: Any) -> Vector:
    """In the axes of a body with that orientation. A quaternion of all zeros is no rotation."""
    (a, b, c), x, y, z, w = vector, q.x, q.y, q.z, q.w
    s = 2 / ((x * x + y * y + z * z + w * w) or 1.0)
    u, v, t = s * (b * z - c * y), s * (c * x - a * z), s * (a * y - b * x)
    return a + w * u + v * z - t * y, b + w * v + t * x - u * z, c + w * t + u * y - v * x


def _box(half: Vector, up: Vector) -> float:
    """All corners are as far from the centre, so the one nearest its height reaches furthest."""
    x, y, z = (size * part for size, part in zip(half, up, strict=True))
    height = min(abs(x + y + z), abs(x + y - z), abs(x - y + z), abs(x - y - z))
    return _level_part(math.hypot(*half), height)


def _cylinder(half: Vector, up: Vector) -> float:
    """Likewise for the points of the rim. An oval one counts as round."""
    radius, length = max(half[:2]), half[2]
    height = max(length * abs(up[2]) - radius * math.hypot(up[0], up[1]), 0.0)
    return _level_part(math.hypot(radius, length), height)


def _ellipsoid(half: Vector, up: Vector) -> float:
    """Its outline is an ellipse, with known sum and product of the squares of the half axes."""
    (a, b, c), (u, v, w) = ([part * part for part in vector] for vector in (half, up))
    mean, product = (a * (v + w) + b * (u + w) + c * (u + v)) / 2, u * b * c + v * a * c + w * a * b
    return math.sqrt(mean + math.sqrt(max(mean * mean - product, 0.0)))


def _level_part(distance: float, height: float) -> float:
    return math.sqrt(max((distance - height) * (distance + height), 0.0))


_REACH = {
    Marker.ARROW: _ellipsoid,  # also the type of a marker whose sender set none
    Marker.CUBE: _box,
    Marker.CUBE_LIST: _box,
    Marker.CYLINDER: _cylinder,
    Marker.SPHERE: _ellipsoid,
    Marker.SPHERE_LIST: _ellipsoid,
}


def _discs(marker: Any, radius: float) -> list[Detection]:
    """One for each of the marker's bodies."""
    at = marker.pose.position
    positions = [(at.x, at.y, at.z)]
    if marker.type in _LISTS:
        points = np.array([(p.x, p.y, p.z, 1.0) for p in marker.points]).reshape(-1, 4)
        positions = (points @ matrix_of(at, marker.pose.orientation)[:3].T).tolist()
    frame, stamp = marker.header.frame_id, seconds(marker.header.stamp)
    lifetime = seconds(marker.lifetime)
    return [
        Detection((marker.ns, marker.id, index), frame, stamp, position, radius, None, lifetime)
        for index, position in enumerate(positions)
    ]
