"""A 0.7 m × 0.5 m robot at 1.2 m/s, with the map, passes pillars and docks to 5 cm and 0.05 rad.

In turn its base obeys 0.1 to 0.3 s late, lags by 0.2 to 0.5 s, stands below 3 to 8 cm/s, or has
half of each of the first two faults and all of the third. The planner is not told.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from rfho_planner.tools.bench.suites.cases import Case, Request, post, rectangle, robot

PILLARS = 2.0, 4.0, 6.0  # m along the way
DOCK = 8.5  # m


def cases(request: Request) -> Iterator[Case]:
    for index, rng in request.draws("bases"):
        delay, lag, dead_band = rng.uniform((0.1, 0.2, 0.03), (0.3, 0.5, 0.08))
        faults = [
            ("late", {"delay": delay}),
            ("lagging", {"lag": lag}),
            ("sticking", {"dead_band": dead_band}),
            ("worn", {"delay": delay / 2, "lag": lag / 2, "dead_band": dead_band}),
        ]
        fault, base = faults[index % len(faults)]
        dock = {"x": DOCK, "y": rng.uniform(-1, 1), "yaw": rng.uniform(-np.pi / 2, np.pi / 2)}
        keys = {
            "vehicle": robot(1.2, 1.0, footprint=rectangle(0.7, 0.5)),
            "start": {"x": 0, "y": 0},
            "goal": dock | {"tolerance": 0.05, "yaw_tolerance": 0.05, "speed_tolerance": 0.02},
            "obstacles": [post(x, rng.uniform(-0.6, 0.6), rng.uniform(0.2, 0.4)) for x in PILLARS],
            "base": base,
        }
        yield Case(f"bases-{index}-{fault}", keys)
