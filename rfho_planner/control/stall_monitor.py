"""Notices a base that does not do as it is told: one that is capped or pushed."""

from __future__ import annotations

import math

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.control.response import Comparison

TOLERANCE = 0.1, 0.3  # of the top speed, and of the expected speed, by which a base may differ
PERSISTENT = 1.0  # s


class StallMonitor:
    def __init__(self) -> None:
        self.trouble = ""
        self._since = math.inf

    def judge(self, time: float, comparison: Comparison, tops: Floats) -> None:
        expected, measured = (twist / tops for twist in comparison)
        size = float(np.linalg.norm(expected))
        if np.linalg.norm(measured - expected) <= TOLERANCE[0] + TOLERANCE[1] * size:
            if size > TOLERANCE[0] or time - self._since > 4 * PERSISTENT or not self.trouble:
                self.trouble, self._since = "", math.inf
            return
        self._since = min(self._since, time)
        if time - self._since >= PERSISTENT:
            self._since, along = time - PERSISTENT, measured @ expected / (size + 1e-9)
            if -TOLERANCE[0] < along < size and measured @ measured - along**2 < TOLERANCE[0] ** 2:
                self.trouble = "it moves less than commanded: something caps or slows it"
            else:
                self.trouble = "it moves other than commanded: it is pushed, or it slips"
