import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from rfho_planner.common.schema import InputError
from rfho_planner.world.prepare import enclosing_disc, merge_discs


@pytest.mark.parametrize(
    ("points", "disc"),
    [
        ([[3, 4]], (3, 4, 0)),
        ([[0, 0], [1, 0], [4, 0], [4, 0]], (2, 0, 2)),
        ([[0, 0], [6, 0], [6, 8], [0, 8]], (3, 4, 5)),
        ([[-2, 0], [2, 0], [0, 0.5]], (0, 0, 2)),
        ([[5e5, 54e5], [5e5 + 6, 54e5], [5e5, 54e5 + 8]], (5e5 + 3, 54e5 + 4, 5)),
    ],
)
def test_known_enclosing_discs(points, disc):
    assert enclosing_disc(points) == pytest.approx(disc, abs=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_no_smaller_disc_encloses_a_cluster(seed):
    points = np.random.default_rng(seed).normal(size=(30, 2))

    def reach(centre):
        return np.hypot(*(points - centre).T).max()

    x, y, radius = enclosing_disc(points)
    assert reach((x, y)) <= radius + 1e-12
    assert radius <= minimize(reach, (x, y), method="Nelder-Mead").fun + 1e-6


def test_two_near_discs_become_the_smallest_around_both():
    merged = merge_discs([[0, 0, 1], [0, 3.5, 2], [20, 0, 1]], gap=1.0)
    np.testing.assert_allclose(merged, [[20, 0, 1], [0, 2.25, 3.25]], atol=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_merged_discs_cover_the_originals_and_keep_the_gap(seed):
    discs = np.random.default_rng(seed).uniform((0, 0, 0), (100, 100, 1), (150, 3))
    merged = merge_discs(discs, gap=1.5)
    assert 1 < len(merged) < len(discs)
    excess = cdist(discs[:, :2], merged[:, :2]) + discs[:, 2:] - merged[:, 2]
    assert excess.min(axis=1).max() < 1e-9
    gaps = cdist(merged[:, :2], merged[:, :2]) - merged[:, 2:] - merged[:, 2]
    assert gaps[np.triu_indices(len(merged), 1)].min() >= 1.5


@pytest.mark.parametrize("points", [[], [[0, np.nan]], [[1, 2, 3]]])
def test_bad_points_are_refused(points):
    with pytest.raises(InputError, match="points"):
        enclosing_disc(points)
