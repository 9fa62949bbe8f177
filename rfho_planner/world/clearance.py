"""The distances from a point, or from the body at one pose, to discs."""

from __future__ import annotations

import math

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS, X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.vehicles.body import Body
from rfho_planner.vehicles.outline import from_outline
from rfho_planner.world.sweeps import held, inwards


def gaps_from(discs: Floats, position: Floats) -> Floats:
    """From a point to the edge of each disc."""
    dx, dy = discs[:, X] - position[0], discs[:, Y] - position[1]
    return np.asarray(np.sqrt(dx * dx + dy * dy) - discs[:, RADIUS])


def body_gaps(body: Body, state: Floats, discs: Floats, near: float, grown: float = 0.0) -> Floats:
    """From the body to each disc, whose radius is `grown` by so much.

    The least gap is exact, and so are all below `near`. The others are lower bounds.
    """
    gaps = gaps_from(discs, state) - (body.circumscribed_radius - grown)
    if len(body.corners):
        _refine(body, (state[0], state[1], state[2]), discs, near, grown, gaps)
    return gaps


@kernel
def _refine(
    body: Body,
    pose: tuple[float, float, float],
    discs: Floats,
    near: float,
    grown: float,
    gaps: Floats,
) -> None:
    attitude, least = held(pose[2])[0], math.inf
    for i in range(len(discs)):
        if gaps[i] < max(near, least):
            x, y = inwards(attitude, discs[i, X] - pose[0], discs[i, Y] - pose[1])
            gaps[i] = from_outline(body.corners, x, y).distance - discs[i, RADIUS] + grown
            least = min(least, gaps[i])
