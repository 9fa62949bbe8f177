"""Which hits are on the robot itself."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.vehicles import Vehicle
from rfho_planner.vehicles.outline import from_outline

OWN_SLACK = 0.015  # m by which noise may put a hit on the robot itself outside its outline


def on_robot(vehicle: Vehicle | None, points: Floats) -> NDArray[np.bool_]:
    """For rows of x, y in the base's frame."""
    own = np.zeros(len(points), bool)
    if vehicle is not None:
        corners = vehicle.outline if vehicle.footprint else vehicle.outline[:0]
        _mark_own(corners, vehicle.radius, np.array(points, float, order="C"), own)
    return own


@kernel
def _mark_own(corners: Floats, radius: float, points: Floats, own: NDArray[np.bool_]) -> None:
    for k in range(len(points)):
        x, y = points[k, X], points[k, Y]
        if math.hypot(x, y) <= radius + OWN_SLACK:
            own[k] = len(corners) == 0 or from_outline(corners, x, y).distance <= OWN_SLACK
