"""The hits of a scan that the monitor brakes for: all but dust, with their noise evened out."""

from __future__ import annotations

import numpy as np

from rfho_planner.common.arrays import Floats, Ints
from rfho_planner.common.columns import RADIUS, X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.vehicles.dynamics import norm

SAME = 0.06  # m within which two hits are of one thing


def firm_hits(hits: Floats, rays: Ints, before: Floats) -> Floats:
    """Rows of x, y, 0. A hit that is alone counts if the scan `before` had it too, as a pole."""
    discs = np.empty((len(hits), 3))
    return discs[: _list_firm(hits, rays, before, discs)]


@kernel
def _list_firm(hits: Floats, rays: Ints, before: Floats, discs: Floats) -> int:
    count = 0
    for k in range(len(hits)):
        x, y = hits[k, X], hits[k, Y]
        left = k > 0 and rays[k] - rays[k - 1] == 1 and _is_at(hits, k - 1, x, y)
        right = k + 1 < len(hits) and rays[k + 1] - rays[k] == 1 and _is_at(hits, k + 1, x, y)
        firm, j = left or right, 0
        while not firm and j < len(before):
            firm, j = _is_at(before, j, x, y), j + 1
        if left and right:
            x, y = (
                (hits[k - 1, X] + x + hits[k + 1, X]) / 3,
                (hits[k - 1, Y] + y + hits[k + 1, Y]) / 3,
            )
        discs[count, X], discs[count, Y], discs[count, RADIUS] = x, y, 0.0
        count += firm
    return count


@kernel
def _is_at(hits: Floats, k: int, x: float, y: float) -> bool:
    return norm(hits[k, X] - x, hits[k, Y] - y) < SAME
