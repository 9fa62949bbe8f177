"""One cycle's problem, and the weights of its cost."""

from __future__ import annotations

from typing import NamedTuple

from rfho_planner.route.navigation_function import NavigationFunction
from rfho_planner.vehicles.motion import Model
from rfho_planner.world.scene import Scene


class Weights(NamedTuple):
    lag: float = 0.3  # 1/s: per second behind a vehicle at top speed, so that early is better
    fidget: float = 0.1  # per second of turning at a crawl, so that waiting is standing still
    effort: float = 0.08  # per second of steering as hard as the vehicle can
    steer: float = 0.012  # s for changing the yaw rate by as much as its limit
    blind: float = 0.2  # per second of sliding backwards at top speed, away from the sensors
    backing: float = 2.5  # per second of reversing at top speed, where it is to go forwards
    astray: float = 0.3  # per second far off a reference
    static: float = 0.05  # s per step that has used up the preferred clearance
    breach: float = 0.3  # s per step below the least clearance
    track: float = 4.2  # per second of passing a track's prediction at top speed, with no gap
    haste: float = 0.4  # the share of that which goes with the speed of passing
    contact: float = 5.0  # how many times that the core of its margin adds
    foresight: float = 1.7  # s ahead at which that weight has halved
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


def polite(side: str) -> Weights:
    """Under the rule near people. They step round a vehicle that slows rather than swerves."""
    return WEIGHTS._replace(
        side=SIDES[side], track=1.25, foresight=2.0, contact=3.0, effort=0.3, fidget=0.4
    )
