"""What Nav2's parameters say about the robot, in this planner's terms.

Nothing that protects the robot may be dropped in silence. What is not understood is taken
conservatively and named by `unfollowed`, or else refused.
"""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import yaml

from rfho_planner.common.schema import InputError
from rfho_planner.common.yaml_nodes import value_in
from rfho_planner.ros.nav2.migration.controllers import controllers_of, path_headings
from rfho_planner.ros.nav2.migration.costmaps import inputs_of, unfollowed_in_costmaps, zones_of
from rfho_planner.ros.nav2.migration.groups import Found, Stack, Taken
from rfho_planner.ros.nav2.migration.limits import other_speeds, vehicle_of
from rfho_planner.ros.nav2.options import SERVER, padded
from rfho_planner.ros.nav2.smoother import Smoother
from rfho_planner.ros.parameter_files import has_section, parameters_of

SMOOTHER = "velocity_smoother"
_CHECKERS = {
    "goal_checker": {
        "xy_goal_tolerance": "goal.tolerance",
        "yaw_goal_tolerance": "goal.yaw_tolerance",
        "trans_stopped_velocity": "goal.speed_tolerance",
    },
    "progress_checker": {
        "required_movement_radius": "nav2.required_movement_radius",
        "required_movement_angle": "nav2.required_movement_angle",
        "movement_time_allowance": "nav2.movement_time_allowance",
    },
}
_KNOWN_CHECKER = re.compile("|(Simple|Pose)ProgressChecker|(Simple|Stopped|Position)GoalChecker")


def smoother_of(nav2: Mapping[str, Any], namespace: str, started: bool) -> Smoother:
    """navigation_launch.py has `started` one even if the file has no word of it."""
    if not (started or has_section(nav2, SMOOTHER)):
        return Smoother({})
    try:
        return Smoother.from_parameters(parameters_of(nav2, SMOOTHER, namespace))
    except InputError as error:
        raise InputError(f"{SMOOTHER}: {error}") from None


def robot_of(
    nav2: Mapping[str, Any], namespace: str, smoother: Smoother, own: Mapping[str, Any]
) -> dict[str, Taken]:
    """`own` holds what the user has set, and will override. Raises with all that is refused."""
    stack = Stack.of(nav2, namespace, own)
    if not has_section(nav2, SERVER):
        raise InputError(f"has no section for {SERVER}")
    readers = _size, _frames, _checkers, _topics, path_headings, inputs_of, zones_of
    parts = [vehicle_of(stack, smoother), other_speeds(stack), *(read(stack) for read in readers)]
    taken: dict[str, Taken] = {}
    refusals = []
    for part in parts:
        try:
            taken.update(part)
        except InputError as error:
            refusals.append(str(error))
    if refusals:
        raise InputError("\n".join(refusals))
    return taken


def report(
    nav2: Mapping[str, Any], namespace: str, taken: Mapping[str, Taken], own: Mapping[str, Any]
) -> tuple[list[str], list[str]]:
    """A line for each value with its source, and one for each thing that is not as in Nav2."""
    lines = []
    for name, (value, source) in sorted(taken.items()):
        shown = f"{value:g}" if isinstance(value, float) else value
        note = f", but you set {own[name]}" if name in own else ""
        lines.append(f"{name} = {shown} ({source}){note}")
    return lines, list(_unfollowed(Stack.of(nav2, namespace, own), {**taken, **own}))


def _unfollowed(stack: Stack, values: Mapping[str, Any]) -> Iterator[str]:
    for index, controller in enumerate(controllers_of(stack.server).values()):
        if index:
            yield f"{controller.name} is replaced too, and at most its top speed is kept"
        elif not controller.known:
            yield f"{controller.name} is the unknown {controller.plugin}; check its limits"
    if values["vehicle.model"] == "omnidirectional" and "vehicle.max_speed" not in stack.own:
        yield "vehicle.max_speed holds in every direction, so it is that of the slowest"
    for name in "vehicle.max_accel", "vehicle.max_yaw_accel":
        if name not in values:
            yield f"{name} is nowhere in the file, so the planner's default holds"
    for kind in _CHECKERS:
        for index, checker in enumerate(stack.server.named(f"{kind}_plugins", kind)):
            if index:
                yield f"{checker.name} is not used, even by a goal that asks for it"
            elif not _KNOWN_CHECKER.fullmatch(checker.plugin):
                yield f"{checker.name} is the unknown {checker.plugin}; check its tolerances"
    yield from unfollowed_in_costmaps(stack)


