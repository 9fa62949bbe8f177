"""Footprints and true outlines in the referee, the laser and whole runs."""

from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from bodies import CART, PLATFORM, rim, room

from rfho_planner import InputError
from rfho_planner.tools.gazebo.world import world_sdf
from rfho_planner.tools.plots.pictures import save_picture
from rfho_planner.tools.scenarios.scenario import load_scenario
from rfho_planner.tools.sim.closed_loop import simulate
from rfho_planner.tools.sim.laser import Laser
from rfho_planner.tools.sim.referee import Referee
from rfho_planner.tools.sim.sensed_loop import simulate_sensed

FILE = Path(__file__).parents[3] / "examples/scenarios/bay.yaml"
BAY = load_scenario(FILE)
SQUARE = np.array([(5.0, 5.0), (6.0, 5.0), (6.0, 6.0), (5.0, 6.0)])


@pytest.mark.parametrize(
    "world", [{"outlines": (SQUARE,)}, {"outlines": (), "grid": room(11, 11, (5, 5, 6, 6))}]
)
def test_the_referee_measures_from_the_footprint_to_the_true_sides(world):
    referee, rng = Referee(replace(BAY, vehicle=CART, **world)), np.random.default_rng(0)
    for pose in rng.uniform((4, 4, -3), (7, 7, 3), (40, 1, 3)):
        offsets = rim(CART.footprint, pose, 0.001) - (5.5 + 5.5j)
        dx, dy = (np.maximum(abs(part) - 0.5, 0) for part in (offsets.real, offsets.imag))
        gap = max(referee.static_clearance(pose)[0], 0)
        assert gap == pytest.approx(np.hypot(dx, dy).min(), abs=1e-3)


def test_a_laser_sees_an_outline_as_it_sees_the_same_cells():
    pose, nobody = (3.1, 4.2, 0.3), np.empty((0, 3))
    cells = Laser(nobody, room(11, 11, (5, 5, 6, 6)), range_max=3.05).scan(pose, nobody).ranges
    sides = Laser(nobody, range_max=3.05, outlines=[SQUARE]).scan(pose, nobody).ranges
    assert np.isfinite(sides).sum() > 30
    assert sides == pytest.approx(cells)


def test_the_example_arrives_and_is_drawn(tmp_path):
    result = simulate(BAY)
    assert (result.status, result.clearance > 0.03, result.limit_share < 1.001) == (
        "arrived",
        True,
        True,
    )
    save_picture(BAY, result, tmp_path / "bay.png")
    assert (tmp_path / "bay.png").stat().st_size > 20_000


def test_an_omnidirectional_base_does_it_by_its_sensors():
    goal = replace(BAY.goal, y=0.7)
    result = simulate_sensed(replace(BAY, vehicle=PLATFORM, goal=goal))
    assert (result.status, result.clearance > 0.02) == ("arrived", True)


def test_gazebo_has_a_panel_for_each_side():
    root = ElementTree.fromstring(world_sdf(BAY))
    sides = root.findall(".//model[@name='robot']//collision/geometry/box/size")
    assert sorted(float(size.text.split()[0]) for size in sides) == [0.6, 0.6, 1.1, 1.1]
    assert len(root.findall(".//model[@name='obstacles']//collision")) == 14


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[4.2, 9], [4, 9]", "[4, 9], [4.2, 9]", r"a.yaml:9: obstacles\[0\].outline: its sides"),
        ("[-0.3, 0.3]", "[-0.3]", r"a.yaml:2: vehicle.footprint\[1\]: expected a list of 2"),
    ],
)
def test_a_bad_polygon_is_refused_with_its_place(tmp_path, old, new, message):
    (tmp_path / "a.yaml").write_text(FILE.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        load_scenario(tmp_path / "a.yaml")
