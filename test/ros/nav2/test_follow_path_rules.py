"""When a FollowPath goal ends and with which code. None of this needs nav2_msgs."""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest

from rfho_planner.common.pose import Pose
from rfho_planner.pilot.goal_handle import GoalHandle, GoalState, GoalStatus
from rfho_planner.ros.nav2.options import Options
from rfho_planner.ros.nav2.supervisor import Code, StallWatch, Supervisor, ending_of, filled

RECOVERABLE = {100, 104, 105, 106}


def first_ending(goal_at, seconds=30.0, start=0.0, supervisor=None):
    """The time and the ending of a journey whose goal at each time is given."""
    supervisor = supervisor or Supervisor(Options())
    for time in np.arange(0.0, seconds, 0.1):
        if (ending := supervisor.check(goal_at(time), start + time)) is not None:
            return time, ending
    return None, None


def goal(status="driving", cause="", x=0.0):
    made = GoalHandle()
    made.pose = Pose(x, 0.0, 0.0)
    made.status = GoalStatus(GoalState(status), "the reason", cause)
    return made


def test_a_robot_that_makes_progress_goes_on():
    assert first_ending(lambda time: goal(x=0.06 * time)) == (None, None)


@pytest.mark.parametrize("status", ["driving", "waiting"])
def test_a_robot_that_only_shuffles_fails_although_its_path_is_replaced_all_the_time(status):
    time, ending = first_ending(lambda time: goal(status, x=0.4 * np.sin(time)))
    assert time == pytest.approx(10.0, abs=0.15)
    assert ending.code == Code.FAILED_TO_MAKE_PROGRESS
    assert "0.5 m in 10 s" in ending.reason


@pytest.mark.parametrize(
    ("status", "cause", "code", "recoverable"),
    [
        ("blocked", "", 106, True),
        ("stopped", "", 104, True),
        ("stopped", "planner", 104, True),
        ("stopped", "transform", 102, False),
        ("stopped", "scan", 107, False),
        ("stopped", "odom", 107, False),
    ],
)
def test_lasting_trouble_aborts_and_only_a_robot_that_can_see_may_recover(
    status, cause, code, recoverable
):
    time, ending = first_ending(lambda _: goal(status, cause))
    assert time == pytest.approx(3.0, abs=0.15)
    assert (ending.arrived, ending.code, ending.reason) == (False, code, f"{status}: the reason")
    assert (ending.code in RECOVERABLE) == recoverable


def test_trouble_that_passes_is_forgiven():
    def goal_at(time):
        return goal("blocked" if time % 4 < 2.5 else "driving", x=time)

    assert first_ending(goal_at) == (None, None)


def test_a_moment_of_driving_does_not_renew_patience():
    time, _ = first_ending(lambda time: goal("driving" if time % 1 > 0.75 else "blocked"))
    assert time < 3.5


def test_a_sensors_hiccup_does_not_deny_a_blocked_robot_its_recovery():
    def goal_at(time):
        return goal("stopped", "scan") if 2.8 < time < 3.3 else goal("blocked")

    time, ending = first_ending(goal_at)
    assert time < 3.5
    assert ending.code == Code.NO_VALID_CONTROL


def test_time_that_jumps_back_starts_the_allowance_afresh():
    supervisor = Supervisor(Options())
    assert first_ending(lambda _: goal(), 9.0, 1000.0, supervisor) == (None, None)
    time, _ = first_ending(lambda _: goal(), 30.0, 0.0, supervisor)
    assert time == pytest.approx(10.0, abs=0.15)


@pytest.mark.parametrize(
    ("status", "cause", "arrived", "code"),
    [
        ("arrived", "", True, 0),
        ("replaced", "", False, 0),
        ("cancelled", "", False, 0),
        ("failed", "invalid", False, 103),
        ("failed", "transform", False, 102),
        ("failed", "inactive", False, 100),
    ],
)
def test_the_ending_of_a_goal_that_is_done(status, cause, arrived, code):
    ending = ending_of(goal(status, cause))
    assert (ending.arrived, ending.code) == (arrived, code)


def test_a_request_found_just_after_a_stall_is_suspect():
    watch = StallWatch(0.5, now=0.0)
    assert not watch.stalled(0.4)
    watch.beat(1.2)
    assert watch.stalled(1.25)
    assert [watch.stalled(time) for time in (1.6, 2.0, 2.3)] == [True, True, False]
    assert watch.stalled(3.0)


def test_after_a_long_stall_a_goal_is_refused_for_as_long_as_dds_may_send_it_again():
    watch = StallWatch(0.5, now=0.0)
    refused = [watch.stalled(1.5 + 0.4 * k) for k in range(11)]
    assert refused == [True] * 9 + [False] * 2


@dataclass(slots=True)
class WithoutCodes:
    result: None = None


@dataclass(slots=True)
class WithCodes:
    error_code: int = 0
    error_msg: str = ""


def test_only_the_fields_that_a_release_has_are_set():
    fields = {"error_code": 105, "error_msg": "stuck"}
    assert filled(WithoutCodes(), **fields) == WithoutCodes()
    assert filled(WithCodes(), **fields) == WithCodes(105, "stuck")


def test_feedback_goes_where_the_release_has_it():
    flat, nested = (SimpleNamespace(speed=0.0) for _ in range(2))
    filled(flat, speed=1.5)
    filled(SimpleNamespace(tracking_feedback=nested), speed=1.5)
    assert flat.speed == nested.speed == 1.5


def test_the_codes_are_nav2s():
    result = pytest.importorskip("nav2_msgs.action").FollowPath.Result
    if not hasattr(result, "UNKNOWN"):
        pytest.skip("this release of Nav2 has no error codes")
    assert {code.name: getattr(result, code.name) for code in Code} == dict(Code.__members__)
