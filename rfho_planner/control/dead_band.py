"""The commands that are too small to move the base, and how to move it that slowly anyway."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.pose import STILL, Twist
from rfho_planner.control.response import WINDOW
from rfho_planner.control.stall_monitor import STANDING

WIDEST_BAND = (0.12, 0.8), 0.4  # m/s and rad/s, and the share of the top speed
SPARE = 1.3  # by which the band is taken to be wider than a command that it swallowed
FADING = 0.95  # of the band, with each goal, in case it has narrowed
PULSE = 0.04  # s at the band's edge by which the pulses may be ahead or behind


class DeadBand:
    """The least speed, and the least yaw rate on the spot, at which the base moves."""

    def __init__(self) -> None:
        self._seen = [0.0, 0.0]
        self._owed, self._pushing = 0.0, False
        self._recent: deque[tuple[float, float, float]] = deque()

    def widths(self, lever: float) -> tuple[float, float]:
        """Until one has been seen, it follows from the other by the wheels' `lever`."""
        speed, turn = self._seen
        return speed or turn * lever, turn or speed / lever

    def fade(self) -> None:
        self._seen = [FADING * width for width in self._seen]

    def pulsed(self, twist: Twist, lever: float, dt: float) -> Twist:
        """A command inside the band becomes pulses at its edge, which cover the same ground."""
        speed, turn = self.widths(lever)
        share = max(math.hypot(*twist[:2]) / speed, abs(twist.yaw_rate) / turn) if speed else 1.0
        if not 0 < share < 1:
            self._owed, self._pushing = 0.0, share >= 1
            return twist
        self._pushing = self._owed > (-PULSE if self._pushing else PULSE)
        self._owed += (share - self._pushing) * dt
        return Twist(*(part / share for part in twist)) if self._pushing else STILL

    def commanded(self, time: float, twist: Twist, late: float) -> None:
        """`late` is how long the base takes to follow."""
        self._recent.append((time, math.hypot(*twist[:2]), abs(twist.yaw_rate)))
        while len(self._recent) > 1 and self._recent[1][0] < time - late - 2 * WINDOW:
            self._recent.popleft()

    def measured(self, twist: Floats, tops: Floats, lever: float) -> None:
        """Widen the band if small commands have moved nothing for as long as that could take."""
        moved = math.hypot(*twist[:2]) + lever * abs(twist[2])
        if moved > STANDING * WIDEST_BAND[0][0] or not self._recent:
            return
        times, *sizes = np.array(self._recent).T
        widest = np.minimum(WIDEST_BAND[0], WIDEST_BAND[1] * tops[1:])
        acted = np.any(sizes, axis=0) & (times <= times[0] + 2 * WINDOW)
        if (
            np.ptp(times) >= 2 * WINDOW
            and acted.sum() > 3
            and (np.max(sizes, axis=1) <= widest).all()
        ):
            least = np.min(np.compress(acted, sizes, axis=1), axis=1)
            channel = int(least[1] * lever > least[0])
            if moved < STANDING * least[channel] * (lever if channel else 1.0):
                wider = min(SPARE * least[channel], widest[channel])
                self._seen[channel] = max(self.widths(lever)[channel], float(wider))
