"""Lasers as their drivers really send them."""

import math

import numpy as np
import pytest

from rfho_planner import Pilot
from rfho_planner.common.pose import ORIGIN, Twist, advanced
from rfho_planner.inputs.ranging.driver import Driver

LIMITS = 0.1, 12.0


@pytest.mark.parametrize("nothing", [math.nan, 13.0])
def test_the_end_of_a_long_corridor_is_no_return(nothing):
    ranges = np.array([2, 5, 11, nothing, nothing, 11, 5, 2])
    assert Driver().ranges(ranges, *LIMITS).tolist() == [2, 5, 11, math.inf, math.inf, 11, 5, 2]


def test_rays_that_a_filter_always_masks_say_nothing():
    driver, ranges = Driver(), np.array([math.nan, 2, 3, math.nan, 3, 2])
    driver.ranges(ranges, *LIMITS)
    ranges[1] = math.nan
    read = driver.ranges(ranges, *LIMITS)
    assert np.isnan(read).tolist() == [True, False, False, True, False, False]
    assert read[1] == math.inf


def test_nan_is_an_error_from_a_driver_that_also_writes_infinity():
    driver = Driver()
    driver.ranges(np.array([2, 2, math.inf]), *LIMITS)
    assert math.isnan(driver.ranges(np.array([2, math.nan, 2]), *LIMITS)[1])


@pytest.mark.parametrize("backwards", [False, True])
def test_the_order_of_measurement_is_found_from_the_scans(backwards):
    """It begins to turn in a square room, whose walls are at ±3 m."""
    pilot, step, pose, past = Pilot(), math.tau / 360, ORIGIN, []
    for scan in range(20):
        twist, start = Twist(0.0, 0.0, min(0.3 * scan, 1.8)), pose
        for tick in range(5):
            pilot.odometry(scan / 10 + tick / 50, advanced(start, twist, tick / 50), twist)
        pose = advanced(start, twist, 0.1)
        times = np.arange(360)[:: -1 if backwards else 1] / 3600
        angles = start.yaw + twist.yaw_rate * times + step * np.arange(360)
        if past:
            pilot.clear_scans()
            pilot.scan(*past)
        ranges = 3 / np.maximum(abs(np.cos(angles)), abs(np.sin(angles)))
        past = scan / 10, "a", (0, 0, 0), 0, step, 0.1, 9, ranges, 1 / 3600
        pilot.command(scan / 10 + 0.08)
    assert abs(abs(pilot.standing()[:, :2]).max(axis=1) - 3).max() < 0.04
