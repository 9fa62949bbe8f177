"""Room for the bodies of people who have not been seen to move, of whom a laser sees only legs."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS, VELOCITY, X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.perception.tracking.blobs import Records
from rfho_planner.perception.tracking.tracker import LEAST_SPEED, SURE_WAY
from rfho_planner.world.clearance import gaps_from

COMFORT = 0.15  # m beyond the body that is wanted
PAIRS = 3  # scans in which both legs must have been seen
OWN = 0.25  # m from its centre within which a remembered hit is its own
CLUTTER = 3, 3.0  # so many things that are no legs, within so many m, are clutter
KNOWN = 0.5  # s for which a thing must have been seen, to tell it from legs
SURELY_LEGS = 0.5  # the share of scans in which a pair in clutter must have looked like legs
SIDES = 8  # discs that make up a body in clutter
EASY = 2.0  # times the narrowest passage: a gap that needs no care
STEP = 0.02  # m to which places and radii are rounded, so that noise does not move the route


def rooms(
    traces: Records, body: float, walls: Floats, passage: float, goals: Floats
) -> tuple[Records, Floats]:
    """The traces that look like legs: those to be tracks, and rows of x, y, radius for the rest.

    In the open they can have a track's wide margin. Elsewhere a pair still gets the `body`, and
    is a track as well while it seems to be setting off.
    But one leg looks like a post, so its room, like any comfort beyond the body, gives way: it
    narrows no gap to less than `passage`, and covers none of the `goals`.

    In clutter so much looks like legs that only a pair has room, on sides where it narrows no gap.
    """
    small = traces[~traces["moving"] & (traces["reach"] <= OWN * (1 + (traces["pairs"] >= PAIRS)))]
    radii, sides = np.zeros(len(small)), np.zeros((len(small), SIDES, 3))
    _size(small, body, walls, passage, goals, radii)
    _size_in_clutter(small, traces, body, walls, passage, radii, sides)
    setting_off = stirring(small) & (small["pairs"] >= PAIRS) & (small["legs"] > SURELY_LEGS)
    roomy = radii >= body + COMFORT
    whole = np.column_stack([small["x"], small["y"], radii])[(radii > small["reach"]) & ~roomy]
    discs = np.concatenate([whole, sides[sides[..., RADIUS] > 0]])
    return small[roomy | (setting_off & (radii > 0))], np.asarray(np.round(discs / STEP) * STEP)


def stirring(traces: Records) -> NDArray[np.bool_]:
    """Those that seem to move, which shows some scans before it can be proved."""
    fast = np.hypot(traces["vx"], traces["vy"]) > LEAST_SPEED
    return np.asarray((traces["motion"] > 0) | (fast & (traces["first"] >= 0)))


def leaving_open(
    goal: Floats,
    passage: float,
    discs: Floats,
    tracks: Floats,
    laser: tuple[float, float],
    near: float,
) -> Floats:
    """The `discs`, less those on the goal that may be someone's legs, who will be waited for.

    Those are the ones in a track that stands and, until the laser is `near` enough to tell, all.
    """
    there = np.flatnonzero(gaps_from(discs, goal) < passage)
    if not len(there):
        return discs
    legs = gaps_from(discs[there], np.array(laser)) > near
    for track in tracks[~tracks[:, VELOCITY].any(axis=1)]:
        legs |= gaps_from(discs[there], track) + 2 * discs[there, RADIUS] <= track[RADIUS]
    return np.delete(discs, there[legs], axis=0)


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
def _size_in_clutter(
    small: Records,
    traces: Records,
    body: float,
    walls: Floats,
    passage: float,
    radii: Floats,
    sides: Floats,
) -> None:
    """Replace the radius of each that is in clutter by a disc for each side that has room."""
    for j in range(len(small)):
        one = small[j]
        if radii[j] > 0 and _is_in_clutter(one, traces):
            radii[j] = 0.0
            for k in range(SIDES if one.pairs >= PAIRS and one.legs > SURELY_LEGS else 0):
                cos, sin = math.cos(k * math.tau / SIDES), math.sin(k * math.tau / SIDES)
                x, y = one.x + cos * body / 2, one.y + sin * body / 2
                if not _narrows_a_gap(one, x, y, body / 2, walls, passage):
                    sides[j, k, X], sides[j, k, Y], sides[j, k, RADIUS] = x, y, body / 2


@kernel
def _is_in_clutter(one: Any, traces: Records) -> bool:
    """Whoever has been seen to walk is a person, wherever they stand."""
    things = 0
    for other in traces:
        if not other.moving and other.legs < 0.5 and other.seen - other.born > KNOWN:
            things += math.hypot(other.x - one.x, other.y - one.y) < CLUTTER[1]
    return things >= CLUTTER[0] and one.travel < SURE_WAY


@kernel
def _narrows_a_gap(
    one: Any, x: float, y: float, radius: float, walls: Floats, passage: float
) -> bool:
    """Whether this disc makes a gap beside `one` that the robot fits tight, or tighter."""
    for cell in walls:
        if max(abs(cell[X] - x), abs(cell[Y] - y)) < EASY * passage + radius:
            before = math.hypot(cell[X] - one.x, cell[Y] - one.y) - one.reach
            after = math.hypot(cell[X] - x, cell[Y] - y) - radius
            if before > 0.8 * passage and after < min(before, EASY * passage):
                return True
    return False


@kernel
def _is_of(traces: Records, x: float, y: float) -> bool:
    for one in traces:  # noqa: SIM110 (numba has no any())
        if abs(one.x - x) < OWN and math.hypot(one.x - x, one.y - y) < OWN:
            return True
    return False
