"""The node's own dump, misspelt names, and the limits of a velocity smoother."""

import pytest
import yaml
from harness import Spinner
from rcl_interfaces.srv import ListParameters, SetParameters
from rclpy.node import Node
from rclpy.parameter import Parameter

from rfho_planner.common.schema import InputError
from rfho_planner.ros.nav2.smoother import DEFAULTS
from rfho_planner.ros.planner_node import PlannerNode

WIDE = "2 0 3, -2 0 -3, 4 0 10, -4 0 -10"  # just what the rig's robot needs


def test_the_nodes_own_dump_loads_while_it_is_active(rig):
    rig.start({"vehicle.inertia": 1e-5, "nav2.smoother_limits": WIDE})
    names = rig.call(ListParameters, "list_parameters", ListParameters.Request()).result.names
    dump = {name: rig.planner.get_parameter(name).value for name in names}
    assert rig.set_parameter("vehicle.max_speed", 1.0).successful

    # `ros2 param load` turns each value into text, and guesses its type from that.
    guessed = {name: yaml.safe_load(str(value) or "''") for name, value in dump.items()}
    messages = [Parameter(name, value=value).to_parameter_msg() for name, value in guessed.items()]
    answer = rig.call(SetParameters, "set_parameters", SetParameters.Request(parameters=messages))
    assert [result.reason for result in answer.results if not result.successful] == []
    assert {name: rig.planner.get_parameter(name).value for name in names} == dump
    assert not rig.set_parameter("use_sim_time", True).successful


@pytest.mark.parametrize(
    ("values", "complaint"),
    [
        ({"vehicel.radius": 0.6}, "did you mean 'vehicle.radius'"),
        ({"nav2.smoother_limits": "0.5 0 2"}, "nav2.smoother_limits: expected the form"),
        ({"nav2.smoother_limits": WIDE, "vehicle.max_speed": 3.0}, "x is 2 and must reach 3"),
    ],
)
def test_it_refuses_to_start(ros, values, complaint):
    overrides = [Parameter(name, value=value) for name, value in values.items()]
    with pytest.raises(InputError, match=complaint):
        PlannerNode(context=ros, parameter_overrides=overrides)


@pytest.fixture
def smoother(rig):
    """Any node with the smoother's parameters will do, as the planner only reads those."""
    node = Node("velocity_smoother", namespace=rig.namespace, context=rig.node.context)
    for key, group in zip(DEFAULTS, WIDE.split(","), strict=True):
        node.declare_parameter(key, [float(number) for number in group.split()])
    spinner = Spinner(node)
    yield node
    spinner.close()
    node.destroy_node()


def test_limits_stay_within_those_of_the_running_smoother(rig, smoother):
    def cap(speed):
        smoother.set_parameters([Parameter("max_velocity", value=[speed, 0.0, 3.0])])
        rig.wait(lambda: rig.planner.settings["nav2.smoother_limits"].startswith(f"{speed} "))

    rig.start({"nav2.smoother": "velocity_smoother"})
    cap(2.1)
    for name, value in ("max_speed", 2.5), ("max_accel", 5), ("max_yaw_rate", 4.0):
        refusal = rig.set_parameter(f"vehicle.{name}", value)
        assert not refusal.successful
        assert f"must reach {value:g}" in refusal.reason
    assert rig.planner.settings["vehicle.max_speed"] == 2.0
    cap(2.5)
    assert rig.set_parameter("vehicle.max_speed", 2.5).successful
    cap(0.5)
    assert rig.set_parameter("vehicle.max_speed", 1.0).successful  # a step towards it
    assert not rig.set_parameter("vehicle.max_speed", 1.5).successful
