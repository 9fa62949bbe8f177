import math
from dataclasses import replace

import numpy as np
import pytest

from rfho_planner import Goal, Grid, Unicycle
from rfho_planner.tools.bench.bound import shortest_way, time_bound
from rfho_planner.tools.scenarios.scenario import Scenario, Start
from rfho_planner.tools.sim.floor_plan import floor_plan

LIMITS = {"max_speed": 2, "max_accel": 1, "max_yaw_rate": 1, "max_yaw_accel": 1}
GOAL = Goal(10, 0, tolerance=0.25, speed_tolerance=0.001)
OPEN = Scenario("open", Unicycle(radius=0.3, **LIMITS), Start(0, 0), GOAL, 60)


@pytest.mark.parametrize(
    ("change", "seconds"),
    [
        ({}, 9.75 / 2 + 2),
        ({"goal": replace(GOAL, x=1.25)}, 2),
        ({"goal": replace(GOAL, speed_tolerance=5)}, 9.75 / 2 + 1),
        ({"goal": replace(GOAL, x=0.1)}, 0),
        ({"start": Start(0, 0, 0, 2)}, 9.75 / 2 + 1),
        ({"vehicle": Unicycle(radius=0.3, max_decel=2, **LIMITS)}, 9.75 / 2 + 1.5),
    ],
)
def test_on_open_ground_the_bound_is_to_speed_up_cruise_and_brake(change, seconds):
    assert time_bound(replace(OPEN, **change)) == pytest.approx(seconds, abs=0.002)


def test_the_way_round_a_disc_is_a_little_short_of_its_tangents_and_arc():
    reach = 3 + 0.3
    exact = 2 * math.sqrt(25 - reach**2) + 2 * reach * math.asin(reach / 5) - GOAL.tolerance
    way = shortest_way(replace(OPEN, obstacles=np.array([[5.0, 0, 3]])))
    assert 0.98 * exact < way <= exact


def test_a_door_counts_only_if_the_body_fits():
    def way(half_width):
        walls = [np.array([(5, y), (5.1, y), (5.1, 9 * y), (5, 9 * y)]) for y in (0.4, -0.4)]
        corners = [(x, y * half_width) for x, y in ((1, 1), (-1, 1), (-1, -1), (1, -1))]
        vehicle = Unicycle(footprint=corners, **LIMITS)
        return shortest_way(replace(OPEN, vehicle=vehicle, outlines=tuple(walls)))

    assert way(0.39) == 9.75
    assert way(0.55) > 12


def test_a_floor_plan_adds_the_obstacles_to_a_map_however_that_lies():
    grid = Grid(np.zeros((40, 40), bool), 0.1, (0, -2, 0.5))
    sheet = np.array([(1, 0), (1.001, 0), (1.001, 1), (1, 1)])
    discs = np.array([[2.0, 0, 0.3], [50, 0, 1]])
    floor = floor_plan(replace(OPEN, grid=grid, obstacles=discs, outlines=(sheet,)))
    assert floor.origin == grid.origin
    assert floor.covers([(2.2, 0), (2.5, 0), (1.3, 0.5)]).tolist() == [True, False, False]
    assert floor.covers([(1, y) for y in np.linspace(0, 1, 50)]).mean() > 0.8
