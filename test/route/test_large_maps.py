"""Routes over areas that are too large for one field."""

import numpy as np
import pytest
from driving import ROBOT, drive
from scipy import ndimage

from rfho_planner import Goal, Grid, InputError, Planner
from rfho_planner.route.coarse_search import CoarseSearch
from rfho_planner.world import grid as grid_module


def planner_on(floor, goal):
    planner = Planner(ROBOT)
    planner.set_map(Grid(floor, 0.05))
    planner.set_goal(Goal(*goal))
    return planner


def test_a_surveys_cells_are_closed_just_where_a_disc_covers_them():
    discs = np.random.default_rng(0).uniform((-9, -9, 0.5), (160, 50, 9), (25, 3))
    coarse, (y, x) = (
        CoarseSearch.of(discs, np.zeros(2), np.array([150.0, 40.0]), 1.0),
        np.mgrid[:40, :150],
    )
    covered = np.hypot(x[..., None] - discs[:, 0], y[..., None] - discs[:, 1]) <= discs[:, 2]
    closed = np.unpackbits(coarse.closed, axis=1, bitorder="little")
    assert (closed[8:48, 8:158] == covered.any(axis=2)).all()


def test_a_survey_finds_a_trail_just_when_its_cells_connect_and_keeps_to_them():
    rng, found = np.random.default_rng(0), []
    for _ in range(60):
        discs = np.column_stack([rng.uniform(0, 90, (330, 2)), rng.uniform(0.6, 4.5, 330)])
        coarse = CoarseSearch.of(discs, np.zeros(2), np.full(2, 90.0), 1.0)
        closed = np.unpackbits(coarse.closed, axis=1, bitorder="little")
        start, end = (coarse.open_cell(*rng.uniform(0, 90, 2), 20.0) for _ in range(2))
        parts, global_path = ndimage.label(closed == 0)[0], coarse.global_path(start, end)
        found.append(len(global_path) > 0)
        assert found[-1] == (parts[start[::-1]] == parts[end[::-1]])
        columns, rows = np.floor(global_path[:, :2] + 8.5).astype(int).T
        assert closed[rows, columns].sum() <= len(global_path) / 10
    assert 10 < sum(found) < 50


@pytest.mark.parametrize("offset", range(3))
def test_a_route_goes_round_a_thin_wall_and_through_a_passage_that_just_fits(offset):
    floor = np.zeros((3000, 3000), bool)
    floor[:, 200 + offset], floor[100 + offset : 116 + offset], floor[-100:-40] = True, False, False
    plan = planner_on(floor, (145, 145)).plan(ROBOT.state(5, 30), 0.0)
    assert plan.distance_to_goal == pytest.approx(
        np.hypot(5, 24.6) + np.hypot(135, 139.6), rel=0.03
    )


def test_a_floor_of_rooms_is_crossed_field_by_field_and_a_door_that_shuts_is_avoided():
    floor = np.zeros((1200, 1200), bool)
    for wall in range(100, 1200, 100):
        floor[wall] = floor[:, wall] = True
    for door in range(40, 1200, 100):
        floor[door : door + 20] = floor[:, door : door + 20] = False
    planner, shut = planner_on(floor, (57.5, 2.5)), [(35, y, 0.1) for y in np.arange(1.9, 3.2, 0.1)]
    run = drive(
        planner,
        ROBOT.state(2.5, 2.5),
        60,
        each_cycle=lambda t, _: 5 < t < 5.15 and planner.set_obstacles(shut),
    )
    assert run.status == "arrived"
    assert run.gaps(shut).min() > 0
    assert run.speeds[(run.times > 2) & (run.times < 15)].min() > 0.95 * ROBOT.max_speed


def test_a_goal_that_is_walled_in_is_reported():
    floor = np.zeros((2000, 2000), bool)
    floor[1800] = True
    plan = planner_on(floor, (95, 95)).plan(ROBOT.state(5, 5), 0.0)
    assert (plan.status, plan.reason) == ("blocked", "no way to the goal is wide enough")


def test_a_grid_may_have_more_border_than_a_layer_has_discs_but_not_without_limit(monkeypatch):
    floor = np.zeros((1200, 1200), bool)
    floor[100::2] = True
    assert len(Grid(floor, 0.05).discs()) > 500_000
    assert planner_on(floor, (5, 2)).plan(ROBOT.state(2, 2), 0.0).status == "driving"
    monkeypatch.setattr(grid_module, "MAX_BORDER", 1000)
    with pytest.raises(InputError, match="over the limit of 1000"):
        planner_on(floor, (5, 2))


def test_a_look_up_in_a_turned_grid_misses_no_disc():
    grid = Grid(np.random.default_rng(1).random((150, 90)) < 0.1, 0.1, (3, -2, 0.7))
    everything, low, high = grid.discs(), np.array([-1.0, 3.0]), np.array([2.0, 5.0])
    inside = ((everything[:, :2] > low - 0.07) & (everything[:, :2] < high + 0.07)).all(axis=1)
    assert inside.sum() > 30
    assert set(map(tuple, everything[inside])) <= set(map(tuple, grid.discs((low, high))))
