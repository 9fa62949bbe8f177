"""The calls as standard ROS messages, for other programs to show. A replay does not read them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_typestore

from rfho_planner.inputs.fault import level_of
from rfho_planner.inputs.localisation import MAP_FRAME
from rfho_planner.recording.ring import Call

TYPES = get_typestore(Stores.ROS2_HUMBLE)
_BLANK = {"string": "", "bool": False, "float32": 0.0, "float64": 0.0}
_LATEST = 2**31 - 1  # s


def message(kind: str, values: Mapping[str, Any]) -> Any:
    """One of that type, from nested mappings. What they leave out is zero or empty."""

    def field(form: Any, value: Any) -> Any:
        nodetype, inner = form
        if nodetype == Nodetype.NAME:
            return message(inner, value or {})
        if nodetype == Nodetype.BASE:
            return _BLANK.get(inner[0], 0) if value is None else value
        (nodetype, item), length = inner
        if nodetype == Nodetype.NAME:
            return [message(item, each) for each in value or ()]
        return np.zeros(length, item[0]) if value is None else np.asarray(value, item[0]).ravel()

    fields = TYPES.fielddefs[kind][1]
    return TYPES.types[kind](**{name: field(form, values.get(name)) for name, form in fields})


def header(frame: str, stamp: float) -> dict[str, Any]:
    sec, nanosec = divmod(nanoseconds(stamp), 10**9)
    name = "map" if frame == MAP_FRAME else frame
    return {"frame_id": name, "stamp": {"sec": sec, "nanosec": nanosec}}


def nanoseconds(time: float) -> int:
    return round(min(time, _LATEST) * 1e9) if time > 0 else 0


def pose(x: float, y: float, yaw: float) -> dict[str, Any]:
    half = yaw / 2 if math.isfinite(yaw) else math.nan
    return {"position": {"x": x, "y": y}, "orientation": {"z": math.sin(half), "w": math.cos(half)}}


def twist(forward: float, left: float, yaw_rate: float) -> dict[str, Any]:
    return {"linear": {"x": forward, "y": left}, "angular": {"z": yaw_rate}}


def transform(parent: str, child: str, stamp: float, place: Sequence[float]) -> dict[str, Any]:
    """A TFMessage, for x, y, yaw or x, y, z, roll, pitch, yaw."""
    x, y, z, *angles = place if len(place) == 6 else (*place[:2], 0.0, 0.0, 0.0, place[2])
    (cr, cp, cy), (sr, sp, sy) = np.cos(np.multiply(angles, 0.5)), np.sin(np.multiply(angles, 0.5))
    rotation = {
        "x": sr * cp * cy - cr * sp * sy,
        "y": cr * sp * cy + sr * cp * sy,
        "z": cr * cp * sy - sr * sp * cy,
        "w": cr * cp * cy + sr * sp * sy,
    }
    parts = {"translation": {"x": x, "y": y, "z": z}, "rotation": rotation}
    one = {"header": header(parent, stamp), "child_frame_id": child, "transform": parts}
    return {"transforms": [one]}


def cloud(frame: str, stamp: float, points: Any) -> dict[str, Any]:
    fields = [{"name": n, "offset": 4 * k, "datatype": 7, "count": 1} for k, n in enumerate("xyz")]
    layout = {"height": 1, "width": len(points), "point_step": 12, "row_step": 12 * len(points)}
    data = np.frombuffer(np.asarray(points, "<f4").tobytes(), np.uint8)
    return {"header": header(frame, stamp), "fields": fields, "data": data, **layout}


class Views:
    """`of` yields the topic, the type and the fields of each message that shows a call."""

    def __init__(self, parameters: Mapping[str, Any]) -> None:
        self._odom, self._base = parameters["odom_frame"], parameters["base_frame"]
        self._last: dict[str, object] = {}

    def of(self, call: Call, now: float) -> Iterator[tuple[str, str, dict[str, Any]]]:
        name, given, named = call
        frame = named.get("frame") or self._odom
        match name, given:
            case "odometry", (stamp, at, moving):
                motion = {"pose": {"pose": pose(*at)}, "twist": {"twist": twist(*moving)}}
                child = named.get("child") or self._base
                frames = {"header": header(frame, stamp), "child_frame_id": child}
                yield "/odom", "nav_msgs/msg/Odometry", frames | motion
                yield from self._tf(self._odom, self._base, stamp, at)
            case "scan", (stamp, laser, mount, first, step, least, most, ranges, interval):
                keys = "angle_min", "angle_max", "angle_increment", "range_min", "range_max"
                last = first + step * (len(ranges) - 1)
                sweep = np.array([first, last, step, least, most, interval], np.float32)
                values = dict(zip((*keys, "time_increment"), sweep, strict=True))
                values |= {"header": header(laser or self._base, stamp), "ranges": ranges}
                yield "/scan", "sensor_msgs/msg/LaserScan", values
                yield from self._tf(self._base, laser, stamp, mount)
            case "points", (stamp, source, mount, points):
                yield "/points", "sensor_msgs/msg/PointCloud2", cloud(source, stamp, points)
                yield from self._tf(self._base, source, stamp, mount)
            case "localise", (stamp, at):
                yield from self._tf(self._odom, "map", stamp, at)
            case "lookup", (target, source, 0, rows, stamp):
                riding = target == self._base  # which is a mount only if it is static
                if source != self._base and riding == (not stamp):
                    yield from self._tf(target, source, stamp or now, _place(rows))
            case "map", (grid, layer):
                yield _topic_of(layer), "nav_msgs/msg/OccupancyGrid", _grid(grid, frame, now)
            case "go_to", (x, y, yaw):
                goal = {"header": header(frame, now), "pose": pose(x, y, yaw or 0.0)}
                yield "/goal_pose", "geometry_msgs/msg/PoseStamped", goal
            case "follow", (rows,):
                poses = [{"header": header(frame, now), "pose": pose(*row)} for row in rows]
                yield "/path", "nav_msgs/msg/Path", {"header": header(frame, now), "poses": poses}
            case "said", (command, *report):
                if command:
                    yield "/cmd_vel", "geometry_msgs/msg/Twist", twist(*command)
                if self._is_new("report", report):
                    array = {"header": header("", now), "status": [_status(*report)]}
                    yield "/diagnostics", "diagnostic_msgs/msg/DiagnosticArray", array

    def _tf(
        self, parent: str, child: str, stamp: float, place: Sequence[float] | None
    ) -> Iterator[tuple[str, str, dict[str, Any]]]:
        if place is not None and child not in ("", parent) and self._is_new(f"/{child}", stamp):
            yield "/tf", "tf2_msgs/msg/TFMessage", transform(parent, child, stamp, place)

    def _is_new(self, key: str, value: object) -> bool:
        new, self._last[key] = self._last.get(key) != value, value
        return new


def _place(rows: bytes) -> list[float]:
    m = np.frombuffer(rows).reshape(4, 4)
    pitch = math.atan2(-m[2, 0], math.hypot(m[0, 0], m[1, 0]))
    return [*m[:3, 3], math.atan2(m[2, 1], m[2, 2]), pitch, math.atan2(m[1, 0], m[0, 0])]


def _topic_of(layer: str) -> str:
    return f"/{layer}" if layer in ("map", "costmap") else "/masks"


def _grid(grid: Mapping[str, Any], frame: str, now: float) -> dict[str, Any]:
    height, width = grid["blocked"].shape
    info = {"resolution": grid["resolution"], "width": width, "height": height}
    cells = grid["blocked"].astype(np.int8) * np.int8(100)
    return {
        "header": header(frame, now),
        "info": info | {"origin": pose(*grid["origin"])},
        "data": cells,
    }


def _status(state: str, reason: str, cause: str, verdict: str, stops: int) -> dict[str, Any]:
    pairs = {"state": state, "reason": reason, "cause": cause, "verdict": verdict}
    values = [{"key": k, "value": v} for k, v in (pairs | {"monitor_stops": str(stops)}).items()]
    text = f"{state}: {reason}" if reason else state
    return {"level": level_of(state, cause), "name": "planner", "message": text, "values": values}
