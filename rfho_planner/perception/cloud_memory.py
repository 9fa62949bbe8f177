"""All that one depth camera or 3D lidar has hit, and has not seen through since.

Its cells have a height, so looking over a low box or under a table clears neither. For the same
reason no other sensor may clear them.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS, XY, X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.common.pose import Pose, distance, wrapped
from rfho_planner.inputs.frames import as_matrix
from rfho_planner.inputs.options import PointOptions
from rfho_planner.inputs.ranging.clouds import Cloud
from rfho_planner.inputs.ranging.scan import Reading
from rfho_planner.inputs.ranging.sweep import HIT, THROUGH, UNANSWERED, UNSEEN
from rfho_planner.perception.cells import (
    BOTTOM,
    HEIGHT,
    LAST,
    LAYERS,
    LEFT,
    RIGHT,
    TOP,
    Cells,
    weigh,
)
from rfho_planner.perception.cloud_sweep import flattened
from rfho_planner.perception.range_image import AROUND, UP, Band, RangeImage, direction
from rfho_planner.perception.scan_memory import TRACK_PAD, disown

RESOLUTION = 0.05  # m
SLACK = 0.04, 0.02  # m, and m per m of range, by which pose and depth may err
LONGEST_BLIND = 1.0  # m: the most that a sensor is taken to miss, until it has seen nearer
SHADOW = 0.1  # m to each side of a cell too near to see, within which it may swallow rays
STILL = 0.005  # m and rad within which the robot stands, and sends its rays the same ways
Z = 2


class _View(NamedTuple):
    """A range image, and what else is needed to read it."""

    nearest: Floats
    answering: NDArray[np.bool_]  # the directions from which a point has ever come
    shaded: NDArray[np.bool_]  # by direction around: a remembered thing is too near to be seen
    origin: tuple[float, float, float]
    yaw: float
    blind: float
    still_since: float


class CloudMemory(Cells):
    def __init__(self) -> None:
        super().__init__(RESOLUTION)
        self._answering = np.zeros((AROUND, UP), bool)
        self._blind, self._farthest = LONGEST_BLIND, 0.0
        self._image: RangeImage | None = None
        self._rest, self._still_since = Pose(math.inf, 0.0, 0.0), math.inf

    def discs(self) -> Floats:
        """One around each column of cells."""
        if not len(self.rows):
            return super().discs()
        starts = np.flatnonzero(np.diff(self._keys // LAYERS, prepend=self._keys[0] // LAYERS - 1))
        low = np.minimum.reduceat(self.rows[:, [LEFT, BOTTOM]], starts)
        high = np.maximum.reduceat(self.rows[:, [RIGHT, TOP]], starts)
        return np.column_stack([low + high, np.hypot(*(high - low).T)]) / 2

    def add(self, cloud: Cloud, options: PointOptions, tracks: Floats) -> Reading:
        """Take in a cloud, given rows of x, y, radius, vx, vy for the tracks at its time.

        Returns it as a laser would have seen it.
        """
        robot, time, place = cloud.robot, cloud.time, as_matrix(cloud.robot) @ cloud.mount
        x, y, z = place[:3, 3].tolist()
        band = Band(options.min_height - z, options.max_height - z, options.max_range)
        image = RangeImage.of(cloud.points, cloud.mount[:3, :3], band)
        hits = cloud.points[image.hits(self._image)] @ cloud.mount[:3, :3].T + cloud.mount[:3, 3]
        hits = hits[~cloud.outline(hits[:, XY])] @ as_matrix(robot)[:3, :3].T + (
            robot.x,
            robot.y,
            0,
        )
        ends = hits[:, XY]
        for track in tracks:
            hits = hits[np.hypot(*(hits[:, XY] - track[XY]).T) > track[RADIUS] + TRACK_PAD]

        self._image, self._blind = image, min(self._blind, float(image.nearest.min()))
        self._answering = np.isfinite(image.nearest) | (self._answering & cloud.fixed)
        turned = abs(wrapped(robot.yaw - self._rest.yaw))
        if not cloud.fixed or max(distance(robot, self._rest), turned) > STILL:
            self._rest, self._still_since = robot, time
        seen = image.nearest, self._answering, np.zeros(AROUND, bool)
        _doubt(self.rows, _View(*seen, (x, y, z), robot.yaw, self._blind, self._still_since))
        disown(self.rows, time, tracks)
        self.mark(time, np.ascontiguousarray(hits[:, XY]), np.ascontiguousarray(hits[:, Z]))
        self.forget(x, y)
        farthest = image.nearest.max(initial=self._farthest, where=image.nearest < math.inf)
        self._farthest = min(float(farthest), options.max_range)
        in_view = np.asarray(self._answering.any(axis=1))
        return flattened(Pose(x, y, robot.yaw), ends, in_view, self._farthest)


@kernel
def _towards(view: _View, cell: Floats, aside: float) -> tuple[int, int, float]:
    """The direction of a point `aside` to the left of the cell, and the cell's range."""
    dx, dy, z = cell[X] - view.origin[X], cell[Y] - view.origin[Y], cell[HEIGHT] - view.origin[Z]
    cos, sin = math.cos(view.yaw), math.sin(view.yaw)
    x, y = cos * dx + sin * dy, cos * dy - sin * dx
    share = aside / (math.hypot(x, y) + 1e-9)
    around, up = direction(x - share * y, y + share * x, z)
    return around, up, math.sqrt(x * x + y * y + z * z)


@kernel
def _is_well_in_view(view: _View, around: int, up: int) -> bool:
    """At the edge of the view, rays may pass beside a thing while none can reach it."""
    column = view.answering[around]
    below = above = False
    for j in range(UP):
        below, above = below or (column[j] and j < up), above or (column[j] and j > up)
    return (
        below
        and above
        and view.answering[around - 1, up]
        and view.answering[(around + 1) % AROUND, up]
    )


@kernel
def _sight(view: _View, cell: Floats) -> int:
    around, up, away = _towards(view, cell, 0.0)
    same_rays = cell[LAST] >= view.still_since
    if not (same_rays or view.answering[around, up]):
        return UNSEEN
    error, passed = cell[RADIUS] + SLACK[0] + SLACK[1] * away, True
    for i in range(around - 2, around + 3):
        for j in range(max(up - 1, 0), min(up + 2, UP)):
            beyond = view.nearest[i % AROUND, j] - away
            if abs(beyond) <= error:
                return HIT
            passed &= beyond > 0
    if not passed or not (same_rays or _is_well_in_view(view, around, up)):
        return UNSEEN
    if view.nearest[around, up] < math.inf:
        return THROUGH
    return UNANSWERED if away - error > view.blind and not view.shaded[around] else UNSEEN


@kernel
def _doubt(cells: Floats, view: _View) -> None:
    for cell in cells:
        if _towards(view, cell, 0.0)[2] < view.blind + SLACK[0]:
            right, left = _towards(view, cell, -SHADOW)[0], _towards(view, cell, SHADOW)[0]
            for i in range((left - right) % AROUND + 1):
                view.shaded[(right + i) % AROUND] = True
    for cell in cells:
        weigh(cell, _sight(view, cell))
