"""A timed band of states from the vehicle to an end, pulled taut in time among the obstacles.

Levenberg-Marquardt moves all its states and times at once. So cusps slide, turns on the spot melt
into bends, and the body centres itself in a door.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpbsv

from rfho_planner.common.arrays import Floats
from rfho_planner.route.job import Work, finished
from rfho_planner.route.se2.band_cost import (
    GAP,
    SPAN,
    WIDTH,
    Quadratic,
    Terms,
    Trial,
    assemble,
    cost_of,
)
from rfho_planner.route.se2.moves import duration, moved
from rfho_planner.vehicles.motion import Model
from rfho_planner.vehicles.vehicle import padded

MAX_NODES = 160
SETTLED = 5e-4  # s: a smaller gain ends the descent
FLAWED = 1.5  # a band with a larger flaw promises a motion that the vehicle cannot make
# The stages of a new band: each stiffness, and its most steps. A supple one finds the better shape,
# but may slip out of a cusp that it needs.
SUPPLE, STIFF = ((0.1, 25), (0.3, 25), (1.0, 30)), ((2.0, 40), (1.0, 30))
STEP_MS = 0.05, 0.0008  # that a step costs, and more for each corner at each node
LEISURE = 1.2  # times slower than its moves allow that a new band begins


class Band(NamedTuple):
    nodes: Floats  # rows of a padded state, and the time until the next
    gaps: Floats  # the clearance in each interval, up to what is wanted
    flaw: float = 0.0  # see `cost_of`

    @property
    def times(self) -> Floats:
        return np.concatenate([[0.0], np.cumsum(self.nodes[:-1, SPAN])])


def band_along(terms: Terms, state: Floats, moves: Floats) -> Work[Band]:
    """The band that a rough way of `moves` from `state` settles into."""
    for stages in SUPPLE, STIFF:
        nodes = _timed(terms.space.model, state, moves, terms.step)
        for stiffness, steps in stages:
            band = yield from _descend(terms._replace(stiffness=stiffness), nodes, steps)
            nodes = _resampled(band.times, band.nodes, terms.step)
        if band.flaw < FLAWED / 2:
            break
    return band


def deformed(terms: Terms, band: Band, phase: float, state: Floats, steps: int) -> Band:
    """What is left of the band after `phase` seconds, drawn to `state` and settled again."""
    times = band.times
    kept = min(int(np.searchsorted(times, phase + terms.step / 2)), len(times) - 1)
    nodes = np.vstack(
        [(*padded(state), max(times[kept] - phase, terms.step / 2)), band.nodes[kept:]]
    )
    lengths = nodes[:-1, SPAN] / terms.step
    if len(nodes) < 4 or (len(nodes) < MAX_NODES and lengths.max() > 2):
        nodes = _resampled(Band(nodes, band.gaps).times, nodes, terms.step)
    return finished(_descend(terms, nodes, steps))


def _timed(model: Model, state: Floats, moves: Floats, step: float) -> Floats:
    """Nodes along the moves, which take longer where the speeds change."""
    poses, pieces = [tuple(state[:3].tolist())], []
    for move in map(tuple, moves.tolist()):
        count = math.ceil(duration(model, move) / step)
        start = poses[-1]
        poses += [moved(start, move, (k + 1) / count) for k in range(count)]
        pieces += [(*np.divide(move, count), duration(model, move) / count)] * count
    ahead, aside, turn, dts = np.array(pieces).T
    first = (state[3], 0.0) if model.steered else (math.hypot(*state[3:5]), 0.0)
    speeds = np.vstack([first, np.column_stack([ahead, aside]) / dts[:, None], (0, 0)])
    lost = np.hypot(*np.diff(speeds, axis=0).T) / (model.acceleration + model.braking)
    lost = np.maximum(
        lost, abs(np.diff(turn / dts, prepend=0, append=0)) / (4 * model.turn_acceleration)
    )
    shares = np.minimum(np.arange(len(lost)), 1.0)
    shares[1:-1] = 0.5  # of what is lost between two pieces, for the earlier
    dts = LEISURE * dts + (lost * shares)[1:] + (lost * (1 - shares))[:-1]
    times = np.concatenate([[0.0], np.cumsum(dts)])
    nodes = _resampled(times, np.pad(poses, ((0, 0), (0, WIDTH - 3))), step)
    rates = np.gradient(nodes[:, :3], nodes[0, SPAN], axis=0)
    if model.steered:
        speed = rates[:, 0] * np.cos(nodes[:, 2]) + rates[:, 1] * np.sin(nodes[:, 2])
        bend = rates[:, 2] * speed / (speed**2 + (0.05 * model.max_speed) ** 2)
        if model.turn_radius:
            rates[:, 2] = np.arctan(
                model.wheelbase * bend.clip(-1 / model.turn_radius, 1 / model.turn_radius)
            )
        rates = np.column_stack([speed, rates[:, 2], 0 * speed])
    nodes[:, 3:SPAN] = rates
    nodes[0, :SPAN] = padded(state)
    return nodes


def _resampled(times: Floats, nodes: Floats, step: float) -> Floats:
    count = min(max(round(times[-1] / step), 3), MAX_NODES - 1)
    even = np.linspace(0, max(times[-1], step), count + 1)
    states = [np.interp(even, times, column) for column in nodes[:, :SPAN].T]
    return np.column_stack([*states, np.full(len(even), even[1])])


def _descend(terms: Terms, nodes: Floats, steps: int) -> Work[Band]:
    model, body, step = terms.space.model, terms.space.body, terms.step
    length, turning = model.max_speed * step, terms.turn_limits[0]
    rates = (turning, 1.0) if model.steered else (model.max_speed, turning)
    scale = np.array(
        (length, length, length / body.circumscribed_radius, model.max_speed, *rates, step)
    )
    weights, around = np.tile(scale**-2.0, len(nodes)), Quadratic.sized(nodes.size)
    weights[:SPAN] = 1e30  # the start is where the vehicle is
    now, then = Trial.at(nodes, body), Trial.at(nodes, body)
    (cost, flaw), damping, moved_on = cost_of(terms, now), 0.3, True
    for _ in range(steps):
        yield STEP_MS[0] + STEP_MS[1] * len(nodes) * len(body.corners)
        if moved_on:
            assemble(terms, now, around)
        moved_on = False
        if not _step(around, damping * weights, step, now.nodes, then.nodes):
            damping *= 10
            continue
        new_cost, new_flaw = cost_of(terms, then)
        if new_cost < cost:
            gain, cost, flaw, moved_on = cost - new_cost, new_cost, new_flaw, True
            now, then, damping = then, now, damping / 3
            if gain < SETTLED:
                break
        else:
            damping *= 5
    return Band(now.nodes, now.sides[:, :, GAP].min(axis=1, initial=terms.space.want), flaw)


def _step(around: Quadratic, damping: Floats, step: float, nodes: Floats, out: Floats) -> bool:
    """Write nodes - (H + damping)^-1 g to `out`. Return whether that is a band worth trying."""
    damped = around.hessian.copy()
    damped[:, 0] += damping
    _, change, failed = dpbsv(damped.T, around.gradient, lower=1, overwrite_ab=1)
    np.subtract(nodes, change.reshape(nodes.shape), out=out)
    out[:, SPAN] = np.maximum(out[:, SPAN], step / 5)
    return not failed and bool(np.isfinite(out).all()) and out[:, SPAN].max() <= 100 * step
