"""Turns a working Nav2 configuration into one that drives through this node."""

from __future__ import annotations

import copy
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import yaml

from rfho_planner.common.schema import InputError
from rfho_planner.pilot.config import Config
from rfho_planner.ros.nav2.options import Options
from rfho_planner.scenarios.files import MEGABYTE, read_text

NODE = "rfho_planner"
STARTUP_MS = 300_000  # for which bt_navigator waits for the action: the first start compiles

_STOCK_TREES = {
    "default_nav_to_pose_bt_xml": "navigate_to_pose_w_replanning_and_recovery.xml",
    "default_nav_through_poses_bt_xml": "navigate_through_poses_w_replanning_and_recovery.xml",
}
_SMOOTHER_DEFAULTS = {
    "max_velocity": [0.5, 0.0, 2.5],
    "min_velocity": [-0.5, 0.0, -2.5],
    "max_accel": [2.5, 0.0, 3.2],
    "max_decel": [-2.5, 0.0, -3.2],
}
_EXPONENT = re.compile(r"[+-]?\d+\.?\d*[eE][+-]?\d+")  # a number to ROS, but text to PyYAML
_AXES = {"x": 0, "y": 1, "yaw": -1}


def read_parameters(path: Path) -> dict[str, Any]:
    """The contents of a ROS parameter file."""
    try:
        document = yaml.safe_load(read_text(path, 10 * MEGABYTE))
    except yaml.YAMLError as error:
        raise InputError(f"{path}: is not YAML: {error}") from None
    if not isinstance(document, dict):
        raise InputError(f"{path}: expected node names, each with its ros__parameters")
    return document


def parameters_of(document: Mapping[str, Any], node: str) -> dict[str, Any]:
    """What a parameter file sets for the node, in any namespace, by dotted name."""
    sections = [*_sections(document, "**"), *_sections(document, "*"), *_sections(document, node)]
    return {name: value for section in sections for name, value in _flattened(section)}


def switched(
    nav2: Mapping[str, Any], planner: Mapping[str, Any], stock_trees: Path, folder: Path
) -> dict[str, Any]:
    """A copy of Nav2's parameter file, with copies of its behaviour trees written to `folder`.

    `planner` holds this node's parameters.
    """
    check_smoother(nav2, Config.from_keys(planner))
    options = Options.among(planner)
    document = copy.deepcopy(dict(nav2))
    navigators = list(_sections(document, "bt_navigator"))
    if not navigators:
        raise InputError("Nav2's parameters have no section for bt_navigator")
    for index, navigator in enumerate(navigators):
        navigator["wait_for_service_timeout"] = STARTUP_MS
        for key, stock in _STOCK_TREES.items():
            tree = switched_tree(Path(navigator.get(key) or stock_trees / stock), options)
            navigator[key] = str(folder / f"{index}_{key}.xml")
            tree.write(navigator[key], encoding="utf-8")
    return document


def switched_tree(path: Path, options: Options) -> ElementTree.ElementTree:
    """The tree with FollowPath sent to this node, whose scans go when the local costmap does."""
    try:
        root = ElementTree.fromstring(read_text(path, 10 * MEGABYTE))
    except ElementTree.ParseError as error:
        raise InputError(f"{path}: is not a behaviour tree: {error}") from None
    for include in root.iter("include"):
        if "ros_pkg" not in include.attrib:
            include.set("path", str(path.resolve().parent / include.get("path", "")))
    nodes = [node for tree in root.iter("BehaviorTree") for node in tree.iter()]
    if not any(_kind(node) == "FollowPath" for node in nodes):
        raise InputError(f"{path}: has no FollowPath node, so it would not use {NODE}")
    timeout = str(round(1000 * options.server_timeout))
    for node in nodes:
        if _kind(node) in ("FollowPath", "CancelControl"):
            node.attrib.update(server_name=options.action_name, server_timeout=timeout)
        if _kind(node) == "ClearEntireCostmap" and "local" in node.get("service_name", ""):
            ours = {"service_name": f"{NODE}/clear_scans", "server_timeout": timeout}
            theirs = copy.deepcopy(node)
            node.clear()
            node.tag = "Sequence"
            node.extend([theirs, ElementTree.Element("ClearEntireCostmap", ours)])
    return ElementTree.ElementTree(root)


def check_smoother(nav2: Mapping[str, Any], config: Config) -> None:
    """Refuse a velocity smoother that would clip a command, and so bend a checked curve."""
    if not any(True for _ in _sections(nav2, "velocity_smoother")):
        return
    smoother = _SMOOTHER_DEFAULTS | parameters_of(nav2, "velocity_smoother")
    short = [
        f"{key} for {axis} is {smoother[key][_AXES[axis]]:g} and must reach {value:g}"
        for axis, needs in _needs(config).items()
        for key, value in zip(_SMOOTHER_DEFAULTS, needs, strict=True)
        if abs(smoother[key][_AXES[axis]]) < abs(value)
    ]
    if short:
        raise InputError(
            f"Nav2's velocity_smoother would cut the planner's commands: {'; '.join(short)}. "
            "Widen it, or lower the limits under `vehicle`"
        )


def _needs(config: Config) -> dict[str, tuple[float, float, float, float]]:
    """By axis, the limits that commands can reach, in the order of `_SMOOTHER_DEFAULTS`."""
    vehicle = config.vehicle
    rate, change = vehicle.turning[:2] if vehicle.steered else config.spin
    along = vehicle.max_speed, -vehicle.reverse_speed, vehicle.acceleration, -vehicle.acceleration
    return {"x": along, "yaw": (rate, -rate, change, -change)} | (
        {} if vehicle.steered else {"y": along}
    )


def _kind(node: ElementTree.Element) -> str:
    return node.get("ID", "") if node.tag == "Action" else node.tag


def _sections(document: Mapping[str, Any], node: str) -> Iterator[dict[str, Any]]:
    for key, value in document.items():
        if isinstance(value, dict) and "ros__parameters" not in value:
            yield from _sections(value, node)
        elif isinstance(value, dict) and str(key).rpartition("/")[2] == node:
            yield value["ros__parameters"] or {}


def _flattened(section: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in section.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", float(value) if _EXPONENT.fullmatch(str(value)) else value
