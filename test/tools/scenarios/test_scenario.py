import re

import numpy as np
import pytest
import yaml
from memory import taking_under

from rfho_planner.common.schema import InputError
from rfho_planner.common.yaml_nodes import MAX_YAML_BYTES
from rfho_planner.tools.scenarios import scenario as scenario_module
from rfho_planner.tools.scenarios.scenario import load_scenario
from rfho_planner.tools.sim.closed_loop import simulate

OBSTACLE = "obstacles:\n  - {x: -2.5, y: 0.001, radius: 10}\n"


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: f"# Halle Süd\n{text}".encode("cp1252"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: f"```yaml\n{text}```\n".encode(),
        lambda text: text.replace(": ", ":\u00a0").replace("-2", "\u22122").encode(),
        lambda text: text.replace("0.001", "1e-3").encode(),
        lambda text: text.replace("0.001", "'0.001'").encode(),
        lambda text: text.replace("radius: 10", "radius: 010").encode(),
        lambda text: re.sub(r"(\d)\.(\d)", r"\1,\2", text).encode(),
        lambda text: text.upper().encode(),
        lambda text: f"{text}map:\nplanner:\n".encode(),
    ],
)
def test_a_scenario_reads_the_same_however_it_was_saved(scenario_file, saved):
    path = scenario_file(OBSTACLE)
    plain = load_scenario(path)
    path.write_bytes(saved(path.read_text()))
    loaded = load_scenario(path)
    assert loaded.obstacles.tolist() == [[-2.5, 0.001, 10]]
    assert (loaded.vehicle, loaded.start, loaded.goal) == (plain.vehicle, plain.start, plain.goal)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("max_speed", "max_sped", "1: vehicle: unknown key 'max_sped'; did you mean 'max_speed'"),
        ("model:", "modle:", "1: vehicle: unknown key 'modle'; did you mean 'model'"),
        ("unicycle", "unicylce", "1: vehicle.model: unknown value 'unicylce'; did you mean"),
        ("obstacles", "obstacle", "6: unknown key 'obstacle'; did you mean 'obstacles'"),
        ("max_accel: 1.5, ", "", "1: vehicle: missing max_accel"),
        ("radius: 10", "radius: -1", "7: obstacles[0].radius: -1.0 is outside the range"),
        ("radius: 10", "radius: .nan", "7: obstacles[0].radius: expected a number, got '.nan'"),
        ("radius: 10", "radius: NaN", "7: obstacles[0].radius: nan is outside the range"),
        ("radius: 10", "radius: 1,250", "7: obstacles[0].radius: '1,250' could be 1.250 or 1250"),
        ("radius: 10", "radius: 1, x: 2", "7: obstacles[0].x: is given twice"),
        ("time_limit: 20", "time_limit:", "5: time_limit: expected a number, got nothing"),
        ("time_limit: 20", "time_limit: 1:30", "5: time_limit: expected a number, got '1:30'"),
        ("time_limit: 20", "time_limit: 1e9", "5: time_limit: 1000000000.0 is outside the range"),
        ("{x: 0, y: 0}", "[0, 0]", "3: start: expected keys and values"),
        ("{x: 0, y: 0}", "{x: 0, y: 0, speed: 2}", "3: start: speed 2 is outside the vehicle's"),
        ("  - {", "\t- {", "7: indent with spaces, not tabs"),
        ("10}", "10", "8: not valid YAML"),
        ("20\n", "20\nmap: lost.yaml\n", "6: map: there is no file"),
        ("20\n", "20\npath: [[0, 0], [1, 0, 0]]\n", "6: path[1]: give a yaw for every pose"),
        ("20\n", "20\nplanner: {optimize: maybe}\n", "6: planner.optimize: expected true or false"),
    ],
)
def test_a_refusal_names_the_file_line_key_and_cause(scenario_file, old, new, message):
    path = scenario_file(OBSTACLE)
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=re.escape(f"{path}:{message}")):
        load_scenario(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "no such file"),
        (b"", "is empty"),
        (b"# only\n", "is empty"),
        (b"PK\3\4\0", "not a text"),
    ],
)
def test_what_is_no_scenario_is_refused(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "a.yaml").write_bytes(content)
    with pytest.raises(InputError, match=f"a.yaml: .*{cause}"):
        load_scenario(tmp_path / "a.yaml")


def test_sizes_past_the_limits_are_refused(scenario):
    with pytest.raises(InputError, match=r"10000\d+ bytes are over the limit of 10 MB"):
        scenario("#" * MAX_YAML_BYTES)
    with pytest.raises(InputError, match="100001 obstacles are over the limit"):
        scenario(f"obstacles: [&a {{x: 1, y: 1, radius: 1}}{', *a' * scenario_module.MAX_ITEMS}]")


