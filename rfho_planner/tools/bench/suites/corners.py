"""A 0.3 m disc at 1.5 m/s, with the map, drives a 1.6 m corridor that two passages cross.

Out of each, someone walks across unseen at 1 to 1.4 m/s. `planner.hidden_speed` is 1.5 m/s.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.tools.bench.suites.cases import Case, Request, block, room
from rfho_planner.tools.bench.suites.people import VEHICLE

LENGTH, HALF_WIDTH = 12.0, 0.8  # m
CROSSINGS = 4.0, 8.5  # m along the corridor
HALF_PASSAGE, DEPTH = 0.6, 4.0  # m
#: The time at which someone crosses, over that at which a robot that never slowed would be there.
LATENESS = 0.9, 2.0


def cases(request: Request) -> Iterator[Case]:
    ends = [-1, *(x + side * HALF_PASSAGE for x in CROSSINGS for side in (-1, 1)), LENGTH + 1]
    spans = itertools.product(
        zip(ends[::2], ends[1::2], strict=True), [(-DEPTH, -HALF_WIDTH), (HALF_WIDTH, DEPTH)]
    )
    blocks = [block(left, bottom, right, top) for (left, right), (bottom, top) in spans]
    keys = {
        "vehicle": VEHICLE,
        "start": {"x": 0, "y": 0},
        "goal": {"x": LENGTH, "y": 0},
        "obstacles": [*room(-1, -DEPTH, LENGTH + 1, DEPTH), *blocks],
        "planner": {"hidden_speed": 1.5},
    }
    for index, rng in request.draws("corners"):
        yield Case(f"corners-{index}", keys, [_crosser(rng, x) for x in CROSSINGS])


def _crosser(rng: np.random.Generator, crossing: float) -> Floats:
    speed = VEHICLE["max_speed"]
    middle = (crossing / speed + speed / VEHICLE["max_accel"] / 2) * rng.uniform(*LATENESS)
    x, y = crossing + rng.uniform(-0.3, 0.3), rng.choice([-1, 1]) * (DEPTH - 0.5)
    half = abs(y) / rng.uniform(1.0, 1.4)
    return np.array([(middle - half, x, y), (middle + half, x, -y)])
