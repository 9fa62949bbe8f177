"""A 0.9 m × 0.5 m robot at 1 m/s, with the map, takes doors, bends, bays and dead ends in turn.

Each leaves it 8 to 15 cm on each side.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from rfho_planner.tools.bench.suites.cases import (
    WALL,
    Case,
    Keys,
    Request,
    block,
    rectangle,
    robot,
    room,
)

LENGTH, WIDTH = 0.9, 0.5  # m
SPARE = 0.08, 0.15  # m


def cases(request: Request) -> Iterator[Case]:
    places = itertools.cycle([door, bend, bay, dead_end])
    for (index, rng), place in zip(request.draws("tight"), places, strict=False):
        vehicle = robot(1.0, 1.0, footprint=rectangle(LENGTH, WIDTH))
        keys = {"vehicle": vehicle, **place(rng, rng.uniform(*SPARE))}
        yield Case(f"tight-{index}-{place.__name__}", keys)


def door(rng: np.random.Generator, spare: float) -> Keys:
    """From one room to the next, neither start nor goal in line with the door."""
    half = WIDTH / 2 + spare
    return {
        "start": {"x": -2.5, "y": rng.uniform(-2, 2), "yaw": rng.uniform(-1.5, 1.5)},
        "goal": {"x": 2.5, "y": rng.uniform(-2, 2)},
        "obstacles": [*room(-3.5, -3, 3.5, 3), block(0, half, WALL, 3), block(0, -3, WALL, -half)],
    }


def bend(rng: np.random.Generator, spare: float) -> Keys:
    """A right angle in a corridor, in which alone the robot has room to turn on the spot."""
    width = (math.hypot(LENGTH, WIDTH) / 2 + spare) * (1 + math.sqrt(0.5))
    before, after = rng.uniform(3, 4, 2)
    return {
        "start": {"x": 0.8 - before, "y": width / 2},
        "goal": {"x": -width / 2, "y": after - 0.8},
        "obstacles": [*room(-before, 0, 0, after), block(-before, width, -width, after)],
    }


def bay(rng: np.random.Generator, spare: float) -> Keys:
    """Backwards into a gap between shelves, to within 5 cm."""
    goal = {"x": 0, "y": -LENGTH / 2, "yaw": np.pi / 2, "tolerance": 0.05, "yaw_tolerance": 0.1}
    start = {"x": rng.uniform(-3.2, -2), "y": rng.uniform(0.8, 1.4)}
    return {"start": start, "goal": goal, "obstacles": _recess(LENGTH + spare, spare)}


def dead_end(rng: np.random.Generator, spare: float) -> Keys:
    """Out of an aisle that it faces the end of."""
    depth = rng.uniform(2, 3)
    start = {"x": 0, "y": LENGTH - depth, "yaw": -np.pi / 2}
    goal = {"x": rng.choice([-3.0, 3.0]), "y": 1.1}
    return {"start": start, "goal": goal, "obstacles": _recess(depth, spare)}


def _recess(depth: float, spare: float) -> list[Keys]:
    """An aisle along x, and off it at x = 0 a gap that the robot just fits."""
    half = WIDTH / 2 + spare
    return [*room(-4, -depth, 4, 2.2), block(-4, -depth, -half, 0), block(half, -depth, 4, 0)]
