"""How much room a vehicle is granted to get away from a wall that it stands at."""

from dataclasses import replace

import numpy as np
import pytest
from driving import ROBOT, wall

from rfho_planner.safety.recovery import DEEPEST, SWING, CollisionRecovery
from rfho_planner.world.clearance import body_gaps
from rfho_planner.world.layers import StaticWorld

MARGIN = 0.1
BOX = replace(ROBOT, footprint=((0.4, 0.3), (-0.4, 0.3), (-0.4, -0.3), (0.4, -0.3)))


def may_come_nearer_by(gap):
    """None if nothing is granted."""
    y, state = 0.3 + gap + 0.5, BOX.state(0, 0)
    world = StaticWorld().with_layer("wall", np.array(wall((-1, y), (1, y), radius=0.5)))
    granted = CollisionRecovery().adjusted(world, BOX, MARGIN, state)
    discs = granted and granted.within(state[:2] - 2, state[:2] + 2)
    return granted and body_gaps(BOX.body, state, discs, 0.0).min() - MARGIN


@pytest.mark.parametrize(("gap", "swing"), [(0.09, 0.04), (0.02, 0.01), (-0.05, SWING * MARGIN)])
def test_it_may_swing_a_little_nearer_but_at_most_half_way(gap, swing):
    assert may_come_nearer_by(gap) == pytest.approx(swing, abs=1e-3)


@pytest.mark.parametrize("gap", [0.11, -DEEPEST * 0.3 - 0.01], ids=["clear", "deep inside"])
def test_nothing_is_granted_otherwise(gap):
    assert may_come_nearer_by(gap) is None
