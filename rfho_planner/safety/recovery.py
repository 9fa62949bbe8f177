"""Room for a vehicle that stands too close to something, or a little inside it, to get away.

A wall is a row of discs, so leaving it at a slant means entering the next of them. A car has to
leave so, and a polygon cannot even turn from a wall without swinging a corner towards it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS, XY
from rfho_planner.common.polygons import nearest_points, placed
from rfho_planner.vehicles.motion import AT_REST
from rfho_planner.vehicles.vehicle import Vehicle
from rfho_planner.world.clearance import body_gaps
from rfho_planner.world.layers import StaticWorld
from rfho_planner.world.prepare import groups_of

SWING = 0.4  # of the margin, by which a polygon may come nearer than it stood
RIPPLE = 0.1  # the same for a disc, which a row of discs is not quite flat to
DEEPEST = 0.5  # of the body's inscribed disc: from further inside, nothing is granted
FULL, NONE = 3.0, 6.0  # lengths that the vehicle needs to turn, between which the grant fades
JOINED = 0.3  # of the inscribed radius: discs closer than this are one obstacle
SKEW = 0.3  # rad by which the obstacle's face may be off the tangent where it is nearest


@dataclass(frozen=True, eq=False)
class _Grant:
    """The face of one obstacle counts as further away than it is."""

    face: Floats  # the centres of its discs
    depth: float
    origin: Floats
    length: float
    joined: float

    def __call__(self, discs: Floats) -> Floats:
        centres, shares = discs[:, XY], np.zeros(len(discs))
        low, high = self.face.min(axis=0) - self.joined, self.face.max(axis=0) + self.joined
        near = np.flatnonzero(((low <= centres) & (centres <= high)).all(axis=1))
        apart = abs((centres[near] @ (1, 1j))[:, None] - self.face @ (1, 1j))
        near = near[apart.min(axis=1) <= self.joined]
        away = np.hypot(*(centres[near] - self.origin).T) / self.length
        shares[near] = ((NONE - away) / (NONE - FULL)).clip(0.0, 1.0)
        return np.asarray(self.depth * shares)


class CollisionRecovery:
    """It is granted once, at rest, and lasts until the vehicle is clear. So it cannot add up."""

    def __init__(self) -> None:
        self._grant: _Grant | None = None
        self._plain = self._adjusted = StaticWorld()

    def adjusted(
        self, world: StaticWorld, vehicle: Vehicle, margin: float, state: Floats
    ) -> StaticWorld | None:
        """The world with what is granted, if anything is."""
        shaped, turn_radius = len(vehicle.body.corners) > 0, vehicle.model.turn_radius
        if self._grant is None and math.hypot(*vehicle.velocity(state)) > AT_REST:
            return None
        length = max(vehicle.radius if shaped else vehicle.radius / FULL, turn_radius / 2)
        reach = NONE * length + margin
        discs = world.within(state[:2] - reach, state[:2] + reach)
        gaps = body_gaps(vehicle.body, state, discs, margin)
        gap, swing = float(gaps.min(initial=math.inf)), margin * (SWING if shaped else RIPPLE)
        if self._grant is not None:
            if gap >= margin + swing or math.dist(state[:2], self._grant.origin) > NONE * length:
                self._grant = None
        elif -DEEPEST * vehicle.body.inscribed_radius < gap < (margin if shaped else 0.0):
            depth = margin - gap + (min(swing, gap / 2) if gap > 0 else swing)
            joined = JOINED * vehicle.body.inscribed_radius
            face = _face(vehicle, state, discs, int(gaps.argmin()), joined, depth)
            self._grant = _Grant(face, depth, state[:2].copy(), length, joined / 2)
        if self._grant is None:
            return None
        if world is not self._plain or self._adjusted.allowance is not self._grant:
            self._plain, self._adjusted = world, replace(world, allowance=self._grant)
        return self._adjusted


def _face(
    vehicle: Vehicle, state: Floats, discs: Floats, nearest: int, joined: float, depth: float
) -> Floats:
    """The centres of the discs that are joined to the nearest, level with it or `depth` behind."""
    offsets, outwards = discs[:, XY] - discs[nearest, XY], state[:2] - discs[nearest, XY]
    if len(vehicle.body.corners):
        distance, place = nearest_points(
            placed(vehicle.body.corners, *state[:3]), discs[nearest, XY]
        )
        outwards = (place - discs[nearest, XY]) / distance if abs(distance) > 1e-6 else outwards
    outwards = outwards / (math.hypot(*outwards) + 1e-12)
    proud = offsets @ outwards + discs[:, RADIUS] - discs[nearest, RADIUS]
    slack = SKEW * np.hypot(*offsets.T)
    level = np.flatnonzero((proud <= slack) & (proud >= -depth - slack))
    groups = groups_of(discs[level], joined)
    return np.asarray(discs[level[groups == groups[np.searchsorted(level, nearest)]], :2])


def no_nearer(discs: Floats, gaps: Floats, margin: float) -> tuple[Floats, float]:
    """The discs and the least clearance for a vehicle that has these `gaps` from them.

    What it already overlaps is shrunk, so that it excuses no nearness to anything else.
    """
    least = float(gaps[gaps >= 0].min(initial=margin))
    return discs - np.outer(np.maximum(least - gaps, 0.0), (0.0, 0.0, 1.0)), least
