"""YAML read against the package's specs, so that every refusal names its file, line and key.

Values stay text until their key's type is known. That keeps `1e-3` a number and `010` ten,
which YAML 1.1 would not.
"""

from __future__ import annotations

import dataclasses
import difflib
import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, TypeVar

import yaml

from rfho_planner.common.aliases import Pair, is_merge, merged
from rfho_planner.common.files import ambiguity, to_number
from rfho_planner.common.schema import Checked, InputError, Spec, specs, unknown
from rfho_planner.common.yaml_nodes import read_nodes
from rfho_planner.vehicles.body import FOOTPRINT, MAX_CORNERS
from rfho_planner.world.grid import COORDINATE

Section = TypeVar("Section", bound=Checked)

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_TRUE, _FALSE = ("true", "yes", "on", "1"), ("false", "no", "off", "0")
_NULL = ("", "~", "null", "none")
_TEXT = Spec(str, "Any text", "")


def read_document(path: Path) -> Entry:
    return Entry(path, "", read_nodes(path, _LOADER))


def empty_document() -> Entry:
    """A document for overrides alone."""
    return Entry(Path(), "", yaml.MappingNode("", []))


@dataclasses.dataclass(frozen=True)
class Entry:
    """One value of a document, with the dotted `key` that leads to it."""

    file: Path
    key: str
    node: Any

    def refuse(self, cause: str) -> InputError:
        mark = self.node.start_mark
        place = f"{self.file}:{mark.line + 1}" if mark else "override"
        return InputError(": ".join(part for part in (place, self.key, cause) if part))

    @property
    def is_scalar(self) -> bool:
        return isinstance(self.node, yaml.ScalarNode)

    @property
    def is_mapping(self) -> bool:
        return isinstance(self.node, yaml.MappingNode)

    @property
    def is_null(self) -> bool:
        return self.is_scalar and self.node.value.lower() in _NULL

    def with_overrides(self, values: Mapping[str, object]) -> Entry:
        """This mapping, as if the file had held these values at these dotted keys."""
        entry = self
        for key, value in values.items():
            entry = entry._with(key, value)
        return entry

    def mapping(
        self, required: Collection[str], optional: Collection[str] = (), extras: bool = False
    ) -> dict[str, Entry]:
        """The entries by key. With `extras`, a key that resembles no absent one is passed over."""
        children, valid = self._children(), [*required, *optional]
        for key, _ in self._pairs():
            name = _name(key.value)
            if name in valid:
                continue
            if not extras or difflib.get_close_matches(name, set(valid) - set(children), 1, 0.75):
                raise Entry(self.file, self.key, key).refuse(unknown("key", name, valid))
        missing = [name for name in required if name not in children]
        if missing:
            raise self.refuse(f"missing {', '.join(missing)}")
        return {k: entry for k, entry in children.items() if k in required or not entry.is_null}

    def get(self, name: str) -> Entry | None:
        return self._children().get(name)

    def sequence(self, most: int, noun: str) -> list[Entry]:
        if not isinstance(self.node, yaml.SequenceNode):
            raise self.refuse("expected a list")
        if len(self.node.value) > most:
            raise self.refuse(f"{len(self.node.value)} {noun} are over the limit of {most}")
        return [Entry(self.file, f"{self.key}[{i}]", n) for i, n in enumerate(self.node.value)]

    def numbers(self, spec: Spec, *counts: int) -> list[float]:
        """A list of as many numbers as one of `counts`."""
        if not isinstance(self.node, yaml.SequenceNode) or len(self.node.value) not in counts:
            expected = " or ".join(map(str, counts))
            raise self.refuse(f"expected a list of {expected} numbers, with decimal points")
        return [item.value(spec) for item in self.sequence(max(counts), "numbers")]

    def value(self, spec: Spec) -> Any:
        given: object = None
        if spec is FOOTPRINT and not self.is_scalar:
            given = [
                corner.numbers(COORDINATE, 2) for corner in self.sequence(MAX_CORNERS, "corners")
            ]
        elif not self.is_scalar:
            raise self.refuse("expected a single value")
        try:
            return spec.check(
                "", _convert(self.node.value.strip(), spec) if given is None else given
            )
        except ValueError as error:
            raise self.refuse(str(error).removeprefix(": ")) from None

    def path(self) -> Path:
        """The file that this entry names, relative to the document."""
        name = os.path.expanduser(self.value(_TEXT))
        for spelling in (name, name.replace("\\", "/")):
            if os.path.isfile(self.file.parent / spelling):
                return self.file.parent / spelling
        raise self.refuse(f"there is no file {self.file.parent / name}")

    def section(self, kind: type[Section], also: Collection[str] = ()) -> Section:
        """Build a `Checked` dataclass from this mapping, which may hold the keys `also`."""
        keys = specs(kind)
        needed = [f.name for f in dataclasses.fields(kind) if f.default is dataclasses.MISSING]
        given = self.mapping(needed, [*keys.keys() - needed, *also])
        values = {name: given[name].value(keys[name]) for name in keys if name in given}
        try:
            return kind(**values)
        except InputError as error:
            raise self.refuse(str(error)) from None

    def _with(self, key: str, value: object) -> Entry:
        name, _, rest = key.partition(".")
        name = _name(name)
        old = self._children().get(name)
        if rest:
            inner = old if old and not old.is_null else self._child(name, yaml.MappingNode("", []))
            node = inner._with(rest, value).node
        else:
            node = yaml.ScalarNode("", str(value))
        others = [pair for pair in self._pairs() if _name(pair[0].value) != name]
        pairs = [*others, (yaml.ScalarNode("", name), node)]
        return Entry(self.file, self.key, yaml.MappingNode("", pairs, self.node.start_mark))

    def _child(self, name: str, node: Any) -> Entry:
        return Entry(self.file, f"{self.key}.{name}".lstrip("."), node)

    def _children(self) -> dict[str, Entry]:
        children: dict[str, Entry] = {}
        for key, node in self._pairs():
            name = _name(key.value)
            if name in children:
                raise self._child(name, key).refuse("is given twice")
            children[name] = self._child(name, node)
        return children

    def _pairs(self) -> list[Pair]:
        """Keys and values: its own, then those that it lacks from the mappings that it merges."""
        written = self._written_pairs()
        pairs = [pair for pair in written if not is_merge(pair[0])]
        for other in (node for key, value in written if is_merge(key) for node in merged(value)):
            known = {_name(key.value) for key, _ in pairs}
            pairs += [
                p for p in self._child("<<", other)._pairs() if _name(p[0].value) not in known
            ]
        return pairs

    def _written_pairs(self) -> list[Pair]:
        """Keys and values, with `{x: 1,5}` put together again, which YAML splits at the comma."""
        if not self.is_mapping:
            raise self.refuse("expected keys and values, as in 'x: 1'")
        pairs: list[Pair] = []
        for key, node in self.node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise self.refuse("a key must be a word")
            if pairs and node.value == "" and _are_decimals(pairs[-1][1], key):
                name, whole = pairs.pop()
                key, node = name, yaml.ScalarNode("", f"{whole.value},{key.value}", key.start_mark)
            pairs.append((key, node))
        return pairs


def _are_decimals(whole: Any, key: Any) -> bool:
    marks = whole.end_mark, key.start_mark
    touching = all(marks) and marks[0].index + 1 == marks[1].index
    return touching and isinstance(whole, yaml.ScalarNode) and key.value[:1].isdigit()


def _name(key: str) -> str:
    return key.strip().lower()


def _convert(text: str, spec: Spec) -> object:
    if spec.kind is str:
        return text.lower() if spec.choices else text
    if spec.kind is bool:
        return text.lower() in _TRUE if text.lower() in _TRUE + _FALSE else text
    if doubt := ambiguity(text):
        raise ValueError(doubt)
    return to_number(text)
