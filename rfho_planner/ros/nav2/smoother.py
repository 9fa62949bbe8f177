"""The limits of Nav2's velocity smoother. It clips each axis on its own, which bends a curve."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rfho_planner.common.schema import InputError

if TYPE_CHECKING:
    from rfho_planner.pilot.config import Config

PARAMETER = "nav2.smoother_limits"
DEFAULTS = {
    "max_velocity": (0.5, 0.0, 2.5),
    "min_velocity": (-0.5, 0.0, -2.5),
    "max_accel": (2.5, 0.0, 3.2),
    "max_decel": (-2.5, 0.0, -3.2),
}
AXES = ("x", "y", "yaw")
ROUNDING = 1e-6

#: One of the smoother's parameters, and an axis.
Limit = tuple[str, str]


@dataclass(frozen=True)
class Smoother:
    limits: dict[Limit, float]

    @classmethod
    def from_parameters(cls, values: Mapping[str, Any]) -> Smoother:
        """From the smoother's own. Of six axes, the yaw is the last."""
        limits: dict[Limit, float] = {}
        for key, default in DEFAULTS.items():
            given = values.get(key, default)
            try:
                numbers = [float(number) for number in given]
            except (TypeError, ValueError):
                numbers = []
            if len(numbers) not in (3, 6) or any(map(math.isnan, numbers)):
                raise InputError(f"{key}: expected numbers for x, y and yaw, got {given!r}")
            limits |= {(key, axis): numbers[k] for axis, k in zip(AXES, (0, 1, -1), strict=True)}
        return cls(limits)

    @classmethod
    def from_text(cls, text: str) -> Smoother:
        """From the planner's parameter. An empty one is a smoother that clips nothing."""
        if not text.strip():
            return cls({})
        groups = [group.split() for group in text.split(",")]
        try:
            return cls.from_parameters(dict(zip(DEFAULTS, groups, strict=True)))
        except ValueError:
            example = cls.from_parameters({}).text
            raise InputError(f"{PARAMETER}: expected the form '{example}', got '{text}'") from None

    @property
    def text(self) -> str:
        groups = ((f"{self.limits[key, axis]:.9g}" for axis in AXES) for key in DEFAULTS)
        return ", ".join(map(" ".join, groups)) if self.limits else ""

    def shortfalls(self, config: Config) -> dict[Limit, float]:
        """Each limit that a command can exceed, and what it would have to be."""
        return {
            limit: needed
            for limit, needed in _needs(config).items()
            if abs(needed) > abs(self.limits.get(limit, math.inf)) + ROUNDING
        }

    def check(self, config: Config, before: Config | None = None) -> None:
        """Raise if it would clip a command of `config`, and by more than one of `before`."""
        known = {} if before is None else self.shortfalls(before)
        short = [
            f"{key} for {axis} is {self.limits[key, axis]:g} and must reach {needed:g}"
            for (key, axis), needed in self.shortfalls(config).items()
            if abs(needed) > abs(known.get((key, axis), 0.0))
        ]
        if short:
            raise InputError(
                f"Nav2's velocity_smoother would cut the planner's commands: {'; '.join(short)}. "
                "Widen it, or lower the limits under `vehicle`"
            )


def _needs(config: Config) -> dict[Limit, float]:
    """What commands can reach."""
    vehicle = config.vehicle
    rate, change = vehicle.turning[:2] if vehicle.headed else config.spin
    along = vehicle.max_speed, -vehicle.reverse_speed, vehicle.acceleration, -vehicle.braking
    axes = {"x": along, "yaw": (rate, -rate, change, -change)}
    if not vehicle.steered:
        axes["y"] = along
    return {
        (key, axis): value
        for axis, values in axes.items()
        for key, value in zip(DEFAULTS, values, strict=True)
    }
