import itertools
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from memory import taking_under

from rfho_planner.common.schema import InputError
from rfho_planner.tools.bench import costs
from rfho_planner.tools.bench.bound import shortest_way
from rfho_planner.tools.bench.measures import measure
from rfho_planner.tools.bench.sensed import write_suite
from rfho_planner.tools.bench.suites import clutter, crowds
from rfho_planner.tools.bench.suites.cases import Request
from rfho_planner.tools.commands.cli import main
from rfho_planner.tools.scenarios.scenario import Start, load_scenario
from rfho_planner.tools.scenarios.track_file import MAX_TABLE_BYTES
from rfho_planner.tools.sim.live import LiveRun
from rfho_planner.tools.sim.referee import Referee
from rfho_planner.tools.sim.sensed_loop import simulate_sensed

CYLINDER = (
    "<model name='c'><pose>{} 7 0 0 0 0</pose><link><collision><geometry><cylinder>"
    "<radius>0.075</radius></cylinder></geometry></collision></link></model>"
)


def world(*xs):
    """The state repeats each model, as in a file that Gazebo has saved."""
    models = "".join(map(CYLINDER.format, xs))
    return f"<sdf><world><model name='ground'/>{models}<state>{models}</state></world></sdf>"


def obsmat(frames):
    """Forty people walk 12 m along y at 1 m/s, one every 8 s, with rows `frames` apart."""
    return "".join(
        f" {(20 * person + k) * frames:e} {person:e} {person % 3} 0 {0.4 * k:e} 0 0 1\r\n"
        for person in range(40)
        for k in range(31)
    )


