"""Filtering and prediction of moving obstacles, from what has been seen so far.

Nobody says how noisy a tracker is, so each track runs three constant-velocity Kalman filters,
from quick to smooth, and believes the one that has lately predicted best. Where changes of velocity
tend not to last, as with a jittery tracker or a jostling crowd, predictions discount them.
A track that keeps turning one way is predicted along a chord of that turn, and one at a place where
others have turned is predicted to do as they did.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from rfho_planner.common.arrays import Floats, Ints, disc_table, table
from rfho_planner.common.columns import GROWTH, MARGIN, RADIUS, VX, VY, X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.common.schema import InputError
from rfho_planner.perception.tracking.habits import STRAIGHT, Habits, learn, recall, unbegun_legs
from rfho_planner.vehicles.dynamics import clamp, norm

MAX_TRACKS = 2000
AGILITY = (1e5, 100.0, 3.0)  # 1/s³: process noise over measurement noise, of each filter
MEMORY = 1.5  # s over which a filter's errors and a track's manoeuvres are averaged
TREND = 0.8  # s: a change of velocity is measured against the mean over this long
EVIDENCE = 200.0  # s of tracks, added up, over which the fading of changes is measured
DOUBT = 0.3  # m²/s of evidence assumed for changes that last
CHORD = 0.9  # s of a steady turn by which a track is aimed into it, to meet its arc further on
STEADY = 0.6, 0.8  # shares of its changes of direction that go one way: from no turn, to a sure one
SLOW = 0.2  # m/s below which a track's direction says little
PAUSE = 6.0  # s over which it is forgotten how fast someone went
SETTLED = 2 * TREND  # s for which a mean velocity still holds the noise of the first two places
NEWCOMER_DRIFT = 0.15  # the change of velocity assumed of a new track, as a share of its speed

# Columns of a track's summary, and of each of its filters. A lead is velocity less its mean.
# BEND is the mean angle from that mean to the velocity, and WEAVE is its mean square.
TIME, SIZE, SEEN, BEST, MEAN_VX, MEAN_VY, DRIFT, LEAD_X, LEAD_Y, BEND, WEAVE, TOLD = range(12)
USUAL, HABIT = TOLD + 1, TOLD + 2  # as `recall` gives them
AGE, PACE = HABIT + 1, HABIT + 2  # the latter is its greatest mean speed lately
ERROR, P_XX, P_XV, P_VV = RADIUS, *range(VY + 1, VY + 4)  # beside X, Y, VX and VY


class Predictor:
    def __init__(self) -> None:
        self._rows: dict[Hashable, int] = {}
        self._summaries = np.zeros((0, PACE + 1))
        self._filters = np.zeros((0, len(AGILITY), 8))
        self._legs, self._habits = unbegun_legs(0), Habits.none()
        self._reversion = np.zeros(2)  # over all tracks: how much of their leads faded, and of what

    @property
    def ids(self) -> list[Hashable]:
        """In the order of the rows of `predict`."""
        return list(self._rows)

    @property
    def filtered(self) -> bool:
        """Whether any track has come with a velocity, which some other filter has made."""
        return bool(self._summaries[:, TOLD].any())

    @property
    def paces(self) -> Floats:
        """How fast each track has lately gone, and so may go again."""
        return self._summaries[:, PACE]

    def observe(
        self, time: float, ids: Sequence[Hashable], discs: ArrayLike, velocities: ArrayLike | None
    ) -> None:
        seen = disc_table("tracks", discs, MAX_TRACKS)
        measured = table(
            "velocities", [] if velocities is None else velocities, (2,), MAX_TRACKS, "tracks"
        )
        if not math.isfinite(time):
            raise InputError(f"tracks: the time {time} is not finite")
        if len(ids) != len(seen) or (velocities is not None and len(measured) != len(seen)):
            raise InputError(f"tracks: {len(seen)} discs need as many ids, and velocities if any")
        new = [name for name in dict.fromkeys(ids) if name not in self._rows]
        if len(self._rows) + len(new) > MAX_TRACKS:
            count = len(self._rows) + len(new)
            raise InputError(f"tracks: {count} tracks are over the limit of {MAX_TRACKS}")
        if new:
            self._rows.update({name: len(self._rows) + i for i, name in enumerate(new)})
            self._summaries = np.vstack([self._summaries, np.zeros((len(new), PACE + 1))])
            self._filters = np.vstack([self._filters, np.zeros((len(new), len(AGILITY), 8))])
            self._legs = np.vstack([self._legs, unbegun_legs(len(new))])
        rows = np.array([self._rows[name] for name in ids], dtype=np.int64)
        _update(self._summaries, self._filters, rows, float(time), seen, measured, self._reversion)
        _compare_with_habits(self._summaries, self._filters, self._legs, rows, self._habits)

    def forget(self, ids: Iterable[Hashable] | None) -> None:
        gone = set(self._rows if ids is None else ids)
        kept = {name: row for name, row in self._rows.items() if name not in gone}
        rows = list(kept.values())
        self._summaries, self._filters = self._summaries[rows], self._filters[rows]
        self._legs = self._legs[rows]
        self._rows = {name: row for row, name in enumerate(kept)}

    def predict(self, time: float, unknown_speed: float = 0.0) -> Floats:
        """Rows of x, y, radius, vx, vy at `time`, the position's error, and its growth in m/s.

        A track seen only once may be moving at `unknown_speed` in any direction.
        """
        tracks = np.empty((len(self._rows), 7))
        fading = TREND * self._reversion[0] / (self._reversion[1] + DOUBT)
        discount = min(max(fading / 2, 0.0), 0.5)
        _predict(self._summaries, self._filters, float(time), unknown_speed, discount, tracks)
        return tracks


@kernel
def _correct(f: Floats, agility: float, dt: float, x: float, y: float, blend: float) -> None:
    """One Kalman step. Both axes share a covariance, in units of the measurement's variance."""
    p_xx = f[P_XX] + dt * (2 * f[P_XV] + dt * f[P_VV]) + agility * dt**3 / 3
    p_xv = f[P_XV] + dt * f[P_VV] + agility * dt**2 / 2
    k_x, k_v = p_xx / (p_xx + 1), p_xv / (p_xx + 1)
    ex, ey = x - f[X] - f[VX] * dt, y - f[Y] - f[VY] * dt
    f[X], f[Y] = x - (1 - k_x) * ex, y - (1 - k_x) * ey
    f[VX], f[VY] = f[VX] + k_v * ex, f[VY] + k_v * ey
    f[P_XX], f[P_XV], f[P_VV] = k_x, k_v, f[P_VV] + agility * dt - k_v * p_xv
    f[ERROR] += blend * (ex * ex + ey * ey - f[ERROR])


