"""The one table of tracks, and their filter. Lasers, clouds and outside trackers all write it."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rfho_planner.common.arrays import Floats, Ints, disc_table, table
from rfho_planner.common.columns import ACCEL, CHANGE, LATE, RADIUS, VX, VY, X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.common.schema import InputError

MAX_TRACKS = 2000  # that are reported
MOST_PARTS = 8
AGILITY = 0.8  # m²/s³: the process noise of someone who walks
FIRST_SPEED = 1.5, 30.0  # m/s: the deviation of an unknown speed, if sensed and if reported
LEAST_NOISE = 0.003  # m, of a reported place
NOISE_MEMORY = 20  # reports
WIDEST_ERROR = 0.1  # m: the most that a track's covariance adds to the room for it
BRISK = 1.4  # m/s by which someone changes their velocity at most
UNNOTICED = 0.1  # s by which the filter shows such a change late
OLDEST = 0.5  # s: someone who has been out of view for longer is in an occlusion

TRACK = np.dtype(
    [
        *((name, "f8") for name in ("time", "x", "y", "vx", "vy")),
        *((name, "f8") for name in ("p_xx", "p_xv", "p_vv")),  # the covariance of either axis
        ("seen", "f8"),  # the time of its last measurement
        ("count", "i8"),  # of those
        ("radius", "f8"),  # of each of its discs
        ("parts", "i8"),  # how many there are; the planner ignores a track with none
        ("offsets", "f8", (MOST_PARTS, 2)),  # of those discs
        ("moving", "?"),  # its velocity is believed
        ("belief", "f8"),  # that it is someone, from 0 to 1
        ("smoothed", "?"),  # that velocity shows a stop late
        ("manner", "f8", (9,)),  # the predictor's
        # Of one that is reported:
        ("noise", "f8"),  # the variance of its places
        ("last", "f8", (6,)),  # x, y, then their rates and their second differences
        # Of one that is sensed:
        ("clusters", "i8", (2,)),  # in the latest sweep, or -1
        ("reach", "f8"),  # from its centre to its farthest hit, lately
        ("pieces", "i8"),  # the discs that cover its hits,
        ("cover", "f8"),  # and their radius
        ("girth", "f8"),  # its width when it was one whole cluster, lately
        ("legs", "f8"),  # the share of recent sweeps in which it was no more than legs
        ("paired", "?"),  # it has been two legs
        ("pairs", "i8"),  # sweeps in which it was two legs, as close as those of someone standing
        ("motion", "f8"),  # s of evidence that it moves
        ("start", "f8", (2,)),  # where that began
        ("travel", "f8"),  # the farthest that it has got from there, while it moved
        ("trail", "f8", (2,)),  # its mean place, lately
        ("marks", "f8", (2, 3)),  # x, y and time of a hit a moment ago, and of one before that
        ("missed", "f8"),  # the evidence that it has gone; 1 is proof
    ],
    align=True,
)
Records = NDArray[Any]


class Tracks:
    """The reported ones come first, in the order of their `keys`."""

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self.rows: Records = np.zeros(0, TRACK)
        self.keys: dict[Hashable, int] = {}

    @property
    def reported(self) -> Records:
        return self.rows[: len(self.keys)]

    @property
    def sensed(self) -> Records:
        return self.rows[len(self.keys) :]

    def set_sensed(self, rows: Records) -> None:
        self.rows = joined(self.reported, rows)

    def report(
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
        new = [name for name in dict.fromkeys(ids) if name not in self.keys]
        if (count := len(self.keys) + len(new)) > MAX_TRACKS:
            raise InputError(f"tracks: {count} tracks are over the limit of {MAX_TRACKS}")
        if new:
            self.rows = joined(self.reported, np.zeros(len(new), TRACK), self.sensed)
            self.keys.update({name: len(self.keys) + i for i, name in enumerate(new)})
        places = np.array([self.keys[name] for name in ids], dtype=np.int64)
        _report(self.rows, places, float(time), seen, measured)

    def forget(self, ids: Iterable[Hashable] | None) -> None:
        """These reported tracks, or all of them."""
        gone = set(self.keys if ids is None else ids)
        kept = {name: row for name, row in self.keys.items() if name not in gone}
        self.rows = joined(self.rows[list(kept.values())], self.sensed)
        self.keys = {name: row for row, name in enumerate(kept)}


def joined(*tables: Records) -> Records:
    """By their bytes, since numpy copies records field by field."""
    return np.concatenate([rows.view(np.uint8) for rows in tables]).view(TRACK)


def discs_at(rows: Records, time: float, moving: bool = False) -> Floats:
    """Rows of x, y, radius, vx, vy: the parts of all these tracks, or of those that are moving."""
    discs = np.empty((MOST_PARTS * len(rows), 5))
    return discs[: _list_discs(rows, time, moving, discs)]


@kernel
def _list_discs(rows: Records, time: float, moving: bool, discs: Floats) -> int:
    count = 0
    for track in rows:
        vx, vy, age = track.vx * track.moving, track.vy * track.moving, time - track.time
        for k in range(track.parts if track.moving or not moving else 0):
            disc, count = discs[count], count + 1
            disc[X] = track.x + track.offsets[k, X] + vx * age
            disc[Y] = track.y + track.offsets[k, Y] + vy * age
            disc[RADIUS], disc[VX], disc[VY] = track.radius, vx, vy
    return count


def people_at(rows: Records, time: float, accel: float) -> Floats:
    """Rows for the rule near people. A doubtful track gets a share of `accel`."""
    people = np.empty((MOST_PARTS * len(rows) * (accel > 0), CHANGE + 1))
    return people[: _list_people(rows, time, accel, people)] if len(people) else people


@kernel
def _list_people(rows: Records, time: float, accel: float, people: Floats) -> int:
    count = 0
    for track in rows:
        sure = track.belief == 1  # and then its velocity counts before its motion is proved
        vx, vy, age = track.vx * sure, track.vy * sure, time - track.time
        for k in range(max(track.parts, 1) if track.belief > 0 else 0):
            row, count = people[count], count + 1
            row[X] = track.x + track.offsets[k, X] + vx * age
            row[Y] = track.y + track.offsets[k, Y] + vy * age
            row[RADIUS], row[VX], row[VY] = track.radius + position_error(track), vx, vy
            row[LATE] = min(abs(time - track.seen), OLDEST) + UNNOTICED
            row[ACCEL], row[CHANGE] = track.belief * accel, track.belief * BRISK
    return count


@kernel
def position_error(track: Any) -> float:
    return min(math.sqrt(track.p_xx), WIDEST_ERROR)


@kernel
def predict(track: Any, time: float) -> None:
    """Move it on at constant velocity. Another sensor's sweep may be a little older."""
    dt = time - track.time
    track.x, track.y, track.time = track.x + track.vx * dt, track.y + track.vy * dt, time
    track.p_vv += AGILITY * max(dt, 0.0)
    track.p_xx += dt * (2 * track.p_xv + dt * track.p_vv)
    track.p_xv += dt * track.p_vv


