import itertools

import numpy as np
import pytest

from rfho_planner import Goal, Planner, Unicycle
from rfho_planner.planning.costs.problem import Weights, weights_among
from rfho_planner.planning.costs.tracks import STRAYING, hemmed_in


@pytest.mark.parametrize(
    ("tracks", "share"),
    [
        ([], 1),
        ([(1, 0, 0.3, 0, 0)], 1),
        ([(9, 0, 0.3, -1, 0)], 1),
        ([(3.3, 0, 0.3, -1, 0), (1, 0, 0.3, 0, 0)], 0.5),
        ([(0, 2, 0.3, 1, 0), (9, 0, 0.3, -1, 0)], 0),
    ],
)
def test_steering_is_free_only_near_someone_who_moves(tracks, share):
    usual = Weights()
    weights = weights_among(usual, np.reshape(tracks, (-1, 5)), np.zeros(5), reach=4.0)
    assert (weights.effort, weights.steer) == pytest.approx(
        (share * usual.effort, share * usual.steer)
    )


def test_in_doubt_half_of_the_plain_cost_stays_even_on_a_path():
    near = np.array([(0, 2, 0.3, 1, 0)])
    weights = weights_among(Weights(effort=1.0), near, np.zeros(5), reach=4.0, doubt=3.0)
    assert (weights.effort, weights.steer) == (Weights().effort / 2, Weights().steer / 2)


@pytest.mark.parametrize(
    ("doubt", "filtered", "share"), [(0, False, 0), (0.5, False, 0.5), (3, False, 1), (0, True, 1)]
)
def test_wakes_count_as_far_as_a_stop_would_show_late(doubt, filtered, share):
    walker = np.array([(0, 2, 0.3, 1, 0)])
    weights = weights_among(Weights(), walker, np.zeros(5), 4.0, doubt, filtered)
    assert weights.wake == share * Weights().wake


def test_someone_who_stops_just_after_crossing_is_not_run_into_for_a_late_tracker():
    def least_gap(stop, lag=0.5):
        def walked(time):
            return -3.4 + 1.2 * min(time, (3.4 + stop) / 1.2)

        robot = Unicycle(radius=0.3, max_speed=1.5, max_accel=1.5, max_yaw_rate=2, max_yaw_accel=4)
        planner, state, gaps = Planner(robot), robot.state(0, 0, 0, 1.5), []
        planner.set_goal(Goal(10, 0))
        for time in np.arange(0, 6, 0.1):
            speed = (walked(time) - walked(time - lag)) / lag
            planner.observe(time, [0], [(5, walked(time), 0.25)], [(0, speed)])
            gaps.append(np.hypot(state[0] - 5, state[1] - walked(time)) - 0.55)
            state = planner.plan(state, time).motion.state_at(time + 0.1)
        return min(gaps)

    assert min(least_gap(stop) for stop in (-0.4, -0.2, 0.0, 0.2)) > 0.15


def standing_at(*places):
    return np.array([(x, y, 0.5, 0.0, 0.0, 0.4, 0.1, 0.0) for x, y in places])


def test_only_people_on_different_sides_hem_in():
    assert hemmed_in(standing_at((0, 0.7)), 0.0, 0.0, 0.0) == 0
    assert hemmed_in(standing_at((0, 0.7), (0, 0.6)), 0.0, 0.0, 0.0) == pytest.approx(0, abs=1e-6)
    assert hemmed_in(standing_at((0, 0.7), (0, -0.7)), 0.0, 0.0, 0.0) == pytest.approx(1)


def test_a_gap_that_is_wide_enough_now_may_close_later():
    gap = standing_at((0, 1.2), (0, -1.2))
    now, soon, later = (hemmed_in(gap, 0.0, 0.0, time) for time in (0.0, 0.7, 1.4))
    assert 0 == now < soon < later


@pytest.mark.parametrize("seed", range(5))
def test_being_hemmed_in_is_a_sum_over_pairs(seed):
    random, time = np.random.default_rng(seed), 1.0
    tracks = standing_at(*random.uniform(-2, 2, (12, 2)))
    tracks[:, 3:5] = random.normal(0, 0.5, (12, 2))
    places = (tracks[:, :2] + time * tracks[:, 3:5]) @ (1, 1j) - (0.3 - 0.2j)
    shares = np.clip(1 - (abs(places) - 0.5) / (0.4 + 0.1 * STRAYING * time), 0, 1)
    pairs = itertools.combinations(zip(shares, np.angle(places), strict=True), 2)
    expected = sum(2 * p * q * (1 - np.cos(a - b)) for (p, a), (q, b) in pairs)
    assert expected > 0
    assert hemmed_in(tracks, 0.3, -0.2, time) == pytest.approx(expected)
