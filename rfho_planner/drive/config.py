"""All that can be set on a driver, in sections that are named like the node's parameters."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from rfho_planner.goal import Goal
from rfho_planner.schema import Checked, InputError, Spec, setting, specs, unknown
from rfho_planner.settings import Settings
from rfho_planner.vehicles import MODELS, Unicycle, Vehicle

STREAMS = ("odom", "scan", "obstacles", "tracks")  # inputs that keep coming
GRIDS = ("map", "costmap")


@dataclass(frozen=True, kw_only=True)
class Options(Checked):
    odom_frame: str = setting("odom", "Frame to plan in; it must not jump")
    base_frame: str = setting("base_link", "Frame of the body, at the centre of its disc")
    required_inputs: str = setting(
        "", "Topics that must have been heard before it drives, such as 'scan map'"
    )
    command_rate: float = setting(30.0, "Commands per second", unit="Hz", low=20, high=200)
    command_delay: float = setting(
        0.0, "Time until the wheels follow a command, as far as known", unit="s", low=0, high=1
    )
    measure_delay: bool = setting(True, "Correct command_delay by measuring it while driving")
    max_pose_jump: float = setting(
        0.25, "A larger step in the odometry stops the robot", unit="m", low=0.01, high=1e3
    )
    track_radius: float = setting(
        0.35, "Radius of each track on the topic tracks", unit="m", low=0, high=100
    )
    track_lifetime: float = setting(
        1.0, "A moving track is forgotten if unseen for this long", unit="s", low=0.05, high=600
    )
    scan_resolution: float = setting(
        0.03, "Size of the cells in which scans are remembered", unit="m", low=0.005, high=1
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in self.required - {*STREAMS, *GRIDS}:
            raise InputError(f"required_inputs: {unknown('input', name, (*STREAMS, *GRIDS))}")

    @property
    def required(self) -> set[str]:
        return {"odom", *self.required_inputs.replace(",", " ").split()}


def _timeout(default: float, description: str, low: float = 0.0) -> Any:
    return setting(default, description, unit="s", low=low, high=60)


@dataclass(frozen=True, kw_only=True)
class Timeouts(Checked):
    odom: float = _timeout(0.3, "Silence of odom that stops the robot", low=0.01)
    scan: float = _timeout(0.4, "The same for scan, once heard; 0 is no limit")
    obstacles: float = _timeout(0.4, "The same for obstacles, once heard; 0 is no limit")
    tracks: float = _timeout(0.4, "The same for tracks, once heard; 0 is no limit")
    transform: float = _timeout(2.0, "Age of a needed transform that stops it; 0 is no limit")


@dataclass(frozen=True, kw_only=True)
class MapOptions(Checked):
    bounded: bool = setting(True, "All outside the map is blocked; false for a rolling grid")
    unknown_blocked: bool = setting(True, "Unknown cells of the map are blocked")
    occupied: int = setting(
        100, "Least value of a blocked cell; about 65 for a map of probabilities", low=1, high=100
    )


@dataclass(frozen=True, kw_only=True)
class Config:
    vehicle: Vehicle
    settings: Settings = field(default_factory=Settings)
    #: The tolerances of every goal. Its position is unused.
    goal: Goal = field(default_factory=lambda: Goal(0.0, 0.0))
    use_yaw: bool = True
    #: Top yaw rate and yaw acceleration of an omnidirectional base, whose model has no heading.
    spin: tuple[float, float] = (1.5, 3.0)
    options: Options = field(default_factory=Options)
    timeouts: Timeouts = field(default_factory=Timeouts)
    map: MapOptions = field(default_factory=MapOptions)

    @classmethod
    def from_keys(cls, values: Mapping[str, Any]) -> Config:
        """Build it from some of the `KEYS`; the others take their defaults."""
        given = {key: spec.check(key, values.get(key, spec.typical)) for key, spec in KEYS.items()}

        def section(prefix: str, kind: Any, **fixed: Any) -> Any:
            names = (f.name for f in dataclasses.fields(kind) if f.name not in fixed)
            try:
                return kind(**fixed, **{name: given[prefix + name] for name in names})
            except InputError as error:
                raise InputError(f"{prefix}{error}") from None

        return cls(
            vehicle=section("vehicle.", MODELS[given["vehicle.model"]]),
            settings=section("planner.", Settings),
            goal=section("goal.", Goal, x=0.0, y=0.0, yaw=None),
            use_yaw=given["goal.use_yaw"],
            spin=(given["vehicle.max_yaw_rate"], given["vehicle.max_yaw_accel"]),
            options=section("", Options),
            timeouts=section("timeout.", Timeouts),
            map=section("map.", MapOptions),
        )


def _keys() -> dict[str, Spec]:
    model = Spec(str, "Kind of vehicle", Unicycle.name, choices=tuple(sorted(MODELS)))
    vehicle = {"model": model}
    for kind in Unicycle, *MODELS.values():
        vehicle |= {key: spec for key, spec in specs(kind).items() if key not in vehicle}
    goal = {key: spec for key, spec in specs(Goal).items() if key.endswith("tolerance")}
    goal["use_yaw"] = Spec(bool, "End in the heading of the goal, or of a path's last pose", True)
    sections = {
        "vehicle.": vehicle,
        "goal.": goal,
        "planner.": specs(Settings),
        "timeout.": specs(Timeouts),
        "map.": specs(MapOptions),
        "": specs(Options),
    }
    return {prefix + key: spec for prefix, keys in sections.items() for key, spec in keys.items()}


KEYS = _keys()
