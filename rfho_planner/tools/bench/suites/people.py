"""A 0.3 m disc at 1.5 m/s crosses 14 m of open ground among 10 to 20 people, seen as legs by laser.

They walk in curves at 0.6 to 1.5 m/s, some stop for a while, and none minds the robot.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.tools.bench.suites.cases import COMMON, Case, Request, crowds_the_start, robot
from rfho_planner.tools.scenarios.scenario import PAST

VEHICLE = robot(1.5, 1.5, radius=0.3)
LENGTH = 14.0  # m
COUNTS = 10, 21
PACES = 0.6, 1.5  # m/s
STEP = 0.25  # s between a track's rows


def cases(request: Request) -> Iterator[Case]:
    for index, rng in request.draws("people"):
        keys = {"vehicle": VEHICLE, "start": {"x": 0, "y": 0}, "goal": {"x": LENGTH, "y": 0}}
        yield Case(f"people-{index}", keys, walkers(rng, int(rng.integers(*COUNTS))))


def walkers(rng: np.random.Generator, count: int) -> list[Floats]:
    """Each is within 3 m of the robot's straight way about when the robot would pass there."""
    times, people = np.arange(-PAST, COMMON["time_limit"] + STEP, STEP), list[Floats]()
    while len(people) < count:
        place = complex(rng.uniform(2, LENGTH - 1), rng.uniform(-3, 3))
        passing = place.real / VEHICLE["max_speed"] + rng.uniform(-1, 3)
        sway = rng.uniform(0, 0.5) * np.sin(times * rng.uniform(0.3, 1) + rng.uniform(0, 2 * np.pi))
        paces = np.full(len(times), rng.uniform(*PACES))
        if rng.random() < 0.2:
            paces *= np.clip(abs(times - passing - rng.uniform(-2, 2)) - 1, 0, 1)
        way = np.cumsum(STEP * paces * np.exp(1j * (rng.uniform(0, 2 * np.pi) + sway)))
        way += place - way[np.searchsorted(times, passing)]
        person = np.column_stack([times, way.real, way.imag])
        if not crowds_the_start(person, (0, 0)):
            people.append(person)
    return people
