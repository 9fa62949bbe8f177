"""What one planning cycle returns."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.planning.optimize.regions import Regions
from rfho_planner.vehicles.trajectory import Trajectory

Status = Literal["idle", "driving", "waiting", "arrived", "blocked", "stopped"]
Source = Literal["relaxed", "strict", "search", "previous", "stop"]


class VisibilityLimit(NamedTuple):
    """How a plan is slowed by people, and by what the sensors do not show."""

    cause: str = ""  # "unseen space", "shadow" or "person", if it is slowed now
    speed: float = math.inf  # that this allows
    shadows: Floats = np.empty((0, 2))  # rows of x, y: the hiding places that slow any of it
    person: Floats = np.empty((0, 3))  # a row of x, y, radius, if someone seen is the cause


@dataclass(eq=False)
class Record:
    """How the cycle went, for displays and benchmarks. A stage that did not run leaves None."""

    search: Trajectory | None = None
    relaxed: Trajectory | None = None
    regions: Regions | None = None
    #: Rows of x, y, radius, vx, vy, as filtered at the plan's start.
    tracks: Floats = field(default_factory=lambda: np.empty((0, 5)))
    sight: VisibilityLimit = field(default_factory=VisibilityLimit)
    #: The case of Theorem 4 that held: 1 (P_r is free), 2 (P_s ended in the interior) or 0.
    theorem4: int = 0
    #: J of this cycle over J of the last, which Assumption 3 wants below 1.
    contraction: float = math.nan
    stage_ms: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Plan:
    """Follow `motion` until the next plan comes. If none comes, it ends at rest.

    status   driving; waiting (at rest, for something to pass); arrived; blocked (no way
             through); stopped (braking, as nothing else is safe); idle (no goal)
    reason   why, for every status but driving
    source   whose plan this is
    motion   the applied segment, of `segment_steps` steps, and then the stop
    horizon  all that the planner intends
    checked  false only if no safe motion exists, and `motion` is the hardest braking
    verdict  `full`, or the name of the rule that `motion` does not keep
    """

    status: Status
    reason: str
    source: Source
    motion: Trajectory
    segment_steps: int
    horizon: Trajectory
    checked: bool
    clearance: float  # m, now, to the nearest obstacle or track within reach
    distance_to_goal: float  # m, along the route or path
    record: Record
    verdict: str = "full"

    def shifted(self, time: float) -> Plan:
        """The same plan, `time` seconds later."""
        search, relaxed = self.record.search, self.record.relaxed
        record = replace(
            self.record,
            search=search and search.shifted(time),
            relaxed=relaxed and relaxed.shifted(time),
        )
        motion, horizon = self.motion.shifted(time), self.horizon.shifted(time)
        return replace(self, motion=motion, horizon=horizon, record=record)

    @property
    def segment_end(self) -> float:
        """The time at which the stop begins, unless a new plan has come."""
        return float(self.motion.times[self.segment_steps])
