"""What the sensors have shown to be free, and what that means for one cycle."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import ACCEL, CHANGE

CREEP = 0.3  # m/s, up to which a vehicle may go where it has not seen, or meet someone hidden
PLANNED_CREEP = 0.26  # m/s; the rest is left to the solver and to feedback
PLANNED_BRAKING = 0.9  # the share of the braking that plans count on, likewise
NOTICE = 0.4  # s for which someone is in view before they are known to move

Mask = NDArray[np.bool_]


class Coverage(NamedTuple):
    """Cells [row = y, column = x] around the vehicle, as of the newest measurement's `time`."""

    time: float
    left: float
    bottom: float
    cell: float
    seen: Mask  # a ray has crossed it, or the vehicle has stood on it
    watched: Mask  # it has been in view for the last `NOTICE`, so whoever walks there is known


class Visibility(NamedTuple):
    """Without cells in `known`, nothing is taken to be unseen."""

    known: Mask  # seen or mapped
    left: float
    bottom: float
    cell: float
    commitment: float  # s for which a plan may run before its stop begins
    people: (
        Floats  # rows as in `common.columns`: those who are seen, and who may be just out of view
    )
    braking_latency: float = 0.0  # s that plans allow for braking to take hold
    #: The speeds that plans keep to, so as to stop within what is known.
    forwards: float = math.inf
    otherwise: float = math.inf

    @property
    def hidden(self) -> Mask:
        """Which of the `people` stand for occlusions."""
        return np.isinf(self.people[:, ACCEL])


ALL_SEEN = Visibility(np.empty((0, 0), bool), 0.0, 0.0, 1.0, 0.0, np.empty((0, CHANGE + 1)))
