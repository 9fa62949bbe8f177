"""One cycle's problem, and the weights of its cost."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import GROWTH, MARGIN, RADIUS, VX, VY, X, Y
from rfho_planner.route.navigation_function import NavigationFunction
from rfho_planner.vehicles.motion import Model
from rfho_planner.world.scene import (
    MOVING,
    Scene,
)

NIMBLE = 0.5  # the share of the plain cost of steering that may be left near someone who moves


class Weights(NamedTuple):
    lag: float = 0.3  # 1/s: per second behind a vehicle at top speed, so that early is better
    fidget: float = 0.1  # per second of turning at a crawl, so that waiting is standing still
    effort: float = 0.08  # per second of steering as hard as the vehicle can
    steer: float = 0.012  # s for changing the yaw rate by as much as its limit
    blind: float = 0.2  # per second of sliding backwards at top speed, away from the sensors
    putting_off: float = 0.6  # per second of reversing to a goal that is to be entered forwards
    astray: float = 0.3  # per second far off a reference
    static: float = 0.05  # s per step that has used up the preferred clearance
    breach: float = 0.3  # s per step below the least clearance
    track: float = 4.2  # per second of passing a track's prediction at top speed, with no gap
    haste: float = 0.4  # the share of that which goes with the speed of passing
    contact: float = 5.0  # how many times that the core of its margin adds
    foresight: float = 1.1  # s ahead at which that weight has halved
    speeding: float = 10.0  # per second above the speed limit by the top speed
    side: float = 0.0  # per second on the wrong side of someone; negative if it keeps left


WEIGHTS = Weights()
SIDES = {"right": 0.1, "left": -0.1, "none": 0.0}


class Problem(NamedTuple):
    """All that a cycle's kernels need."""

    model: Model
    scene: Scene
    nav: NavigationFunction
    distance: float  # to the goal, at the start
    weights: Weights


def polite(usual: Weights, side: str) -> Weights:
    """Under the rule near people. They step round a vehicle that slows rather than swerves."""
    return usual._replace(side=SIDES[side], track=1.0, contact=3.0, effort=0.2)


def weights_among(
    usual: Weights, tracks: Floats, state: Floats, reach: float, doubt: float = 0.0
) -> Weights:
    """For a vehicle that dodges, steering gets cheaper as something that moves comes near.

    With a `doubt` of 1, from noise or a sloppy base, some cost stays, or plans chase that noise.
    """
    if not len(tracks):
        return usual
    moving = tracks[np.hypot(tracks[:, VX], tracks[:, VY]) > MOVING]
    gaps = np.hypot(moving[:, X] - state[0], moving[:, Y] - state[1]) - moving[:, RADIUS]
    share = float(np.clip(2 * gaps.min(initial=reach) / reach - 1, 0.0, 1.0))
    left = NIMBLE * min(doubt, 1.0)
    return usual._replace(
        effort=max(share * usual.effort, left * WEIGHTS.effort),
        steer=max(share * usual.steer, left * WEIGHTS.steer),
    )


def desperate(problem: Problem) -> Problem:
    """Narrow margins that count for far more than time or ease, for when all else has failed."""
    tracks = problem.scene.tracks.copy()
    tracks[:, (MARGIN, GROWTH)] /= 3
    usual = problem.weights
    weights = usual._replace(
        track=20 * usual.track, breach=100 * usual.breach, effort=0.0, steer=0.0
    )
    return problem._replace(scene=problem.scene._replace(tracks=tracks), weights=weights)
