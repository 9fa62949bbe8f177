"""What a MarkerArray says about obstacles. NaN passes through, to be refused later."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
from visualization_msgs.msg import Marker

from rfho_planner.ros.reading import matrix_of, seconds
from rfho_planner.sensing.senses import Report
from rfho_planner.sensing.sightings import MAX_OBSTACLES
from rfho_planner.sensing.watchdog import TooLarge

MAX_MARKER_BYTES = 5_000_000  # room for the most obstacles, each as a marker of its own

_BOXES = (Marker.CUBE, Marker.CUBE_LIST, Marker.POINTS)
_LISTS = (Marker.SPHERE_LIST, Marker.CUBE_LIST, Marker.POINTS)
_DRAWINGS = (Marker.TEXT_VIEW_FACING, Marker.LINE_STRIP, Marker.LINE_LIST, Marker.TRIANGLE_LIST)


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
