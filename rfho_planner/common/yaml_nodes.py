"""A YAML file as nodes, for scenarios and for ROS's parameter files. It needs only PyYAML."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import yaml

from rfho_planner.common.aliases import check_depth, check_expansion
from rfho_planner.common.collector import collector_paused
from rfho_planner.common.files import MEGABYTE, read_text
from rfho_planner.common.schema import InputError

MAX_YAML_BYTES = 10 * MEGABYTE


def read_nodes(path: Path, loader: Any) -> Any:
    """The file's root node, as that PyYAML loader composes it. A refusal names the line."""
    text = read_text(path, MAX_YAML_BYTES)
    try:
        node = _composed(text, loader)
    except yaml.MarkedYAMLError as error:
        line = (error.problem_mark.line if error.problem_mark else 0) + 1
        tabbed = "".join(text.split("\n")[line - 1 : line]).lstrip(" ").startswith("\t")
        cause = "indent with spaces, not tabs" if tabbed else f"not valid YAML: {error.problem}"
        if error.context_mark and error.context_mark.line + 1 != line and not tabbed:
            cause += f", in what begins on line {error.context_mark.line + 1}"
        raise InputError(f"{path}:{line}: {cause}") from None
    except yaml.YAMLError as error:
        raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    if node is None:
        raise InputError(f"{path}: is empty")
    return node


def value_in(text: str) -> Any:
    """`yaml.safe_load` within the limits, for YAML in a parameter. Also raises ValueError."""
    node = _composed(text, yaml.SafeLoader)
    return None if node is None else yaml.constructor.SafeConstructor().construct_document(node)


def _composed(text: str, loader: Any) -> Any:
    check_depth(text, loader)
    with collector_paused():
        node = yaml.compose(text, loader)
    if node is not None and "&" in text:
        check_expansion(node)
    return node
