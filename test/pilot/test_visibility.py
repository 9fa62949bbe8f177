"""A robot that knows only what its laser and its map show."""

import math

import numpy as np
import pytest
from offline import Loop, wall

from rfho_planner import Grid, Planner
from rfho_planner.common.pose import ORIGIN
from rfho_planner.tools.scenarios.equipment import LaserModel
from rfho_planner.world.visibility import CREEP

SPRINTER = {"vehicle.max_speed": 3.0, "vehicle.radius": 0.3}
WALKER = {"vehicle.max_speed": 1.5, "vehicle.max_accel": 1.5, "vehicle.radius": 0.3}


def scanning(keys, discs=(), **laser):
    loop = Loop(keys)
    loop.streams.add("scan")
    loop.discs, loop.sensors.lasers = np.reshape(discs, (-1, 3)), [(ORIGIN, LaserModel(**laser))]
    loop.run(0.6)
    return loop


def speeds(loop):
    return np.array([math.hypot(*twist[:2]) for _, twist in loop.commands])


def causes(loop):
    return {plan.record.sight.cause for plan in loop.plans} - {""}


def towards_a_wall(at, model="unicycle"):
    keys = SPRINTER | {"vehicle.model": model}
    loop = scanning(keys, wall((at, -6), (at, 6)), range=2.0)
    loop.goal(at + 5, 0)
    loop.until(lambda: loop.base.pose[0] > at - 2)
    loop.run(1.5)
    return loop


@pytest.mark.parametrize(
    ("at", "model"),
    [(6.0, "unicycle"), (7.07, "unicycle"), (8.15, "unicycle"), (7.0, "omnidirectional")],
)
def test_a_fast_robot_with_a_short_laser_never_touches_an_unmapped_wall(at, model):
    loop = towards_a_wall(at, model)
    assert loop.clearance > 0.02
    assert all(plan.checked for plan in loop.plans)
    assert 1.5 < speeds(loop).max() < math.sqrt(2 * 2.0 * 1.7)
    assert causes(loop) == {"unseen space"}


def test_without_the_rule_it_would(monkeypatch):
    monkeypatch.setattr(Planner, "set_coverage", lambda *_: None)
    assert towards_a_wall(7.0).clearance < 0


@pytest.mark.parametrize("search", ["vortex", "dynamic_window"])
def test_the_speed_that_a_short_laser_allows_is_held_steadily(search):
    loop = scanning(SPRINTER | {"planner.search": search}, range=2.0)
    loop.goal(30, 0)
    loop.run(4.0)
    assert speeds(loop)[-60:] == pytest.approx(1.7, abs=0.1)
    assert np.ptp(speeds(loop)[-60:]) < 0.1
    assert {plan.status for plan in loop.plans} == {"driving"}


@pytest.mark.parametrize(
    ("name", "value", "trusted"), [("map", 0, True), ("map", -1, False), ("costmap", 0, False)]
)
def test_only_the_free_cells_of_a_map_stand_in_for_sight(name, value, trusted):
    loop = scanning(SPRINTER, range=2.0)
    cells = np.full((20, 80), value)
    grid = Grid.from_occupancy(cells, 0.5, (-5, -5, 0), unknown_blocked=False)
    loop.pilot.map(grid, name, frame="odom")
    loop.goal(30, 0)
    loop.run(2.2)
    assert (loop.speed > 2.9) == trusted


def test_it_creeps_backwards_where_it_has_not_looked_but_not_where_it_has_been():
    keys = WALKER | {"vehicle.max_reverse_speed": 1.0, "vehicle.max_yaw_rate": 0.1}
    loop = scanning(keys, view=math.radians(180))
    loop.goal(-1, 0)
    loop.until(lambda: loop.pilot.goal.done)
    assert loop.pilot.goal.status.state == "arrived"
    assert 0.2 < speeds(loop).max() <= CREEP
    for x in 3.0, 0.5:
        loop.commands.clear()
        loop.goal(x, 0)
        loop.until(lambda: loop.pilot.goal.done)
    assert speeds(loop).max() > 0.9


def past_a_doorway(hidden_speed, width):
    """The wall on the left is 0.25 m from the robot, and has a gap from x = 5 on."""
    walls = [wall((-2, 0.65), (5, 0.65)), wall((5.2 + width, 0.65), (14, 0.65))]
    walls.append(wall((-2, -2.2), (14, -2.2)))
    loop = scanning(WALKER | {"planner.hidden_speed": hidden_speed}, np.vstack(walls))
    loop.goal(10, 0)
    loop.until(lambda: loop.base.pose[0] > 6.5)
    return loop


def test_it_swings_wide_of_a_doorway_and_could_yield_to_someone_who_steps_out():
    loop = past_a_doorway(1.5, 1.2)
    places = np.array(loop.trail)[-len(loop.commands) :, :2]
    assert places[:, 1].min() < -0.5
    hidden = np.array([5.2, 1.0])  # just behind the doorpost, until the robot is level with it
    for place, speed in zip(places, speeds(loop), strict=True):
        if place[0] < 4.5 and speed > CREEP:
            time = 0.5 + (speed - CREEP) / 1.5
            braked = place + np.array([0.5 * speed + (speed**2 - CREEP**2) / 3, 0])
            assert math.dist(braked, hidden) - 0.55 > 1.5 * time - 0.5 * speed
    assert causes(loop) == {"shadow"}
    shadows = np.vstack([plan.record.sight.shadows for plan in loop.plans])
    assert np.hypot(*(shadows - hidden).T).min() < 0.3
    assert sum(plan.status != "driving" for plan in loop.plans) <= 1
    loop.assert_within_limits()


@pytest.mark.parametrize(("hidden_speed", "width"), [(0.0, 1.2), (1.5, 0.1)])
def test_it_drives_straight_by_if_nobody_can_step_out(hidden_speed, width):
    loop = past_a_doorway(hidden_speed, width)
    assert causes(loop) == set()
    assert speeds(loop)[-90:].min() > 1.45


@pytest.mark.parametrize(("hidden_speed", "runs_into"), [(0.0, True), (1.5, False)])
def test_only_hidden_speed_covers_someone_who_steps_out_from_behind_a_walker(
    hidden_speed, runs_into
):
    loop = scanning(WALKER | {"planner.hidden_speed": hidden_speed})

    def walker(time):
        return np.array([7.0 - 0.6 * time, 1.3])

    def hiding(time):
        sight = walker(time) - loop.base.pose[:2]
        return walker(time) + 0.65 * sight / np.hypot(*sight)

    def both(other):
        return lambda time: [(*place(time), 0.3, 0, 0) for place in (walker, other)]

    loop.people = both(hiding)
    loop.goal(12, 0)
    loop.until(lambda: hiding(loop.time)[0] < loop.base.pose[0] + 1.9)
    start, began = hiding(loop.time), loop.time
    loop.people = both(lambda time: start - (0, 1.4 * (time - began)))
    loop.until(lambda: loop.clearance < 0 or loop.time > began + 3)
    assert (loop.clearance < 0) == runs_into
    assert loop.speed > CREEP
