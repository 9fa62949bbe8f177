"""Lifecycle and parameters."""

import pytest
from lifecycle_msgs.msg import Transition
from rclpy.parameter import Parameter

from rfho_planner.common.schema import InputError
from rfho_planner.ros.planner_node import PlannerNode


def test_illegal_transitions_are_refused_and_legal_ones_repeat(rig):
    rig.start({"autostart": False})
    for illegal in Transition.TRANSITION_CLEANUP, Transition.TRANSITION_ACTIVATE, 200:
        assert not rig.transition(illegal)
    assert not rig.transition(label="sideways")
    for x in 0.5, 1.0:
        assert rig.lifecycle_state() == "unconfigured"
        assert rig.transition(Transition.TRANSITION_CONFIGURE)
        rig.wait_for_state("inactive")
        assert rig.transition(label="activate")
        assert not rig.transition(Transition.TRANSITION_ACTIVATE)
        rig.wait(lambda: rig.status["message"] == "idle")
        rig.goal(x, 0)
        rig.wait_for_state("arrived")
        assert rig.transition(Transition.TRANSITION_DEACTIVATE)
        assert rig.transition(Transition.TRANSITION_CLEANUP)
    assert rig.transition(label="shutdown")
    assert rig.lifecycle_state() == "finalized"
    assert rig.alive


def test_shutdown_while_driving_stops_the_robot(rig):
    rig.start()
    rig.goal(100, 0)
    rig.wait_for_speed(1)
    assert rig.transition(Transition.TRANSITION_ACTIVE_SHUTDOWN)
    rig.wait_for_rest()


def test_parameters_are_checked_and_limits_change_while_driving(rig):
    rig.start()
    rig.goal(100, 0)
    rig.wait_for_speed(1.9)
    for name, value, words in (
        ("vehicle.max_speed", -1.0, "200"),
        ("vehicle.max_speed", -1, "0.001 to 200 m/s"),
        ("vehicle.max_speed", float("nan"), "200"),
        ("vehicle.max_speed", "fast", "a number"),
        ("planner.search", "vortx", "did you mean 'vortex'"),
        ("odom_frame", "map", "unconfigured"),
    ):
        result = rig.set_parameter(name, value)
        assert not result.successful
        assert name in result.reason
        assert words in result.reason
    assert rig.planner.get_parameter("vehicle.max_speed").value == 2.0
    assert rig.set_parameter("planner.margin", 0.2).successful
    assert rig.set_parameter("vehicle.max_speed", 1).successful
    rig.wait(lambda: [c[0] for _, c in rig.commands[-5:]] == pytest.approx([1] * 5, abs=0.02))


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("vehicle.radius", -1, "vehicle.radius: -1 is outside the range 0 to 100 m"),
        ("vehicle.max_sped", 1.0, "did you mean 'vehicle.max_speed'"),
    ],
)
def test_a_bad_parameter_at_start_is_refused(ros, name, value, message):
    with pytest.raises(InputError, match=message):
        PlannerNode(context=ros, parameter_overrides=[Parameter(name, value=value)])
