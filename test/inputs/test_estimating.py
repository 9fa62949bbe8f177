"""Poses, the state estimate and the timeline."""

import math

import numpy as np
import pytest

from rfho_planner.common.pose import ORIGIN, STILL, Pose, Twist, advanced, compose, relative
from rfho_planner.inputs.estimator import Estimator
from rfho_planner.inputs.timeline import Timeline

TURNING = Twist(1.0, 0.0, 0.5)


def on_circle(time):
    """Where TURNING leads from the origin, in closed form."""
    return Pose(2 * math.sin(time / 2), 2 - 2 * math.cos(time / 2), time / 2)


def test_pose_arithmetic_agrees_with_complex_numbers():
    for first, second in np.random.default_rng(0).uniform(-1.5, 1.5, (50, 2, 3)):
        frame, pose = Pose(*first), Pose(*second)
        point = complex(*frame[:2]) + complex(*pose[:2]) * np.exp(1j * frame.yaw)
        assert compose(frame, pose) == pytest.approx((point.real, point.imag, frame.yaw + pose.yaw))
        assert relative(frame, compose(frame, pose)) == pytest.approx(pose)
    assert advanced(ORIGIN, TURNING, 3) == pytest.approx(on_circle(3))


@pytest.mark.parametrize("twist", [TURNING, STILL], ids=["with its twist", "without"])
def test_exact_odometry_passes_unchanged(twist):
    estimator = Estimator()
    for time in np.arange(0, 4, 0.02):
        estimator.measure(time, on_circle(time), twist, 0.25)
    assert estimator.pose_at(time) == pytest.approx(on_circle(time), abs=0.002)


def test_noise_is_cut_to_a_third():
    estimator, random, errors = Estimator(), np.random.default_rng(0), []
    for time in np.arange(0, 6, 0.02):
        noise = random.normal(0, 0.02, 6)
        estimator.measure(
            time, Pose(*(on_circle(time) + noise[:3])), Twist(*(TURNING + noise[3:])), 0.25
        )
        errors.append(np.subtract(estimator.pose_at(time), on_circle(time)))
    assert np.sqrt(np.mean(np.square(errors[50:]))) < 0.02 / 3


def test_the_past_is_remembered_and_the_future_follows_the_commands():
    estimator = Estimator()
    for time in 0.0, 0.1, 0.2:
        estimator.measure(time, on_circle(time), TURNING, 0.25)
    assert estimator.pose_at(0.13) == pytest.approx(on_circle(0.13))
    for time in np.arange(0.1, 5, 0.05):  # longer than the commands are kept
        estimator.commanded(time, TURNING)
    estimator.commanded(5.0, STILL)
    assert estimator.pose_at(9.0) == pytest.approx(on_circle(5.0))


def test_the_timeline_follows_a_clock_of_any_speed_and_never_goes_back():
    timeline = Timeline(100.0, 0.0)
    assert timeline.advance(100.5, 0.1) == 0
    assert timeline.advance(100.501, 0.2) == 0
    assert timeline.time_of(100.4) == pytest.approx(0.4)
    assert timeline.advance(3.0, 0.3) == pytest.approx(-97.501)
    assert timeline.now == pytest.approx(0.601)
    assert [timeline.time_of(3.0), timeline.time_of(0)] == pytest.approx([timeline.now] * 2)
    timeline.advance(3.0, 0.4)
    assert not timeline.paused
    timeline.advance(3.0, 0.7)
    assert timeline.paused
    assert timeline.now > 0.7
