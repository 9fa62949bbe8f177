"""The simulator's run without ROS, and what `rfho demo` does before it needs ROS."""

import sys

import numpy as np
import pytest

from rfho_planner.pilot.config import Config
from rfho_planner.tools.commands import cli
from rfho_planner.tools.scenarios import DEMO
from rfho_planner.tools.scenarios.parameters import node_parameters
from rfho_planner.tools.scenarios.scenario import load_scenario
from rfho_planner.tools.sim.closed_loop import simulate
from rfho_planner.tools.sim.live import GIVEN_UP, LiveRun


def until_decided(run, seconds=30.0):
    for time in np.arange(run.base.time, seconds, 0.037):
        run.simulation.advance(time)
        if (result := run.judge()) is not None:
            return result
    return None


def test_a_held_command_ends_in_contact_and_the_record_matches_the_base():
    run = LiveRun(load_scenario(DEMO))
    run.hear("driving", "", [("strict", 2.0), ("relaxed", 1.0)])
    run.base.command((9.0, 0.0, -0.01))
    result = until_decided(run)
    assert result.status == "collided"
    assert result.limit_share == pytest.approx(1.0)
    assert (result.cycle_source, result.cycle_ms) == (["strict", "relaxed"], [2.0, 1.0])
    np.testing.assert_allclose(result.states[-1], run.base.state, atol=1e-6)

    run.simulation.advance(run.base.time + 1.0)
    assert run.base.pose[0] == pytest.approx(result.states[-1, 0] + 2.0, abs=0.01)
    assert run.judge() is None
    assert run.result is result


def test_blocked_ends_a_run_only_once_it_has_lasted():
    run = LiveRun(load_scenario(DEMO))
    run.hear("blocked", "a door is shut", [])
    assert until_decided(run, GIVEN_UP - 0.1) is None
    run.hear("driving", "", [])
    run.hear("blocked", "a wall", [])
    result = until_decided(run)
    assert (result.status, result.reason) == ("blocked", "a wall")
    assert result.duration == pytest.approx(2 * GIVEN_UP - 0.1, abs=0.1)


@pytest.mark.parametrize("yaw", [None, 1.0])
def test_the_nodes_parameters_give_the_scenarios_robot(yaw):
    overrides = {"planner.margin": 0.07, "goal.tolerance": 0.4} | ({"goal.yaw": yaw} if yaw else {})
    scenario = load_scenario(DEMO, overrides)
    config = Config.from_keys(node_parameters(scenario))
    assert (config.vehicle, config.settings) == (scenario.vehicle, scenario.settings)
    assert (config.goal.tolerance, config.use_yaw) == (0.4, yaw is not None)


def test_the_demos_scenario_is_quick():
    result = simulate(load_scenario(DEMO))
    assert result.status == "arrived"
    assert result.duration < 20


def test_without_ros_the_demo_says_how_to_get_it(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "rclpy", None)
    assert cli.main(["demo"]) == 2
    assert "pip install '.[ros]'" in capsys.readouterr().err