def _size(stack: Stack) -> Found:
    """The footprint, which as in Nav2 counts before the radius, unless the user gives a size."""
    if stack.local.values.get("subscribe_to_stamped_footprint") is True:
        yield "nav2.stamped_footprint", stack.local.take("subscribe_to_stamped_footprint")
    if (padding := stack.local.number("footprint_padding", 0.0)).value > 0:
        yield "nav2.footprint_padding", padding
    if stack.own.keys() & {"vehicle.radius", "vehicle.footprint"}:
        return
    for costmap in stack.local, stack.whole:
        room = costmap.number("footprint_padding", 0.0).value
        if corners := _corners(footprint := costmap.take("footprint")):
            yield "vehicle.footprint", Taken(json.dumps(padded(corners, room)), footprint.source)
            return
        if "robot_radius" in costmap.values:
            radius, source = costmap.number("robot_radius")
            yield "vehicle.radius", Taken(radius + room, source)
            return
    raise InputError(
        "local_costmap: it has no footprint and no robot_radius. "
        "Set vehicle.footprint or vehicle.radius in the planner's parameters"
    )


def _corners(footprint: Taken) -> list[tuple[float, float]]:
    text = footprint.value
    try:
        rows = (value_in(text) if isinstance(text, str) else text) or []
        corners = [(float(x), float(y)) for x, y in rows]
        if len(corners) not in (1, 2) and all(math.isfinite(x + y) for x, y in corners):
            return corners
    except (TypeError, ValueError, yaml.YAMLError):
        pass
    raise InputError(
        f"{footprint.source}: expected three or more [x, y], got {text!r}. If a launch file fills "
        "that in, set vehicle.footprint in the planner's parameters"
    )


def _frames(stack: Stack) -> Found:
    for name, key in ("odom_frame", "global_frame"), ("base_frame", "robot_base_frame"):
        if key in stack.local.values and name not in stack.own:
            frame, source = stack.local.take(key)
            if not isinstance(frame, str) or set(frame) & set("<>$ "):
                raise InputError(
                    f"{source}: expected the name of a frame, got {frame!r}. If a launch file "
                    f"fills that in, set {name} in the planner's parameters"
                )
            yield name, Taken(frame, source)
    mapped = stack.whole.values.get("global_frame", "map")
    if stack.local.values.get("global_frame") == mapped != "odom":  # That frame jumps.
        yield "odom_frame", Taken("odom", f"not local_costmap.global_frame, which is {mapped}")


def _checkers(stack: Stack) -> Found:
    for kind, names in _CHECKERS.items():
        only = stack.server.values.get(f"{kind}_plugin", kind)
        for checker in stack.server.named(f"{kind}_plugins", only)[:1]:
            if checker.plugin == "PoseProgressChecker":
                checker.values.setdefault("required_movement_angle", 0.5)
            elif checker.plugin == "SimpleProgressChecker":
                checker.values.pop("required_movement_angle", None)
            for key in names.keys() & checker.values.keys():
                value, source = checker.number(key)
                is_angle = "yaw" in key or "angle" in key
                yield names[key], Taken(min(value, math.pi) if is_angle else value, source)
            if checker.plugin == "PositionGoalChecker":
                yield "goal.use_yaw", Taken(False, checker.take("plugin").source)


def _topics(stack: Stack) -> Found:
    """Nav2's stock tree reads /odom, whatever the namespace; its controller does not."""
    named = [(stack.server, key) for key in ("odom_topic", "speed_limit_topic")]
    if stack.navigator.values.get("odom_topic") != "/odom":
        named.insert(0, (stack.navigator, "odom_topic"))
    for group, key in named:
        if key in group.values and key not in stack.own:
            yield key, group.topic(key)
