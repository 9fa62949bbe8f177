import json
from dataclasses import replace

import numpy as np
import pytest

from rfho_planner import Goal, Settings
from rfho_planner.tools.bench import tables
from rfho_planner.tools.bench.paper import maps, trials
from rfho_planner.tools.commands.cli import main
from rfho_planner.tools.scenarios.scenario import Start
from rfho_planner.tools.sim.recorder import Recorder


def drive_past(obstacle):
    """Score 10 s along the x axis at 10 m/s, with a node every 10 m."""
    scenario = replace(
        maps.static_map(0, 0, maps.UNICYCLE),
        start=Start(0, 0, 0, 10),
        goal=Goal(100, 0, tolerance=1, speed_tolerance=12),
        obstacles=np.array([obstacle], dtype=float),
    )
    recorder = Recorder(scenario, through_contact=True)
    for _ in range(10):
        recorder.cycle(2.0, "relaxed", 1, stage_ms={"search": 0.5})
        recorder.apply((0, 0), 1.0)
    return trials.score(scenario, "vortex", Settings(), recorder.finish("timeout", setup_ms=5))


def test_the_papers_criterion_allows_contact_and_ours_does_not():
    scores = [drive_past((50, y, 4)) for y in (5, 2, 1)]  # mean depths of 0, 2 / 44 and 3 / 44
    assert [score.success for score in scores] == [True, False, False]
    assert [score.paper_success for score in scores] == [True, True, False]
    summary = tables.summarize(scores)
    assert (summary["success"], summary["paper_success"]) == pytest.approx((100 / 3, 200 / 3))
    assert (summary["compute_mean"], summary["first_command"]) == (25, 7)
    assert summary["per_second_mean"] == pytest.approx(25 / 9.9, rel=1e-3)
    assert (summary["stage_search"], summary["theorem4"]) == (0.5, 100)


def test_every_experiment_runs_and_is_reported(tmp_path, capsys):
    assert main(["bench", "--maps", "1", "--out", str(tmp_path)]) == 0
    figures = {path.stem for path in tmp_path.glob("*.png")}
    assert figures == {"trajectories", "compute", "space_time", "clearance"}
    assert (tmp_path / "tables.md").read_text(encoding="utf-8") in capsys.readouterr().out
    found = json.loads((tmp_path / "bench.json").read_text(), parse_constant=pytest.fail)
    assert list(found["experiments"]) == ["single", "static", "three", "moving", "growth"]
    for name, experiment in found["experiments"].items():
        for group, summary in experiment["summary"].items():
            assert summary["success"] == 100, (name, group)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["statik"], "did you mean 'static'"),
        (["--set", "planner.margn=1"], "did you mean 'margin'"),
        (["--set", "planner.search=vortex"], "each experiment chooses"),
        (["--set", "vehicle.max_speed=1"], "unknown key 'vehicle'"),
        (["people", "--runs", "1", "--set", "goal.z=1"], "unknown key 'z'"),
        (["barn"], "--data: is missing"),
        (["--write-only"], "single has no files"),
    ],
)
def test_bad_arguments_are_refused(tmp_path, capsys, arguments, message):
    assert main(["bench", *arguments, "--out", str(tmp_path)]) == 2
    assert message in capsys.readouterr().err
