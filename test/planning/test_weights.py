import numpy as np
import pytest

from rfho_planner.planning.search.cost import Weights, weights_among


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
    expected = usual._replace(effort=share * usual.effort, steer=share * usual.steer)
    assert weights == pytest.approx(expected)
