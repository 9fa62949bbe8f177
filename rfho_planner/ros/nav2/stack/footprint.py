"""Follows the local costmap's footprint when that changes, as when a load is picked up."""

from __future__ import annotations

import json
import math
from typing import Any

import yaml
from geometry_msgs.msg import Polygon, PolygonStamped
from rcl_interfaces.msg import ParameterEvent
from rclpy.parameter import Parameter, parameter_value_to_python

from rfho_planner.common.arrays import table
from rfho_planner.common.schema import InputError
from rfho_planner.common.yaml_nodes import value_in
from rfho_planner.ros.nav2.host import Host
from rfho_planner.ros.nav2.options import SERVER, Options, padded
from rfho_planner.ros.topics.subscriptions import RELIABLE, Subscriptions
from rfho_planner.vehicles.body import corners_of

MAX_POINTS = 10_000
_COSTMAP = "/local_costmap/local_costmap"


class Footprint:
    """A change comes only once, on a topic or as a parameter, so this lasts as long as the node.

    `fault` says why the robot's size is not known, until the next change that can be followed.
    """

    def __init__(self, node: Host) -> None:
        options, subscriptions = Options.among(node.settings), Subscriptions(node)
        self.fault: InputError | None = None
        self._node, self._padding = node, options.footprint_padding
        self._is_round = not corners_of("footprint", node.settings["vehicle.footprint"])
        kind = PolygonStamped if options.stamped_footprint else Polygon
        subscriptions.add_lossless(kind, "footprint", self._on_polygon)
        if options.take_over or options.find_cmd_vel:
            subscriptions.add(ParameterEvent, "/parameter_events", self._on_event, RELIABLE)

    def _on_polygon(self, message: Any) -> None:
        points = getattr(message, "polygon", message).points
        self._change("footprint", [(point.x, point.y) for point in points])

    def _on_event(self, event: Any) -> None:
        node = event.node.removeprefix(self._node.get_namespace().rstrip("/"))
        for parameter in event.changed_parameters:
            if node == _COSTMAP:
                self._change(parameter.name, parameter_value_to_python(parameter.value))
            elif node == f"/{SERVER}" and "." in parameter.name:
                self._node.get_logger().warning(
                    f"{parameter.name} was changed in {SERVER}, which does not drive. "
                    "Set the planner's own"
                )

    def _change(self, name: str, value: Any) -> None:
        try:
            if not (size := self._size(name, value)):
                return
            parameters = [Parameter(f"vehicle.{key}", value=each) for key, each in size.items()]
            if not (result := self._node.set_parameters_atomically(parameters)).successful:
                raise InputError(result.reason)
            self.fault = self.fault if name == "footprint_padding" else None
        except (ValueError, TypeError, yaml.YAMLError) as error:
            self.fault = InputError(f"the robot's size has changed, but is not known: {error}")
        self._node.note_size()

    def _size(self, name: str, value: Any) -> dict[str, Any]:
        """As in Nav2, no corners are no change, and the radius counts only on a round robot."""
        if name == "footprint":
            given = (value_in(value) or []) if isinstance(value, str) else value
            rows = table("footprint", given, (2,), MAX_POINTS, "corners").round(6).tolist()
            return self._of_corners(padded(rows, self._padding)) if rows else {}
        if name == "robot_radius" and self._is_round:
            return {"footprint": "", "radius": value + self._padding}
        if name == "footprint_padding":
            more, self._padding, settings = value - self._padding, value, self._node.settings
            if corners := corners_of("footprint", settings["vehicle.footprint"]):
                return self._of_corners(padded(corners, more))
            return {"radius": settings["vehicle.radius"] + more}
        return {}

    def _of_corners(self, corners: list[list[float]]) -> dict[str, Any]:
        try:
            corners_of("footprint", corners)
        except InputError as error:
            self._node.get_logger().warning(f"Took the disc around the {error}")
            return {"footprint": "", "radius": max(math.hypot(*corner) for corner in corners)}
        return {"footprint": json.dumps(corners)}
