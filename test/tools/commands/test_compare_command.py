"""What `rfho compare` does before and after Nav2 runs. test/launching has the runs."""

import argparse
import json
import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml

from rfho_planner import Goal, InputError, Omnidirectional
from rfho_planner.pilot.config import Config
from rfho_planner.ros.nav2.smoother import Smoother
from rfho_planner.ros.parameter_files import read_parameters
from rfho_planner.tools.bench.comparison import Run, draw_runs, write_report
from rfho_planner.tools.bench.measures import measure
from rfho_planner.tools.commands import compare
from rfho_planner.tools.commands.cli import main
from rfho_planner.tools.ros.compare import fitting
from rfho_planner.tools.ros.compare.stack import own_domain
from rfho_planner.tools.scenarios.parameters import node_parameters
from rfho_planner.tools.scenarios.scenario import Start, load_scenario
from rfho_planner.tools.sim.live import LiveRun

ROOT = Path(__file__).parents[3]
YARD = load_scenario(ROOT / "examples/scenarios/yard.yaml")
BOX = [[0.4, 0.3], [-0.4, 0.3], [-0.4, -0.3], [0.4, -0.3]]
SLIDER = Omnidirectional(footprint=BOX, max_speed=2, max_accel=3, max_yaw_rate=3, max_yaw_accel=5)
USERS = """
/**: {ros__parameters: {use_sim_time: true}}
robot:
  controller_server: {ros__parameters: {FollowPath: {plugin: dwb_core::DWBLocalPlanner,
                                                     max_vel_x: 0.26}}}
  collision_monitor: {ros__parameters: {base_frame_id: base_footprint}}
  local_costmap:
    local_costmap:
      ros__parameters:
        footprint: "[[1, 1], [-1, 1], [0, -1]]"
        voxels: {observation_sources: front camera, front: {topic: /sick, min_obstacle_height: 0.1},
                 camera: {data_type: PointCloud2}}
"""


def test_a_users_file_gets_the_simulators_robot_and_keeps_its_controller():
    nodes = fitting.fitted(yaml.safe_load(USERS), YARD)
    local = nodes[fitting.LOCAL]
    assert (local["voxels.observation_sources"], local["voxels.front.topic"]) == ("front", "/scan")
    assert np.hypot(*np.transpose(json.loads(local["footprint"]))) == pytest.approx(
        YARD.vehicle.radius, abs=1e-3
    )
    assert nodes["collision_monitor"]["base_frame_id"] == "base_link"
    assert not any(values["use_sim_time"] for values in nodes.values())
    assert "smoother_server" not in nodes
    assert nodes["controller_server"]["FollowPath.max_vel_x"] == 0.26
    assert "max_vel_x makes vehicle.max_speed 0.26" in next(
        fitting.unequal_limits(nodes, YARD.vehicle)
    )


@pytest.mark.parametrize("vehicle", [YARD.vehicle, SLIDER])
def test_the_shipped_mppi_and_the_smoother_allow_what_the_planner_may_do(vehicle):
    scenario = replace(YARD, vehicle=vehicle)
    nodes = fitting.fitted(read_parameters(ROOT / "config/nav2_mppi.yaml"), scenario)
    fitting.tune_mppi(nodes, scenario)
    assert list(fitting.unequal_limits(nodes, vehicle)) == []
    smoother = Smoother.from_parameters(nodes["velocity_smoother"])
    assert smoother.shortfalls(Config.from_keys(node_parameters(scenario))) == {}
    mppi = nodes["controller_server"]
    reach = mppi["FollowPath.time_steps"] * mppi["FollowPath.model_dt"] * vehicle.max_speed
    assert min(nodes[fitting.LOCAL]["width"] / 2, mppi["FollowPath.prune_distance"]) >= reach


def test_nav2s_servers_get_a_second_to_answer():
    def patience(given):
        navigator = f"  bt_navigator: {{ros__parameters: {{default_server_timeout: {given}}}}}"
        nodes = fitting.fitted(yaml.safe_load(USERS + navigator), YARD)
        return nodes["bt_navigator"]["default_server_timeout"]

    assert (patience(20), patience(2500)) == (1000, 2500)
    with pytest.raises(InputError, match="default_server_timeout: expected a number, got 'soon'"):
        patience("soon")


def test_what_nav2_cannot_play_is_refused():
    for name, cause in ("quadrotor", "drives no planar_quadrotor"), ("car", "plans its own"):
        with pytest.raises(InputError, match=cause):
            fitting.check_scenario(load_scenario(ROOT / f"examples/scenarios/{name}.yaml"))
    with pytest.raises(InputError, match="no costmap has a LaserScan"):
        fitting.fitted(yaml.safe_load(USERS.replace("front camera", "camera")), YARD)


def test_without_ros_it_says_what_is_missing(monkeypatch, capsys, tmp_path):
    monkeypatch.setenv("PATH", "")
    assert main(["compare", "any.yaml", "--out", str(tmp_path)]) == 2
    assert "needs ROS 2 with Nav2" in capsys.readouterr().err


def test_each_comparison_has_a_domain_to_itself(monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", "215")
    with own_domain():
        first = os.environ["ROS_DOMAIN_ID"]
        os.environ["ROS_DOMAIN_ID"] = "215"
        with own_domain():
            assert len({"215", first, os.environ["ROS_DOMAIN_ID"]}) == 3


def weave(scenario, speed):
    """Commands at 20 Hz for 2 s, whose yaw rate changes by 0.1 rad/s each time."""
    run = LiveRun(scenario)
    for k in range(1, 41):
        run.simulation.advance(k / 20)
        run.command((speed, 0.0, 0.05 * (-1) ** k))
    result = run.end("it gave up")
    return Run(result, run.commands, measure(scenario, result, run.commands, 1.0, cpu=10 * speed))


def test_motion_is_compared_only_where_both_sides_arrived(tmp_path):
    near, far = (
        replace(YARD, name="$a_$ | <b>", start=Start(0, 0), goal=Goal(x, 0, speed_tolerance=9))
        for x in (0.75, 1.5)
    )
    speeds = {"nav2": 0.5, "rfho": 1.0}
    sides = {side: [weave(near, speed), weave(far, speed)] for side, speed in speeds.items()}
    table = re.sub(" +", " ", write_report(sides, "", tmp_path))
    assert "| Arrived (%) | 50 (9 to 91) | 100 (34 to 100) | +50 (-40 to +90) |" in table
    assert "motion is judged in the 1 where all arrived" in table
    draw_runs(near, {side: runs[0] for side, runs in sides.items()}, tmp_path / "near.png")
    found = json.loads((tmp_path / "compare.json").read_text(), parse_constant=pytest.fail)
    ours = found["sides"]["rfho"]
    assert (ours["summary"]["arrived"], ours["summary"]["time"]) == (2, ours["runs"][0]["time"])
    assert ours["summary"]["yaw_accel"] == pytest.approx(2.0)
    assert found["sides"]["nav2"]["runs"][1]["reason"] == "it gave up"
    assert {path.name for path in tmp_path.glob("*.png")} == {"compare.png", "near.png"}


def test_the_manual_lists_the_options():
    parser = argparse.ArgumentParser(add_help=False)
    compare.add_arguments(parser)
    page = (ROOT / "docs/simulator.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| `(--[\w-]+)", page, re.MULTILINE)
    assert set(listed) == set(re.findall(r"--[\w-]+", parser.format_usage()))
