"""Each interval holds the truth about 95 times in 100."""

import math

import numpy as np
import pytest

from rfho_planner.tools.bench import intervals

DRAWS = 400


def test_no_failure_in_a_hundred_still_allows_for_four():
    assert intervals.per_cent(0, 100).high == pytest.approx(100 * 1.96**2 / (100 + 1.96**2), 1e-3)
    assert intervals.per_cent(100, 100).text(0) == "100 (96 to 100)"


def test_a_mean_leaves_out_what_does_not_exist():
    assert intervals.mean([1, math.inf, 3, math.nan]) == pytest.approx((2, -10.706, 14.706), 1e-3)
    assert (intervals.mean([1.0]).text(1, "+"), intervals.mean([]).text(1)) == ("+1.0", "")


def test_the_intervals_cover_the_truth():
    random, means, differences = np.random.default_rng(0), 0, 0
    for _ in range(DRAWS):
        _, low, high = intervals.mean(random.normal(2.0, 0.5, 12))
        means += low < 2.0 < high
        hardness = random.random(100)
        luckier = np.where(random.random(100) < 0.5, hardness, random.random(100))
        _, low, high = intervals.paired_per_cent(
            (hardness < 0.6).tolist(), (luckier < 0.8).tolist()
        )
        differences += low < 20 < high
    assert (means / DRAWS, differences / DRAWS) == pytest.approx((0.95, 0.95), abs=0.03)
