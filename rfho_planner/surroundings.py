"""What the planner knows of the world, and the scene that it makes of that for one cycle."""

from __future__ import annotations

import math

import numpy as np

from rfho_planner.arrays import Floats
from rfho_planner.settings import Settings
from rfho_planner.vehicles.vehicle import Vehicle
from rfho_planner.world.layers import StaticWorld
from rfho_planner.world.scene import Scene, index_discs
from rfho_planner.world.tracks import Tracker

COMFORT = 0.01, 0.005  # m, and m per m/s of top speed: clearance sought beyond the margin
DRIFT = 0.7  # of the change in velocity that a track has shown, added to its margin each second
SURPRISE = 0.03  # of the vehicle's top speed, added likewise for what no track has shown yet
UNKNOWN_SPEED = 0.3  # of the vehicle's top speed, taken for a track that was seen only once


def look_around(
    world: StaticWorld, tracker: Tracker, vehicle: Vehicle, settings: Settings, state: Floats, time: float
) -> tuple[Scene, float]:
    """The obstacles that the horizon and a stop after it could reach, and the present clearance."""
    position, speed = state[:2], max(vehicle.max_speed, math.hypot(*vehicle.velocity(state)))
    duration = 1.6 * settings.horizon + speed / vehicle.acceleration
    comfort = settings.margin + COMFORT[0] + COMFORT[1] * vehicle.max_speed
    reach = speed * duration + vehicle.radius + comfort
    discs = world.within(position - reach, position + reach)
    static = float(_gaps(discs, position).min(initial=np.inf)) - vehicle.radius

    tracks = tracker.predict(time, UNKNOWN_SPEED * vehicle.max_speed)
    tracks[:, 2] += vehicle.radius
    tracks[:, 5] += settings.track_margin
    tracks[:, 6] = DRIFT * tracks[:, 6] + SURPRISE * vehicle.max_speed
    gaps = _gaps(tracks, position)
    closing = np.hypot(tracks[:, 3], tracks[:, 4]) + tracks[:, 6]
    tracks = tracks[gaps - tracks[:, 5] < reach + closing * duration]

    index = index_discs(discs, position, reach, vehicle.radius)
    scene = Scene(index, tracks, min(settings.margin, static), comfort)
    return scene, min(static, float(gaps.min(initial=np.inf)))


def _gaps(discs: Floats, position: Floats) -> Floats:
    dx, dy = discs[:, 0] - position[0], discs[:, 1] - position[1]
    return np.asarray(np.sqrt(dx * dx + dy * dy) - discs[:, 2])
