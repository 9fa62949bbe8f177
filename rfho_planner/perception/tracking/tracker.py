"""Finds what moves in the scans of one or more lasers, and follows it.

Every blob that is small enough gets a trace, so a pole keeps its own and nobody who passes can take
it over. A trace moves once it has gone some way, into places that were seen empty or out of places
that now are. A view that merely changes does neither.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from rfho_planner.common.arrays import Floats, Ints
from rfho_planner.common.columns import RADIUS, X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.inputs.ranging.sweep import UNANSWERED, UNSEEN, Sweep, sight
from rfho_planner.perception.tracking.blobs import Records
from rfho_planner.perception.tracking.changes import emptiness
from rfho_planner.perception.tracking.matching import match, measure
from rfho_planner.perception.tracking.trace import (
    FIRST_SPEED,
    TRACE,
    begin,
    correct,
    predict,
    walks,
)
from rfho_planner.vehicles.dynamics import clamp

MAX_TRACES = 300  # the nearest are kept
FARTHEST = 15.0  # m
WIDEST = 2.0  # m: a wider blob is a wall
WIDEST_PERSON = 0.8  # m
PROOF = 3.0  # scans that show motion, each less half a scan that does not
LEAST_WAY, LEAST_SPEED = 0.2, 0.25  # m and m/s
SURE_WAY = 1.0  # m: a trace that has gone less far moves only while it shows motion
MARK_AGE = 0.25  # s between two marks of where a trace is, which are looked at later
COAST = 1.2  # s for which a trace that is hidden is carried on,
LONG_COAST, LONG_WAY = 2.0, 3.0  # or so many s, if it has gone so many m
UNSURE = 0.33  # the least share of COAST, for one that has hardly moved
MISSES = 4  # scans that must fail to find it where they look
SETTLE = 10.0  # s without motion, after which any trace stands
STANDING_STANCE = 0.1, 0.36  # m between the legs of someone who stands
LEGS_MEMORY = 0.15  # the weight of each scan in `legs`
BLIND_SPOT = 0.4  # m from a laser's blind zone, within which a lost trace may have stopped in it


class Tracker:
    def __init__(self) -> None:
        self.traces: Records = np.zeros(0, TRACE)
        self._begun = 0

    def walkers_at(self, time: float) -> Floats:
        """Rows of x, y, radius."""
        walkers = np.empty((len(self.traces), 3))
        return walkers[: _list_walkers(self.traces, time, walkers)]

    def update(self, time: float, sweep: Sweep, hits: Floats, blobs: Records) -> Ints:
        """Take in a scan's blobs. Returns the indices of those that belong to moving traces."""
        away = np.hypot(blobs["x"] - sweep.x, blobs["y"] - sweep.y)
        small = np.flatnonzero((blobs["width"] <= WIDEST) & (away <= FARTHEST))
        small = small[np.argsort(away[small], kind="stable")[:MAX_TRACES]]
        blobs, known = blobs[small], len(self.traces)
        _predict_all(self.traces, time)
        newcomers = match(self.traces, blobs)
        traces = np.zeros(known + len(newcomers), TRACE)
        traces[:known] = self.traces
        traces["first"][known:], traces["second"][known:] = newcomers.T
        _update_all(traces, known, self._begun, time, sweep, hits, blobs)
        self._begun += len(newcomers)
        kept = np.flatnonzero(traces["missed"] < 1)
        if len(kept) > MAX_TRACES:
            away = np.hypot(traces["x"][kept] - sweep.x, traces["y"][kept] - sweep.y)
            kept = kept[np.argsort(away, kind="stable")[:MAX_TRACES]]
        self.traces = traces = traces[kept]
        owned = np.concatenate([traces[slot][traces["moving"]] for slot in ("first", "second")])
        return small[owned[owned >= 0]]


@kernel
def _list_walkers(traces: Records, time: float, walkers: Floats) -> int:
    count = 0
    for trace in traces:
        if walks(trace):
            walker, dt, count = walkers[count], time - trace.time, count + 1
            walker[X], walker[Y] = trace.x + trace.vx * dt, trace.y + trace.vy * dt
            walker[RADIUS] = trace.reach
    return count


@kernel
def _predict_all(traces: Records, time: float) -> None:
    for trace in traces:
        predict(trace, time)


