import numpy as np
import pytest
from scipy.spatial.distance import cdist

from rfho_planner.tools.bench.paper import maps
from rfho_planner.tools.bench.paper.maps import UNICYCLE


@pytest.mark.parametrize("index", range(5))
def test_a_static_map_has_the_papers_parameters(index):
    discs = maps.static_map(0, index, UNICYCLE).obstacles
    assert discs.shape == (20, 3)
    assert (discs >= (0, 0, 3)).all()
    assert (discs <= (160, 160, 11)).all()
    every = np.vstack([discs, [[0, 0, 0], [160, 160, 0]]])
    gaps = cdist(every[:, :2], every[:, :2]) - every[:, 2:] - every[:, 2]
    assert gaps[np.triu_indices(len(every), 1)].min() >= 7


def test_the_seed_and_the_index_decide_the_map():
    def discs(seed, index):
        return maps.static_map(seed, index, UNICYCLE).obstacles.tolist()

    assert discs(3, 4) == discs(3, 4)
    assert discs(4, 4) != discs(3, 4) != discs(3, 5)


def test_moving_obstacles_wander_within_their_limits():
    for track in maps.moving_map(0, 0, UNICYCLE).tracks.tracks:
        velocities = np.gradient(track.positions, track.times, axis=0)
        accelerations = np.gradient(velocities, track.times, axis=0)
        assert 2 < np.hypot(*velocities.T).max() <= 4.8 + 1e-9
        assert 0.5 < np.hypot(*accelerations.T).max() <= 2 + 1e-9
        assert (track.times[0], track.times[-1]) == (-1, 60)


def test_a_grown_map_holds_the_small_one_at_the_same_density():
    small, large = (maps.static_map(0, 0, UNICYCLE, growth).obstacles for growth in (1, 10))
    np.testing.assert_array_equal(large[:20], small)
    assert len(large) == 200
    assert np.ptp(large[:, :2], axis=0).prod() == pytest.approx(10 * 160**2, rel=0.1)


def test_a_grid_map_covers_the_discs_area():
    radii = maps.static_map(0, 0, UNICYCLE).obstacles[:, 2]
    grid = maps.grid_map(0, 0, UNICYCLE).grid
    assert grid.blocked.sum() * grid.resolution**2 == pytest.approx(np.pi * radii @ radii, rel=0.02)
