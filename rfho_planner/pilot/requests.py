"""What passes between the command thread and the planning thread. Neither changes it afterwards."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.inputs.updates import SensorUpdate
from rfho_planner.planning.plan import Plan
from rfho_planner.vehicles import Vehicle
from rfho_planner.world.goal import Goal
from rfho_planner.world.settings import Settings


class Limits(NamedTuple):
    """The arguments of `Planner.reconfigure`."""

    vehicle: Vehicle
    settings: Settings
    rated: Vehicle


class Destination(NamedTuple):
    """Without a goal, there is nowhere to go."""

    goal: Goal | None = None
    path: Floats | None = None


class PlannerUpdate(NamedTuple):
    """What has changed for the planner since the last request, in the order of telling it."""

    rewind: bool = False  # the last plan was not applied
    reset: bool = False  # time or the pose has jumped
    limits: Limits | None = None
    fixed: Floats | None = None  # rows of x, y, radius
    destination: Destination | None = None


@dataclass(frozen=True, kw_only=True)
class PlanRequest:
    start: float
    state: Floats | None = None  # at the `start`; without one, nothing is planned
    stop: str = ""  # if not empty, plan a stop for this reason
    update: PlannerUpdate = field(default_factory=PlannerUpdate)
    sensed: list[SensorUpdate] = field(default_factory=list)
    #: Rows of x, y where the robot is to go, which no guess at a body may cover.
    goals: Floats = field(default_factory=lambda: np.empty((0, 2)))
    tracking_error: float = 0.0
    period: float = 0.0  # for which the plan must last, if cycles are slow
    blind: float = 0.0  # s from the latest scan by which a plan may yet begin without another


class Seen(NamedTuple):
    """What the planner took to be there at `time`, beside maps and reported obstacles."""

    time: float = 0.0
    tracks: Floats = np.empty((0, 5))
    discs: Floats = np.empty((0, 3))
    hits: Floats = np.empty((0, 3))  # those of the discs that were hit, and are no guess at a body


@dataclass(frozen=True, kw_only=True)
class PlanResult:
    plan: Plan | None
    seen: Seen
    #: For each part of the update and each input, why it was refused, or nothing.
    refusals: dict[str, str]
    error: Exception | None
    milliseconds: float
