"""Where to wait: before what blocks the way, and out of the way of another."""

from __future__ import annotations

import math

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.route.router import Route, Router
from rfho_planner.route.trail import gaps_along, trail_from
from rfho_planner.world.goal import Goal
from rfho_planner.world.layers import StaticWorld
from rfho_planner.world.scene import index_discs

STAND_OFF = 0.4, 1.0  # m from the body's turning circle to what blocks it: the least and the most
OPEN = 0.4  # m beside that circle, with which a place is no doorway
TOLERANCE = 0.15  # m
FARTHEST_LAY_BY = 15.0  # m


def lookout(router: Router, route: Route, world: StaticWorld, state: Floats) -> Goal | None:
    """The roomiest place shortly before `route` is cut in `world`, or ends. None if it is there.

    A vehicle that can neither reverse nor turn on the spot stays its turning radius further off.
    """
    vehicle, stride = router.vehicle, 2 * router.cell
    trail, inscribed = trail_from(route.nav, state, math.inf, stride), vehicle.body.inscribed_radius
    swing, low, high = vehicle.radius - inscribed, trail.min(axis=0), trail.max(axis=0)
    room = vehicle.radius + OPEN
    discs = world.within(low - room, high + room)
    index = index_discs(discs, (low + high) / 2, float((high - low).max()) / 2 + room, inscribed)
    gaps = gaps_along(trail, index, swing + OPEN)
    tight = gaps.min() < router.settings.margin
    cut = np.argmax(gaps <= max(gaps.min(), 0.0)) if tight else len(trail) - 1
    extra = swing + (0.0 if vehicle.reverse_speed else vehicle.model.turn_radius)
    last, first = (int(cut - (extra + off) / stride) for off in STAND_OFF)
    if last * stride < TOLERANCE:
        return None
    x, y = trail[last - int(np.argmax(gaps[max(first, 0) : last + 1][::-1]))].tolist()
    return Goal(x, y, tolerance=TOLERANCE)


def lay_by(router: Router, world: StaticWorld, state: Floats, other: Floats) -> Goal | None:
    """The nearest place that lets the disc `other` come by.

    A front spreads from the vehicle. Where that has become wide, the way has opened out, and the
    place is at one end of it. The vehicle's right counts as nearer.
    """
    here, radius = complex(*state[:2]), router.vehicle.radius
    field = router.around(world.with_layer("other", other[None]), state, FARTHEST_LAY_BY)
    rows, columns = np.nonzero(np.isfinite(field.distance))
    places = complex(field.left, field.bottom) + field.cell * (columns + 1j * rows)
    ways, room = field.distance[rows, columns], radius + other[2] + 2 * router.settings.track_margin
    fronts = (ways / (4 * field.cell)).astype(int)
    sums = np.bincount(fronts, places.real) + 1j * np.bincount(fronts, places.imag)
    wide = abs(places - sums[fronts] / np.bincount(fronts)[fronts]) > room + TOLERANCE
    if not wide.any():
        return None
    left = ((places - here) * np.exp(-1j * np.angle(complex(*other[:2]) - here))).imag
    costs = ways + 2 * np.maximum(room - abs(left), 0) + radius * (left > 0)
    place = places[np.where(wide, costs, np.inf).argmin()]
    return Goal(place.real, place.imag, tolerance=TOLERANCE)
