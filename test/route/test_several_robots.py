"""Robots that meet where only one fits all get through, and none knows another's goal."""

import itertools
import math

import numpy as np
import pytest
from bodies import CART, room
from driving import ROBOT, line

from rfho_planner import Goal, Planner

DOOR = 12, 6, (5.9, 0, 6.1, 2.5), (5.9, 3.5, 6.1, 6)
AISLE = 14, 6, (4.5, 0, 9.5, 2.45), (4.5, 3.55, 9.5, 6)


def meet(vehicle, world, trips, path=False, limit=90):
    """The time by which all have arrived, and the least distance between two."""
    planners, states, least = [], [], math.inf
    for start, end in trips:
        planners.append(planner := Planner(vehicle, person_accel=1.5))
        planner.set_map(room(*world))
        middle = [(x, 3) for x in (4, world[0] - 4)][:: 1 if start[0] < end[0] else -1]
        planner.set_path(line(start, *middle, end)) if path else planner.set_goal(Goal(*end))
        states.append(vehicle.state(*start, 0 if start[0] < end[0] else math.pi))
    for time in np.arange(0, limit, 0.1):
        for k, planner in enumerate(planners):
            others = states[:k] + states[k + 1 :]
            discs = [(*each[:2], vehicle.body.inscribed_radius + 0.05) for each in others]
            planner.observe(time, range(len(others)), discs, list(map(vehicle.velocity, others)))
        plans = [planner.plan(state, time) for planner, state in zip(planners, states, strict=True)]
        states = [plan.motion.state_at(time + 0.1) for plan in plans]
        least = min(least, *(math.dist(a[:2], b[:2]) for a, b in itertools.combinations(states, 2)))
        if all(plan.status == "arrived" for plan in plans):
            break
    return time, least


@pytest.mark.parametrize(
    ("vehicle", "world", "path"),
    [(ROBOT, DOOR, False), (ROBOT, AISLE, True), (CART, DOOR, True), (CART, AISLE, False)],
    ids=["discs at a door", "discs in an aisle", "carts at a door", "carts in an aisle"],
)
def test_two_that_are_alike_in_everything(vehicle, world, path):
    ends = (1.5, 3), (world[0] - 1.5, 3)
    time, least = meet(vehicle, world, [ends, ends[::-1]], path)
    assert time < 60
    assert least > 2 * vehicle.body.inscribed_radius


@pytest.mark.parametrize("world", [DOOR, AISLE], ids=["door", "aisle"])
def test_one_against_two(world):
    far = world[0] - 1
    trips = ((2, 3), (far, 1)), ((0.8, 3), (far, 5)), ((far - 1, 3), (1, 5))
    time, least = meet(ROBOT, world, trips)
    assert time < 80
    assert least > 2 * ROBOT.radius
