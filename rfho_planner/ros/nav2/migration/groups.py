"""Nav2's parameters, read so that each value remembers where it came from."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from rfho_planner.common.schema import Spec

NUMBER = Spec(float, "", 0.0)


class Taken(NamedTuple):
    value: Any
    source: str


class Group:
    """The parameters of one of Nav2's nodes, or of a plugin in it."""

    def __init__(self, name: str, values: Mapping[str, Any]) -> None:
        self.name, self.values = name, dict(values)

    def within(self, plugin: str) -> Group:
        inner = {k: v for k, v in self.values.items() if k.startswith(f"{plugin}.")}
        return Group(f"{self.name}.{plugin}", {k[len(plugin) + 1 :]: v for k, v in inner.items()})

    def listed(self, key: str, *default: str) -> list[Group]:
        """The plugins or sources that `key` names, but for those that are switched off."""
        names = self.values.get(key, default) or ()
        groups = map(self.within, names if isinstance(names, list | tuple) else str(names).split())
        return [group for group in groups if group.values.get("enabled", True) is True]

    def take(self, key: str, default: Any = None) -> Taken:
        return Taken(self.values.get(key, default), f"{self.name}.{key}")

    def number(self, key: str, default: float | None = None) -> Taken:
        value, source = self.take(key, default)
        return Taken(NUMBER.check(source, value), source)

    def numbers(self, keys: str) -> list[Taken]:
        return [self.number(key) for key in keys.split() if key in self.values]
