"""Where each track of the table will be, and how far that may be off.

Where changes of velocity tend not to last, as with a jittery tracker or a jostling crowd,
predictions discount them. A track that keeps turning one way is predicted along a chord of that
turn.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import GROWTH, MARGIN, RADIUS, VX, VY, X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.perception.tracking.table import Records, Tracks, position_error
from rfho_planner.vehicles.dynamics import clamp, norm

MEMORY = 1.5  # s over which a track's manoeuvres are averaged
TREND = 0.8  # s: a change of velocity is measured against the mean over this long
EVIDENCE = 200.0  # s of tracks, added up, over which the fading of changes is measured
DOUBT = 0.3  # m²/s of evidence assumed for changes that last
CHORD = 0.9  # s of a steady turn by which a track is aimed into it, to meet its arc further on
STEADY = 0.6, 0.8  # shares of its changes of direction that go one way: from no turn, to a sure one
SLOW = 0.2  # m/s below which a track's direction says little
STRAIGHT = 0.05  # rad: a smaller bend is none
NEWCOMER_DRIFT = 0.15  # the change of velocity assumed of a new track, as a share of its speed

# Columns of a track's manner. A lead is velocity less its mean. BEND is the mean angle from that
# mean to the velocity, and WEAVE is its mean square.
TIME, SEEN, MEAN_VX, MEAN_VY, DRIFT, LEAD_X, LEAD_Y, BEND, WEAVE = range(9)


class Predictor:
    def __init__(self, tracks: Tracks | None = None) -> None:
        self.tracks = tracks or Tracks()
        self._reversion = np.zeros(2)  # over all tracks: how much of their leads faded, and of what

    def observe(
        self, time: float, ids: Sequence[Hashable], discs: ArrayLike, velocities: ArrayLike | None
    ) -> None:
        self.tracks.report(time, ids, discs, velocities)
        _learn(self.tracks.rows, self._reversion)

    def forget(self, ids: Iterable[Hashable] | None) -> None:
        self.tracks.forget(ids)

    def predict(self, time: float, unknown_speed: float = 0.0) -> Floats:
        """Rows of x, y, radius, vx, vy at `time`, the position's error, and its growth in m/s.

        A track seen only once may be moving at `unknown_speed` in any direction.
        """
        discs = np.empty((self.tracks.rows["parts"].sum(), 7))
        if len(discs):
            _learn(self.tracks.rows, self._reversion)
            fading = TREND * self._reversion[0] / (self._reversion[1] + DOUBT)
            discount = min(max(fading / 2, 0.0), 0.5)
            _predict(self.tracks.rows, float(time), unknown_speed, discount, discs)
        return discs


@kernel
def _learn(rows: Records, reversion: Floats) -> None:
    """From each track that has been updated since."""
    for row in rows:
        track, vx, vy = row.manner, row.vx * row.moving, row.vy * row.moving
        if row.parts == 0 or (track[SEEN] and row.time <= track[TIME]):
            continue
        _measure_drift(track, vx, vy, row.time - track[TIME], reversion)
        track[TIME], track[SEEN] = row.time, max(track[SEEN] + 1, 2 * row.smoothed)


@kernel
def _measure_drift(track: Floats, vx: float, vy: float, dt: float, reversion: Floats) -> None:
    """Keep the mean square of how much the velocity changes, which is how predictions err."""
    if track[SEEN] < 2:
        track[MEAN_VX], track[MEAN_VY] = vx, vy
        track[DRIFT] = (NEWCOMER_DRIFT * norm(vx, vy)) ** 2
        return
    dx, dy, share = vx - track[MEAN_VX], vy - track[MEAN_VY], 1 - math.exp(-dt / TREND)
    lead_x, lead_y, keep = track[LEAD_X], track[LEAD_Y], math.exp(-dt / EVIDENCE)
    reversion[0] = keep * reversion[0] + lead_x * (lead_x - dx) + lead_y * (lead_y - dy)
    reversion[1] = keep * reversion[1] + dt * (lead_x**2 + lead_y**2)
    track[LEAD_X], track[LEAD_Y] = (1 - share) * dx, (1 - share) * dy
    blend = 1 - math.exp(-dt / MEMORY)
    track[DRIFT] += blend * (dx * dx + dy * dy - track[DRIFT])
    bend = (vx * dy - vy * dx) / (vx * vx + vy * vy + dx * dx + dy * dy + SLOW**2)
    track[BEND] += blend * (bend - track[BEND])
    track[WEAVE] += blend * (bend**2 - track[WEAVE])
    track[MEAN_VX], track[MEAN_VY] = track[MEAN_VX] + share * dx, track[MEAN_VY] + share * dy


@kernel
def _predict(
    rows: Records, time: float, unknown_speed: float, discount: float, discs: Floats
) -> None:
    count = 0
    for row in rows:
        track, age = row.manner, time - row.time
        if row.parts == 0:
            continue
        drift = math.sqrt(track[DRIFT]) if track[SEEN] > 1 else unknown_speed
        share = track[BEND] ** 2 / (track[WEAVE] + STRAIGHT**2)
        steady = clamp((share - STEADY[0]) / (STEADY[1] - STEADY[0]), 0.0, 1.0)
        vx = (row.vx - (1 - steady) * discount * track[LEAD_X]) * row.moving
        vy = (row.vy - (1 - steady) * discount * track[LEAD_Y]) * row.moving
        turn = steady * track[BEND] * CHORD / TREND
        bulge = abs(turn) * norm(vx, vy) * CHORD / 2  # of the arc beyond its chord
        for k in range(row.parts):
            disc, count = discs[count], count + 1
            disc[X] = row.x + row.offsets[k, X] + row.vx * row.moving * age
            disc[Y] = row.y + row.offsets[k, Y] + row.vy * row.moving * age
            disc[VX] = vx * math.cos(turn) - vy * math.sin(turn)
            disc[VY] = vx * math.sin(turn) + vy * math.cos(turn)
            disc[MARGIN] = position_error(row) + drift * abs(age) + bulge
            disc[RADIUS], disc[GROWTH] = row.radius, drift
