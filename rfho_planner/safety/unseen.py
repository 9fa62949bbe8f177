"""The rule for unseen space: a vehicle stops within what is seen or mapped, unless it creeps."""

from __future__ import annotations

import math

from rfho_planner.common.arrays import Floats
from rfho_planner.common.compiled import kernel
from rfho_planner.vehicles.body import Body
from rfho_planner.vehicles.dynamics import norm
from rfho_planner.vehicles.motion import Model, speed_of, state_at
from rfho_planner.vehicles.outline import Point, between, side_of
from rfho_planner.world.sweeps import held, inwards, outwards
from rfho_planner.world.visibility import CREEP, Visibility

LEADING = 0.2  # the least cosine between the direction of travel and the normal of a leading side


@kernel
def _is_known(visibility: Visibility, x: float, y: float) -> bool:
    column, row = (x - visibility.left) / visibility.cell, (y - visibility.bottom) / visibility.cell
    rows, columns = visibility.known.shape
    return (
        0 <= column < columns and 0 <= row < rows and bool(visibility.known[int(row), int(column)])
    )


@kernel
def _leads_into_known(
    visibility: Visibility, body: Body, at: Point, yaw: float, travel: Point
) -> bool:
    """Whether all of the outline that faces the unit vector `travel` is on known cells."""
    if len(body.corners) == 0:
        pieces = math.ceil(body.circumscribed_radius / visibility.cell)
        for k in range(-2 * pieces, 2 * pieces + 1):
            left = body.circumscribed_radius * k / max(2 * pieces, 1)
            ahead = math.sqrt(max(body.circumscribed_radius**2 - left**2, 0.0))
            x, y = outwards((travel[0], travel[1], 0.0), ahead, left)
            if not _is_known(visibility, at[0] + x, at[1] + y):
                return False
    attitude = held(yaw)[0]
    ahead, left = inwards(attitude, travel[0], travel[1])
    for i in range(len(body.corners)):
        a, b = side_of(body.corners, i)
        length = norm(b[0] - a[0], b[1] - a[1])
        if (b[1] - a[1]) * ahead - (b[0] - a[0]) * left > LEADING * length:
            pieces = math.ceil(length / visibility.cell)
            for k in range(pieces + 1):
                x, y = between(a, b, k / pieces)
                x, y = outwards(attitude, x, y)
                if not _is_known(visibility, at[0] + x, at[1] + y):
                    return False
    return True


@kernel
def known_length(
    visibility: Visibility, body: Body, states: Floats, most: float
) -> tuple[float, int]:
    """How far the states lead before the body leaves what is known, and in which step it does.

    It is (infinity, -1) if that is not within `most` metres.
    """
    length = 0.0
    for k in range(len(states) - 1):
        a, b = (states[k, 0], states[k, 1]), (states[k + 1, 0], states[k + 1, 1])
        chord = norm(b[0] - a[0], b[1] - a[1])
        pieces = math.ceil(2 * chord / visibility.cell - 1e-3)
        for i in range(pieces):
            share, travel = (i + 1) / pieces, ((b[0] - a[0]) / chord, (b[1] - a[1]) / chord)
            yaw = states[k, 2] + share * (states[k + 1, 2] - states[k, 2])
            if not _leads_into_known(visibility, body, between(a, b, share), yaw, travel):
                return length, k
            length += chord / pieces
            if length > most:
                return math.inf, -1
    return math.inf, -1


@kernel
def stays_in_view(model: Model, visibility: Visibility, body: Body, states: Floats) -> bool:
    """Whether a motion keeps the rule."""
    for k in range(len(states) if len(visibility.known) else 0):
        if speed_of(model, state_at(states, k)) > CREEP:
            return known_length(visibility, body, states, math.inf)[1] < 0
    return True
