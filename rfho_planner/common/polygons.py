"""Simple polygons, each given as rows of x, y in order around it."""

from __future__ import annotations

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.schema import InputError


def simple_polygon(key: str, given: Floats) -> Floats:
    """The corners without repeats, or InputError if they do not bound one area."""
    corners: Floats = given[(given != np.roll(given, -1, axis=0)).any(axis=1)]
    if len(corners) < 3:
        raise InputError(f"{key}: expected 3 or more different corners")
    if _crosses_itself(corners):
        raise InputError(f"{key}: its sides cross; give the corners in order around it")
    if abs(_signed_area(corners)) < 1e-9:
        raise InputError(f"{key}: its corners lie on one line")
    return corners


def anticlockwise(corners: Floats) -> Floats:
    return corners if _signed_area(corners) > 0 else corners[::-1].copy()


def _signed_area(corners: Floats) -> float:
    """Positive if the corners run anticlockwise."""
    offsets = corners - corners[0]
    return float(_cross(offsets, np.roll(offsets, -1, axis=0)).sum()) / 2


def _crosses_itself(corners: Floats) -> bool:
    sides = np.roll(corners, -1, axis=0) - corners
    left = _cross(sides[:, None], corners - corners[:, None])  # of each side, each corner
    straddles = left * np.roll(left, -1, axis=1) < -1e-18
    return bool((straddles & straddles.T).any())


def nearest_points(corners: Floats, points: Floats) -> tuple[Floats, Floats]:
    """Each point's distance from the outline, negative inside, and the nearest point on it."""
    sides = np.roll(corners, -1, axis=0) - corners
    offsets = points[..., None, :] - corners
    shares = ((offsets * sides).sum(axis=-1) / (sides**2).sum(axis=-1)).clip(0, 1)
    aways = offsets - shares[..., None] * sides
    nearest = (aways**2).sum(axis=-1).argmin(axis=-1)
    away = np.take_along_axis(aways, nearest[..., None, None], axis=-2)[..., 0, :]
    below = offsets[..., 1] < 0
    level = below != np.roll(below, -1, axis=-1)
    crossings = (level & (_cross(sides, offsets) * sides[:, 1] > 0)).sum(axis=-1)
    return np.hypot(away[..., 0], away[..., 1]) * (1 - 2 * (crossings % 2)), points - away


def placed(points: Floats, x: float, y: float, yaw: float) -> Floats:
    """Points that are given in a frame at this pose, in the coordinates of the pose."""
    cos, sin = np.cos(yaw), np.sin(yaw)
    return np.asarray(points @ np.array([[cos, sin], [-sin, cos]]) + (x, y))


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
