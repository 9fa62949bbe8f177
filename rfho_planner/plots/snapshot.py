"""What a picture shows of one planning cycle."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from rfho_planner.common.arrays import Floats
from rfho_planner.planning.plan import Plan


class Snapshot(NamedTuple):
    """At `time` on the result's clock: the outline of each Z_i, and the positions planned."""

    time: float
    regions: Sequence[Floats] = ()
    horizon: Floats | None = None

    @classmethod
    def of(cls, plan: Plan) -> Snapshot:
        regions = plan.record.regions
        outlines = [] if regions is None else regions.polygons()
        return cls(float(plan.motion.times[0]), outlines, plan.horizon.states[:, :2].copy())