def test_a_file_that_is_too_large_is_not_read(scenario_file):
    path = scenario_file("#" * MAX_YAML_BYTES)
    with taking_under(1e6), pytest.raises(InputError, match="over the limit of 10 MB"):
        load_scenario(path)


def test_nesting_is_refused_before_it_is_composed(scenario, monkeypatch):
    with pytest.raises(InputError, match="expected a list of 2 or 3 numbers"):
        scenario("path: " + "[" * 99 + "]" * 99)
    monkeypatch.delattr(yaml, "compose")
    with pytest.raises(InputError, match=r"plain\.yaml: is nested over the limit of 100 levels"):
        scenario("path: " + "[" * 100 + "]" * 100)


def test_a_merge_key_fills_in_what_a_mapping_lacks(scenario):
    loaded = scenario(
        "obstacles:\n"
        "- &a {x: 5, y: 6, radius: 1}\n"
        "- &b {X: 8, <<: *a}\n"
        "- {<<: [{y: 9}, *b], radius: 2}\n"
    )
    assert loaded.obstacles.tolist() == [[5, 6, 1], [8, 6, 1], [8, 9, 2]]


@pytest.mark.parametrize(
    ("obstacles", "cause"),
    [
        ("[{<<: 3, x: 1}]", r"obstacles\[0\].<<: expected keys and values"),
        ("[{<<: {x: 1, y: 1, radius: 1, z: 0}}]", "unknown key 'z'"),
        ("[&a {<<: *a}]", "holds itself"),
        (f"[&a {{points: {[[9, 9]] * 3000}}}{', *a' * 3000}]", "aliases expand to 27"),
    ],
    ids=["no mapping", "unknown key", "endless", "too many"],
)
def test_bad_merges_and_aliases_are_refused(scenario, obstacles, cause):
    with pytest.raises(InputError, match=cause):
        scenario(f"obstacles: {obstacles}")


def test_polygons_and_points_become_their_enclosing_discs(scenario):
    loaded = scenario(
        "obstacles:\n"
        "  - polygon: [[0, 0], [6, 0], [6, 8], [0, 8]]\n"
        "  - {points: [{x: 1, y: 1}, {x: 3, y: 1}], radius: 0.5}\n"
    )
    np.testing.assert_allclose(loaded.obstacles, [[3, 4, 5], [2, 1, 1.5]])


def test_a_path_ends_at_the_goal(scenario):
    assert scenario("path: [[0, 0], [3, 2]]").path.tolist() == [[0, 0], [3, 2], [6, 0]]
    assert scenario("path: [[0, 0, 1], [6, 0, 2]]").path.tolist() == [[0, 0, 1], [6, 0, 2]]


def test_overrides_replace_and_add_values(scenario):
    loaded = scenario(vehicle__max_speed="0.75", planner__optimize=False, time_limit=5)
    assert (loaded.vehicle.max_speed, loaded.vehicle.radius, loaded.time_limit) == (0.75, 0.3, 5)
    assert loaded.settings.optimize is False
    with pytest.raises(InputError, match="override: planner: unknown key 'margn'; did you mean"):
        scenario(planner__margn=1)


def test_tracks_on_another_clock_need_their_start_time(scenario):
    rows = "1700000000,a,0,5,0.2\n1700000010,a,10,5,0.2\n"
    with pytest.raises(InputError, match="start_time is 0, but the file covers 1700000000 to"):
        scenario(tracks=rows)
    _, discs = scenario(tracks=rows, tracks__start_time=1700000002).tracks.at(0.5)
    np.testing.assert_allclose(discs, [[2.5, 5, 0.2]])


def test_too_many_discs_of_outlines_are_refused_before_any_is_made(scenario):
    square = "\n- outline: [[5, 5], [25, 5], [25, 25], [5, 25]]"
    assert len(scenario("obstacles:" + square * 2).outline_discs) == 8000
    with pytest.raises(InputError, match=r"obstacles\[125\]: the outlines' 504000 discs are over"):
        scenario("obstacles:" + square * 200)


def test_too_many_tracks_at_one_time_load_but_are_not_told_to_a_planner(scenario):
    crowd = "".join(f"10,{n},{n},9,0.2\n15,{n},{n},9,0.2\n" for n in range(2000))
    assert scenario(tracks=crowd + "16,late,0,5,0.2\n").tracks.busiest() == (2000, 10)
    crowded = scenario(tracks=crowd + "12,more,0,5,0.2\n")
    with pytest.raises(InputError, match="tracks: 2001 tracks at 12 s into the run are over the"):
        simulate(crowded, watch=lambda _: pytest.fail("it has planned"))
