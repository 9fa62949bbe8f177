"""The base's pose agrees with tf, whichever link the odometry is of."""

import math

import numpy as np
import pytest

from rfho_planner.common.pose import ORIGIN, Pose, Twist, advanced, compose, relative
from rfho_planner.inputs.frames import FrameError, as_matrix
from rfho_planner.inputs.sensor_inputs import SensorInputs
from rfho_planner.inputs.timeline import Timeline

EPOCH, TWIST = 1000.0, Twist(1.0, 0.0, 0.5)
AXLE = Pose(-0.4, 0.1, 0.3)


def true_pose(time):
    return advanced(Pose(1, 2, 0.3), TWIST, time)


class Tree:
    """tf with a link on the base and, if it has a `period`, a filter's pose of the base."""

    def __init__(self, period=None):
        self.period, self.newest, self.timeline = period, None, Timeline(EPOCH, 0.0)
        self.inputs = SensorInputs(self.timeline, self.lookup)

    def lookup(self, target, source, stamp):
        if (target, source) == ("base_link", "axle"):
            return as_matrix(AXLE), 0.0
        if (target, source) != ("odom", "base_link") or self.newest is None:
            raise FrameError("no such frame")
        stamp = stamp or EPOCH + self.newest
        return as_matrix(true_pose(stamp - EPOCH)), stamp

    def feed(self, times, message):
        for time in times:
            self.timeline.advance(EPOCH + time, time)
            if self.period:
                self.newest = time // self.period * self.period
            frame, pose, twist, child = message(time)
            self.inputs.odometry(frame, EPOCH + time, pose, twist, child)
        return self.inputs.estimator.pose_at(time)


def drifting(time):
    """The wheels' own idea, which is 0.6 m off and gets worse."""
    return compose(Pose(0.6, 0.02 * time, 0.1), true_pose(time))


@pytest.mark.parametrize("frame", ["odom", "wheel_odom"])
@pytest.mark.parametrize("period", [0.02, 0.15])
def test_the_pose_is_that_of_tf_however_seldom_it_comes(frame, period):
    tree = Tree(period)
    found = tree.feed(np.arange(0, 2, 0.02), lambda t: (frame, drifting(t), TWIST, "base_link"))
    assert found == pytest.approx(true_pose(1.98), abs=0.005)
    assert tree.inputs.fault() is None


def test_a_filter_that_dies_is_a_fault():
    tree = Tree(0.02)
    tree.feed([0.0, 0.02], lambda t: ("odom", drifting(t), TWIST, ""))
    tree.period = None
    tree.feed(np.arange(0.04, 2.5, 0.02), lambda t: ("odom", drifting(t), TWIST, ""))
    assert "'base_link' to 'odom' is over 2 s old" in tree.inputs.fault().reason


def test_odometry_of_another_link_is_moved_to_the_base():
    def of_the_axle(time):
        here, soon = (compose(true_pose(t), AXLE) for t in (time, time + 1e-6))
        return "odom", here, Twist(*np.divide(relative(here, soon), 1e-6)), "axle"

    tree = Tree()
    assert tree.feed(np.arange(0, 1, 0.02), of_the_axle) == pytest.approx(true_pose(0.98), abs=1e-4)
    assert tree.inputs.estimator.twist == pytest.approx(TWIST, abs=1e-4)


def test_a_link_that_tf_does_not_know_is_taken_for_the_base():
    found = Tree().feed([0.0], lambda _: ("odom", ORIGIN._replace(yaw=math.pi / 3), TWIST, "feet"))
    assert found == pytest.approx((0, 0, math.pi / 3))
