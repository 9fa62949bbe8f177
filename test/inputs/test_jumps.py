"""What counts as a jump of the clock or of the pose, just inside and just outside each bound."""

import math

import pytest

from rfho_planner.common.pose import STILL, Pose, Twist
from rfho_planner.common.schema import InputError
from rfho_planner.inputs.estimator import Estimator
from rfho_planner.inputs.timeline import Timeline

CLOCK, WALL = 1000.0, 50.0
HERE = Pose(3.0, -2.0, 0.0)
MAX_JUMP = 0.25


def test_a_timeline_begins_at_zero_and_running():
    timeline = Timeline(CLOCK, WALL)
    assert (timeline.now, timeline.paused, timeline.time_of(CLOCK - 2)) == (0, False, -2)


@pytest.mark.parametrize(
    ("step", "elapsed", "jump", "gained"),
    [
        (0.0, 0.1, 0, 0.0),
        (-0.04, 0.1, 0, 0.1),
        (-0.06, 0.1, -0.06, 0.1),
        (0.99, 0.0, 0, 0.99),
        (1.01, 0.0, 1.01, 0.0),
        (2.9, 0.1, 0, 2.9),
        (3.1, 0.1, 3.1, 0.1),
        (5.0, 5.1, 0, 5.0),
    ],
)
def test_time_follows_the_clock_unless_that_jumps_or_goes_back(step, elapsed, jump, gained):
    timeline = Timeline(CLOCK, WALL)
    timeline.advance(CLOCK + 1, WALL + 1)
    assert timeline.advance(CLOCK + 1 + step, WALL + 1 + elapsed) == pytest.approx(jump)
    assert not timeline.paused
    assert timeline.now == pytest.approx(1 + gained)
    assert timeline.time_of(CLOCK + 1 + step - 0.3) == pytest.approx(timeline.now - 0.3)


def test_a_quarter_second_without_a_tick_is_a_pause_through_which_time_goes_on():
    timeline = Timeline(CLOCK, WALL)
    for wall, paused in (0.125, False), (0.25, False), (0.26, True), (1.26, True):
        before = timeline.now
        assert timeline.advance(CLOCK, WALL + wall) == 0
        assert timeline.paused == paused
    assert timeline.now - before == pytest.approx(1.0)
    timeline.advance(CLOCK + 0.01, WALL + 1.3)
    assert not timeline.paused
    assert timeline.time_of(0) - before == pytest.approx(1.01)


def located(twist=STILL):
    estimator = Estimator()
    estimator.measure(10.0, HERE, twist, MAX_JUMP)
    return estimator


def is_taken(estimator, time, pose, twist=STILL):
    try:
        estimator.measure(time, pose, twist, MAX_JUMP)
    except InputError:
        return False
    return True


def off_by(x=0.0, y=0.0, yaw=0.0):
    return Pose(HERE.x + x, HERE.y + y, HERE.yaw + yaw)


@pytest.mark.parametrize("bound", [(0.25, 0, 0), (-0.15, 0.2, 0), (0, 0, 0.5), (0, 0, -0.5)])
@pytest.mark.parametrize(("share", "taken"), [(0.99, True), (1.01, False)])
def test_at_rest_a_pose_may_be_off_by_the_jump_limit_or_half_a_radian(bound, share, taken):
    estimator = located()
    assert not estimator.doubtful
    assert is_taken(estimator, 10.1, off_by(*(share * part for part in bound))) == taken
    assert estimator.doubtful != taken


@pytest.mark.parametrize(("share", "taken"), [(0.99, True), (1.01, False)])
def test_in_motion_the_limit_grows_by_the_distance_covered(share, taken):
    """The mean of the two twists is 1 m/s, which covers (0.12, 0.16) in 0.2 s."""
    estimator, pose = located(Twist(0.3, 0.4, 0.0)), off_by(0.12 + share * (0.25 + 0.2), 0.16)
    assert is_taken(estimator, 10.2, pose, Twist(0.9, 1.2, 0.0)) == taken


@pytest.mark.parametrize("rate", [1.5, -1.5])
@pytest.mark.parametrize(("share", "taken"), [(0.99, True), (1.01, False)])
def test_in_a_turn_the_limit_grows_by_the_angle_covered(rate, share, taken):
    twist, pose = Twist(0.0, 0.0, rate), off_by(yaw=0.2 * rate + share * (0.5 + 0.3))
    assert is_taken(located(twist), 10.2, pose, twist) == taken


def test_a_pose_from_a_second_ago_is_still_known():
    estimator = located()
    for tenths in range(1, 11):
        estimator.measure(10 + tenths / 10, off_by(tenths / 100), STILL, MAX_JUMP)
    assert estimator.pose_at(10.0) == HERE


def test_a_heading_that_wraps_round_is_no_jump():
    estimator = Estimator()
    assert is_taken(estimator, 10.0, off_by(yaw=math.pi - 0.01))
    assert is_taken(estimator, 10.1, off_by(yaw=0.01 - math.pi))


def test_stray_poses_between_good_ones_are_only_dropped():
    estimator = located()
    for time in 10.1, 10.3, 10.5:
        assert not is_taken(estimator, time, off_by(5.0))
        assert estimator.pose_at(time) == HERE
        assert is_taken(estimator, time + 0.1, HERE)
        assert (estimator.jump, estimator.doubtful) == ("", False)


def test_a_second_stray_pose_is_a_jump_and_odometry_is_ignored_until_a_reset():
    estimator, there = located(), off_by(3.0, 4.0, -1.0)
    assert not is_taken(estimator, 10.1, there)
    assert not is_taken(estimator, 10.2, there)
    estimator.measure(10.3, off_by(0.1), STILL, MAX_JUMP)
    assert estimator.jump == "the pose jumped by 5.00 m and 1.00 rad"
    assert (estimator.pose_at(10.3), estimator.doubtful) == (HERE, True)
    estimator.reset()
    assert (estimator.jump, estimator.doubtful, estimator.ready) == ("", False, False)
    assert is_taken(estimator, 10.4, there)
    assert estimator.pose_at(10.4) == there


@pytest.mark.parametrize(
    ("time", "pose", "twist", "cause"),
    [
        (10.1, off_by(y=math.nan), STILL, "the pose holds"),
        (10.1, off_by(-1e9), STILL, "the pose holds"),
        (10.1, HERE, Twist(0.0, 0.0, math.nan), "the twist holds"),
        (10.1, HERE, Twist(-1500.0, 0.0, 0.0), "the twist holds"),
        (10.0, HERE, STILL, "out of order"),
        (9.9, HERE, STILL, "out of order"),
    ],
)
def test_corrupt_odometry_is_refused_and_is_no_sign_of_a_jump(time, pose, twist, cause):
    estimator = located()
    with pytest.raises(InputError, match=cause):
        estimator.measure(time, pose, twist, MAX_JUMP)
    assert (estimator.time, estimator.pose_at(10.1), estimator.doubtful) == (10.0, HERE, False)
