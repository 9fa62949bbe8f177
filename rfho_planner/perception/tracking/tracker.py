"""Follows the clusters of each sweep of a laser or a cloud, and decides which tracks move.

Every small cluster gets a track, so a post keeps its own and nobody who passes can take it over.

    seen ─▶ standing ◀──▶ moving ─▶ hidden, and carried on ─▶ gone
              by the evidence of the grid        when its place is seen empty, or after a while
"""

from __future__ import annotations

from typing import Any

import numpy as np

from rfho_planner.common.arrays import Floats, Ints
from rfho_planner.common.columns import X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.inputs.ranging.sweep import UNANSWERED, UNSEEN, Sweep, sight
from rfho_planner.perception.rolling_grid import TRACKED, Layers
from rfho_planner.perception.tracking.association import SOLID, STRIDE, associate, measure
from rfho_planner.perception.tracking.evidence import error_at, has_entered, has_left
from rfho_planner.perception.tracking.table import (
    FIRST_SPEED,
    MOST_PARTS,
    TRACK,
    Records,
    correct,
    joined,
    predict,
)
from rfho_planner.vehicles.dynamics import clamp, norm

MOST_SENSED = 300  # tracks; the nearest are kept
FARTHEST = 15.0  # m to which one that moves is followed
WIDEST, WIDEST_PERSON = 2.0, 0.8  # m: a wider cluster is a wall, and a wider track is several discs
PROOF = 0.19  # s of evidence from which a track moves
CERTAINTY = 0.8  # s of evidence beyond which it is no surer
DOUBT = 0.5  # s of evidence that each second without any takes away
PARTIAL = 0.4  # the weight of a cluster that may be a piece of something larger
ENOUGH = 4  # hits for a sweep to count in full; a known pair of legs can count twice
KNOWN = 6  # sweeps
FURNITURE = 2, 0.7  # other tracks, and m
RESIZED = 0.25  # m by which the width of such a piece changes from sweep to sweep
LONGEST_GAP = 0.14  # s that one sweep speaks for
LEAST_WAY, LEAST_SPEED = 0.1, 0.3  # m and m/s
SURE_WAY = 1.0  # m: what has gone this far is someone, also while it stands
TRAIL = 1.5  # s over which its place is averaged
MARK_AGE = 0.35  # s between two marks of where a track is, which are looked at later
COAST = 0.25, 1.6  # s for which a hidden track is carried on, and more if it surely moves
MISSES = 4  # sweeps that must fail to find it where they look
STANDING_STANCE = 0.1, 0.36  # m between the legs of someone who stands
MEMORY = 0.15  # the weight of each sweep in a track's shape
PART = 0.3, 0.1  # m of outline for each disc of a wide track, and by which the disc lies behind it
BLIND_SPOT = 0.4  # m from a laser's blind zone, within which a lost track may have stopped in it


def update(
    tracks: Records,
    grid: Layers,
    time: float,
    sweep: Sweep,
    misfit: float,
    hits: Floats,
    clusters: Records,
) -> tuple[Records, Ints]:
    """The sensed tracks after a sweep, and the indices of the clusters of those that move."""
    away = np.hypot(clusters["x"] - sweep.x, clusters["y"] - sweep.y)
    small = np.flatnonzero((clusters["width"] <= WIDEST) & (away <= FARTHEST))
    small = small[np.argsort(away[small], kind="stable")[:MOST_SENSED]]
    clusters = clusters[small]
    _predict_all(tracks, time)
    newcomers = associate(tracks, clusters)
    newcomers = newcomers[away[small[newcomers[:, 0]]] < TRACKED]
    born = np.zeros(len(newcomers), TRACK)
    born["clusters"] = newcomers
    tracks = joined(tracks, born)
    _update_all(tracks, grid, time, sweep, misfit, hits, clusters)
    kept = np.flatnonzero(tracks["missed"] < 1)
    if len(kept) > MOST_SENSED:
        away = np.hypot(tracks["x"][kept] - sweep.x, tracks["y"][kept] - sweep.y)
        kept = kept[np.argsort(away, kind="stable")[:MOST_SENSED]]
    owned = tracks["clusters"][tracks["moving"]].ravel()
    return tracks.take(kept), small[owned[owned >= 0]]


