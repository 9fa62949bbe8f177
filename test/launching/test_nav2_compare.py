"""`rfho compare` in real Nav2."""

import json
import subprocess
import sys
import time

COMPARE = [sys.executable, "-m", "rfho_planner.cli", "compare"]
SLOW = ["--set", "vehicle.max_speed=0.8", "--set", "goal.x=3"]


def processes():
    """The session and the command line of each that lives."""
    listing = subprocess.run(["ps", "-eww", "-o", "sid=,args="], capture_output=True, text=True)
    return [line.split(None, 1) for line in listing.stdout.splitlines() if "<defunct>" not in line]


def test_both_sides_arrive_twice_in_one_stack_each(scenario_file, tmp_path):
    scenario = scenario_file("obstacles: [{x: 1.5, y: 0.7, radius: 0.3}]")
    command = [*COMPARE, scenario, scenario, *SLOW, "--out", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stdout + done.stderr
    sides = json.loads((tmp_path / "compare.json").read_text())["sides"]
    for side, found in sides.items():
        assert found["summary"]["arrived"] == 2, done.stdout
        assert min(found["summary"][key] for key in ("ratio", "cpu", "memory")) > 1
        assert bool(found["runs"][1]["cycle_ms"]) == (side == "rfho")
    assert sorted(log.parent.name for log in tmp_path.glob("*/*.log")) == ["nav2", "rfho"]


def test_two_jobs_have_a_stack_each(scenario_file, tmp_path):
    command = [*COMPARE, *[scenario_file()] * 2, *SLOW, "--only", "nav2", "--react", "-j", "2"]
    subprocess.run([*command, "--out", tmp_path], check=True, timeout=900)
    sides = json.loads((tmp_path / "compare.json").read_text())["sides"]
    assert (sides["nav2"]["summary"]["arrived"], len(list(tmp_path.glob("*/*.log")))) == (2, 2)


def test_even_a_killed_comparison_leaves_no_process(scenario_file, tmp_path):
    log = tmp_path / "nav2" / "plain.log"
    with subprocess.Popen([*COMPARE, scenario_file(), "--out", tmp_path]) as compare:
        try:
            while not log.exists() or "process started" not in log.read_text():
                assert compare.poll() is None
                time.sleep(0.1)
            (session,) = {sid for sid, line in processes() if f"params_file:={tmp_path}" in line}
        finally:
            compare.kill()
    deadline = time.monotonic() + 60
    while left := [row for row in processes() if row[0] == session]:
        assert time.monotonic() < deadline, left
        time.sleep(0.1)
