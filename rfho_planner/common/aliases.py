"""YAML's ways to repeat itself: aliases (`*name`) and merge keys (`<<`)."""

from __future__ import annotations

from typing import Any

import yaml

MAX_VALUES = 5_000_000  # about what the largest file could hold if it were written out
MAX_DEPTH = 100

Pair = tuple[Any, Any]  # the nodes of a key and its value


def check_depth(text: str, loader: Any) -> None:
    """Raise ValueError at the first level too many, so before any parser has recursed into it."""
    depth = 0
    for event in yaml.parse(text, loader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            raise ValueError(f"is nested over the limit of {MAX_DEPTH} levels")


def check_expansion(root: Any) -> None:
    """Raise ValueError if the document is too large once its aliases are written out."""
    known: dict[int, tuple[int, int]] = {}

    def measure(node: Any, depth: int) -> tuple[int, int]:
        """How many values and how many levels the node holds."""
        if isinstance(node, yaml.ScalarNode):
            return 1, 0
        if id(node) not in known and depth <= MAX_DEPTH:
            mapping = isinstance(node, yaml.MappingNode)
            inner = [value for _, value in node.value] if mapping else node.value
            parts = [measure(value, depth + 1) for value in inner] or [(0, 0)]
            known[id(node)] = 1 + sum(n for n, _ in parts), 1 + max(levels for _, levels in parts)
        if id(node) not in known or known[id(node)][1] > MAX_DEPTH:
            raise ValueError(f"is nested over the limit of {MAX_DEPTH} levels, or holds itself")
        return known[id(node)]

    if (count := measure(root, 0)[0]) > MAX_VALUES:
        raise ValueError(f"its aliases expand to {count} values, over the limit of {MAX_VALUES}")


def is_merge(key: Any) -> bool:
    return bool(key.value == "<<" and not key.style)


def merged(value: Any) -> list[Any]:
    """What a merge key names. Where they share a key, the first holds."""
    return list(value.value) if isinstance(value, yaml.SequenceNode) else [value]
