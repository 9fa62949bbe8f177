"""The planner node drives the generated robots in a real gz-sim, headless in all tests but one.

RFHO_GAZEBO_SCENARIOS names more scenario files to drive, separated as in PATH.
"""

import math
import os
import re
import shutil
import signal
import subprocess
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from time import monotonic

import gazebo_cases
import numpy as np
import pytest

from rfho_planner.common.pose import Pose, compose
from rfho_planner.tools.gazebo import DEMO
from rfho_planner.tools.gazebo.lasers import laser_frames
from rfho_planner.tools.scenarios.scenario import load_scenario
from rfho_planner.tools.scenarios.tracks import RecordedTracks, Track
from rfho_planner.tools.sim.laser import Laser
from rfho_planner.tools.sim.referee import Referee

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

    return partial(launched, tmp_path / "launch.log")


def drive(launch, path, laser=False):
    """Judge a run again from the poses that Gazebo reported, not from the launch's own verdict."""
    scenario = load_scenario(path or DEMO)
    with launch(path, laser) as run:
        topic = "/goal_pose" if scenario.path is None else "/path"
        (goal,) = run.wait(lambda: run.messages(topic), "the goal")
        epoch, began = seconds(goal), monotonic()
        (outcome,) = run.wait(run.outcomes, "an outcome")
        assert outcome.startswith("arrived"), run.log
        run.wait(lambda: run.speed() < 0.001, "rest")
        pace = (seconds(run.messages("/odom", last=1)[0]) - epoch) / (monotonic() - began)
    assert not re.search(r"process has died|\[Err\]|no command for", run.log), run.log

    robot = run.paths("/odom", epoch)["base_link"]
    times, x, y, _, yaw, forward, left, _ = robot[robot[:, 0] >= 0].T
    assert np.diff(times).max() < 0.1
    assert (x[0], y[0], yaw[0]) == pytest.approx(tuple(scenario.start)[:3], abs=0.01)
    assert np.hypot(x - scenario.goal.x, y - scenario.goal.y).min() <= scenario.goal.tolerance
    assert np.hypot(forward, left).max() <= 1.05 * scenario.vehicle.max_speed

    true = replace(scenario, tracks=true_tracks(scenario, run.paths("/walkers/odom", epoch)))
    clearance = Referee(true).clearance(times, np.column_stack([x, y, yaw])).min()
    print(f"\n{scenario.name}: {outcome}; {clearance:.3f} m until rest; {pace:.2f} of real time")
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


def seconds(message):
    return message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec


def at(path, time):
    """x, y and yaw."""
    columns = path[:, 1], path[:, 2], np.unwrap(path[:, 4])
    return Pose(*(np.interp(time, path[:, 0], column) for column in columns))


def check_scans(run, epoch, path):
    """Each ray reads what an exact laser does within a ray of it, so no floor and no own body."""
    scenario = load_scenario(path or DEMO)
    robot, walkers = run.paths("/odom", epoch)["base_link"], run.paths("/walkers/odom", epoch)
    radii = [track.radii.max() for track in scenario.tracks.tracks]
    scans = [scan for scan in run.messages("/scan") if 0 < seconds(scan) - epoch < robot[-1, 0]]
    lasers = zip(laser_frames(scenario), scenario.equipment.lasers, strict=True)
    for frame, (mount, model) in lasers:
        own = [scan for scan in scans if scan.header.frame_id == frame]
        assert np.median(np.diff([*map(seconds, own)])) == pytest.approx(1 / model.rate, abs=0.006)
        errors = []
        for scan in own:
            time, people = seconds(scan) - epoch, np.empty((0, 3))
            for k, radius in enumerate(radii):
                walker = walkers[f"walker_{k}"]
                if np.interp(time, walker[:, 0], walker[:, 3]) > -1.4:
                    people = np.vstack([people, (*at(walker, time)[:2], radius)])
            errors.append(_errors(scan, scenario, compose(at(robot, time), mount), people))
        wrong = np.mean(np.array(errors) > 0.03 + 4 * model.noise)
        print(f"{frame}: {len(own)} scans, {100 * wrong:.3f} % of the rays wrong")
        assert wrong < 0.002


def _errors(scan, scenario, pose, people):
    rays, reach = len(scan.ranges), scan.range_max
    view = scan.angle_max - scan.angle_min
    exact = Laser(scenario.obstacles, scenario.grid, rays, reach, view - 1e-6, scenario.outlines)
    turns = scan.angle_increment * np.linspace(-1, 1, 5)
    near = [exact.scan((*pose[:2], pose[2] + turn), people).ranges for turn in turns]
    near, read = np.minimum(near, reach), np.minimum(scan.ranges, reach)
    assert not np.isnan(read).any()
    return np.maximum(near.min(axis=0) - read, read - near.max(axis=0))


