"""Room for the bodies of people who have not been seen to move, of whom a laser sees only legs."""

from __future__ import annotations

import math

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS, X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.sensing.blobs import Records

COMFORT = 0.15  # m beyond the body that is wanted
PAIRS = 3  # scans in which both legs must have been seen
OWN = 0.25  # m from its centre within which a remembered hit is its own
STEP = 0.02  # m to which places and radii are rounded, so that noise does not move the route


def rooms(
    traces: Records, body: float, walls: Floats, passage: float, goals: Floats
) -> tuple[Records, Floats]:
    """The traces that look like legs: those in the open, and rows of x, y, radius for the rest.

    In the open they can have a track's wide margin. Elsewhere a pair of legs still gets the `body`.
    But one leg looks like a post, so its room, like any comfort beyond the body, gives way: it
    narrows no gap to less than `passage`, and covers none of the `goals`.
    """
    small = traces[~traces["moving"] & (traces["reach"] <= OWN * (1 + (traces["pairs"] >= PAIRS)))]
    radii = np.zeros(len(small))
    _size(small, body, walls, passage, goals, radii)
    in_the_open = radii >= body + COMFORT
    discs = np.column_stack([small["x"], small["y"], radii])[
        (radii > small["reach"]) & ~in_the_open
    ]
    return small[in_the_open], np.asarray(np.round(discs / STEP) * STEP)


@kernel
def _size(
    small: Records, body: float, walls: Floats, passage: float, goals: Floats, radii: Floats
) -> None:
    for j in range(len(small)):
        one, radius = small[j], body + COMFORT
        paired = one.pairs >= PAIRS
        if one.legs <= (0.2 if paired else 0.5):
            continue
        for cell in walls:
            if max(abs(cell[X] - one.x), abs(cell[Y] - one.y)) < passage + radius:
                gap = math.hypot(cell[X] - one.x, cell[Y] - one.y) - cell[RADIUS]
                if gap - one.reach > passage / 2 and not _is_of(small, cell[X], cell[Y]):
                    radius = min(radius, gap - passage)
        for other in small:
            apart = math.hypot(other.x - one.x, other.y - one.y)
            if apart - one.reach - other.reach > 0.8 * passage and not paired:
                radius = min(radius, (apart - passage) / 2)
        for goal in goals[: 0 if paired else len(goals)]:
            radius = min(radius, math.hypot(goal[X] - one.x, goal[Y] - one.y) - passage / 2)
        radii[j] = max(radius, body) if paired else radius


@kernel
def _is_of(traces: Records, x: float, y: float) -> bool:
    for one in traces:  # noqa: SIM110 (numba has no any())
        if abs(one.x - x) < OWN and math.hypot(one.x - x, one.y - y) < OWN:
            return True
    return False
