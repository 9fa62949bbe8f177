"""ROS parameter files, which ROS itself passes over in silence if they name the wrong node."""

from __future__ import annotations

import difflib
import itertools
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from rfho_planner.common.aliases import is_merge
from rfho_planner.common.schema import InputError
from rfho_planner.common.yaml_nodes import read_nodes

MISSPELT = 0.85  # the likeness, as difflib measures it, from which a name is taken for a slip

_ROS_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)[eE][+-]?\d+|[+-]\.\d+")
_WILDCARDS = {"*": r"/\w+", "**": r"(/\w+)*"}

Section = tuple[str, dict[str, Any]]


class _Constructor(yaml.constructor.SafeConstructor):
    """ROS has no dates, and = is text to it."""

    yaml_constructors = yaml.constructor.SafeConstructor.yaml_constructors | dict.fromkeys(
        ("tag:yaml.org,2002:timestamp", "tag:yaml.org,2002:value"),
        yaml.constructor.SafeConstructor.construct_yaml_str,
    )


def read_parameters(path: Path) -> dict[str, Any]:
    """The contents of a ROS parameter file.

    ROS joins a section that is given twice, and so does this. Nav2's launch files keep only the
    last, so that holds in a file with a controller_server.
    """
    root = read_nodes(path, yaml.SafeLoader)
    try:
        joined, document = map(_Constructor().construct_document, (_joined(root), root))
    except yaml.MarkedYAMLError as error:
        line = f":{error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: not valid YAML: {error.problem}") from None
    except (ValueError, KeyError) as error:  # as from !!int x, or !!bool x
        raise InputError(f"{path}: not valid YAML: a value is not of its type: {error}") from None
    if not isinstance(joined, dict) or not any(sections(joined)):
        raise InputError(f"{path}: expected node names, each with its ros__parameters")
    return dict(document if has_section(document, "controller_server") else joined)


def sections(document: Mapping[str, Any], prefix: str = "") -> Iterator[Section]:
    """The full name and the parameters of each node or pattern that the file lists."""
    for key, value in document.items():
        name = f"{prefix}/{str(key).strip('/')}"
        if isinstance(value, dict):
            if isinstance(values := value.get("ros__parameters"), dict):
                yield name, values
            yield from sections({k: v for k, v in value.items() if k != "ros__parameters"}, name)


def has_section(document: Mapping[str, Any], node: str) -> bool:
    """Whether the file names the node, in any namespace."""
    return any(_leaf(name) == node for name, _ in sections(document))


def sections_for(document: Mapping[str, Any], node: str, namespace: str = "") -> list[Section]:
    """Those that apply to the node, the more general first.

    As in Nav2's launch files, a file that is written for one namespace or none serves in another.
    """
    full = "/" + "/".join(part for part in f"{namespace}/{node}".split("/") if part)
    every = list(sections(document))
    general = [s for s in every if _leaf(s[0]) in _WILDCARDS and _matches(s[0], full)]
    named = [section for section in every if _leaf(section[0]) == _leaf(node)]
    own = [s for s in named if _matches(s[0], full)] or [s for s in named if s[0] == f"/{node}"]
    return [*general, *own] or (named if len(named) == 1 else [])


def parameters_of(document: Mapping[str, Any], node: str, namespace: str = "") -> dict[str, Any]:
    """What a parameter file sets for the node, by dotted name."""
    found = sections_for(document, node, namespace)
    return {name: value for _, section in found for name, value in _flattened(section)}


def required_parameters(document: Mapping[str, Any], node: str, namespace: str) -> dict[str, Any]:
    """The same, from a file that was given for this very node. Raises if it misses the node."""
    found = [name for name, _ in sections_for(document, node, namespace)]
    if not found or (node not in map(_leaf, found) and _misspelt(document, node)):
        raise InputError(_missed(document, node))
    values = parameters_of(document, node, namespace)
    for name in (name for name, value in values.items() if value is None):
        raise InputError(f"{name}: has no value")
    if isinstance(corners := values.get("vehicle.footprint"), list):  # ROS has no list of lists.
        values["vehicle.footprint"] = json.dumps(_numbers_in(corners), default=str)
    return {name: value for name, value in values.items() if value != []}  # launch cannot type []


def check_command_line(arguments: Sequence[str], node: str) -> None:
    """Raise if a --params-file that is meant for the node, given by its full name, misses it."""
    paths = [path for flag, path in itertools.pairwise(arguments) if flag == "--params-file"]
    missed = []
    for path in paths:
        try:
            document = read_parameters(Path(path))
        except InputError:  # ROS has read it, and takes tags that PyYAML does not.
            continue
        names = [name for name, _ in sections(document)]
        found = [_leaf(name) for name in names if _matches(name, node)]
        complaint = f"{path}: {_missed(document, node)}"
        meant = f"/{_leaf(node)}" in names or _misspelt(document, _leaf(node))
        if meant and _leaf(node) not in found:
            raise InputError(complaint)
        missed += [] if found else [complaint]
    if paths and len(missed) == len(paths):
        raise InputError(missed[0])


def is_topic(name: str) -> bool:
    """Whether a key, such as `scan_topic`, is for a remapping and no parameter of the node."""
    return name.endswith("_topic")


def without_topics(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if not is_topic(name)}


def as_ros_reads(value: Any) -> Any:
    """1e-3 and -.5 are numbers to ROS, but text to PyYAML."""
    return float(value) if isinstance(value, str) and _ROS_NUMBER.fullmatch(value) else value


def _numbers_in(value: Any) -> Any:
    return list(map(_numbers_in, value)) if isinstance(value, list) else as_ros_reads(value)


def _joined(node: Any) -> Any:
    """With each section that is given twice made one. Of a value given twice, the last holds."""
    if not isinstance(node, yaml.MappingNode):
        return node
    pairs: dict[object, tuple[Any, Any]] = {}
    for key, value in node.value:
        name = key.value if isinstance(key, yaml.ScalarNode) and not is_merge(key) else id(key)
        _, earlier = pairs.get(name, (None, None))
        if isinstance(earlier, yaml.MappingNode) and isinstance(value, yaml.MappingNode):
            value = yaml.MappingNode(value.tag, earlier.value + value.value)
        pairs[name] = key, value
    return yaml.MappingNode(node.tag, [(key, _joined(value)) for key, value in pairs.values()])


def _misspelt(document: Mapping[str, Any], node: str) -> bool:
    others = {_leaf(name) for name, _ in sections(document)} - {node}
    slips = (name for name in others if not name.startswith(f"{node}_"))
    return bool(difflib.get_close_matches(node, slips, cutoff=MISSPELT))


def _missed(document: Mapping[str, Any], node: str) -> str:
    names = ", ".join(name for name, _ in sections(document))
    return f"has no section for {node}, only for {names}; name it '/**/{_leaf(node)}'"


def _leaf(name: str) -> str:
    return name.rpartition("/")[2]


def _matches(pattern: str, node: str) -> bool:
    parts = (_WILDCARDS.get(part, f"/{re.escape(part)}") for part in pattern[1:].split("/"))
    return re.fullmatch("".join(parts), node) is not None


def _flattened(section: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in section.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", as_ros_reads(value)
