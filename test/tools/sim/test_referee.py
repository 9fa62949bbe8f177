import json
import math
from dataclasses import replace

import numpy as np
import pytest

from rfho_planner.common.schema import InputError
from rfho_planner.tools.scenarios.result import Result
from rfho_planner.tools.sim.recorder import Recorder
from rfho_planner.tools.sim.referee import Referee
from rfho_planner.world.grid import Grid


def coast(scenario, seconds, control=(0, 0), **options):
    """Drive one long step, so that all that happens lies between two samples of the result."""
    recorder = Recorder(scenario, **options)
    recorder.apply(control, seconds)
    return recorder.finish("blocked")


def test_clearance_agrees_with_measuring_to_every_disc_and_square(scenario):
    rng = np.random.default_rng(1)
    discs = rng.uniform((0, 0, 0), (20, 20, 1.5), (30, 3))
    grid = Grid(rng.random((40, 40)) < 0.02, 0.5, (1, -2, 0.2), closed=False)
    points = 10 + np.cumsum(rng.normal(0, 0.1, (600, 2)), axis=0)
    points = points[~grid.covers(points)]
    squares = np.argwhere(grid.blocked)[:, ::-1] + 0.5
    beyond = (np.abs(grid.to_cells(points)[:, None] - squares) - 0.5).clip(0)
    to_squares = 0.5 * np.linalg.norm(beyond, axis=2)
    to_discs = np.linalg.norm(points[:, None] - discs[:, :2], axis=2) - discs[:, 2]
    referee = Referee(replace(scenario(), obstacles=discs, grid=grid))
    expected = np.hstack([to_squares, to_discs]).min(axis=1) - 0.3
    np.testing.assert_allclose(referee.static_clearance(points), expected, atol=1e-12)


def test_a_point_inside_a_wall_or_outside_the_map_is_in_contact(scenario):
    grid = Grid(np.tile(np.arange(9) > 2, (9, 1)), 1.0)
    referee = Referee(replace(scenario(vehicle__radius=0), grid=grid))
    gaps = referee.static_clearance(np.array([[1.0, 4], [3.5, 4], [7, 4], [-20, 4]]))
    assert gaps[0] == 1
    assert (gaps[1:] < 0).all()


def test_contact_between_two_samples_is_found(scenario):
    result = coast(scenario("obstacles: [{x: 2, y: 0, radius: 0.2}]", start__speed=1), 4)
    assert (result.status, result.reason) == ("collided", "touched something static at 1.00 m/s")
    assert result.duration == pytest.approx(1.5, abs=0.003)


def test_arrival_between_two_samples_is_found_and_ends_the_judging(scenario):
    beyond = "obstacles: [{x: 8, y: 0, radius: 0.2}]"
    result = coast(scenario(beyond, start__speed=1, goal__speed_tolerance=2), 10)
    assert result.status == "arrived"
    assert (result.duration, result.clearance) == pytest.approx((5.75, 1.75), abs=0.003)


@pytest.mark.parametrize(
    ("goal", "status"),
    [
        ({}, "blocked"),
        ({"goal__speed_tolerance": 2, "goal__yaw": 1}, "blocked"),
        ({"goal__speed_tolerance": 2, "goal__yaw": 2 * math.pi}, "arrived"),
        ({"goal__speed_tolerance": 2, "time_limit": 5}, "timeout"),
    ],
)
def test_arrival_needs_the_speed_the_heading_and_the_time(scenario, goal, status):
    assert coast(scenario(start__speed=1, **goal), 10).status == status


@pytest.mark.parametrize(("until", "status"), [(2.9, "blocked"), (3.1, "collided")])
def test_a_track_that_appears_on_the_vehicle_has_a_second(scenario, until, status):
    result = coast(scenario(tracks=f"2,a,0,0,0.2\n{until},a,0,0,0.2\n"), 5)
    assert result.status == status
    assert result.reason == ("touched a track while standing" if status == "collided" else "")


def test_a_run_through_contact_arrives_with_negative_clearance(scenario):
    hit = scenario("obstacles: [{x: 2, y: 0, radius: 1}]", start__speed=1, goal__speed_tolerance=2)
    result = coast(hit, 10, through_contact=True)
    assert (result.status, result.clearance) == ("arrived", pytest.approx(-1.3))


@pytest.mark.parametrize(("control", "seconds", "share"), [((3, 0), 0.1, 2), ((0, 3), 1, 1.5)])
def test_the_share_of_the_limits_is_recorded(scenario, control, seconds, share):
    assert coast(scenario(), seconds, control).limit_share == pytest.approx(share, abs=0.01)


def test_a_result_is_strict_json_and_reads_back(scenario, tmp_path):
    recorder = Recorder(scenario())
    recorder.cycle(1.0, "stop")
    recorder.apply((1, 1), 0.5)
    recorder.cycle(2.0, "strict", 2, 0.5, {"search": 0.25})
    result = recorder.finish("blocked", "a wall")
    result.write(tmp_path / "r.json")
    content = json.loads((tmp_path / "r.json").read_text(), parse_constant=pytest.fail)
    assert (content["clearance"], content["cycle_contraction"]) == (None, [None, 0.5])
    assert content["cycle_stage_ms"] == {"search": [0, 0.25]}
    np.testing.assert_equal(vars(Result.read(tmp_path / "r.json")), vars(result))
    (tmp_path / "r.json").write_text(json.dumps(content | {"format_version": 2}))
    with pytest.raises(InputError, match="format_version"):
        Result.read(tmp_path / "r.json")
