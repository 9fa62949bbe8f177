"""A trace is one thing that is followed from scan to scan, whether it moves or not."""

from __future__ import annotations

from typing import Any

import numpy as np

from rfho_planner.common.compiled import kernel

AGILITY = 0.8  # m²/s³: the process noise of someone who walks
WALKING = 0.4  # m/s
FIRST_SPEED = 1.5  # m/s, the standard deviation of a speed that is not known yet

TRACE = np.dtype(
    [
        *((name, "f8") for name in ("x", "y", "vx", "vy")),
        *((name, "f8") for name in ("p_xx", "p_xv", "p_vv")),  # the covariance of either axis
        ("time", "f8"),  # of all those
        ("number", "i8"),
        ("first", "i8"),  # its blobs in the latest scan, or -1
        ("second", "i8"),
        ("reach", "f8"),  # from its centre to its farthest hit, lately
        ("girth", "f8"),  # its width when it was one whole blob, lately
        ("born", "f8"),
        ("seen", "f8"),  # the last time that it had a blob
        ("missed", "f8"),  # the evidence since then that it has gone; 1 is proof
        ("moving", "?"),  # it has been seen to move
        ("motion", "f8"),  # the evidence for that
        ("from_x", "f8"),  # where that evidence began
        ("from_y", "f8"),
        ("walked", "f8"),  # the last time that it showed motion
        ("travel", "f8"),  # how far it has gone while it did
        ("marks", "f8", (2, 2)),  # x, y of one of its hits a moment ago, and of one before that
        ("marked", "f8"),  # the time of the first
        ("legs", "f8"),  # the share of recent scans in which it was no more than legs
        ("pairs", "i8"),  # scans in which it was two legs, as close as those of someone standing
    ],
    align=True,
)


@kernel
def walks(trace: Any) -> bool:
    return bool(trace.moving and trace.vx**2 + trace.vy**2 > WALKING**2)


@kernel
def begin(trace: Any, number: int, time: float, x: float, y: float, variance: float) -> None:
    """Start a record of zeros."""
    trace.number, trace.x, trace.y, trace.from_x, trace.from_y = number, x, y, x, y
    trace.p_xx, trace.p_vv = variance, FIRST_SPEED**2
    trace.time = trace.born = trace.seen = trace.walked = trace.marked = time


@kernel
def predict(trace: Any, time: float) -> None:
    """Move it on at constant velocity. Another laser's scan may be a little older."""
    dt = time - trace.time
    noise = AGILITY * max(dt, 0.0)
    trace.x, trace.y, trace.time = trace.x + trace.vx * dt, trace.y + trace.vy * dt, time
    trace.p_xx += dt * (2 * trace.p_xv + dt * trace.p_vv) + noise * dt**2 / 3
    trace.p_xv += dt * trace.p_vv + noise * dt / 2
    trace.p_vv += noise


@kernel
def correct(trace: Any, x: float, y: float, variance: float) -> None:
    """Kalman's update, by a measurement of the centre."""
    k_x, k_v = trace.p_xx / (trace.p_xx + variance), trace.p_xv / (trace.p_xx + variance)
    dx, dy = x - trace.x, y - trace.y
    trace.x, trace.y = trace.x + k_x * dx, trace.y + k_x * dy
    trace.vx, trace.vy = trace.vx + k_v * dx, trace.vy + k_v * dy
    trace.p_vv -= k_v * trace.p_xv
    trace.p_xx, trace.p_xv = (1 - k_x) * trace.p_xx, (1 - k_x) * trace.p_xv