def check_tracking(run, epoch):
    """The planner was told of no walker, yet its predictions are on them and go their way."""
    assert all(m.ns != "tracks" for array in run.messages("/obstacles") for m in array.markers)
    from rfho_planner.ros.messages.markers import PREDICTED

    walkers, found = run.paths("/walkers/odom", epoch), []
    topic = "/rfho_planner/markers"
    for time, array in zip(
        np.subtract(run.receipts(topic), epoch), run.messages(topic), strict=True
    ):
        points = [(p.x, p.y) for m in array.markers if m.ns == "predictions" for p in m.points]
        for start, end in np.reshape(points, (-1, 2, 2)):
            gaps = {name: math.dist(start, at(each, time)[:2]) for name, each in walkers.items()}
            name = min(gaps, key=gaps.get)
            true = [np.interp(time, walkers[name][:, 0], walkers[name][:, k]) for k in (5, 6)]
            found.append((name, gaps[name], math.dist((end - start) / PREDICTED, true)))
    names, gaps, slips = zip(*found, strict=True)
    print(
        f"{len(gaps)} predictions of {len(set(names))} walkers, {np.sum(np.array(gaps) > 0.5)} of "
        f"none; median errors {np.median(gaps):.3f} m, {np.median(slips):.3f} m/s"
    )
    assert np.median(gaps) < 0.3  # the markers show the plan's start, a little ahead
    assert np.median(slips) < 0.25
    return {name for name, gap, _ in found if gap < 0.3}


def test_the_demo_finds_its_walkers_by_laser(launch):
    run, epoch = drive(launch, None, laser=True)
    check_scans(run, epoch, None)
    assert len(check_tracking(run, epoch)) == 3


@pytest.mark.skipif(not os.environ.get("DISPLAY"), reason="needs a display")
def test_the_window_opens_and_closes_at_an_interrupt(launch):
    run, _ = drive(partial(launch, window=True), None, laser=True)
    assert run.pid_of("gazebo_window") != run.pid_of("gazebo")  # or the server may never start
    assert not re.search("Failed to load plugin|[Ee]scalating", run.log), run.log


BY_LASER = {
    **{model: {"vehicle": gazebo_cases.vehicle(model)} for model in gazebo_cases.VEHICLES},
    "rectangle with lasers at two corners": {
        "vehicle": gazebo_cases.vehicle("unicycle", footprint=gazebo_cases.RECTANGLE),
        "lasers": gazebo_cases.CORNER_LASERS,
    },
    "small with a long reach": {
        "vehicle": gazebo_cases.vehicle("unicycle", radius=0.1, max_speed=1.0),
        "lasers": [{"beams": 360, "range": 30}],
    },
}


@pytest.mark.parametrize("robot", BY_LASER)
def test_a_robot_that_is_told_nothing(launch, tmp_path, robot):
    keys = {"told": {"map": False, "tracks": False}, **BY_LASER[robot]}
    path = gazebo_cases.yard(tmp_path, **keys)
    run, epoch = drive(launch, path, laser=True)
    assert not run.messages("/obstacles")
    check_scans(run, epoch, path)
    assert "walker_0" in check_tracking(run, epoch)


def test_demo_world(launch):
    run, _ = drive(launch, None)
    (link,) = run.messages("/tf", last=1)[0].transforms
    assert (link.header.frame_id, link.child_frame_id) == ("odom", "base_link")


def test_a_path(launch, tmp_path):
    keys = {"start": {"x": 0, "y": 0}, "goal": {"x": 4, "y": 2}, "path": [[0, 0], [4, 0], [4, 2]]}
    vehicle = gazebo_cases.vehicle("unicycle")
    drive(launch, gazebo_cases.write(tmp_path, "corner", vehicle=vehicle, **keys))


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


def test_a_late_reset_leaves_no_transform_of_the_run_before(launch):
    """tf2 keeps 10 s, and beside a transform that is newer by more it takes no other."""
    from gazebo_run import DOMAIN

    request = ["--reqtype", "gz.msgs.WorldControl", "--timeout", "20000", "--req"]
    command = ["gz", "service", "-s", "/world/rfho/control", "--reptype", "gz.msgs.Boolean"]
    environment = {**os.environ, "GZ_IP": "127.0.0.1", "GZ_PARTITION": f"rfho_{DOMAIN}"}
    with launch(laser=True) as run:
        run.wait(run.outcomes, "an outcome")
        for button in "pause: true, reset: {all: true}", "pause: false":  # as the window's do
            subprocess.run([*command, *request, button], env=environment, check=True)
        run.wait(lambda: len(run.outcomes()) == 2 or "TF_OLD_DATA" in run.log, "another outcome")
    assert "TF_OLD_DATA" not in run.log
    assert run.outcomes()[1].startswith("arrived"), run.log
