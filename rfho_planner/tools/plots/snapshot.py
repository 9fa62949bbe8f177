"""What a picture shows of one planning cycle."""

from __future__ import annotations

import bisect
from collections.abc import Sequence
from typing import NamedTuple

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import XY
from rfho_planner.pilot.requests import Seen
from rfho_planner.planning.plan import Plan


class Snapshot(NamedTuple):
    """At `time` on the result's clock: the outline of each Z_i, and the positions planned.

    For a run by sensors, also what they had shown.
    """

    time: float
    regions: Sequence[Floats] = ()
    horizon: Floats | None = None
    seen: Seen | None = None

    @classmethod
    def of(cls, plan: Plan, time: float | None = None, seen: Seen | None = None) -> Snapshot:
        regions = plan.record.regions
        outlines = [] if regions is None else regions.polygons()
        time = float(plan.motion.times[0]) if time is None else time
        return cls(time, outlines, plan.horizon.states[:, XY].copy(), seen)


def latest(snapshots: Sequence[Snapshot], time: float) -> Snapshot:
    """The last one up to `time`, or an empty one."""
    count = bisect.bisect(snapshots, time, key=lambda snapshot: snapshot.time)
    return snapshots[count - 1] if count else Snapshot(time)
