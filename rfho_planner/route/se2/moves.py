"""The moves of which a manoeuvre is made, and what each costs in seconds."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.compiled import kernel
from rfho_planner.route.se2.dubins import Pose
from rfho_planner.vehicles.body import Body
from rfho_planner.vehicles.dynamics import norm
from rfho_planner.vehicles.motion import Model
from rfho_planner.world.scene import Discs, static_gap
from rfho_planner.world.sweeps import outwards

#: Metres ahead, metres to the left, and radians turned, all at a steady rate.
Move = tuple[float, float, float]

STILL = 0.0, 0.0, 0.0
LONGEST_TURN = 0.35  # rad in one sweep
PEEL = 16  # strides
TIGHT_COST = 1.5  # what a second costs extra at the least clearance
SIDLING = 1.3  # times slower that a move sideways or backwards counts, as sensors face ahead


class Space(NamedTuple):
    """A body among discs."""

    model: Model
    body: Body
    discs: Discs
    need: float  # the least clearance
    want: float  # more than this is worth nothing
    tight: tuple[float, float, float]  # x and y of a start that has less, and what will do near it


def unit_moves(model: Model) -> Floats:
    """Rows of the shares of a stride ahead and to the left, and of a turn.

    The last few, of many strides, are for peeling off a wall that the start is close beside.
    """
    gears = (1, -1) if model.reverse_speed > 0 else (1,)
    moves = [(gear, 0, turn) for gear in gears for turn in (0, 1, -1)]
    if model.turn_radius == 0:
        moves += [(0, 0, 1), (0, 0, -1)]
    if not model.steered:
        moves += [(0, 1, 0), (0, -1, 0)]
    moves += [(PEEL * gear, 0, turn) for gear in gears for turn in (1, -1, 2, -2)]
    return np.array(moves, dtype=float)


@kernel
def moved(pose: Pose, move: Move, share: float) -> Pose:
    half = share * move[2] / 2
    chord = share * (math.sin(half) / half if abs(half) > 1e-9 else 1.0)
    dx, dy = outwards((math.cos(pose[2] + half), math.sin(pose[2] + half), 0.0), move[0], move[1])
    return pose[0] + chord * dx, pose[1] + chord * dy, pose[2] + 2 * half


@kernel
def duration(model: Model, move: Move) -> float:
    """The time that a move takes at full speed."""
    if model.steered:
        driving = abs(move[0]) / (model.max_speed if move[0] >= 0 else model.reverse_speed)
    else:
        driving = norm(move[0], move[1]) * (1.0 if move[0] > 0 else SIDLING) / model.max_speed
    return norm(driving, move[2] / model.turn_rate)


@kernel
def change_cost(model: Model, last: Move, move: Move) -> float:
    """The time lost in changing from the speeds of one move to those of the next."""
    before, after = duration(model, last) + 1e-9, duration(model, move) + 1e-9
    speed = norm(move[0] / after - last[0] / before, move[1] / after - last[1] / before)
    rate = abs(move[2] / after - last[2] / before)
    return speed / (model.acceleration + model.braking) + rate / (6 * model.turn_acceleration)


@kernel
def clearance_along(space: Space, pose: Pose, move: Move, within: float) -> float:
    """The least clearance, up to `within`; minus infinity where it is less than is needed."""
    body, (x, y, least) = space.body, space.tight
    need = (
        min(least, space.need)
        if norm(pose[0] - x, pose[1] - y) < 3 * body.circumscribed_radius
        else space.need
    )
    pieces = (
        int(
            max(
                abs(move[2]) / LONGEST_TURN,
                norm(move[0], move[1]) / (2 * body.circumscribed_radius),
            )
        )
        + 1
    )
    third, a = 1 / (3 * pieces), pose
    for k in range(pieces):
        b = moved(pose, move, (k + 1) / pieces)
        first = math.cos(a[2]), math.sin(a[2]), third * move[2]
        last = math.cos(b[2]), math.sin(b[2]), third * move[2]
        leave = outwards(first, third * move[0], third * move[1])
        enter = outwards(last, third * move[0], third * move[1])
        arc = a[:2], (a[0] + leave[0], a[1] + leave[1]), (b[0] - enter[0], b[1] - enter[1]), b[:2]
        within, a = static_gap(space.discs, body, arc, (first, last), within), b
        if within < need:
            return -math.inf
    return within


@kernel
def move_cost(space: Space, move: Move, clearance: float) -> float:
    tightness = max(space.want - clearance, 0.0) / (space.want - space.need)
    return (duration(space.model, move) + 1e-9) * (1 + TIGHT_COST * tightness**2)
