import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from rfho_planner.common.files import replacing
from rfho_planner.tools.commands.cli import main
from rfho_planner.tools.commands.run import result_names


def run(*arguments):
    return main(["run", *map(str, arguments)])


def statuses(folder):
    return {path.name: json.loads(path.read_text())["status"] for path in folder.iterdir()}


def test_exit_codes_tell_arrival_from_failure(scenario_file, tmp_path, capsys):
    out = tmp_path / "out"
    assert run(scenario_file(), "--out", out) == 0
    assert statuses(out) == {"plain.json": "arrived"}
    assert run(scenario_file(), "--out", out, "--set", "time_limit=1") == 1
    assert statuses(out) == {"plain.json": "timeout"}
    assert "plain: timed out after 1.00 s" in capsys.readouterr().out


def test_a_bad_scenario_costs_only_its_own_result(scenario_file, tmp_path, capsys):
    bad = scenario_file("obstacles: 3", name="bad.yaml")
    assert run(bad, tmp_path / "lost.yaml", scenario_file(), "--out", tmp_path / "out") == 2
    assert statuses(tmp_path / "out") == {"plain.json": "arrived"}
    assert capsys.readouterr().err.splitlines() == [
        f"rfho: {bad}:6: obstacles: expected a list",
        f"rfho: {tmp_path / 'lost.yaml'}: no such file or directory",
    ]


def test_scenarios_with_one_stem_keep_their_own_results(scenario_file, tmp_path):
    blocked = scenario_file("obstacles: [{x: 6, y: 0, radius: 1.5}]", name="b/plain.yaml")
    assert run(scenario_file(), blocked, "--out", tmp_path / "out") == 1
    assert statuses(tmp_path / "out") == {"plain.json": "arrived", "plain-2.json": "blocked"}
    paths = [Path("a/x.yaml"), Path("b/X.yml"), Path("x-2.yaml")]
    assert result_names(paths) == ["x", "X-3", "x-2"]


def test_an_output_folder_that_cannot_be_made_is_refused_first(scenario_file, capsys):
    assert run(scenario_file(), "--out", scenario_file()) == 2
    assert "cannot be made a folder" in capsys.readouterr().err


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    def write_half():
        with replacing(tmp_path / "r.json") as partial:
            partial.write_text("ne")
            raise KeyboardInterrupt

    (tmp_path / "r.json").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_an_interrupt_leaves_the_finished_results_whole(scenario_file, tmp_path, jobs):
    command = [sys.executable, "-m", "rfho_planner.cli", "run", "--out", tmp_path / "out"]
    with subprocess.Popen(
        [*command, "--jobs", jobs, *[scenario_file()] * 300],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # even in a background job
    ) as process:
        assert "arrived" in process.stdout.readline()
        process.send_signal(signal.SIGINT)
        _, errors = process.communicate(timeout=120)
    assert (process.returncode, errors) == (130, "rfho: interrupted\n")
    assert set(statuses(tmp_path / "out").values()) == {"arrived"}
