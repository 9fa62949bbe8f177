"""95 % confidence intervals, and how a table shows them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

LEVEL = 0.95


class Estimate(NamedTuple):
    value: float
    low: float = math.nan
    high: float = math.nan

    def text(self, decimals: int, sign: str = "") -> str:
        """Empty if there is none. With the `sign` "+", positive numbers show it."""
        value, low, high = (f"{each:{sign}.{decimals}f}" for each in self)
        interval = f" ({low} to {high})" if math.isfinite(self.low) else ""
        return value + interval if math.isfinite(self.value) else ""


def per_cent(count: int, runs: int) -> Estimate:
    """Wilson's interval, which holds near 0 and 100 too."""
    low, high = stats.binomtest(count, runs).proportion_ci(LEVEL, "wilson")
    return Estimate(100 * count / runs, 100 * low, 100 * high)


def mean(values: Sequence[float]) -> Estimate:
    """Student's interval, of those values that exist."""
    known = [value for value in values if math.isfinite(value)]
    if len(known) < 2:
        return Estimate(known[0] if known else math.nan)
    middle = float(np.mean(known))
    half = float(stats.t.ppf((1 + LEVEL) / 2, len(known) - 1) * stats.sem(known))
    return Estimate(middle, middle - half, middle + half)


def paired_per_cent(first: Sequence[bool], second: Sequence[bool]) -> Estimate:
    """The second share less the first. Agresti and Min's interval, which is never empty."""
    pairs, runs = list(zip(first, second, strict=True)), len(first) + 2
    lost, won = pairs.count((True, False)), pairs.count((False, True))
    middle = (won - lost) / runs
    half = stats.norm.ppf((1 + LEVEL) / 2) * math.sqrt(((won + lost + 1) / runs - middle**2) / runs)
    low, high = max(middle - half, -1), min(middle + half, 1)
    return Estimate(100 * (won - lost) / len(pairs), 100 * float(low), 100 * float(high))
