"""What sensing has found since it was last asked, as plain values in the planning frame."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

from rfho_planner.common.arrays import Floats
from rfho_planner.common.pose import Pose
from rfho_planner.inputs.ranging.clouds import Cloud
from rfho_planner.inputs.ranging.scan import Scan
from rfho_planner.world.grid import Grid


class MapUpdate(NamedTuple):
    name: str
    grid: Grid


class Observation(NamedTuple):
    """Tracks that were seen at one time."""

    time: float
    ids: list[Hashable]
    discs: Floats
    velocities: Floats | None


class ObstacleUpdate(NamedTuple):
    name: str
    gone: list[Hashable]
    observations: list[Observation]
    standing: Floats | None  # all the discs that stand, if they have changed


class ScanUpdate(NamedTuple):
    name: str
    scans: list[tuple[float, str, Scan]]  # in order, each with its time and its laser
    clouds: list[Cloud]
    forget: bool  # the obstacles that were seen before them
    robot: Pose
    map_frame: Pose | None  # where the localiser has it, if there is one


#: Each begins with the name of its input.
SensorUpdate = MapUpdate | ObstacleUpdate | ScanUpdate
