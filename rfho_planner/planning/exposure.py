"""How near the tracks are predicted to come, also to a vehicle that has stopped."""

from __future__ import annotations

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS, VX, VY, X, Y
from rfho_planner.world.scene import Scene

AHEAD = np.linspace(0.0, 2.5, 51)  # s


def least_gap(scene: Scene, times: Floats, states: Floats) -> float:
    """From the disc inside the body, which stays at the last of `states`, to the tracks."""
    x, y = (np.interp(AHEAD, times - times[0], states[:, axis])[:, None] for axis in (X, Y))
    tracks, ahead = scene.tracks, AHEAD[:, None]
    dx, dy = tracks[:, X] + ahead * tracks[:, VX] - x, tracks[:, Y] + ahead * tracks[:, VY] - y
    return float((np.hypot(dx, dy) - tracks[:, RADIUS])[1:].min(initial=np.inf))
