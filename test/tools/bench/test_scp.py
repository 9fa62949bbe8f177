import math
from dataclasses import replace

import numpy as np
import pytest

from rfho_planner.tools.bench.paper import maps, scp
from rfho_planner.tools.bench.paper.maps import DOUBLE_INTEGRATOR, UNICYCLE


def test_in_the_open_it_finds_the_closed_form_optimum():
    scenario = replace(maps.static_map(0, 0, DOUBLE_INTEGRATOR), obstacles=np.empty((0, 3)))
    distance, speed, accel, last_speed = 160 * math.sqrt(2) - 2.1, 12, 6, 2.1
    optimum = distance / speed + (speed**2 + (speed - last_speed) ** 2) / (2 * accel * speed)
    result = scp.simulate_scp(scenario)
    assert result.status == "arrived"
    assert optimum <= result.duration <= 1.003 * optimum


@pytest.mark.parametrize("vehicle", [DOUBLE_INTEGRATOR, UNICYCLE], ids=lambda v: v.name)
@pytest.mark.parametrize("index", range(4))
def test_it_converges_to_a_motion_that_the_referee_accepts(vehicle, index):
    result = scp.simulate_scp(maps.static_map(1, index, vehicle))
    assert (result.status, result.reason) == ("arrived", "")
    assert result.clearance > 0
    assert result.limit_share <= 1.001
    assert result.duration < 21.5


def test_it_has_35_nodes_and_says_when_it_has_no_answer():
    scenario = maps.static_map(0, 0, UNICYCLE)
    solution = scp.solve(scenario)
    assert (len(solution.guess.states), solution.converged) == (35, True)
    assert not scp.solve(replace(scenario, obstacles=np.array([[160.0, 160, 9]]))).converged