@kernel
def _update_all(
    traces: Records, known: int, begun: int, time: float, sweep: Sweep, hits: Floats, blobs: Records
) -> None:
    for j in range(len(traces)):
        trace = traces[j]
        if trace.first >= 0 and _has_slid_onto_scenery(trace, blobs[trace.first]):
            trace.first = trace.second = -1
        if trace.first < 0:
            _miss(trace, time, sweep)
            continue
        x, y, variance = measure(trace, blobs, trace.first, trace.second)
        if j < known:
            correct(trace, x, y, variance)
        else:
            begin(trace, begun + j - known, time, x, y, variance)
        one, other = blobs[trace.first], blobs[trace.second if trace.second >= 0 else trace.first]
        _note_shape(trace, hits, one, other)
        _note_motion(trace, time, sweep, hits[(one.begin + one.end) // 2], one, other)
        trace.seen, trace.missed = time, 0.0


@kernel
def _has_slid_onto_scenery(trace: Any, blob: Any) -> bool:
    """As when someone goes round a corner, and the wall behind them comes into view."""
    is_scenery = blob.width > WIDEST_PERSON and not blob.new and blob.entered < 1
    return bool(trace.moving and trace.pairs > 0 and is_scenery)


@kernel
def _note_shape(trace: Any, hits: Floats, one: Any, other: Any) -> None:
    reach = 0.0
    for blob in (one, other):
        for k in range(blob.begin, blob.end):
            reach = max(reach, math.hypot(hits[k, X] - trace.x, hits[k, Y] - trace.y))
    trace.reach = max(reach, trace.reach + LEGS_MEMORY * (reach - trace.reach))
    if trace.second >= 0:
        trace.girth = 0.0
    elif one.whole:
        trace.girth += 0.5 * (one.width - trace.girth)
    if one.whole or other.whole or not one.leg:  # or else it may be the corner of anything
        trace.legs += LEGS_MEMORY * (one.leg - trace.legs)
        stance = math.hypot(one.x - other.x, one.y - other.y)
        trace.pairs += STANDING_STANCE[0] < stance < STANDING_STANCE[1]


@kernel
def _note_motion(trace: Any, time: float, sweep: Sweep, hit: Floats, one: Any, other: Any) -> None:
    marks = trace.marks
    if time - trace.marked >= MARK_AGE or time == trace.born:
        for axis in (X, Y):
            marks[1, axis] = hit[axis] if time == trace.born else marks[0, axis]
            marks[0, axis] = hit[axis]
        trace.marked = time
    plain_legs = trace.second >= 0 and min(one.end - one.begin, other.end - other.begin) >= 3
    left = (one.new or other.new or (plain_legs and trace.legs > 0.5)) and emptiness(
        sweep, marks[1, X], marks[1, Y]
    ) > 0
    shown = left or max(one.entered, other.entered) >= 1
    weight = 1.0 if one.end - one.begin > 1 or trace.second >= 0 else 0.5  # one hit may be a stray
    trace.motion = clamp(trace.motion + (weight if shown else -0.5), 0.0, 2 * PROOF)
    if trace.motion == 0:
        trace.from_x, trace.from_y = trace.x, trace.y
    speed = math.hypot(trace.vx, trace.vy)
    way = math.hypot(trace.x - trace.from_x, trace.y - trace.from_y)
    if trace.motion >= PROOF and way > LEAST_WAY and speed > LEAST_SPEED:
        trace.moving, trace.walked, trace.travel = True, time, max(trace.travel, way)
    elif trace.motion == 0 and (trace.travel < SURE_WAY or time - trace.walked > SETTLE):
        trace.moving = False


@kernel
def _miss(trace: Any, time: float, sweep: Sweep) -> None:
    """A trace without a blob has gone if its place is in view. If not, it may be hidden."""
    seen, unseen_for = sight(sweep, trace.x, trace.y, 0.05, 0.05), time - trace.seen
    away = math.hypot(trace.x - sweep.x, trace.y - sweep.y)
    if seen != UNSEEN:
        trace.missed += (0.5 if seen == UNANSWERED else 1.0) / MISSES
        trace.motion = max(trace.motion - 1, 0.0)
    speed = math.hypot(trace.vx, trace.vy)
    stays = speed < LEAST_SPEED or away < sweep.blind + BLIND_SPOT * (sweep.blind > BLIND_SPOT)
    if stays and (trace.moving or trace.legs > 0.5) and away < FARTHEST:
        trace.vx = trace.vy = trace.p_xv = 0.0
        trace.p_xx, trace.p_vv = min(trace.p_xx, 0.2**2), min(trace.p_vv, FIRST_SPEED**2)
    elif unseen_for > _coast(trace.travel):
        trace.missed = 1.0


@kernel
def _coast(travel: float) -> float:
    return LONG_COAST if travel > LONG_WAY else COAST * clamp(travel / SURE_WAY, UNSURE, 1.0)
