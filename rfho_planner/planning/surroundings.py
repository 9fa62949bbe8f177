"""What the planner knows of the world, and the scene that it makes of that for one cycle."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import GROWTH, MARGIN, RADIUS, SOONEST, VX, VY, X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.perception.tracking.predictor import Predictor
from rfho_planner.safety.recovery import no_nearer
from rfho_planner.safety.validator import Validator
from rfho_planner.vehicles.vehicle import Vehicle
from rfho_planner.world.clearance import body_gaps
from rfho_planner.world.layers import StaticWorld
from rfho_planner.world.scene import Scene, index_discs
from rfho_planner.world.settings import Settings
from rfho_planner.world.visibility import ALL_SEEN

PREFERRED = 0.01, 0.005  # m, and m per m/s of top speed: clearance sought beyond the margin
BERTH = 0.3  # s: a moving track gets this much of its travel as extra margin,
WIDEST_BERTH = 1.15  # up to this many track margins
# A track's margin grows each second by these shares of three speeds:
DRIFT = 0.15  # the changes of velocity that it has shown
SWERVE = 0.05  # its speed
SURPRISE = 0.01  # the vehicle's top speed
UNKNOWN_SPEED = 0.3  # of the vehicle's top speed, taken for a track that was seen only once

_NO_TRACKS = np.empty((0, SOONEST + 1))


class View(NamedTuple):
    """The vehicle's state at one time, and what is around it."""

    state: Floats
    time: float
    world: StaticWorld
    scene: Scene  # to plan in
    sensed: Scene  # the same object, unless the vehicle is too near to something
    clearance: float  # to the nearest obstacle or track within reach
    slack: float = 0.0  # by which the vehicle may be off its plans

    def validator(self, step: float) -> Validator:
        return Validator(self.sensed, step, None if self.scene is self.sensed else self.scene)


def look_around(
    world: StaticWorld,
    predictor: Predictor,
    vehicle: Vehicle,
    settings: Settings,
    state: Floats,
    time: float,
    slack: float = 0.0,
    recovering: StaticWorld | None = None,
    people: Floats | None = None,
) -> View:
    """The obstacles that the horizon and a stop after it could reach.

    `slack` is clearance to seek beyond the usual. `recovering` is what `CollisionRecovery` has
    made of the world, if anything. Without the rows of `people` for their rule, the vehicle dodges.
    """
    position, speed = state[:2], max(vehicle.max_speed, math.hypot(*vehicle.velocity(state)))
    duration = 1.6 * settings.horizon + speed / vehicle.braking
    preferred_clearance = settings.margin + PREFERRED[0] + PREFERRED[1] * vehicle.max_speed + slack
    reach = speed * duration + vehicle.radius + preferred_clearance
    discs = world.within(position - reach, position + reach)
    gaps = body_gaps(vehicle.body, state, discs, margin := settings.margin)

    tracks, clearance = _NO_TRACKS, gaps.min(initial=np.inf)
    if len(predicted := predictor.predict(time, UNKNOWN_SPEED * vehicle.max_speed)):
        tracks = _with_margins(predicted, vehicle, settings)
        track_gaps = body_gaps(vehicle.body, state, tracks, 0.0, vehicle.body.inscribed_radius)
        closing = np.hypot(tracks[:, VX], tracks[:, VY]) + tracks[:, GROWTH]
        tracks = tracks[track_gaps - tracks[:, MARGIN] < reach + closing * duration]
        tracks = _soonest_first(
            tracks,
            position,
            speed,
            vehicle.body.circumscribed_radius - vehicle.body.inscribed_radius,
        )
        clearance = min(clearance, track_gaps.min())

    inscribed = vehicle.body.inscribed_radius
    index = index_discs(discs, position, reach, inscribed)
    seen = ALL_SEEN if people is None else ALL_SEEN._replace(people=people)
    scene = sensed = Scene(
        index, tracks, margin, preferred_clearance, margin, vehicle.body, seen, people is None
    )
    if recovering is not None:
        world, discs = recovering, recovering.within(position - reach, position + reach)
        gaps = body_gaps(vehicle.body, state, discs, margin)
    if recovering is not None or gaps.min(initial=margin) < margin:
        discs, least = no_nearer(discs, gaps, margin)
        scene = sensed._replace(
            discs=index_discs(discs, position, reach, inscribed), min_clearance=least
        )
    return View(state, float(time), world, scene, sensed, float(clearance), slack)


def _with_margins(tracks: Floats, vehicle: Vehicle, settings: Settings) -> Floats:
    """The tracks as a scene holds them."""
    top = vehicle.max_speed
    speeds, drifts = np.hypot(tracks[:, VX], tracks[:, VY]), tracks[:, GROWTH]
    tracks[:, RADIUS] += vehicle.body.inscribed_radius
    berths = np.minimum(BERTH * (speeds + drifts), WIDEST_BERTH * settings.track_margin)
    tracks[:, MARGIN] += settings.track_margin + berths
    tracks[:, GROWTH] = DRIFT * drifts + SWERVE * speeds + SURPRISE * top
    return tracks


def _soonest_first(tracks: Floats, position: Floats, speed: float, size: float) -> Floats:
    """With the column SOONEST, for a vehicle that is wider than its inscribed disc by `size`."""
    rows = np.empty((len(tracks), SOONEST + 1))
    rows[:, :SOONEST] = tracks
    _find_soonest(rows, position[0], position[1], speed, size)
    return rows[rows[:, SOONEST].argsort(kind="stable")]


@kernel
def _find_soonest(tracks: Floats, x: float, y: float, speed: float, size: float) -> None:
    """The first root of |p + v t| = radius + spread t, where p is seen from (x, y)."""
    for track in tracks:
        px, py, vx, vy = track[X] - x, track[Y] - y, track[VX], track[VY]
        radius, spread = track[RADIUS] + track[MARGIN] + size, speed + track[GROWTH]
        outside, half = max(px**2 + py**2 - radius**2, 0.0), radius * spread - px * vx - py * vy
        square = half**2 + (spread**2 - vx**2 - vy**2) * outside
        closing = half + math.sqrt(square) if square >= 0 else 0.0
        track[SOONEST] = 0.0 if outside == 0 else outside / closing if closing > 0 else math.inf
