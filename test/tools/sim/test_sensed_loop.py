"""`rfho run --sensors`, and the lasers, legs and base that it simulates."""

import math

import numpy as np
import pytest
from PIL import Image

from rfho_planner import InputError
from rfho_planner.tools.commands.cli import main
from rfho_planner.tools.scenarios.result import Result
from rfho_planner.tools.sim.legs import SHIN, Legs
from rfho_planner.tools.sim.live import LiveRun
from rfho_planner.tools.sim.sensed_loop import simulate_sensed
from rfho_planner.tools.sim.simulation import ScanReading

PILLAR = "obstacles: [{x: 3, y: 0.1, radius: 0.5}]\n"
SLOPPY = """
lasers: [{mount: [0.2, 0, 0], view: 4.7, beams: 400, rate: 15, noise: 0.01}]
base: {delay: 0.05, lag: 0.1, dead_band: 0.01}
told: {map: false}
"""


def test_a_run_repeats_exactly_and_draws_what_was_seen(scenario_file, tmp_path):
    file = str(scenario_file(PILLAR + SLOPPY))
    assert main(["run", file, "--sensors", "--plot", "--out", str(tmp_path / "a")]) == 0
    assert main(["run", file, "--sensors", "--out", str(tmp_path / "b")]) == 0
    first, second = (Result.read(tmp_path / out / "plain.json") for out in "ab")
    assert np.array_equal(first.controls, second.controls)
    assert first.limit_share <= 1.001
    with Image.open(tmp_path / "a/plain.png") as picture:
        world = np.asarray(picture.convert("RGB"), dtype=int)[: picture.height * 6 // 10]
    assert (abs(world - (0xEA, 0x58, 0x0C)).sum(axis=2) < 12).sum() > 20


@pytest.mark.parametrize(("told", "status"), [("true", "arrived"), ("false", "collided")])
def test_without_lasers_it_knows_only_what_it_is_told(scenario, told, status):
    assert simulate_sensed(scenario(f"{PILLAR}lasers: []\ntold: {{map: {told}}}")).status == status
    standing = "-1,a,3,0,0.3\n30,a,3,0,0.3\n"
    run = simulate_sensed(scenario(f"lasers: []\ntold: {{tracks: {told}}}", standing))
    assert run.status == status


def test_it_follows_a_path(scenario):
    result = simulate_sensed(scenario("path: [[0, 0], [3, 2]]"))
    assert result.status == "arrived"
    assert result.states[:, 1].max() > 1.6


def test_a_laser_has_its_mount_view_rate_and_noise(scenario):
    lasers = "lasers: [{mount: [1, 0, 1.5708], view: 2, beams: 101, rate: 7, noise: 0.02}]"
    world = scenario("obstacles: [{x: -3, y: 1, radius: 1}]\n" + lasers)
    simulation = LiveRun(world).simulation
    simulation.base.state[:3] = 0, 0, math.pi / 2
    readings = [each for time in np.arange(0, 30, 0.02) for each in simulation.step(time)]
    scans = [each.scan for each in readings if isinstance(each, ScanReading)]
    assert len(scans) == pytest.approx(7 * 30, abs=1)
    assert (scans[0].angle_min, scans[0].angle_increment) == (-1, 0.02)
    middle = np.array([scan.ranges[50] for scan in scans])
    assert (middle.mean(), middle.std()) == pytest.approx((2, 0.02), abs=0.005)
    assert np.isfinite(scans[0].ranges).sum() == 2 * int(math.asin(1 / 3) / 0.02) + 1


def test_people_show_as_legs_inside_their_disc_and_larger_things_whole(scenario):
    legs = Legs(scenario(tracks="0,a,0,0,0.3\n10,a,12,0,0.3\n0,b,0,5,0.6\n10,b,1,5,0.6\n").tracks)
    times = np.arange(0, 10, 0.05)
    rows = np.array([legs.at(time) for time in times])
    assert rows[:, :, 2] == pytest.approx(np.tile([SHIN, SHIN, 0.6], (len(times), 1)))
    assert rows[:, :2, 0].mean(axis=1) == pytest.approx(1.2 * times)
    ahead = rows[:, 0, 0] - 1.2 * times
    assert ahead.min() < -0.2 < 0.2 < ahead.max()
    assert np.hypot(ahead, rows[:, 0, 1]).max() < 0.3


@pytest.mark.parametrize(("speed", "reached"), [(0.2, 0.2 * (1 - 1 / math.e)), (0.04, 0)])
def test_the_base_waits_lags_and_ignores_what_is_too_slow(scenario, speed, reached):
    run = LiveRun(scenario("base: {delay: 0.2, lag: 0.5, dead_band: 0.05}"))
    run.base.command((speed, 0, 0))
    run.simulation.advance(0.19)
    assert run.base.twist[0] == 0
    run.simulation.advance(0.7)
    assert run.base.twist[0] == pytest.approx(reached, abs=0.003)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lasers: [{view: 270}]", r"plain.yaml:6: lasers\[0\].view: 270.* is outside .* 6.3 rad"),
        ("lasers: [{mount: [1, 2]}]", "mount: expected a list of 3"),
        ("base: {dely: 1}", "did you mean 'delay'"),
        ("told: {map: maybe}", "told.map: expected true or false"),
    ],
)
def test_bad_equipment_is_named(scenario, text, message):
    with pytest.raises(InputError, match=message):
        scenario(text)