def put(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


@pytest.mark.parametrize("suite", ["clutter", "tight", "people", "corners", "bases"])
def test_a_seed_gives_the_same_cases_whatever_the_count_and_both_ends_are_free(suite, tmp_path):
    def texts(seed, count):
        folder = tmp_path / f"{seed}-{count}"
        write_suite(suite, Request(seed, count), folder)
        return {path.name: path.read_text() for path in folder.iterdir()}

    assert texts(0, 1).items() < texts(0, 4).items()
    assert texts(0, 1) != texts(1, 1)
    for scenario in map(load_scenario, (tmp_path / "0-4").glob("*.yaml")):
        ends = np.array([scenario.start_state[:3], scenario.poses()[-1]])
        if scenario.goal.yaw is None:
            ends = ends[:1]
        assert Referee(scenario).static_clearance(ends).min() > 0.07
        assert Referee(scenario).track_clearance(np.zeros(1), ends[:1])[0] > 0.5


def test_clutter_leaves_a_way_for_the_disc_around_the_robot_but_not_a_straight_one(tmp_path):
    (path,) = write_suite("clutter", Request(0, 1), tmp_path)
    scenario = load_scenario(path)
    disc = replace(scenario.vehicle, footprint=(), radius=scenario.vehicle.radius)
    assert (
        clutter.LENGTH - 0.25 < shortest_way(replace(scenario, vehicle=disc)) < 2 * clutter.LENGTH
    )


def test_a_suite_is_run_from_its_files_and_its_failures_are_named(tmp_path, capsys):
    arguments = ["bench", "people", "--runs", "1", "--out", str(tmp_path), "--set", "goal.x=1.5"]
    assert main(arguments) == 0
    found = json.loads((tmp_path / "bench.json").read_text(), parse_constant=pytest.fail)
    summary = found["experiments"]["people"]["summary"]["people"]
    assert (summary["runs"], summary["arrived"], summary["contacts"]) == (1, 1, 0)
    assert summary["ratio"] > 1
    assert min(summary["cpu"], summary["gap"], summary["cycle_median"]) > 0
    assert main([*arguments, "--set", "time_limit=0.1"]) == 0
    assert "`people-0.yaml`: timeout after 0.1 s" in capsys.readouterr().out


@pytest.mark.parametrize(("speed", "contact"), [(0.0, False), (0.5, True)])
def test_being_walked_into_while_standing_is_a_failure_but_no_contact(scenario, speed, contact):
    meeting = replace(scenario(tracks="-1,a,3,0,0.25\n3,a,-1,0,0.25"), start=Start(0, 0, 0, speed))
    run = LiveRun(meeting)
    run.simulation.advance(2.0)
    found = measure(meeting, run.end(""), run.commands, 1.0, cpu=0.0)
    assert (found.status, found.contact) == ("collided", contact)
    assert math.isnan(found.ratio)


def test_barn_worlds_are_spread_over_their_numbers(tmp_path):
    put(tmp_path, {f"BARN/world_{n}.world": world(-n / 10, -4) for n in range(12)})
    put(tmp_path, {"DynaBARN/world_4.world": "<sdf/>"})
    files = list(write_suite("barn", Request(0, 3, tmp_path), tmp_path / "out"))
    assert [path.stem for path in files] == ["barn-0", "barn-4", "barn-8"]
    assert load_scenario(files[1]).obstacles.tolist() == [[-0.4, 7, 0.075], [-4, 7, 0.075]]
    assert "Perille" in files[0].read_text()


def test_recorded_people_keep_their_pace_at_any_frame_rate(tmp_path):
    put(tmp_path, {"seq_eth/obsmat.txt": obsmat(6), "a: #b|/obsmat.txt": obsmat(10)})
    files = write_suite("crowds", Request(0, 2, tmp_path), tmp_path / "out")
    assert list(files.values()) == ["a___b_", "seq_eth"]
    for path in files:
        scenario = load_scenario(path)
        track = scenario.tracks.tracks[0]
        assert np.diff(track.positions[:, 1]) / np.diff(track.times) == pytest.approx(1, abs=0.01)
        assert sorted([scenario.start.y, scenario.goal.y]) == pytest.approx([0.5, 11.5], abs=0.2)
        assert "Lerner" in path.read_text()


def test_runs_in_a_busy_recording_begin_among_its_people(tmp_path):
    """Everyone passes both ends, and stays in view for long after."""
    walk = [(k, 12 * k / 30) for k in range(31)] + [(k, 6) for k in range(31, 60)]
    rows = (f"{25 * n + k} {n} 0 0 {y} 0 0 0\n" for n in range(40) for k, y in walk)
    put(tmp_path, {"busy/obsmat.txt": "".join(rows)})
    cases = list(crowds.cases(Request(0, 12, tmp_path)))
    for case in cases:
        rows, start = np.vstack(case.people), case.keys["start"]
        early = rows[(rows[:, 0] >= -1) & (rows[:, 0] <= 2.5)]
        assert early[:, 0].min() < 0
        assert np.hypot(early[:, 1] - start["x"], early[:, 2] - start["y"]).min() >= 1.2
    fewer = list(crowds.cases(Request(0, 3, tmp_path)))
    assert np.array_equal(np.vstack(fewer[2].people), np.vstack(cases[2].people))


def test_no_two_runs_from_one_end_begin_together():
    times = np.arange(0, 120, 0.4)
    rows = np.column_stack([times, 0 * times, 6 + 5 * np.sign(np.sin(times / 8))])
    departures, rng = crowds._Departures(rows), np.random.default_rng(0)
    draws = sorted((start[1], begin) for start, _, begin in (departures.draw(rng) for _ in "1234"))
    for (end, begin), (next_end, next_begin) in itertools.pairwise(draws):
        assert end != next_end or next_begin - begin >= crowds.APART


@pytest.mark.parametrize(
    ("suite", "files", "message"),
    [
        ("barn", {}, "holds no world_*.world"),
        ("barn", {"world_1.world": "<sdf>"}, "world_1.world: is not XML"),
        ("barn", {"world_1.world": world()}, "has no model that is a cylinder"),
        ("barn", {"world_1.world": world("nan")}, "model 'c': pose: nan is outside"),
        ("barn", {"world_1.world": world("x")}, "model 'c': pose: expected a number, got 'x'"),
        ("crowds", {"obsmat.txt": "\n1 1 0 0"}, "obsmat.txt:2: expected the columns frame id"),
        (
            "crowds",
            {"obsmat.txt": "1 1 0 0 y 0 0 0"},
            "obsmat.txt:1: y: expected a number, got 'y'",
        ),
        ("crowds", {"obsmat.txt": "1 1 0 0 0 0 0 0"}, "nobody who is in two frames"),
    ],
)
def test_bad_data_is_refused_before_anything_runs(tmp_path, capsys, suite, files, message):
    put(tmp_path, files)
    assert main(["bench", "single", suite, "--data", str(tmp_path), "--out", str(tmp_path)]) == 2
    said = capsys.readouterr()
    assert message in said.err
    assert not said.out


def test_the_lines_of_a_recording_are_counted_before_they_are_split(tmp_path):
    put(tmp_path, {"obsmat.txt": "10\n" * 3_000_000})
    with taking_under(1.2 * MAX_TABLE_BYTES), pytest.raises(InputError, match="3000000 lines"):
        crowds.read_obsmat(tmp_path / "obsmat.txt")


def test_the_hall_grows_as_asked_and_leaves_its_ends_free():
    small, large = costs.hall(0, {}, 2, 100, 10.0), costs.hall(0, {}, 20, 1000, 10 * math.sqrt(10))
    assert large.grid.blocked.size == pytest.approx(10 * small.grid.blocked.size, rel=0.01)
    assert (len(large.tracks), large.equipment.lasers[0][1].beams) == (20, 1000)
    for each in small, large:
        ends = np.array([each.start_state[:3], each.poses()[-1]])
        assert Referee(each).static_clearance(ends).min() > 0.3


def test_the_track_of_someone_who_goes_round_a_corner_does_not_stay_on_the_wall(tmp_path):
    write_suite("corners", Request(0, 3), tmp_path)
    scenario = replace(load_scenario(next(tmp_path.rglob("corners-2.yaml"))), time_limit=25)
    assert simulate_sensed(scenario).status == "arrived"
