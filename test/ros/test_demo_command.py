"""`rfho demo`: the real planner node and the simulator node, each in a process of its own."""

import json
import os
import signal
import subprocess
import sys
import time
import uuid
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from std_srvs.srv import Trigger

from rfho_planner.tools.commands import demo as command
from rfho_planner.tools.ros.simulator import session
from rfho_planner.tools.ros.simulator.options import Options
from rfho_planner.tools.scenarios.result import Result
from rfho_planner.tools.scenarios.scenario import load_scenario
from rfho_planner.tools.sim.live import LiveRun

ROUND_A_POLE = """
vehicle: {model: unicycle, radius: 0.3, max_speed: 1.5, max_accel: 2.5, max_yaw_rate: 2.5,
          max_yaw_accel: 6}
start: {x: 1, y: 2, yaw: 0.3}
goal: {x: 5, y: 2, yaw: 1.0, yaw_tolerance: 0.3}
time_limit: 60
obstacles: [{x: 3, y: 2.1, radius: 0.4}]
planner: {margin: 0.1}
"""
DEMO = [sys.executable, "-m", "rfho_planner.cli", "demo"]


@pytest.fixture
def scenario(tmp_path):
    path = tmp_path / "pole.yaml"
    path.write_text(ROUND_A_POLE)
    return path


def test_it_arrives_by_laser_with_odometry_that_is_noisy_and_100_ms_old(scenario, tmp_path):
    options = ["--out", tmp_path, "--hide-map", "--noise", "0.01", "--delay", "0.1"]
    done = subprocess.run([*DEMO, scenario, *options], capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stdout + done.stderr + (tmp_path / "pole.log").read_text()
    assert "pole: arrived after" in done.stdout

    result = Result.read(tmp_path / "pole.json")
    assert result.limit_share <= 1.001
    assert np.hypot(*(result.states[:, :2] - (3.0, 2.1)).T).min() > 0.7
    assert result.states[-1, :3] == pytest.approx((5.0, 2.0, 1.0), abs=0.35)
    assert len(result.cycle_ms) == len(result.cycle_source) > 10
    assert json.loads((tmp_path / "pole.json").read_text())["times"][0] == 0
    with Image.open(tmp_path / "pole.png") as picture, Image.open(tmp_path / "pole.gif") as film:
        assert picture.width > 500
        assert film.n_frames > 10
    assert "The replay agrees with the recording" in done.stdout
    assert "It arrived" in (tmp_path / "pole.html").read_text()


@pytest.fixture
def running(scenario, tmp_path, monkeypatch):
    """A demo, and the id of its planner's process."""
    monkeypatch.delenv("OPENBLAS_NUM_THREADS", raising=False)
    with subprocess.Popen([*DEMO, scenario, "--out", tmp_path]) as demo:
        children = Path(f"/proc/{demo.pid}/task/{demo.pid}/children")
        try:
            while not (tmp_path / "pole.log").exists() or not children.read_text():
                assert demo.poll() is None
                time.sleep(0.05)
            planner = int(children.read_text().split()[-1])
            time.sleep(0.5)
            yield demo, planner
        finally:
            demo.terminate()


def test_a_terminated_demo_leaves_no_planner_behind(running):
    demo, planner = running
    demo.send_signal(signal.SIGTERM)
    assert demo.wait(60) == 130
    with pytest.raises(ProcessLookupError):
        os.kill(planner, 0)


def test_its_planner_gives_numpy_no_threads_that_would_spin(running):
    _, planner = running
    assert "OPENBLAS_NUM_THREADS=1" in Path(f"/proc/{planner}/environ").read_text().split("\0")


@pytest.mark.parametrize(
    ("served", "answer", "why"),
    [
        (False, None, "nobody serves save"),
        (True, None, "save did not answer within"),
        (True, Trigger.Response(message="not written"), "save: not written"),
        (True, Trigger.Response(success=True, message="gone.mcap"), "cannot be written"),
    ],
)
def test_it_says_why_a_recording_was_not_saved(ros, tmp_path, monkeypatch, served, answer, why):
    executor, namespace = SingleThreadedExecutor(context=ros), f"demo_{uuid.uuid4().hex}"
    client, server = (Node(name, context=ros, namespace=namespace) for name in "ab")
    executor.add_node(client)
    if served:
        server.create_service(Trigger, "save", lambda *_: answer)
    if answer is None:
        monkeypatch.setattr(session, "LONGEST_SAVE" if served else "LONGEST_EXIT", 0.1)
    else:
        executor.add_node(server)
    try:
        assert why in session._save(client, "save", tmp_path / "pole.mcap")
    finally:
        executor.shutdown()
        client.destroy_node()
        server.destroy_node()


def test_no_earlier_recording_is_reported_in_place_of_an_unsaved_one(
    scenario, tmp_path, monkeypatch, capsys
):
    loaded = load_scenario(scenario)
    run = LiveRun(loaded)
    run.simulation.advance(0.1)
    monkeypatch.setattr(session, "drive", lambda *_: (run.end(""), [], "the disk is full"))
    (tmp_path / "pole.mcap").write_text("an earlier run")
    command._run(loaded, Options(), tmp_path, "pole", pictures=True)
    said = capsys.readouterr().err
    assert f"no report, as {tmp_path / 'pole.mcap'} was not saved: the disk is full" in said
    assert {"pole.json", "pole.png"} <= set(os.listdir(tmp_path))
    assert not (tmp_path / "pole.html").exists()
