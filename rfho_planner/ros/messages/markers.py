"""What the planner thinks, drawn for RViz. Each namespace can be switched off there."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker, MarkerArray

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import DISC, VELOCITY, XY
from rfho_planner.common.polygons import placed
from rfho_planner.planning.plan import Plan
from rfho_planner.safety.people import PERSON
from rfho_planner.world.clearance import gaps_from

COLOURS = {
    "regions": (0.2, 0.7, 0.3, 0.6),
    "search": (1.0, 0.6, 0.1, 0.9),
    "relaxed": (0.6, 0.4, 0.9, 0.9),
    "trajectory": (0.1, 0.5, 1.0, 1.0),
    "obstacles": (0.9, 0.2, 0.2, 0.6),
    "predictions": (0.9, 0.2, 0.2, 0.9),
    "seen": (0.9, 0.35, 0.05, 0.9),
    "shadows": (0.8, 0.5, 1.0, 0.6),
    "limiting": (1.0, 0.85, 0.0, 1.0),
    "robot": (0.1, 0.5, 1.0, 0.9),
}
MOST_DISCS, MOST_HITS = (
    40,
    400,
)  # the nearest are drawn: markers are slow to build, and a map shows itself
PREDICTED = 2.0  # s of a track's travel that its line shows
LINE_SHARE = 0.06  # of the robot's radius, so that a 12 m/s vehicle's lines show at its scale
_ANGLES = np.linspace(0, math.tau, 17)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


def erased() -> Any:
    return MarkerArray(markers=[Marker(action=Marker.DELETEALL)])


def markers_of(plan: Plan, standing: Floats, hits: Floats, header: Any) -> Any:
    """The whole picture, replacing the last.

    `standing` holds the discs of reported obstacles that stand, and `hits` those that were seen.
    """
    record, horizon = plan.record, plan.horizon
    vehicle, here = horizon.vehicle, horizon.states[0, :2]
    width = max(LINE_SHARE * vehicle.radius, 0.01 * vehicle.max_speed)
    array = erased()

    def add(namespace: str, index: int, kind: int, points: Floats, size: float = width) -> Any:
        marker = Marker(header=header, ns=namespace, id=index, type=kind)
        marker.points = [Point(x=x, y=y) for x, y in points[:, :2].tolist()]
        marker.scale.x, colour = size, marker.color
        colour.r, colour.g, colour.b, colour.a = COLOURS[namespace]
        array.markers.append(marker)
        return marker

    polygons = record.regions.polygons() if record.regions is not None else []
    for index, polygon in enumerate(polygons):
        if len(polygon):
            add("regions", index, Marker.LINE_STRIP, np.vstack([polygon, polygon[:1]]), width / 2)
    for name, line in ("search", record.search), ("relaxed", record.relaxed):
        if line is not None:
            add(name, 0, Marker.LINE_STRIP, line.states)
    # The three lines mostly coincide, and at one height RViz would draw those two over this one.
    add("trajectory", 0, Marker.LINE_STRIP, horizon.states, 3 * width).pose.position.z = width
    corners = vehicle.body.corners
    ring = np.vstack([corners, corners[:1]]) if len(corners) else vehicle.radius * _CIRCLE
    yaw = horizon.states[0, 2] if vehicle.headed else 0.0
    add("robot", 0, Marker.LINE_STRIP, placed(ring, here[0], here[1], yaw), 2 * width)

    if len(hits):
        seen = add("seen", 0, Marker.POINTS, _nearest(hits, here, MOST_HITS), 2 * width)
        seen.scale.y = seen.scale.x
    if len(record.sight.shadows):
        hidden = add("shadows", 0, Marker.SPHERE_LIST, record.sight.shadows, 2 * PERSON)
        hidden.scale.y = hidden.scale.z = hidden.scale.x
    for x, y, radius in record.sight.person.tolist():
        add("limiting", 0, Marker.LINE_STRIP, radius * _CIRCLE + (x, y), 3 * width)
    tracks = _nearest(record.tracks, here)
    for index, (x, y, radius) in enumerate([*tracks[:, DISC], *_nearest(standing, here)]):
        marker = add("obstacles", index, Marker.CYLINDER, np.empty((0, 2)), 2 * float(radius))
        marker.pose.position.x, marker.pose.position.y = float(x), float(y)
        marker.scale.y, marker.scale.z = marker.scale.x, 2 * width
    if len(tracks):
        ends = tracks[:, XY] + tracks[:, VELOCITY] * PREDICTED
        add("predictions", 0, Marker.LINE_LIST, np.hstack([tracks[:, XY], ends]).reshape(-1, 2))
    return array


def _nearest(discs: Floats, point: Floats, most: int = MOST_DISCS) -> Floats:
    return discs[np.argsort(gaps_from(discs, point))[:most]]
