"""A track is expected to turn where others have, but only as far as they agree."""

import numpy as np
import pytest

from rfho_planner import Planner, Unicycle
from rfho_planner.perception.tracking.habits import MOST_LEGS, OLDEST, SHARPEST
from rfho_planner.perception.tracking.predictor import Predictor

NOW = 900.0


def bend(radius, speed=1.0):
    """A way that comes along the x axis, and from the origin on follows a circle to the left."""

    def way(time):
        gone = speed * time
        return complex(gone) if gone < 0 else 1j * radius * (1 - np.exp(1j * gone / radius))

    return way


def walk(predictor, name, way, begin, end, at):
    """Show it from its own time `begin` to `end`, which is `at` on the clock."""
    for time in np.arange(begin, end + 0.01, 0.1):
        place = way(time)
        predictor.observe(at + time - end, [name], [(place.real, place.imag, 0.3)], None)


def newcomer(earlier, way=complex, ago=0.0, seen=1):
    """The predicted row of someone who has walked up to the origin, after the `earlier` ways."""
    predictor = Predictor()
    for k, other in enumerate(earlier):
        walk(predictor, k, other, -2 - 0.37 * (k % 5), 4, NOW - ago - 10 * (len(earlier) - k))
        predictor.forget([k])
    walk(predictor, "new", way, -seen, 0, NOW)
    return predictor.predict(NOW)[0]


def heading(row):
    return np.arctan2(row[4], row[3])


@pytest.mark.parametrize(("radius", "speed"), [(2.5, 1.0), (-2.5, 1.0), (20.0, 8.0)])
def test_a_turn_that_others_took_is_foreseen_before_it_begins(radius, speed):
    way = bend(radius, speed)
    row = newcomer([way] * 8, way)
    miss = abs(complex(*(row[:2] + 1.5 * row[3:5])) - way(1.5))
    assert miss < 0.5 * abs(1.5 * speed - way(1.5))


def test_a_fork_says_nothing():
    assert abs(heading(newcomer([bend(2.5), bend(-2.5)] * 5))) < 0.02


def test_one_walker_is_believed_less_than_many():
    assert 0 < heading(newcomer([bend(2.5)])) < 0.8 * heading(newcomer([bend(2.5)] * 8))


def test_those_who_came_the_other_way_or_long_ago_do_not_count():
    back = [lambda time: -bend(2.5)(time)] * 8
    assert heading(newcomer(back)) == pytest.approx(0)
    assert heading(newcomer([bend(2.5)] * 8, ago=OLDEST)) == pytest.approx(0)


def test_someone_who_goes_straight_on_where_all_turn_is_still_in_the_margin_for_a_while():
    row, plain = newcomer([bend(0.8)] * 8), newcomer([])
    assert 0.3 < heading(row) <= SHARPEST + 1e-9
    assert abs(complex(*(row[:2] + 0.4 * row[3:5])) - 0.4) < row[5] - plain[5]


def test_nobody_is_expected_to_stop_because_others_did():
    row = newcomer([lambda time: complex(min(time, 0.3))] * 8)
    assert row[3:5] == pytest.approx((1, 0), abs=1e-3)


def test_new_legs_take_the_place_of_old_ones():
    predictor, count = Predictor(), MOST_LEGS // 4
    for radius, at in ((2.5, 0.0), (-2.5, 50.0)):
        for time in np.arange(-4, 6, 0.1):
            places = [bend(radius)(time + k / count) for k in range(count)]
            discs = [(place.real, place.imag, 0.3) for place in places]
            predictor.observe(at + time, range(count), discs, None)
        predictor.forget(None)
    walk(predictor, "new", complex, -1, 0, 70.0)
    assert heading(predictor.predict(70.0)[0]) < -0.15


def test_a_reset_forgets_them_as_the_frame_may_have_jumped():
    planner = Planner(
        Unicycle(radius=0.3, max_speed=1, max_accel=1, max_yaw_rate=1, max_yaw_accel=1)
    )
    for k in range(5):
        walk(planner, k, bend(2.5), -2, 4, 10.0 * k)
    for at, turned in ((60.0, True), (70.0, False)):
        planner.forget()
        walk(planner, "new", complex, -1, 0, at)
        assert (heading(planner.tracks_at(at)[0]) > 0.1) == turned
        planner.reset()


@pytest.mark.parametrize("usual", [complex, bend(-4.0)], ids=["straight", "the other way"])
def test_a_turn_that_is_plain_to_see_outweighs_what_others_did(usual):
    def circling(time):
        return 2.5j * (1 - np.exp(1j * time / 2.5))

    alone = heading(newcomer([], circling, seen=5))
    assert alone > 0.25
    assert heading(newcomer([usual] * 8, circling, seen=5)) == pytest.approx(alone, abs=0.03)
