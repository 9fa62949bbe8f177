"""The vehicle's body at many poses, and its exact distance from each kind of shape."""

from __future__ import annotations

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS, XY
from rfho_planner.common.polygons import nearest_points, placed
from rfho_planner.vehicles.body import Body

_SQUARE = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]) / 2


class Placed:
    """A polygon, or one point with `padding` around it, at poses that lie close together."""

    def __init__(self, body: Body, poses: Floats) -> None:
        self._outline, self._poses = body.corners, poses
        shaped = len(body.corners) > 0
        self.padding = 0.0 if shaped else body.circumscribed_radius
        #: Shape (poses, corners, 2).
        self.corners = poses[:, None, :2]
        if shaped:
            self.corners = self.corners + _turned(body.corners, poses[:, 2:3])
        #: A point of the body at each pose, and how far the rest may be from it.
        self.hubs, self.spread = self.corners[:, 0], 2 * (body.circumscribed_radius - self.padding)

    def gaps_to_discs(self, discs: Floats) -> Floats:
        """Shape (poses, discs). The discs may be the same for all poses, or given for each."""
        return self._gaps_to_points(discs[..., XY]) - discs[..., RADIUS]

    def gaps_to_squares(self, centres: Floats, side: float, yaw: float) -> Floats:
        """The least gap at each pose."""
        if len(self._outline):  # keep only the squares that can be the nearest at some pose
            middle = len(self.corners) // 2
            apart = nearest_points(self.corners[middle], centres)[0]
            moved = np.linalg.norm(self.corners - self.corners[middle], axis=-1).max()
            centres = centres[apart <= apart.min() + 2 * moved + side / 4]
        x, y = np.moveaxis(abs(_turned(self.corners[:, :, None] - centres, -yaw)) - side / 2, -1, 0)
        gaps = np.hypot(np.maximum(x, 0), np.maximum(y, 0)) + np.minimum(np.maximum(x, y), 0)
        least: Floats = gaps.min(axis=(1, 2)) - self.padding
        if len(self._outline):
            tips = (centres[:, None] + placed(side * _SQUARE, 0.0, 0.0, yaw)).reshape(-1, 2)
            least = np.minimum(least, self._gaps_to_points(tips).min(axis=1))
        return least

    def gaps_to_polygon(self, corners: Floats) -> Floats:
        """The least gap at each pose. Outlines that meet first do so with a corner of one."""
        gaps = nearest_points(corners, self.corners)[0].min(axis=1) - self.padding
        return np.asarray(np.minimum(gaps, self._gaps_to_points(corners).min(axis=1)))

    def _gaps_to_points(self, points: Floats) -> Floats:
        offsets = points - self._poses[:, None, :2]
        if len(self._outline):
            return nearest_points(self._outline, _turned(offsets, -self._poses[:, 2:3]))[0]
        return np.asarray(np.hypot(offsets[..., 0], offsets[..., 1]) - self.padding)


def _turned(points: Floats, yaw: Floats | float) -> Floats:
    cos, sin, x, y = np.cos(yaw), np.sin(yaw), points[..., 0], points[..., 1]
    return np.stack([cos * x - sin * y, sin * x + cos * y], axis=-1)
