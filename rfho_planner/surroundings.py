"""What the planner knows of the world, and the scene that it makes of that for one cycle."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rfho_planner.arrays import Floats
from rfho_planner.settings import Settings
from rfho_planner.vehicles.vehicle import Vehicle
from rfho_planner.world.layers import StaticWorld
from rfho_planner.world.scene import Scene, index_discs
from rfho_planner.world.tracks import Tracker

COMFORT = 0.01, 0.005  # m, and m per m/s of top speed: clearance sought beyond the margin
BERTH = 0.45
BRISK = 0.5
DRIFT = 0.3  # of the change in velocity that a track has shown, added to its margin each second
SWERVE = 0.1  # of its speed
SURPRISE = 0.01  # of the vehicle's top speed, added likewise for what no track has shown yet
UNKNOWN_SPEED = 0.3  # of the vehicle's top speed, taken for a track that was seen only once


class View(NamedTuple):
    """The vehicle's state at one time, and what is around it."""

    state: Floats
    time: float
    world: StaticWorld
    scene: Scene
    clearance: float  # to the nearest obstacle or track within reach


def look_around(
    world: StaticWorld,
    tracker: Tracker,
    vehicle: Vehicle,
    settings: Settings,
    state: Floats,
    time: float,
) -> View:
    """The obstacles that the horizon and a stop after it could reach."""
    position, speed = state[:2], max(vehicle.max_speed, math.hypot(*vehicle.velocity(state)))
    duration = 1.6 * settings.horizon + speed / vehicle.acceleration
    comfort = settings.margin + COMFORT[0] + COMFORT[1] * vehicle.max_speed
    reach = speed * duration + vehicle.radius + comfort
    discs = world.within(position - reach, position + reach)
    static = float(_gaps(discs, position).min(initial=np.inf)) - vehicle.radius

    tracks = tracker.predict(time, UNKNOWN_SPEED * vehicle.max_speed)
    tracks[:, 2] += vehicle.radius
    speeds = np.hypot(tracks[:, 3], tracks[:, 4])
    tracks[:, 5] += settings.track_margin + BERTH * np.minimum(
        speeds + tracks[:, 6], BRISK * vehicle.max_speed
    )
    tracks[:, 6] = DRIFT * tracks[:, 6] + SWERVE * speeds + SURPRISE * vehicle.max_speed
    gaps = _gaps(tracks, position)
    closing = speeds + tracks[:, 6]
    tracks = tracks[gaps - tracks[:, 5] < reach + closing * duration]

    index = index_discs(discs, position, reach, vehicle.radius)
    scene = Scene(index, tracks, min(settings.margin, static), comfort)
    return View(state, float(time), world, scene, min(static, float(gaps.min(initial=np.inf))))


def _gaps(discs: Floats, position: Floats) -> Floats:
    dx, dy = discs[:, 0] - position[0], discs[:, 1] - position[1]
    return np.asarray(np.sqrt(dx * dx + dy * dy) - discs[:, 2])
