"""The world, the bridge and the real nodes agree on every topic, type and frame."""

import os
from xml.etree import ElementTree

import gazebo_cases
import pytest

from rfho_planner.tools.gazebo.bridge import bridge_config
from rfho_planner.tools.gazebo.robots import planner_parameters
from rfho_planner.tools.gazebo.world import world_sdf
from rfho_planner.tools.scenarios.scenario import load_scenario

# From gz-sim's systems: the type and the direction of the topic that each tag names.
GZ_TOPICS = {
    ("plugin", "topic"): ("gz.msgs.Twist", "ROS_TO_GZ"),
    ("plugin", "odom_topic"): ("gz.msgs.Odometry", "GZ_TO_ROS"),
    ("plugin", "tf_topic"): ("gz.msgs.Pose_V", "GZ_TO_ROS"),
    ("sensor", "topic"): ("gz.msgs.LaserScan", "GZ_TO_ROS"),
}
# Pairs that ros_gz_bridge converts.
ROS_TYPES = {
    "gz.msgs.Clock": "rosgraph_msgs/msg/Clock",
    "gz.msgs.LaserScan": "sensor_msgs/msg/LaserScan",
    "gz.msgs.Odometry": "nav_msgs/msg/Odometry",
    "gz.msgs.Pose_V": "tf2_msgs/msg/TFMessage",
    "gz.msgs.Twist": "geometry_msgs/msg/Twist",
}


@pytest.mark.parametrize("laser", [True, False])
@pytest.mark.parametrize("model", gazebo_cases.VEHICLES)
def test_the_bridge_carries_just_the_worlds_topics(tmp_path, model, laser):
    scenario = load_scenario(gazebo_cases.yard(tmp_path, model))
    world = ElementTree.fromstring(world_sdf(scenario, laser))
    offered = {("/clock", "gz.msgs.Clock", "GZ_TO_ROS")}
    for (parent, tag), kind in GZ_TOPICS.items():
        offered |= {(topic.text, *kind) for topic in world.iterfind(f".//{parent}/{tag}")}
    entries = bridge_config(scenario, laser)
    bridged = [(each["topic_name"], each["gz_type_name"], each["direction"]) for each in entries]
    drive = world.find(".//plugin[wheel_radius]")
    drifting = drive.findtext("odom_topic"), drive.findtext("tf_topic")
    assert sorted(bridged) == sorted(topic for topic in offered if topic[0] not in drifting)
    assert all(ROS_TYPES[each["gz_type_name"]] == each["ros_type_name"] for each in entries)


@pytest.mark.parametrize("model", gazebo_cases.VEHICLES)
def test_the_world_speaks_in_the_planners_frames(tmp_path, model):
    scenario = load_scenario(gazebo_cases.yard(tmp_path, model))
    world, parameters = ElementTree.fromstring(world_sdf(scenario)), planner_parameters(scenario)
    assert {frame.text for frame in world.iter("odom_frame")} == {parameters["odom_frame"]}
    robot, base = world.find(".//model[@name='robot']"), parameters["base_frame"]
    assert robot.findtext("plugin[odom_topic='/odom']/robot_base_frame") == base
    body = robot.find("link")
    assert (body.get("name"), body.find("pose")) == (base, None)
    assert body.findtext("sensor/gz_frame_id") == base
    x, y, _, *angles = map(float, body.findtext("sensor/pose").split())
    assert [x, y, *angles] == [0] * 5


@pytest.fixture
def nodes(tmp_path):
    """The scenario, and the two nodes with the parameters that the launch file gives them."""
    rclpy = pytest.importorskip("rclpy")
    from rclpy.parameter import Parameter

    from rfho_planner.ros.planner_node import PlannerNode
    from rfho_planner.tools.ros.gazebo_node import GazeboNode

    def given(values):
        overrides = [Parameter(name, value=value) for name, value in values.items()]
        return {"context": context, "parameter_overrides": overrides}

    path, context = gazebo_cases.yard(tmp_path), rclpy.Context()
    context.init(domain_id=80 + os.getpid() % 10)
    scenario = load_scenario(path)
    planner = PlannerNode(**given({**planner_parameters(scenario), "autostart": False}))
    director = GazeboNode(**given({"scenario": str(path)}))
    planner.trigger_configure()
    yield scenario, planner, director
    planner.release()
    for node in planner, director:
        node.destroy_node()
    context.shutdown()


def ends(entities):
    """Topic and type of each publisher or subscription."""
    return {
        (each.topic_name, f"{each.msg_type.__module__.split('.')[0]}/msg/{each.msg_type.__name__}")
        for each in entities
    }


def test_the_goal_is_kept_for_those_who_join_late(nodes):
    from rclpy.qos import DurabilityPolicy

    (goals,) = (each for each in nodes[2].publishers if each.topic_name == "/goal_pose")
    assert goals.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL


def test_the_nodes_meet_the_bridge_and_each_other(nodes):
    scenario, planner, director = nodes
    bridged = {"GZ_TO_ROS": set(), "ROS_TO_GZ": set()}
    for entry in bridge_config(scenario):
        bridged[entry["direction"]].add((entry["topic_name"], entry["ros_type_name"]))
    unheard = bridged["GZ_TO_ROS"] - ends(planner.subscriptions)
    assert {topic for topic, _ in unheard} - {"/tf"} == {"/walkers/odom"}  # tf2 is optional
    assert ("/cmd_vel", "geometry_msgs/msg/Twist") in ends(planner.publishers)

    assert bridged["ROS_TO_GZ"] <= ends(director.publishers)
    assert ends(director.subscriptions) <= bridged["GZ_TO_ROS"] | ends(planner.publishers)
    briefing = ends(director.publishers) - bridged["ROS_TO_GZ"] - ends(planner.publishers)
    assert {topic for topic, _ in briefing} == {"/goal_pose", "/map", "/obstacles"}
    assert briefing <= ends(planner.subscriptions)

    from rclpy.qos import ReliabilityPolicy  # the bridge subscribes reliably

    commands = (p for n in (planner, director) for p in n.publishers if "cmd_vel" in p.topic_name)
    assert {each.qos_profile.reliability for each in commands} == {ReliabilityPolicy.RELIABLE}
