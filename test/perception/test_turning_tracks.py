"""A track that keeps turning is predicted into its turn, and one that only sways is not."""

import numpy as np
import pytest

from rfho_planner.perception.tracking.predictor import Predictor


def miss_after(seconds, way, told):
    """From where it is predicted to be `seconds` after six of watching, to where it then is."""
    predictor = Predictor()
    for time in np.arange(61) / 10:
        at, velocity = way(time), (way(time) - way(time - 1e-3)) / 1e-3
        velocities = [(velocity.real, velocity.imag)] if told else None
        predictor.observe(time, [0], [(at.real, at.imag, 0.3)], velocities)
    x, y, _, vx, vy = predictor.predict(6.0)[0, :5]
    straight_on = abs(at + seconds * velocity - way(6 + seconds))
    return abs(complex(x + seconds * vx, y + seconds * vy) - way(6 + seconds)), straight_on


@pytest.mark.parametrize("told", [False, True])
@pytest.mark.parametrize("radius", [2.5, -4.0])
def test_a_steady_turn_is_foreseen(radius, told):
    miss, straight_on = miss_after(1.5, lambda time: radius * np.exp(1j * time / radius), told)
    assert miss < 0.4 * straight_on


@pytest.mark.parametrize("told", [False, True])
def test_swaying_is_no_turn(told):
    miss, straight_on = miss_after(1.5, lambda time: time + 0.05j * np.sin(5 * time + 1), told)
    assert miss <= straight_on + 0.01
