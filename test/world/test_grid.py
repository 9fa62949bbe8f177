import math

import numpy as np
import pytest
from scipy.ndimage import binary_dilation

from rfho_planner.common.schema import InputError
from rfho_planner.world import grid as grid_module
from rfho_planner.world.grid import Grid


@pytest.mark.parametrize("closed", [True, False])
def test_discs_are_the_blocked_cells_beside_a_free_one(closed):
    blocked = np.random.default_rng(0).random((12, 17)) < 0.7
    wide = np.pad(blocked, 2, constant_values=closed)
    cells = np.argwhere(wide & binary_dilation(~wide))[:, ::-1] - 2
    discs = Grid(blocked, 0.5, (3, -4, 0), closed).discs()
    np.testing.assert_allclose(discs[:, :2], (cells + 0.5) * 0.5 + (3, -4))
    np.testing.assert_allclose(discs[:, 2], math.hypot(0.25, 0.25))


def test_a_turned_origin_turns_the_cells_about_its_corner():
    grid = Grid([[False, False, True]], 1.0, (10, 20, math.pi / 2), closed=False)
    np.testing.assert_allclose(grid.discs()[:, :2], [[9.5, 22.5]])
    assert grid.blocked_at(9.5, 22.5)
    assert not grid.blocked_at(12.5, 20.5)


def test_only_a_closed_grid_blocks_its_outside():
    assert Grid([[False]], 1.0).blocked_at(-0.01, 0.5)
    assert not Grid([[False]], 1.0).blocked_at(0.01, 0.5)
    assert not Grid([[True]], 1.0, closed=False).blocked_at(-0.01, 0.5)


def test_moving_a_grid_moves_its_discs_and_leaves_the_original():
    grid = Grid([[True]], 2.0, (1, 0, 0), closed=False)
    moved = grid.moved(10, 0, math.pi / 2)
    np.testing.assert_allclose(moved.discs()[:, :2], [[9, 2]])
    np.testing.assert_allclose(grid.discs()[:, :2], [[2, 1]])


def test_a_costmaps_inflation_is_free():
    values = np.array([[0, 50, 99, 100, -1]], np.int8)
    assert Grid.from_occupancy(values, 0.05).blocked.tolist() == [[0, 0, 0, 1, 1]]
    lenient = Grid.from_occupancy(values, 0.05, unknown_blocked=False)
    assert lenient.blocked.tolist() == [[0, 0, 0, 1, 0]]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([True, False], 1.0), "rows and columns"),
        (([[0, 100]], 1.0), "booleans"),
        (([[True]], 0.0), "resolution"),
        (([[True]], 1.0, (0, math.nan, 0)), "origin"),
        (([[True]], 1.0, (0, 0)), "origin"),
        ((np.broadcast_to(True, (2, grid_module.MAX_CELLS)), 1.0), "over the limit"),
    ],
)
def test_a_bad_grid_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Grid(*arguments)
