"""A point cloud as the sweep of a planar laser: how far it shows free space in each direction."""

from __future__ import annotations

import functools
import math

import numpy as np
from numpy.typing import NDArray

from rfho_planner.common.arrays import Floats, Ints
from rfho_planner.common.pose import Pose
from rfho_planner.inputs.ranging.scan import Reading
from rfho_planner.inputs.ranging.sweep import Sweep
from rfho_planner.perception.range_image import direction

RAYS = 360
FIRST, STEP = -math.pi / 2, math.tau / RAYS  # a range image begins on the right too


def flattened(sensor: Pose, hits: Floats, in_view: NDArray[np.bool_], farthest: float) -> Reading:
    """Each ray ends at the nearest of the `hits` (x, y) at any height, or else at `farthest`.

    `in_view` says which directions around a range image the sensor covers.
    """
    dx, dy = (hits - sensor[:2]).T
    rays = np.floor((np.arctan2(dy, dx) - sensor.yaw - FIRST) / STEP).astype(int) % RAYS
    reach = np.full(RAYS, farthest)
    np.minimum.at(reach, rays, np.hypot(dx, dy))
    returned = reach < farthest
    reach *= returned | np.logical_or.reduceat(in_view, _first_directions())
    first = sensor.yaw + FIRST + STEP / 2
    rays = np.flatnonzero(returned)
    ends = complex(sensor.x, sensor.y) + reach[rays] * np.exp(1j * (first + STEP * rays))
    sweep = Sweep(sensor.x, sensor.y, 0.0, 0.0, first, STEP, 0.0, reach, returned)
    return Reading(sweep, np.column_stack([ends.real, ends.imag]), rays)


@functools.cache
def _first_directions() -> Ints:
    """Where each ray begins in a range image."""
    angles = FIRST + STEP * (np.arange(RAYS) + 1e-3)
    return np.array([direction(math.cos(angle), math.sin(angle), 0.0)[0] for angle in angles])