@kernel
def _update(
    summaries: Floats,
    filters: Floats,
    rows: Ints,
    time: float,
    discs: Floats,
    velocities: Floats,
    reversion: Floats,
) -> None:
    for i in range(len(rows)):
        track, bank = summaries[rows[i]], filters[rows[i]]
        dt, seen, best = time - track[TIME], track[SEEN], 0
        if seen > 0 and dt < 1e-6:
            continue
        blend = max(1 - math.exp(-dt / MEMORY), 1 / (seen - 1)) if seen > 1 else 0.0
        for k in range(len(AGILITY)):
            f = bank[k]
            if seen == 0:
                f[X], f[Y], f[P_XX], f[P_VV] = discs[i, X], discs[i, Y], 1.0, 1e7
            else:
                _correct(f, AGILITY[k], dt, discs[i, X], discs[i, Y], blend)
            if len(velocities):
                f[VX], f[VY], f[P_XV], f[P_VV] = velocities[i, X], velocities[i, Y], 0.0, 1.0
            best = k if f[ERROR] < bank[best, ERROR] else best
        track[TIME], track[SIZE], track[BEST] = time, discs[i, RADIUS], best
        track[TOLD] = len(velocities) > 0
        track[SEEN] = max(seen + 1, 2 if len(velocities) else 0)
        _measure_drift(track, bank[best, VX], bank[best, VY], dt, seen < 2, reversion)


@kernel
def _measure_drift(
    track: Floats, vx: float, vy: float, dt: float, first: bool, reversion: Floats
) -> None:
    """Keep the mean square of how much the velocity changes, which is how predictions err."""
    if first:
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
    track[AGE] += dt
    if track[TOLD] or track[AGE] > SETTLED:
        mean = norm(track[MEAN_VX], track[MEAN_VY])
        track[PACE] = max(track[PACE] * math.exp(-dt / PAUSE), mean)


@kernel
def _compare_with_habits(
    summaries: Floats, filters: Floats, legs: Floats, rows: Ints, habits: Habits
) -> None:
    for row in rows:
        track = summaries[row]
        f = filters[row, int(track[BEST])]
        motion = f[X], f[Y], f[VX], f[VY]
        learn(habits, legs[row], track[TIME], motion)
        track[USUAL], track[HABIT] = recall(habits, track[TIME], motion)


@kernel
def _predict(
    summaries: Floats,
    filters: Floats,
    time: float,
    unknown_speed: float,
    discount: float,
    out: Floats,
) -> None:
    for i in range(len(summaries)):
        track = summaries[i]
        f, age = filters[i, int(track[BEST])], time - track[TIME]
        drift = math.sqrt(track[DRIFT]) if track[SEEN] > 1 else unknown_speed
        out[i, X], out[i, Y], out[i, RADIUS] = f[X] + f[VX] * age, f[Y] + f[VY] * age, track[SIZE]
        share = track[BEND] ** 2 / (track[WEAVE] + STRAIGHT**2)
        steady = clamp((share - STEADY[0]) / (STEADY[1] - STEADY[0]), 0.0, 1.0)
        vx = f[VX] - (1 - steady) * discount * track[LEAD_X]
        vy = f[VY] - (1 - steady) * discount * track[LEAD_Y]
        turn = steady * track[BEND] * CHORD / TREND
        undoes = track[USUAL] * turn < turn**2  # others do not outvote a turn that is plain to see
        turn += track[HABIT] * (1 - steady * undoes) * (track[USUAL] - turn)
        out[i, VX] = vx * math.cos(turn) - vy * math.sin(turn)
        out[i, VY] = vx * math.sin(turn) + vy * math.cos(turn)
        bulge = abs(turn) * norm(vx, vy) * CHORD / 2  # of the arc beyond its chord
        out[i, MARGIN] = 0.5 * math.sqrt(f[ERROR]) + drift * abs(age) + bulge
        out[i, GROWTH] = drift
