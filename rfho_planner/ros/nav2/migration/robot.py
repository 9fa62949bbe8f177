"""What Nav2's parameters say about the robot, in this planner's terms.

Each function of `_READERS` yields some of the planner's parameters, or of nav2.launch.py's
arguments, with where each came from. To take more, add a row to a table or a function to the list.
"""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import yaml

from rfho_planner.common.schema import InputError
from rfho_planner.ros.nav2.migration.groups import Group, Taken
from rfho_planner.ros.nav2.migration.limits import limits_of
from rfho_planner.ros.nav2.smoother import Smoother
from rfho_planner.ros.parameter_files import parameters_of

SCAN_TIMEOUT = 0.4  # s, the planner's own; only a longer one is taken
_CHECKERS = {
    "goal_checker": {
        "xy_goal_tolerance": "goal.tolerance",
        "yaw_goal_tolerance": "goal.yaw_tolerance",
        "trans_stopped_velocity": "goal.speed_tolerance",
    },
    "progress_checker": {
        "required_movement_radius": "nav2.required_movement_radius",
        "movement_time_allowance": "nav2.movement_time_allowance",
    },
}


class _Stack(NamedTuple):
    server: Group
    navigator: Group
    local: Group
    whole: Group
    smoother: Smoother
    own: Mapping[str, Any]


Found = Iterator[tuple[str, Taken]]


def robot_of(
    nav2: Mapping[str, Any], namespace: str, smoother: Smoother, own: Mapping[str, Any]
) -> dict[str, Taken]:
    """`own` holds what the user has set, and will override; some values depend on it."""
    costmaps = "local_costmap/local_costmap", "global_costmap/global_costmap"
    server, navigator, local, whole = (
        Group(node.partition("/")[0], parameters_of(nav2, node, namespace))
        for node in ("controller_server", "bt_navigator", *costmaps)
    )
    stack = _Stack(server, navigator, local, whole, smoother, own)
    return {name: taken for reader in _READERS for name, taken in reader(stack)}


def _size(stack: _Stack) -> Found:
    """The footprint, which as in Nav2 counts before the radius, unless the user gives a radius."""
    for costmap in stack.local, stack.whole:
        corners = _corners(costmap.take("footprint"))
        if corners or "robot_radius" in costmap.values:
            padding = costmap.number("footprint_padding", 0.0).value
            if corners and "vehicle.radius" not in stack.own:
                padded = [
                    [round(v + padding * ((v > 0) - (v < 0)), 9) for v in xy] for xy in corners
                ]
                yield "vehicle.footprint", Taken(json.dumps(padded), f"{costmap.name}.footprint")
            elif not corners:
                radius, source = costmap.number("robot_radius")
                yield "vehicle.radius", Taken(radius + padding, source)
            return


def _corners(footprint: Taken) -> list[tuple[float, float]]:
    text = footprint.value
    try:
        rows = (yaml.safe_load(text) if isinstance(text, str) else text) or []
        corners = [(float(x), float(y)) for x, y in rows]
        if len(corners) not in (1, 2) and all(math.isfinite(x + y) for x, y in corners):
            return corners
    except (TypeError, ValueError, yaml.YAMLError):
        pass
    raise InputError(f"{footprint.source}: expected three or more [x, y], got {text!r}")


def _limits(stack: _Stack) -> Found:
    yield from limits_of(stack.server, stack.smoother, stack.own).items()


def _frames(stack: _Stack) -> Found:
    for name, key in ("odom_frame", "global_frame"), ("base_frame", "robot_base_frame"):
        if key in stack.local.values:
            yield name, stack.local.take(key)
    mapped = stack.whole.values.get("global_frame", "map")
    if stack.local.values.get("global_frame") == mapped != "odom":  # That frame jumps.
        yield "odom_frame", Taken("odom", f"not local_costmap.global_frame, which is {mapped}")


def _checkers(stack: _Stack) -> Found:
    for kind, names in _CHECKERS.items():
        only = stack.server.values.get(f"{kind}_plugin", kind)
        for checker in stack.server.listed(f"{kind}_plugins", only)[:1]:
            for key in names.keys() & checker.values.keys():
                value, source = checker.number(key)
                yield names[key], Taken(min(value, math.pi) if "yaw" in key else value, source)
            if str(checker.values.get("plugin")).endswith("PositionGoalChecker"):
                yield "goal.use_yaw", Taken(False, checker.take("plugin").source)


def _topics(stack: _Stack) -> Found:
    """Nav2's stock tree reads /odom, whatever the namespace; its controller does not."""
    if stack.navigator.values.get("odom_topic", "/odom") != "/odom":
        yield "odom_topic", _topic(stack.navigator, "odom_topic")
    for key in {"odom_topic", "speed_limit_topic"} & stack.server.values.keys():
        yield key, _topic(stack.server, key)
    for group in stack.whole, *stack.whole.listed("plugins", "static_layer"):
        if "map_topic" in group.values:
            yield "map_topic", _topic(group, "map_topic")
            return


def _sensors(stack: _Stack) -> Found:
    """The first laser is read directly. All else that Nav2 obeys comes through its costmap."""
    layers = stack.local.listed("plugins", "obstacle_layer")
    sources = [source for layer in layers for source in layer.listed("observation_sources")]
    marking = [source for source in sources if source.values.get("marking", True)]
    lasers = [each for each in marking if each.values.get("data_type", "LaserScan") == "LaserScan"]
    topics = {each.name: _topic(each, "topic", each.name.rpartition(".")[2]) for each in marking}
    needed = {}
    if lasers:
        yield "scan_topic", (scan := topics[lasers[0].name])
        topics = {name: topic for name, topic in topics.items() if topic.value != scan.value}
        needed["scan"] = lasers[0].name
        if (silence := lasers[0].number("expected_update_rate", 0.0)).value > SCAN_TIMEOUT:
            yield "timeout.scan", silence
    others = [
        group.name
        for group in layers + stack.local.listed("filters")
        if str(group.values.get("plugin")).endswith(("RangeSensorLayer", "KeepoutFilter"))
    ]
    for name in [*topics, *others][:1]:
        yield "costmap_topic", Taken("local_costmap/costmap", name)
        needed["costmap"] = name
    required = {name: why for name, why in needed.items() if f"{name}_topic" not in stack.own}
    if required:
        yield "required_inputs", Taken(" ".join(required), ", ".join(required.values()))


def _topic(group: Group, key: str, default: str = "") -> Taken:
    name, source = group.take(key, default)
    return Taken(str(name).removeprefix("<robot_namespace>/"), source)


_READERS = _size, _limits, _frames, _checkers, _topics, _sensors
