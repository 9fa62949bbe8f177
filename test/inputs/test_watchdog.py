"""When an input's silence or bad messages become a fault, and when that clears."""

import math

import pytest

from rfho_planner.common.schema import InputError
from rfho_planner.inputs.watchdog import TooLarge, Watchdog

BAD = InputError("scan: it holds NaN")


def watching(timeout, required=False):
    watchdog = Watchdog("scan")
    watchdog.timeout, watchdog.required = timeout, required
    return watchdog


def reason(watchdog, now):
    fault = watchdog.fault(now)
    return fault and fault.reason


def test_by_default_an_input_is_neither_awaited_nor_timed():
    watchdog = Watchdog("scan")
    assert watchdog.fault(10.0) is None
    watchdog.accept(10.0)
    watchdog.expect(10.0, "front")
    watchdog.check_age(1e6, 10.0)
    assert watchdog.fault(1e6) is None


@pytest.mark.parametrize("timeout", [0.0, 0.5])
def test_an_input_that_was_never_heard_is_missed_only_if_it_is_required(timeout):
    assert watching(timeout).fault(100.0) is None
    watchdog = watching(timeout, required=True)
    assert watchdog.fault(0.0) == ("scan", "scan: no message has come yet")
    watchdog.accept(10.0)
    assert watchdog.fault(10.0) is None


def test_silence_is_a_fault_from_the_time_out_until_the_next_good_message():
    watchdog = watching(0.5)
    watchdog.drop(9.0, BAD)
    watchdog.accept(10.0)
    assert watchdog.fault(10.5) is None
    assert reason(watchdog, 10.51) == "scan: timed out, silent for over 0.5 s"
    watchdog.accept(12.0)
    assert watchdog.fault(12.5) is None


def test_bad_messages_are_counted_and_do_not_put_off_the_time_out():
    watchdog = watching(0.5)
    watchdog.accept(10.0)
    for now in 10.1, 10.3, 10.5:
        watchdog.drop(now, BAD)
        assert watchdog.fault(now) is None
    assert watchdog.dropped == 3
    expected = "scan: timed out, with no usable message for 0.5 s: it holds NaN"
    assert reason(watchdog, 10.51) == expected


@pytest.mark.parametrize("timeout", [0.0, 0.5])
def test_a_first_message_that_is_bad_is_a_fault(timeout):
    watchdog = watching(timeout)
    watchdog.drop(10.0, BAD)
    assert reason(watchdog, 10.0) == "scan: it holds NaN"


@pytest.mark.parametrize("timeout", [0.0, 0.5])
def test_input_past_a_limit_is_a_fault_at_once_until_the_next_good_message(timeout):
    watchdog = watching(timeout)
    watchdog.accept(10.0)
    watchdog.drop(10.1, TooLarge("too many rays"))
    assert reason(watchdog, 10.1) == "scan: too many rays"
    watchdog.accept(10.2)
    assert watchdog.fault(10.2) is None


@pytest.mark.parametrize(("age", "when"), [(0.51, "past"), (-0.51, "future")])
def test_a_stamp_may_be_off_by_the_time_out_either_way(age, when):
    watchdog = watching(0.5)
    watchdog.check_age(10.0, 9.5)
    watchdog.check_age(10.0, 10.5)
    with pytest.raises(InputError, match=rf"is 0\.51 s in the {when}"):
        watchdog.check_age(10.0, 10.0 - age)


@pytest.mark.parametrize("stamp", [math.nan, math.inf])
def test_a_stamp_that_is_no_time_is_refused_even_without_a_time_out(stamp):
    with pytest.raises(InputError, match="not a time"):
        watching(0.0).check_age(10.0, stamp)


@pytest.mark.parametrize("last", [10.0, 10.25], ids=["never heard", "heard once"])
def test_a_good_laser_does_not_hide_a_silent_one(last):
    watchdog = watching(0.5)
    watchdog.expect(10.0, "rear")
    if last > 10.0:
        watchdog.accept(last, "rear")
    watchdog.accept(10.5, "front")
    assert watchdog.fault(last + 0.5) is None
    assert reason(watchdog, last + 0.51) == "scan: 'rear' timed out, silent for over 0.5 s"
    watchdog.accept(12.0, "rear")
    assert watchdog.fault(12.0) is None  # nobody asked for the front one to go on


def refusing_a_track(timeout, until):
    """From 10 s on, eight times a second, one track is refused and another is accepted."""
    watchdog = watching(timeout)
    for eighths in range(80, int(8 * until) + 1):
        watchdog.drop(eighths / 8, BAD, "bad")
        watchdog.accept(eighths / 8, "good")
    return watchdog


@pytest.mark.parametrize(("timeout", "limit"), [(1.0, 1.0), (0.0, 0.39)])
def test_a_good_track_does_not_hide_one_that_is_always_refused(timeout, limit):
    watchdog = refusing_a_track(timeout, until=10 + limit)
    assert watchdog.fault(10 + limit) is None
    assert reason(watchdog, 10.02 + limit) == "scan: no usable message about 'bad': it holds NaN"
    watchdog.accept(10.03 + limit, "bad")
    assert watchdog.fault(10.03 + limit) is None


def test_a_refused_track_that_has_gone_is_no_longer_a_fault():
    watchdog = refusing_a_track(0.5, until=11.0)
    watchdog.accept(11.5, "good")
    assert watchdog.fault(11.5)
    assert watchdog.fault(11.51) is None


def test_refusals_of_a_track_that_are_far_apart_do_not_add_up():
    watchdog = watching(0.5)
    for now in 10.0, 11.0, 12.0:
        watchdog.accept(now, "good")
        assert watchdog.fault(now) is None
        watchdog.drop(now, BAD, "bad")
        assert watchdog.fault(now + 0.5) is None


def test_without_a_time_out_bad_messages_of_no_source_are_never_a_fault():
    watchdog = watching(0.0)
    watchdog.accept(10.0)
    for tenths in range(101, 120):
        watchdog.drop(tenths / 10, BAD)
        assert watchdog.fault(tenths / 10) is None


@pytest.mark.parametrize("good", [True, False])
def test_a_restart_waits_for_a_new_message_of_an_input_that_was_heard(good):
    watchdog = watching(0.5)
    watchdog.accept(10.0) if good else watchdog.drop(10.0, BAD)
    watchdog.restart()
    assert reason(watchdog, 10.0) == "scan: no message has come yet"
    watchdog.accept(10.1)
    assert watchdog.fault(10.1) is None


def test_a_restart_forgets_refusals_and_awaits_no_input_that_may_be_silent():
    watchdog = refusing_a_track(0.0, until=11.0)
    assert watchdog.fault(11.0)
    watchdog.restart()
    assert watchdog.fault(11.0) is None
