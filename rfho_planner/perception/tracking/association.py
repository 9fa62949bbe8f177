"""Decides which clusters belong to which track: a pair of legs, one leg, or one larger cluster."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from rfho_planner.common.arrays import Floats, Ints
from rfho_planner.common.compiled import kernel
from rfho_planner.perception.tracking.table import Records

STRIDE = 0.6  # m between the legs of someone who walks, at most
STANCE = 0.45  # m between two legs that begin a track together
# m by which a measurement misses the centre:
PAIR_ERROR, LEG_ERROR, POLE_ERROR = 0.045, 0.17, 0.05
CLUSTER_ERROR = 0.04, 0.08  # and the share of its width that adds to that
SOLID = 0.45  # m: what has lately been this wide in one piece is no pair of legs
GATE = 3.5  # standard deviations
FARTHEST_MATCH = 0.9  # m
SETTLED = 3  # sweeps after which one leg that has shown no motion is taken for a pole
LEG_CREDIT = 3.0  # log-likelihood of explaining a second leg, against leaving it to a new track
MOST_NEAR = 6  # clusters that one track may choose from
MOST_CHOICES = MOST_NEAR * (MOST_NEAR + 1) // 2

COST, OWNER, FIRST, SECOND = range(4)  # of a choice


def associate(tracks: Records, clusters: Records) -> Ints:
    """Set each track's `clusters`. Returns those of the tracks to begin."""
    choices = np.empty((MOST_CHOICES * len(tracks), 4))
    choices = choices[: _list_choices(tracks, clusters, np.empty(MOST_NEAR, np.int64), choices)]
    rest = np.empty((len(clusters), 2), np.int64)
    best_first = choices[np.argsort(choices[:, COST], kind="stable")]
    return rest[: _choose(best_first, tracks, clusters, np.zeros(len(clusters), np.int64), rest)]


@kernel
def measure(track: Any, clusters: Records, first: int, second: int) -> tuple[float, float, float]:
    """The centre that these clusters give the track, and its variance."""
    one = clusters[first]
    if second >= 0:
        return (one.x + clusters[second].x) / 2, (one.y + clusters[second].y) / 2, PAIR_ERROR**2
    unseen = max(track.girth - one.width, 0.0) / 2 if track.moving else 0.0
    x, y = one.x + unseen * one.cut_x, one.y + unseen * one.cut_y
    if not one.leg:
        resized = abs(one.width / 2 - track.reach) if track.reach else 0.0
        return x, y, (CLUSTER_ERROR[0] + CLUSTER_ERROR[1] * one.width + resized / 2) ** 2
    pole = track.pairs == 0 and track.motion == 0 and track.count > SETTLED
    return x, y, POLE_ERROR**2 if pole else LEG_ERROR**2


@kernel
def _legs_apart(clusters: Records, first: int, second: int) -> float:
    one, other = clusters[first], clusters[second]
    return math.hypot(one.x - other.x, one.y - other.y) if one.leg and other.leg else math.inf


@kernel
def _may_be(track: Any, cluster: Any) -> bool:
    """What moves is no background, though a leg may come to stand where another has."""
    is_fixed = cluster.background and not (cluster.leg and cluster.whole)
    return bool(cluster.width < 4 * track.reach + STRIDE and not (is_fixed and track.moving))


@kernel
def _list_choices(tracks: Records, clusters: Records, near: Ints, choices: Floats) -> int:
    count = 0
    for j in range(len(tracks)):
        track, found = tracks[j], 0
        track.clusters[0] = track.clusters[1] = -1
        gate = min(GATE * math.sqrt(track.p_xx + LEG_ERROR**2), FARTHEST_MATCH)
        for i in range(len(clusters)):
            cluster = clusters[i]
            fits = _may_be(track, cluster)
            if (
                fits
                and found < MOST_NEAR
                and math.hypot(cluster.x - track.x, cluster.y - track.y) < gate
            ):
                near[found], found = i, found + 1
        for a in range(found):
            for b in range(-1, a if track.girth < SOLID else 0):
                first, second = near[a], near[b] if b >= 0 else -1
                if second < 0 or _legs_apart(clusters, first, second) < STRIDE:
                    x, y, variance = measure(track, clusters, first, second)
                    spread = track.p_xx + variance
                    miss = ((x - track.x) ** 2 + (y - track.y) ** 2) / spread
                    if miss < GATE**2:
                        choice, count = choices[count], count + 1
                        choice[COST] = miss / 2 + math.log(spread) - LEG_CREDIT * (second >= 0)
                        choice[OWNER], choice[FIRST], choice[SECOND] = j, first, second
    return count


@kernel
def _choose(choices: Floats, tracks: Records, clusters: Records, taken: Ints, rest: Ints) -> int:
    """Take the likeliest choices that are still open, and then pair off the legs that are left."""
    for choice in choices:
        track, first, second = tracks[int(choice[OWNER])], int(choice[FIRST]), int(choice[SECOND])
        if track.clusters[0] < 0 and not taken[first] and not (second >= 0 and taken[second]):
            track.clusters[0], track.clusters[1] = first, second
            taken[first] = taken[second if second >= 0 else first] = 1
    count = 0
    for first in range(len(clusters)):
        if not taken[first]:
            second, least = -1, STANCE
            for other in range(first + 1, len(clusters)):
                if not taken[other] and _legs_apart(clusters, first, other) < least:
                    second, least = other, _legs_apart(clusters, first, other)
            taken[max(first, second)] = 1
            rest[count, 0], rest[count, 1], count = first, second, count + 1
    return count
