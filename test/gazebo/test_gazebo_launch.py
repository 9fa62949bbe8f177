"""The planner node drives the generated robots in a real, headless gz-sim.

RFHO_GAZEBO_SCENARIOS names more scenario files to drive, separated as in PATH.
"""

import os
import re
import shutil
import signal
import subprocess
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import gazebo_cases
import numpy as np
import pytest

from rfho_planner.gazebo import DEMO
from rfho_planner.scenarios.scenario import load_scenario
from rfho_planner.scenarios.tracks import RecordedTracks, Track
from rfho_planner.sim.referee import Referee

MORE = [Path(p) for p in os.environ.get("RFHO_GAZEBO_SCENARIOS", "").split(os.pathsep) if p]


def missing():
    if not (shutil.which("gz") and shutil.which("ros2") and find_spec("ament_index_python")):
        return [name for name in ("gz", "ros2") if not shutil.which(name)] or ["ament_index_python"]
    from ament_index_python.packages import get_packages_with_prefixes

    return sorted({"rfho_planner", "ros_gz_bridge"} - get_packages_with_prefixes().keys())


pytestmark = pytest.mark.skipif(
    bool(missing()), reason=f"needs Gazebo Harmonic and a colcon build; absent: {missing()}"
)


@pytest.fixture
def launch(tmp_path):
    from gazebo_run import launched

    return lambda scenario=None: launched(tmp_path / "launch.log", scenario)


def drive(launch, path):
    """Judge a run again from the poses that Gazebo reported, not from the launch's own verdict."""
    scenario = load_scenario(path or DEMO)
    with launch(path) as run:
        (outcome,) = run.wait(run.outcomes, "an outcome")
        assert outcome.startswith("arrived"), run.log
        run.wait(lambda: run.speed() < 0.001, "rest")
    assert not re.search(r"process has died|\[Err\]|no command for", run.log), run.log

    stamp = run.messages("/goal_pose")[0].header.stamp
    epoch = stamp.sec + 1e-9 * stamp.nanosec
    robot = run.paths("/odom", epoch)["base_link"]
    times, x, y, _, yaw, forward, left, _ = robot[robot[:, 0] >= 0].T
    assert np.diff(times).max() < 0.1
    assert (x[0], y[0], yaw[0]) == pytest.approx(tuple(scenario.start)[:3], abs=0.01)
    assert np.hypot(x - scenario.goal.x, y - scenario.goal.y).min() <= scenario.goal.tolerance
    assert np.hypot(forward, left).max() <= 1.05 * scenario.vehicle.max_speed

    true = replace(scenario, tracks=true_tracks(scenario, run.paths("/walkers/odom", epoch)))
    clearance = Referee(true).clearance(times, np.column_stack([x, y])).min()
    print(f"\n{scenario.name}: {outcome}; {clearance:.3f} m until rest")
    assert clearance > 0.001
    return run, epoch


def true_tracks(scenario, paths):
    tracks = []
    for k, recorded in enumerate(scenario.tracks.tracks):
        path = paths[f"walker_{k}"]
        path = path[(path[:, 0] >= max(recorded.times[0], 0)) & (path[:, 0] <= recorded.times[-1])]
        if len(path):
            wanted = scenario.tracks.discs(np.array([k]), path[:, 0])[0]
            assert np.median(np.hypot(*(path[:, 1:3] - wanted[:, :2]).T)) < 0.15
            tracks.append(Track(recorded.name, path[:, 0], path[:, 1:3], wanted[:, 2]))
    return RecordedTracks(tracks)


def test_demo_world(launch):
    run, _ = drive(launch, None)
    (link,) = run.messages("/tf", last=1)[0].transforms
    assert (link.header.frame_id, link.child_frame_id) == ("odom", "base_link")


def test_clutter(launch, tmp_path):
    drive(launch, gazebo_cases.clutter(tmp_path))


@pytest.mark.parametrize("model", gazebo_cases.VEHICLES)
def test_each_model_with_a_map_and_walkers_that_come_and_go(launch, tmp_path, model):
    run, epoch = drive(launch, gazebo_cases.yard(tmp_path, model))
    times, _, _, heights = run.paths("/walkers/odom", epoch)["walker_1"].T[:4]
    assert np.interp([0.3, 3, 6], times, heights) == pytest.approx([-1.87, 0, -1.87], abs=0.2)


@pytest.mark.parametrize("path", MORE or [None], ids=lambda path: path and path.stem)
def test_more_scenarios(launch, path):
    if path is None:
        pytest.skip("RFHO_GAZEBO_SCENARIOS is not set")
    drive(launch, path)


def test_the_robot_stops_when_the_planner_is_killed(launch, tmp_path):
    ends = {"start": {"x": 0, "y": 0}, "goal": {"x": 50, "y": 0}}
    path = gazebo_cases.write(tmp_path, "open", vehicle=gazebo_cases.vehicle("unicycle"), **ends)
    with launch(path) as run:
        run.wait(lambda: run.messages("/cmd_vel", last=1) and run.speed() > 1.0, "speed")
        os.kill(run.pid_of("planner_node"), signal.SIGKILL)
        run.wait(lambda: run.speed() < 0.001, "rest")
    assert "stopping the robot" in run.log
    assert run.messages("/odom", last=1)[0].pose.pose.position.x < 10


def test_a_reset_of_gazebo_plays_the_scenario_again(launch):
    from gazebo_run import DOMAIN

    request = ["--reqtype", "gz.msgs.WorldControl", "--req", "reset: {all: true}"]
    command = ["gz", "service", "-s", "/world/rfho/control", "--reptype", "gz.msgs.Boolean"]
    environment = {**os.environ, "GZ_IP": "127.0.0.1", "GZ_PARTITION": f"rfho_{DOMAIN}"}
    with launch() as run:
        run.wait(lambda: run.messages("/cmd_vel", last=1) and run.speed() > 1.0, "speed")
        subprocess.run([*command, *request, "--timeout", "20000"], env=environment, check=True)
        (outcome,) = run.wait(run.outcomes, "an outcome")
    assert outcome.startswith("arrived"), run.log
    assert len(run.messages("/goal_pose")) == 2
