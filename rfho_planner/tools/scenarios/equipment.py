"""A scenario's lasers, how its base obeys, and what its pilot is told."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from rfho_planner.common.pose import ORIGIN, Pose
from rfho_planner.common.schema import Checked, setting
from rfho_planner.inputs.ranging.lasers import MAX_LASERS
from rfho_planner.tools.scenarios.document import Entry
from rfho_planner.world.grid import COORDINATE


@dataclass(frozen=True, kw_only=True)
class LaserModel(Checked):
    view: float = setting(
        math.tau, "Field of view, around its heading", unit="rad", low=0.01, high=6.3
    )
    beams: int = setting(720, "Rays in one scan", low=2, high=10_000)
    rate: float = setting(10.0, "Scans per second", unit="Hz", low=0.5, high=50)
    range: float = setting(12.0, "Reach", unit="m", low=0.1, high=1e3)
    noise: float = setting(0.0, "Standard deviation of each range", unit="m", low=0, high=10)


@dataclass(frozen=True, kw_only=True)
class BaseResponse(Checked):
    delay: float = setting(0.0, "Time until a command takes effect", unit="s", low=0, high=2)
    lag: float = setting(0.0, "Time constant with which it is followed", unit="s", low=0, high=2)
    dead_band: float = setting(
        0.0, "Speed of the body's fastest point below which it stands", unit="m/s", low=0, high=1
    )
    speed_gain: float = setting(1.0, "Share of a commanded speed that results", low=0.1, high=3)
    turn_gain: float = setting(1.0, "The same for a yaw rate, or a car's bend", low=0.1, high=3)


@dataclass(frozen=True, kw_only=True)
class Told(Checked):
    map: bool = setting(True, "The map and the fixed obstacles are known beforehand")
    tracks: bool | None = setting(None, "A perfect tracker reports the tracks", kind=bool)


@dataclass(frozen=True)
class Equipment:
    lasers: tuple[tuple[Pose, LaserModel], ...] = ((ORIGIN, LaserModel()),)  # with their mounts
    base: BaseResponse = BaseResponse()
    told: Told = Told()

    @classmethod
    def read(cls, keys: dict[str, Entry]) -> Equipment:
        """From the entries of a scenario."""
        equipment = cls(
            base=keys["base"].section(BaseResponse) if "base" in keys else BaseResponse(),
            told=keys["told"].section(Told) if "told" in keys else Told(),
        )
        if "lasers" not in keys:
            return equipment
        return replace(
            equipment, lasers=tuple(map(_laser, keys["lasers"].sequence(MAX_LASERS, "lasers")))
        )


def _laser(entry: Entry) -> tuple[Pose, LaserModel]:
    model, mount = entry.section(LaserModel, also=["mount"]), entry.get("mount")
    return Pose(*mount.numbers(COORDINATE, 3)) if mount else ORIGIN, model
