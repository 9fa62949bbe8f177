"""Remembered hits fade once the odometry has drifted from where they were put."""

import math

from offline import wall
from watching import Watcher, gaps

from rfho_planner.common.pose import ORIGIN, Pose, Twist
from rfho_planner.perception.drift import RATE, SPACING, WORST, Drift


def test_without_a_localiser_hits_last_for_as_far_as_the_assumed_drift_allows():
    drift = Drift()
    stale = [drift.stale(k, (k * SPACING, 0, 0), None) for k in range(100)]
    first = next(k for k, time in enumerate(stale) if time > -math.inf)
    assert abs(first * SPACING - WORST / RATE) <= SPACING


def test_a_robot_that_stands_forgets_nothing():
    drift = Drift()
    assert {drift.stale(time, ORIGIN, ORIGIN) for time in range(1000)} == {-math.inf}


def test_a_correction_makes_stale_what_was_hit_before_it():
    drift = Drift()
    for k in range(5):
        assert drift.stale(k, (k, 0, 0), ORIGIN) == -math.inf
    assert drift.stale(5, (5, 0, 0), Pose(0, 0.05, 0)) == -math.inf
    assert drift.stale(6, (6, 0, 0), Pose(0, 0.3, 0)) == 6


def test_a_door_left_far_behind_is_forgotten_but_not_what_is_near():
    jamb = wall((1, 0.5), (1, 2))
    watcher = Watcher([*jamb, *wall((30, 1), (33, 1))], twist=Twist(2.0, 0.0, 0.0), view=3.0)
    watcher.watch(10)
    assert gaps([(0.9, 1)], watcher.obstacles) < 0.05
    watcher.watch(7.5)
    assert gaps([(0.9, 1)], watcher.obstacles) > 20
    assert gaps([(32.5, 0.9)], watcher.obstacles) < 0.05
