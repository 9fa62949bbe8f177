"""The parameters that say how inputs are read and watched."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from rfho_planner.common.schema import Checked, InputError, setting, unknown

STREAMS = ("odom", "scan", "points", "obstacles", "tracks")  # inputs that keep coming
GRIDS = ("map", "costmap")


@dataclass(frozen=True, kw_only=True)
class SensingOptions(Checked):
    odom_frame: str = setting("odom", "Frame to plan in; it must not jump")
    base_frame: str = setting("base_link", "Frame of the body: the origin of its outline")
    required_inputs: str = setting(
        "", "Topics that must have been heard before it drives, such as 'scan map'"
    )
    max_pose_jump: float = setting(
        0.25, "A larger step in the odometry stops the robot", unit="m", low=0.01, high=1e3
    )
    track_radius: float = setting(
        0.35, "Radius of each track on the topic tracks", unit="m", low=0, high=100
    )
    track_lifetime: float = setting(
        1.0, "A moving track is forgotten if unseen for this long", unit="s", low=0.05, high=600
    )
    track_scans: bool = setting(True, "Find and predict what moves in the scans")
    person_radius: float = setting(
        0.27, "Radius of the body above legs that a laser sees; 0 is none", unit="m", low=0, high=2
    )
    person_accel: float = setting(
        1.5,
        "How hard someone may depart from their velocity; 0 trusts predictions and dodges",
        unit="m/s²",
        low=0,
        high=100,
    )
    keep_side: str = setting(
        "right",
        "Side to keep to, when someone comes the other way",
        choices=("right", "left", "none"),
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
    points: float = _timeout(0.5, "The same for points, once heard; 0 is no limit")
    obstacles: float = _timeout(0.4, "The same for obstacles, once heard; 0 is no limit")
    tracks: float = _timeout(0.4, "The same for tracks, once heard; 0 is no limit")
    transform: float = _timeout(2.0, "Age of a needed transform that stops it; 0 is no limit")


@dataclass(frozen=True, kw_only=True)
class PointOptions(Checked):
    min_height: float = setting(
        0.1, "Lower points, above base_frame, are the floor", unit="m", low=-100, high=100
    )
    max_height: float = setting(
        2.0, "The robot passes under higher ones", unit="m", low=-100, high=100
    )
    max_range: float = setting(
        6.0,
        "Farther points are no obstacles, as their height is unsure",
        unit="m",
        low=0.1,
        high=1e3,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_height <= self.min_height:
            raise InputError(f"max_height: must be above min_height, {self.min_height:g} m")


@dataclass(frozen=True, kw_only=True)
class MapOptions(Checked):
    bounded: bool = setting(True, "All outside the map is blocked; false for a rolling grid")
    unknown_blocked: bool = setting(True, "Unknown cells of the map are blocked")
    trust_paths: bool = setting(True, "Unknown cells are free for a path that leads into them")
    occupied: int = setting(
        100, "Least value of a blocked cell; about 65 for a map of probabilities", low=1, high=100
    )
