"""The node keeps in step with Nav2's other nodes, over DDS. None of this needs nav2_msgs."""

import json
import math

import pytest
from action_msgs.msg import GoalStatus, GoalStatusArray
from geometry_msgs.msg import Point32, Polygon, PolygonStamped, Twist, TwistStamped
from harness import LATCHED
from nav_msgs.msg import Path
from rclpy.parameter import Parameter


def polygon(*corners):
    return Polygon(points=[Point32(x=x, y=y) for x, y in corners])


def size(rig):
    settings = rig.planner.settings
    return json.loads(settings["vehicle.footprint"] or "[]") or settings["vehicle.radius"]


@pytest.mark.parametrize(("topic", "kind"), [("cmd_vel", Twist), ("base/wheels", TwistStamped)])
def test_commands_go_where_and_as_those_of_controller_server_did(rig, topic, kind):
    usual, commands = rig.listen(Twist, "cmd_vel_nav"), rig.listen(kind, topic)
    rig.other_node("controller_server").create_publisher(kind, topic, 1)
    rig.start({"nav2.find_cmd_vel": True, "autostart": False})
    rig.bring_up()
    rig.wait(lambda: rig.node.count_publishers(f"{rig.namespace}/{topic}") == 2, "the redirection")
    rig.goal(5, 0)
    rig.wait(lambda: any(getattr(each, "twist", each).linear.x for each in commands), "a command")
    assert usual == []


def test_a_published_footprint_is_followed(rig):
    rig.start({"nav2.footprint_padding": 0.1, "autostart": False})
    rig.send("footprint", polygon((0.5, 0.0), (-0.3, 0.4), (-0.3, -0.4)))
    rig.wait(lambda: size(rig) == [[0.6, 0], [-0.4, 0.5], [-0.4, -0.5]], "the triangle")
    rig.bring_up()
    rig.send("footprint", polygon((0.7, 0.5), (-0.7, -0.5), (0.7, -0.5), (-0.7, 0.5)))
    rig.wait(lambda: size(rig) == 1.0, "the disc around sides that cross")
    rig.send("footprint", polygon())
    rig.goal(30, 0)
    rig.wait_for_speed(0.5)
    rig.send("footprint", polygon((math.nan, 0.0), (-0.3, 0.4), (-0.3, -0.4)))
    rig.wait_for_state("stopped", "footprint")
    assert "size has changed, but is not known" in rig.status["reason"]
    rig.goal(20, 0)
    rig.wait_for_rest()
    rig.bring_up("deactivate", "cleanup")
    rig.wait_for_state("idle", "footprint")
    rig.send("footprint", polygon((0.5, 0.0), (-0.3, 0.4), (-0.3, -0.4)))
    rig.wait_for_state("idle", "")


def test_a_stamped_footprint_and_the_costmaps_parameters_are_followed(rig):
    costmap = rig.other_node("local_costmap", "/local_costmap")
    costmap.declare_parameters(
        "", [("robot_radius", 0.3), ("footprint", "[]"), ("footprint_padding", 0.0)]
    )
    rig.start({"nav2.stamped_footprint": True, "nav2.take_over": True})

    def change(name, value):
        return costmap.set_parameters([Parameter(name, value=value)])

    rig.wait(lambda: change("robot_radius", 0.6) and size(rig) == 0.6, "events to get through")
    for name, value, expected in (
        ("footprint", "[[1, 0], [0, 1], [0, -1]]", [[1, 0], [0, 1], [0, -1]]),
        ("footprint_padding", 0.5, [[1.5, 0], [0, 1.5], [0, -1.5]]),
        ("robot_radius", 0.25, 0.75),
    ):
        change(name, value)
        rig.wait(lambda expected=expected: size(rig) == expected, name)
    rig.send("footprint", PolygonStamped(polygon=polygon((2.0, 0.0), (0.0, 1.0), (0.0, -1.0))))
    rig.wait(lambda: size(rig) == [[2.5, 0], [0, 1.5], [0, -1.5]], "the topic")


def test_a_path_that_the_smoother_has_turned_backwards_is_driven_forwards(rig):
    rig.start({"nav2.path_headings": False, "vehicle.max_reverse_speed": 2.0})
    rig.send("path", rig.path_message([(0.1 * k, 0.0, math.pi) for k in range(15)]))
    rig.wait_for_state("arrived")
    assert min(twist[0] for _, twist in rig.commands) > -0.05


def test_in_shadow_it_follows_the_stock_controller_and_can_command_nothing(rig):
    def controller_is(status):
        rig.send(topic, GoalStatusArray(status_list=[GoalStatus(status=status)]))

    rig.qos[topic := "follow_path/_action/status"] = LATCHED
    horizons = rig.listen(Path, "rfho_planner/trajectory")
    rig.start({"shadow": True, "nav2.take_over": True, "autostart": False})
    rig.bring_up()
    rig.send("plan", rig.path_message([(0.1 * k, 0.0) for k in range(300)]))
    controller_is(GoalStatus.STATUS_EXECUTING)
    rig.robot.command((0.7, 0.0, 0.0))
    rig.wait(lambda: horizons and horizons[-1].poses[0].pose.position.x > 0.7, "a plan under way")
    first, *_, last = (each.pose.position.x for each in horizons[-1].poses)
    assert first == pytest.approx(rig.robot.pose[0], abs=0.5)
    assert last > first + 2
    controller_is(GoalStatus.STATUS_SUCCEEDED)
    rig.wait_for_state("idle")
    published = {each.topic_name.rpartition("/")[2] for each in rig.planner.publishers}
    assert not published & {"cmd_vel", "cmd_vel_nav", "segment"}
    served = rig.node.get_service_names_and_types_by_node("rfho_planner", rig.namespace)
    assert [name for name, _ in served if "follow_path" in name] == []
    assert rig.commands == []
