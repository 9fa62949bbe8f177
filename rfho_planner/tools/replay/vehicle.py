"""The parameters for a replay, from our parameter files, Nav2's, and `--set`."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from rfho_planner.common.files import checked_number
from rfho_planner.common.schema import InputError, unknown
from rfho_planner.pilot.config import KEYS, with_parameters
from rfho_planner.ros.nav2.migration.robot import robot_of, smoother_of
from rfho_planner.ros.nav2.migration.switch import NODE
from rfho_planner.ros.nav2.options import SERVER
from rfho_planner.ros.parameter_files import (
    has_section,
    is_topic,
    read_parameters,
    required_parameters,
)


def parameters_from(
    files: Iterable[Path], assignments: Iterable[tuple[str, str]]
) -> dict[str, Any]:
    """Ours override Nav2's, and `assignments` both. Nav2's also name topics, as `scan_topic`."""
    own: dict[str, Any] = {}
    stacks = {}
    for file in files:
        document = read_parameters(file)
        if has_section(document, SERVER):
            stacks[file] = document
            continue
        try:
            given = required_parameters(document, NODE, "")
            ours = {key: value for key, value in given.items() if "." in key or key in KEYS}
            checked = with_parameters({}, ours)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
        own |= {key: checked[key] for key in ours if key in KEYS}
    own |= {key: _value(key, text) for key, text in assignments}
    taken: dict[str, Any] = {}
    for file, nav2 in stacks.items():
        try:
            taken |= robot_of(nav2, "", smoother_of(nav2, "", started=False), own)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
    wanted = (key for key in taken if key in KEYS or is_topic(key))
    return {key: taken[key].value for key in wanted if key != "required_inputs"} | own


def _value(key: str, text: str) -> Any:
    if key not in KEYS:
        raise InputError(f"--set: {unknown('parameter', key, KEYS)}")
    spec, name = KEYS[key], f"--set {key}"
    if spec.kind is bool:
        return spec.check(name, {"true": True, "false": False}.get(text.lower(), text))
    return spec.check(name, text if spec.kind is str else checked_number(name, text, spec))