@kernel
def correct(track: Any, time: float, x: float, y: float, variance: float, speed: float) -> None:
    """Kalman's update, by a measured centre. The first finds a velocity of deviation `speed`."""
    if track.count == 0:
        track.time, track.x, track.y, track.p_xx, track.p_vv = time, x, y, variance, speed**2
    else:
        k_x, k_v = track.p_xx / (track.p_xx + variance), track.p_xv / (track.p_xx + variance)
        dx, dy = x - track.x, y - track.y
        track.x, track.y = track.x + k_x * dx, track.y + k_x * dy
        track.vx, track.vy = track.vx + k_v * dx, track.vy + k_v * dy
        track.p_vv -= k_v * track.p_xv
        track.p_xx, track.p_xv = (1 - k_x) * track.p_xx, (1 - k_x) * track.p_xv
    track.seen, track.count = time, track.count + 1


@kernel
def _learn_noise(track: Any, place: Floats, dt: float) -> None:
    """Noise of variance s² gives successive second differences a covariance of -4 s².

    A manoeuvre gives a positive one, and so is not taken for noise.
    """
    last, covariance = track.last, 0.0
    for i in (X, Y):
        bend = place[i] - last[i] - last[2 + i] * dt if track.count > 1 else 0.0
        covariance += bend * last[4 + i] / 2
        last[2 + i], last[4 + i] = (place[i] - last[i]) / dt if track.count else 0.0, bend
        last[i] = place[i]
    track.noise += (-covariance / 4 - track.noise) / min(max(track.count - 2, 1), NOISE_MEMORY)


@kernel
def _report(rows: Records, places: Ints, time: float, discs: Floats, velocities: Floats) -> None:
    for i in range(len(places)):
        track = rows[places[i]]
        if track.count and time - track.time < 1e-6:
            continue
        _learn_noise(track, discs[i], time - track.time if track.count else 1.0)
        if track.count:
            predict(track, time)
        variance = max(track.noise, LEAST_NOISE**2)
        correct(track, time, discs[i, X], discs[i, Y], variance, FIRST_SPEED[1])
        track.radius, track.parts, track.moving, track.belief = discs[i, RADIUS], 1, True, 1.0
        track.smoothed = len(velocities) > 0
        if track.smoothed:
            track.vx, track.vy = velocities[i, X], velocities[i, Y]
            track.p_xv, track.p_vv = 0.0, variance
