import numpy as np
import pytest

from rfho_planner.planning.costs.problem import Weights, weights_among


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
