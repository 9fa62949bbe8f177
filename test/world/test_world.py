"""Look-ups, routes, connections and track filters, against brute force and closed forms."""

import math

import numpy as np
import pytest
from driving import ROBOT

from rfho_planner import Goal, InputError, Settings
from rfho_planner.perception.tracking.predictor import Predictor
from rfho_planner.perception.tracking.table import MAX_TRACKS
from rfho_planner.route.router import Router
from rfho_planner.route.se2.dubins import connect, roll
from rfho_planner.world.arcs import line
from rfho_planner.world.layers import StaticWorld
from rfho_planner.world.scene import index_discs, nearest_static

ROUTER = Router(ROBOT, Settings().for_vehicle(ROBOT))


def test_the_index_finds_what_brute_force_does_even_beyond_its_reach():
    rng = np.random.default_rng(0)
    discs = np.column_stack([rng.uniform(-8, 8, (300, 2)), rng.choice([0, 0.1, 0.7], 300)])
    index = index_discs(discs, np.zeros(2), 5.0, 0.2)
    for start in rng.uniform(-8, 8, (200, 2)):
        end = start + rng.uniform(-0.5, 0.5, 2)
        gaps = np.linalg.norm(np.linspace(start, end, 400)[:, None] - discs[:, :2], axis=2)
        expected = min((gaps - discs[:, 2] - 0.2).min(), 0.4)
        found = nearest_static(index, line(tuple(start), tuple(end)), 0.4)[0]
        assert found == pytest.approx(expected, abs=2e-3)


def test_a_box_query_misses_no_disc():
    rng = np.random.default_rng(1)
    discs = np.column_stack([rng.uniform(-20, 20, (500, 2)), rng.exponential(1, 500)])
    found = StaticWorld().with_layer("a", discs[:200]).with_layer("b", discs[200:])
    inside = discs[(abs(discs[:, :2]) - discs[:, 2:] <= 3).all(axis=1)]
    assert set(map(tuple, inside)) <= set(map(tuple, found.within(np.full(2, -3), np.full(2, 3))))


@pytest.mark.parametrize("angle", [0.0, 0.4, math.pi / 4])
def test_the_route_round_a_disc_is_as_long_as_its_tangents_and_arc(angle):
    x, y, radius = (
        5 * math.cos(angle),
        5 * math.sin(angle),
        2 + ROBOT.radius + ROUTER.settings.margin,
    )
    world = StaticWorld().with_layer("", np.array([(0.0, 0.0, 2.0)]))
    exact = 2 * math.sqrt(25 - radius**2) + 2 * radius * math.asin(radius / 5)
    route = ROUTER.route(world, np.array([-x, -y]), Goal(x, y))
    assert exact <= route.distance_from(np.array([-x, -y])) <= 1.015 * exact


def test_a_connection_of_turns_and_a_straight_ends_at_its_pose():
    rng, found = np.random.default_rng(2), 0
    for _ in range(200):
        start, end = map(tuple, rng.uniform(-3, 3, (2, 3)))
        gear, first, last = map(int, rng.choice([-1, 1], 3))
        a, b, c = connect(start, end, 0.8, gear, first, last)
        if a < math.inf:
            x, y, yaw = roll(roll(roll(start, first / 0.8, a), 0.0, b), last / 0.8, c)
            assert (x, y, math.cos(yaw - end[2])) == pytest.approx((*end[:2], 1), abs=1e-6)
            assert min(gear * a, gear * b, gear * c) >= 0
            found += 1
    assert found > 150


def watch(position, seconds=3.0):
    predictor = Predictor()
    for time in np.arange(0, seconds + 0.01, 0.1):
        predictor.observe(time, ["a"], [(*position(time), 0.3)], None)
    return predictor


def test_a_clean_track_is_followed_at_once_through_a_turn():
    predictor = watch(lambda t: (min(t, 2.7), max(t - 2.7, 0)))
    assert predictor.predict(4.0)[0, :5] == pytest.approx((2.7, 1.3, 0.3, 0, 1), abs=0.06)


def test_a_noisy_track_is_smoothed_and_trusted_less():
    rng = np.random.default_rng(3)
    noisy = np.array([watch(lambda t: rng.normal((t, 0), 0.05)).predict(3.0)[0] for _ in range(20)])
    differences_err_by = 0.05 * math.sqrt(2) / 0.1
    assert np.sqrt(np.mean((noisy[:, 3:5] - (1, 0)) ** 2)) < differences_err_by / 4
    assert (noisy[:, 5] > watch(lambda t: (t, 0)).predict(3.0)[0, 5] + 0.02).all()


def test_measured_velocities_old_reports_and_forgetting():
    predictor = Predictor()
    predictor.observe(1.0, ["a", "b"], [(0, 0, 0.3), (5, 5, 0.2)], [(1, 0), (0, -1)])
    predictor.observe(0.5, ["b"], [(9, 9, 0.2)], None)
    predictor.forget(["a", "never seen"])
    assert predictor.predict(3.0)[:, :5].tolist() == [[5, 3, 0.2, 0, -1]]


def test_too_many_tracks_are_refused_whole():
    predictor = watch(lambda t: (t, 0))
    with pytest.raises(InputError, match="over the limit of 2000"):
        predictor.observe(4.0, range(MAX_TRACKS), np.ones((MAX_TRACKS, 3)), None)
    assert len(predictor.predict(4.0)) == 1
