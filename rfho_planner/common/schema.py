"""Typed settings: one definition gives the validation, the ROS parameters and the reference."""

from __future__ import annotations

import dataclasses
import difflib
import math
import numbers
from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """Input that is refused. The message names the key and the cause."""


@dataclasses.dataclass(frozen=True)
class Spec:
    """What one key means and may hold. `low` and `high` are inclusive.

    `typical` is the value to offer where a key must have a default (ROS parameters do).
    """

    kind: type
    description: str
    typical: Any
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()

    def check(self, key: str, value: object) -> Any:
        """Return `value` as this key's type, or raise InputError."""
        if self.kind is bool or self.kind is str:
            if not isinstance(value, self.kind):
                expected = "true or false" if self.kind is bool else "text"
                raise InputError(f"{key}: expected {expected}, got {value!r}")
            if self.choices and value not in self.choices:
                raise InputError(f"{key}: {unknown('value', str(value), self.choices)}")
            return value
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise InputError(f"{key}: expected a number, got {value!r}")
        number: Any = value
        if not (self.low <= number <= self.high and math.isfinite(number)):
            span = f"{self.low:g} to {self.high:g} {self.unit}".strip()
            raise InputError(f"{key}: {value} is outside the range {span}")
        if self.kind is int and number != int(number):
            raise InputError(f"{key}: expected a whole number, got {value}")
        return self.kind(number)


def unknown(what: str, name: str, valid: Iterable[str]) -> str:
    """Say that `name` is not valid, and name the nearest that is."""
    names = sorted(valid)
    nearest = difflib.get_close_matches(name.lower(), names, n=1)
    hint = f"did you mean '{nearest[0]}'?" if nearest else f"valid: {', '.join(names)}"
    return f"unknown {what} '{name}'; {hint}"


def setting(default: Any, description: str, *, kind: type | None = None, **limits: Any) -> Any:
    """Declare an optional field. One whose default is None gives its `kind`."""
    spec = Spec(kind or type(default), description, default, **limits)
    return dataclasses.field(default=default, metadata={"spec": spec})


def required(typical: Any, description: str, **limits: Any) -> Any:
    """Declare a field that must be given."""
    spec = Spec(type(typical), description, typical, **limits)
    return dataclasses.field(metadata={"spec": spec})


def specs(section: Any) -> dict[str, Spec]:
    """The keys of a `Checked` class or instance."""
    return {field.name: field.metadata["spec"] for field in dataclasses.fields(section)}


@dataclasses.dataclass(frozen=True)
class Checked:
    """Base of frozen dataclasses whose fields are checked on construction."""

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if value is not None or field.default is not None:
                checked = field.metadata["spec"].check(field.name, value)
                object.__setattr__(self, field.name, checked)
