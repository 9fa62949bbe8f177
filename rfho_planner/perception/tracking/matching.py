"""Decides which blobs belong to which trace: a pair of legs, one leg, or one larger blob."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from rfho_planner.common.arrays import Floats, Ints
from rfho_planner.common.compiled import kernel
from rfho_planner.perception.tracking.blobs import Records
from rfho_planner.perception.tracking.trace import walks

STRIDE = 0.6  # m between the legs of someone who walks, at most
STANCE = 0.45  # m between two legs that begin a trace together
# m by which a measurement misses the centre:
PAIR_ERROR, LEG_ERROR, POLE_ERROR = 0.045, 0.17, 0.05
BLOB_ERROR = 0.04, 0.08  # and the share of its width that adds to that
SOLID = 0.45  # m: what has lately been this wide in one piece is no pair of legs
GATE = 3.5  # standard deviations
FARTHEST_MATCH = 0.9  # m
LEG_CREDIT = 3.0  # log-likelihood of explaining a second leg, against leaving it to a new trace
MOST_NEAR = 6  # blobs that one trace may choose from
MOST_CHOICES = MOST_NEAR * (MOST_NEAR + 1) // 2

COST, TRACE, FIRST, SECOND = range(4)  # of a choice


def match(traces: Records, blobs: Records) -> Ints:
    """Set each trace's `first` and `second` blob. Returns those of the traces to begin."""
    choices = np.empty((MOST_CHOICES * len(traces), 4))
    choices = choices[: _list_choices(traces, blobs, np.empty(MOST_NEAR, np.int64), choices)]
    rest = np.empty((len(blobs), 2), np.int64)
    best_first = choices[np.argsort(choices[:, COST], kind="stable")]
    return rest[: _choose(best_first, traces, blobs, np.zeros(len(blobs), np.int64), rest)]


@kernel
def measure(trace: Any, blobs: Records, first: int, second: int) -> tuple[float, float, float]:
    """The centre that these blobs give the trace, and its variance."""
    one = blobs[first]
    if second >= 0:
        return (one.x + blobs[second].x) / 2, (one.y + blobs[second].y) / 2, PAIR_ERROR**2
    unseen = max(trace.girth - one.width, 0.0) / 2 if walks(trace) else 0.0
    x, y = one.x + unseen * one.cut_x, one.y + unseen * one.cut_y
    if not one.leg:
        resized = abs(one.width / 2 - trace.reach) if trace.reach else 0.0
        return x, y, (BLOB_ERROR[0] + BLOB_ERROR[1] * one.width + resized / 2) ** 2
    pole = trace.pairs == 0 and not trace.moving and not one.new
    return x, y, POLE_ERROR**2 if pole else LEG_ERROR**2


@kernel
def _legs_apart(blobs: Records, first: int, second: int) -> float:
    one, other = blobs[first], blobs[second]
    return math.hypot(one.x - other.x, one.y - other.y) if one.leg and other.leg else math.inf


@kernel
def _may_be(trace: Any, blob: Any) -> bool:
    """Someone who walks is no scenery, though a leg may come to stand where another has."""
    is_scenery = blob.fixed and not (blob.leg and blob.whole)
    return bool(blob.width < 4 * trace.reach + STRIDE and not (is_scenery and walks(trace)))


@kernel
def _list_choices(traces: Records, blobs: Records, near: Ints, choices: Floats) -> int:
    count = 0
    for j in range(len(traces)):
        trace, found = traces[j], 0
        trace.first = trace.second = -1
        gate = min(GATE * math.sqrt(trace.p_xx + LEG_ERROR**2), FARTHEST_MATCH)
        for i in range(len(blobs)):
            blob = blobs[i]
            fits = _may_be(trace, blob)
            if fits and found < MOST_NEAR and math.hypot(blob.x - trace.x, blob.y - trace.y) < gate:
                near[found], found = i, found + 1
        for a in range(found):
            for b in range(-1, a if trace.girth < SOLID else 0):
                first, second = near[a], near[b] if b >= 0 else -1
                if second < 0 or _legs_apart(blobs, first, second) < STRIDE:
                    x, y, variance = measure(trace, blobs, first, second)
                    spread = trace.p_xx + variance
                    miss = ((x - trace.x) ** 2 + (y - trace.y) ** 2) / spread
                    if miss < GATE**2:
                        choice, count = choices[count], count + 1
                        choice[COST] = miss / 2 + math.log(spread) - LEG_CREDIT * (second >= 0)
                        choice[TRACE], choice[FIRST], choice[SECOND] = j, first, second
    return count


@kernel
def _choose(choices: Floats, traces: Records, blobs: Records, taken: Ints, rest: Ints) -> int:
    """Take the likeliest choices that are still open, and then pair off the legs that are left."""
    for choice in choices:
        trace, first, second = traces[int(choice[TRACE])], int(choice[FIRST]), int(choice[SECOND])
        if trace.first < 0 and not taken[first] and not (second >= 0 and taken[second]):
            trace.first, trace.second = first, second
            taken[first] = taken[second if second >= 0 else first] = 1
    count = 0
    for first in range(len(blobs)):
        if not taken[first]:
            second, least = -1, STANCE
            for other in range(first + 1, len(blobs)):
                if not taken[other] and _legs_apart(blobs, first, other) < least:
                    second, least = other, _legs_apart(blobs, first, other)
            taken[max(first, second)] = 1
            rest[count, 0], rest[count, 1], count = first, second, count + 1
    return count
