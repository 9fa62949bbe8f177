"""What a laser's driver means by its scans, where it departs from REP 117."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.inputs.ranging.scan import Scan

FAR = 0.5  # of the range: a surface that fades out beyond this has gone out of reach
COMPARED = 90  # rays that are compared with the last scan
MISFIT = 0.1  # m that each adds at most
TELLING = 0.01  # rad by which the turn in one sweep must differ from that in the last
SURE = 0.3  # m of summed mean misfit, at which the order is settled
DOUBT = 0.003  # the same, below which the stated order is believed


class Driver:
    """It learns from the scans of one laser."""

    def __init__(self) -> None:
        self._conforms = False  # it has written +inf or 0
        self._answered = np.zeros(0, bool)  # the rays that have ever returned
        self._last: Scan | None = None
        self._against = 0.0  # the evidence that the array runs against the order of measurement

    def ranges(self, ranges: Floats, range_min: float, range_max: float) -> Floats:
        """With +inf for the NaN, or the excess over `range_max`, that stands for no return.

        Filters write the same for rays that they mask. So it counts only for a ray that has
        returned before, or in a gap between two surfaces that fade out of reach.
        """
        returned = (ranges >= max(range_min, 1e-9)) & (ranges < range_max)
        if len(ranges) != len(self._answered):
            self._answered = np.zeros(len(ranges), bool)
        self._answered |= returned
        self._conforms = self._conforms or bool(((ranges == math.inf) | (ranges == 0)).any())
        silent = (ranges > range_max) & (ranges < math.inf)
        silent |= np.isnan(ranges) & (not self._conforms)
        if not (silent.any() and returned.any()):
            return ranges
        rays, sides = np.flatnonzero(silent), np.flatnonzero(returned)
        after = np.searchsorted(sides, rays)
        fading = np.minimum(ranges[sides[after - 1]], ranges[sides[after % len(sides)]])
        between = (after > 0) & (after < len(sides)) & (fading > FAR * range_max)
        read = np.array(ranges, dtype=float)
        read[rays[self._answered[rays] | between]] = math.inf
        return read

    def in_order(self, scan: Scan) -> Scan:
        """The scan, or the same with its last ray measured first, if that has fitted better."""
        last, self._last, count = self._last, scan, np.size(scan.ranges)
        changed = last is not None and abs(scan.drift[2] - last.drift[2]) * count > TELLING
        if last is not None and changed and abs(self._against) < SURE:
            self._against += _misfit(scan, last) - _misfit(_reversed(scan), _reversed(last))
        return _reversed(scan) if self._against > DOUBT else scan


def _reversed(scan: Scan) -> Scan:
    (x, y, yaw), (dx, dy, turn), last = scan.pose, scan.drift, np.size(scan.ranges) - 1
    return replace(
        scan, pose=(x + last * dx, y + last * dy, yaw + last * turn), drift=(-dx, -dy, -turn)
    )


def _misfit(scan: Scan, last: Scan) -> float:
    """The mean distance of its hits from those of the last scan."""
    hits, known = scan.hits[0] @ (1, 1j), last.hits[0] @ (1, 1j)
    if not (len(hits) and len(known)):
        return 0.0
    apart = abs(hits[:: len(hits) // COMPARED + 1, None] - known[:: len(known) // 1000 + 1])
    return float(apart.min(axis=1).clip(max=MISFIT).mean())
