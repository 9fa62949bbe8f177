"""The parts of a band's descent, each against a second route to the same answer."""

from dataclasses import replace

import numpy as np
import pytest
from driving import CAR, MECANUM, ROBOT

from rfho_planner import Goal
from rfho_planner.route.navigation_function import PathWindow, target_for
from rfho_planner.route.se2.band_cost import WIDTH, Quadratic, Terms, Trial, assemble, cost_of
from rfho_planner.route.se2.moves import Space
from rfho_planner.world.scene import index_discs

SQUARE = (0.3, 0.2), (-0.3, 0.2), (-0.3, -0.2), (0.3, -0.2)


@pytest.mark.parametrize("vehicle", [ROBOT, CAR, MECANUM], ids=lambda each: each.name)
def test_the_gradient_is_that_of_the_cost(vehicle):
    vehicle = replace(vehicle, footprint=SQUARE)
    model, body, count = vehicle.model, vehicle.body, len(vehicle.state_names)
    discs = index_discs(np.empty((0, 3)), np.zeros(2), 5.0, body.inscribed_radius)
    space = Space(model, body, discs, 0.03, 0.1, (0.0, 0.0, 0.03))
    end = target_for(Goal(1.5, 0.5, 1.0), model, deep=True)
    window = PathWindow(np.array([(-1.0, 0.2), (3.0, 0.2)]), 0.5, 2.0, 0, 1.0)
    terms, nodes = Terms(space, end, window, (1.0, 2.0), 0.2, 1.0), np.zeros((5, WIDTH))
    nodes[:, :count] = np.random.default_rng(0).normal(0, 0.05, (5, count))
    nodes[:, [0, 3, 6]] += [(0.2 * k, 1.0, 0.2) for k in range(5)]
    quadratic = Quadratic.sized(nodes.size)

    def cost(nodes):
        return cost_of(terms, Trial.at(nodes, body))[0]

    cost_of(terms, trial := Trial.at(nodes, body))
    assemble(terms, trial, quadratic)
    nudges = 1e-6 * np.eye(nodes.size).reshape(-1, *nodes.shape)
    slopes = np.array([cost(nodes + each) - cost(nodes - each) for each in nudges]) / 2e-6
    used = np.tile((np.arange(WIDTH) < count) | (np.arange(WIDTH) == WIDTH - 1), 5)
    assert quadratic.gradient[used] == pytest.approx(slopes[used], rel=1e-3, abs=1e-2)
