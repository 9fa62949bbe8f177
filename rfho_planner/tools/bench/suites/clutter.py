"""A 0.5 m × 0.4 m robot at 1.5 m/s crosses a hall of posts and crates, by a 270° laser and no map.

The straight way is barred, and one zigzag lane is wide enough to turn in, with 5 cm to spare.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from rfho_planner.common.polygons import placed
from rfho_planner.tools.bench.suites.cases import (
    FRONT_LASER,
    Case,
    Keys,
    Request,
    post,
    rectangle,
    robot,
    room,
)

BODY = 0.5, 0.4  # m
LENGTH, HALF_WIDTH = 10.0, 2.5  # m
LANE = math.hypot(*BODY) / 2 + 0.05  # m to each side
SWINGS = 0.8, 1.8  # m by which the lane leaves the straight way, to each side in turn
THINGS = 40, 90
RADII = 0.06, 0.35  # m


def cases(request: Request) -> Iterator[Case]:
    for index, rng in request.draws("clutter"):
        keys = {
            "vehicle": robot(1.5, 1.5, footprint=rectangle(*BODY)),
            "start": {"x": 0, "y": 0},
            "goal": {"x": LENGTH, "y": 0},
            "obstacles": [*room(-1, -HALF_WIDTH, LENGTH + 1, HALF_WIDTH), *_things(rng)],
            "lasers": [FRONT_LASER],
            "told": {"map": False},
        }
        yield Case(f"clutter-{index}", keys)


def _things(rng: np.random.Generator) -> list[Keys]:
    along = np.linspace(0, LENGTH, 500)
    sides = rng.choice([-1, 1]) * np.array([0, 1, -1, 1, 0]) * rng.uniform(*SWINGS, 5)
    bends = np.linspace(0, LENGTH, 5)
    across, count = np.interp(along, bends, sides), rng.integers(*THINGS)
    things = [post(x, 0.0, abs(side) / 5) for x, side in zip(bends, sides, strict=True) if side]
    while len(things) < count:
        x, y, radius = rng.uniform((1, -HALF_WIDTH, RADII[0]), (LENGTH - 1, HALF_WIDTH, RADII[1]))
        if np.hypot(along - x, across - y).min() < LANE + radius:
            continue
        side = radius * math.sqrt(2)
        crate = {"outline": placed(rectangle(side, side), x, y, rng.uniform(0, np.pi))}
        things.append(crate if rng.random() < 0.3 else post(x, y, radius))
    return things
