"""Loads the monitor's compiled code ahead of time, so that no command waits for it."""

from __future__ import annotations

import functools

import numpy as np

from rfho_planner.safety.hits import firm_hits
from rfho_planner.safety.monitor import Brakes, Monitor, Motion
from rfho_planner.vehicles.body import Body


@functools.cache
def warm_up_monitor() -> None:
    body, none, prompt = (
        Body.polygon(((1.0, 0.0), (0.0, 1.0), (-1.0, -1.0))),
        (0.0, 0.0, 0.0),
        (0.0, 0.0, 1.0),
    )
    monitor = Monitor(Brakes(0.1, True, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.0), body, 0.1)
    motion = Motion(0.0, none, none, prompt, prompt, np.zeros((1, 4)), np.zeros((1, 3)))
    hits = firm_hits(np.full((2, 2), 5.0), np.arange(2), np.empty((0, 2)))
    monitor.can_stop(motion, monitor.keep_off(motion, [hits]))
