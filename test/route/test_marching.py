"""The field's distances against those of geometry."""

import math

import numpy as np
import pytest

from rfho_planner.route.marching import RIM, march, sample, stamp_squares
from rfho_planner.route.raster import _open_nodes, empty_field

CELL = 0.05


def marched(slowness_at, start=0, beyond=math.inf):
    """From the origin."""
    field = empty_field(np.array([-1.0, -4.0]), np.array([8.0, 4.0]), CELL, 1)
    rows, columns = np.indices(field.distance.shape)
    slowness = np.full(rows.shape, np.inf, np.float32)
    inner = slice(RIM, -RIM), slice(RIM, -RIM)
    slowness[inner] = slowness_at(field.left + CELL * columns, field.bottom + CELL * rows)[inner]
    march(field, slowness, _open_nodes(field, slowness, 0.0, 0.0, 0.3), start, beyond)
    return field


def test_in_the_open_it_is_the_straight_line():
    field = marched(lambda x, y: np.ones_like(x))
    for x, y in np.random.default_rng(0).uniform((0.5, -3.5), (7.5, 3.5), (50, 2)):
        straight = math.hypot(x, y)
        assert sample(field, x, y) == pytest.approx(
            (straight, -x / straight, -y / straight), abs=0.02
        )


def test_round_a_disc_it_is_two_tangents_and_an_arc():
    field = marched(lambda x, y: np.where(np.hypot(x - 3, y) < 1.5, np.inf, 1.0))
    way = 2 * math.sqrt(3**2 - 1.5**2) + 1.5 * (math.pi - 2 * math.acos(1.5 / 3))
    assert sample(field, 6.0, 0.0)[0] == pytest.approx(way, rel=0.015)


@pytest.mark.parametrize("cost", [2.0, 30.0, 100.0])
def test_a_slow_band_costs_its_width_times_its_slowness(cost):
    field = marched(lambda x, y: np.where(abs(x - 3.025) < 1, cost, 1.0))
    assert sample(field, 6.0, 0.0)[0] == pytest.approx(4 + 2 * cost, rel=0.02)


def test_the_squares_are_those_of_the_distances_from_the_nearest_point():
    field = empty_field(np.array([-1.0, 2.0]), np.array([3.0, 5.0]), 0.05, 1)
    points = np.random.default_rng(0).uniform((-2, 1), (4, 6), (12, 2))
    squares = np.full(field.distance.shape, 9.0, np.float32)
    stamp_squares(field, points, 0.8, squares)
    rows, columns = np.indices(squares.shape) * field.cell
    nodes = np.stack([columns + field.left, rows + field.bottom], axis=-1)
    true = ((nodes[..., None, :] - points) ** 2).sum(axis=-1).min(axis=-1)
    assert squares.clip(max=0.64) == pytest.approx(true.clip(max=0.64), abs=1e-5)