@kernel
def _predict_all(tracks: Records, time: float) -> None:
    for track in tracks:
        predict(track, time)


@kernel
def _update_all(
    tracks: Records,
    grid: Layers,
    time: float,
    sweep: Sweep,
    misfit: float,
    hits: Floats,
    clusters: Records,
) -> None:
    for track in tracks:
        first, second = track.clusters[0], track.clusters[1]
        if first < 0:
            _miss(track, time, sweep)
            continue
        one, other = clusters[first], clusters[second if second >= 0 else first]
        x, y, variance = measure(track, clusters, first, second)
        gap = clamp(time - track.seen, 0.0, LONGEST_GAP) if track.count else 0.0
        if second >= 0 and not track.paired and track.count <= 2 * KNOWN:
            # Its centre was off for as long as it had one leg, and that is no motion.
            track.p_xx, track.paired = track.p_xx + STRIDE**2, True
        correct(track, time, x, y, variance, FIRST_SPEED[0])
        steady = one.leg or abs(one.width - track.girth) < RESIZED
        _note_shape(track, sweep, hits, one, other)
        _mark(track, time, hits[(one.begin + one.end) // 2])
        away = norm(x - sweep.x, y - sweep.y)
        error = error_at(away, misfit)
        shown = has_left(grid, time, track.marks[1], error)
        shown = shown or has_entered(grid, time, hits, one, error)
        shown = shown or (second >= 0 and has_entered(grid, time, hits, other, error))
        shown = (
            _has_gone(track, gap) > error and norm(track.vx, track.vy) > LEAST_SPEED / 2 and shown
        )
        count = one.end - one.begin + (other.end - other.begin) * (second >= 0)
        weight = min(count / ENOUGH, 2.0 if track.pairs > KNOWN and second >= 0 else 1.0)
        share = 1.0 if steady and (one.whole or other.whole) else PARTIAL
        if shown and _is_among_furniture(track, tracks):
            weight *= PARTIAL
        doubt = DOUBT / share * (away < TRACKED)
        _note_motion(track, gap * (weight * share if shown else -doubt))
        track.missed, track.smoothed = 1.0 * (away > TRACKED and not track.moving), True


@kernel
def _is_among_furniture(track: Any, tracks: Records) -> bool:
    """Where thin things stand close together, a track may hop from one to the next."""
    near = 0
    for other in tracks:
        if other.travel == 0 and (other.legs > 0 or other.count < KNOWN):
            near += norm(other.x - track.x, other.y - track.y) < FURNITURE[1]
    return near > FURNITURE[0]


@kernel
def _has_gone(track: Any, gap: float) -> float:
    """How far it is from where it has lately been. What only flickers goes nowhere."""
    trail, share = track.trail, gap / TRAIL if track.count > 1 else 1.0
    trail[X], trail[Y] = (
        trail[X] + share * (track.x - trail[X]),
        trail[Y] + share * (track.y - trail[Y]),
    )
    return norm(track.x - trail[X], track.y - trail[Y])


@kernel
def _note_motion(track: Any, evidence: float) -> None:
    track.motion = clamp(track.motion + evidence, 0.0, CERTAINTY)
    if track.motion == 0:
        track.start[X], track.start[Y], track.moving = track.x, track.y, False
    way = norm(track.x - track.start[X], track.y - track.start[Y])
    gone = norm(track.x - track.trail[X], track.y - track.trail[Y])
    if track.motion >= PROOF and gone > LEAST_WAY and norm(track.vx, track.vy) > LEAST_SPEED:
        track.moving = True
        track.travel = max(track.travel, way * (track.motion > 2 * PROOF))


@kernel
def _mark(track: Any, time: float, hit: Floats) -> None:
    marks = track.marks
    if track.count == 1 or time - marks[0, 2] >= MARK_AGE:
        for i in range(3):
            now = time if i == 2 else hit[i]
            marks[0, i], marks[1, i] = now, now if track.count == 1 else marks[0, i]


@kernel
def _note_shape(track: Any, sweep: Sweep, hits: Floats, one: Any, other: Any) -> None:
    paired, reach = track.clusters[1] >= 0, 0.0
    for cluster in (one, other):
        for k in range(cluster.begin, cluster.end):
            reach = max(reach, norm(hits[k, X] - track.x, hits[k, Y] - track.y))
    track.reach = max(reach, track.reach + MEMORY * (reach - track.reach))
    if paired:
        track.girth = 0.0
    elif one.whole:
        track.girth += 0.5 * (one.width - track.girth)
    lone = one.end - one.begin == 1 and not paired
    if (one.whole or other.whole or not one.leg) and not lone:  # or else it may be anything
        together = track.pairs > KNOWN and one.width < SOLID  # From some sides two seem one.
        track.legs += MEMORY * ((one.leg or together) - track.legs)
        track.pairs += (
            STANDING_STANCE[0] < norm(one.x - other.x, one.y - other.y) < STANDING_STANCE[1]
        )
    track.pieces, track.cover, track.offsets[0, X], track.offsets[0, Y] = 1, track.reach, 0.0, 0.0
    if one.width > WIDEST_PERSON:
        _outline(track, sweep, hits[one.begin : one.end])


@kernel
def _outline(track: Any, sweep: Sweep, hits: Floats) -> None:
    """Cover the hits with a row of discs."""
    track.pieces, track.cover, begin = 0, 0.0, 0
    for end in range(1, len(hits) + 1):
        if end < len(hits):
            length = norm(hits[end, X] - hits[begin, X], hits[end, Y] - hits[begin, Y])
            if length < PART[0] or track.pieces == MOST_PARTS - 1:
                continue
        x, y = (hits[begin, X] + hits[end - 1, X]) / 2, (hits[begin, Y] + hits[end - 1, Y]) / 2
        behind = PART[1] / (norm(x - sweep.x, y - sweep.y) + 1e-9)
        x, y = x + behind * (x - sweep.x), y + behind * (y - sweep.y)
        for k in range(begin, end):
            track.cover = max(track.cover, norm(hits[k, X] - x, hits[k, Y] - y))
        track.offsets[track.pieces, X], track.offsets[track.pieces, Y] = x - track.x, y - track.y
        track.pieces, begin = track.pieces + 1, end


@kernel
def _miss(track: Any, time: float, sweep: Sweep) -> None:
    """A track without a cluster has gone if its place is in view. If not, it may be hidden."""
    seen = sight(sweep, track.x, track.y, 0.05, 0.05)
    away = norm(track.x - sweep.x, track.y - sweep.y)
    if seen != UNSEEN:
        track.missed += (0.5 if seen == UNANSWERED else 1.0) / MISSES
        _note_motion(track, -PROOF / 2)
    if time - track.seen < COAST[0]:  # Another sensor may have it in view.
        return
    unseeable = away < sweep.blind + BLIND_SPOT * (sweep.blind > BLIND_SPOT)
    stays = norm(track.vx, track.vy) < LEAST_SPEED or unseeable
    if stays and (track.travel > SURE_WAY or track.moving or track.legs > 0.5) and away < FARTHEST:
        track.vx = track.vy = track.p_xv = 0.0
        track.p_xx, track.p_vv = min(track.p_xx, 0.2**2), min(track.p_vv, FIRST_SPEED[0] ** 2)
    elif time - track.seen > COAST[0] + COAST[1] * (track.motion / CERTAINTY) ** 3:
        track.missed = 1.0
