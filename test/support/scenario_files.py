"""Fixtures that write and load a small scenario."""

import pytest

from rfho_planner.tools.scenarios.scenario import load_scenario

PLAIN = """\
vehicle: {model: unicycle, radius: 0.3, max_speed: 1.5, max_reverse_speed: 0.5,
          max_accel: 1.5, max_yaw_rate: 2.0, max_yaw_accel: 4.0}
start: {x: 0, y: 0}
goal: {x: 6, y: 0}
time_limit: 20
"""


@pytest.fixture
def scenario_file(tmp_path):
    """Write a plain scenario, with more lines at its end and maybe a table of tracks."""

    def write(more="", tracks=None, name="plain.yaml"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        if tracks:
            path.with_suffix(".csv").write_text("time,id,x,y,radius\n" + tracks)
            more += f"\ntracks: {{file: {path.stem}.csv}}"
        path.write_text(PLAIN + more, encoding="utf-8")
        return path

    return write


@pytest.fixture
def scenario(scenario_file):
    return lambda more="", tracks=None, **values: load_scenario(
        scenario_file(more, tracks), {key.replace("__", "."): v for key, v in values.items()}
    )
