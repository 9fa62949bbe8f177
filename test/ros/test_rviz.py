"""What RViz needs in order to show the robot and its plan: its configuration, and the markers."""

from pathlib import Path

import numpy as np
import pytest
import yaml
from std_msgs.msg import Header

from rfho_planner import Goal, Planner, Unicycle
from rfho_planner.pilot.config import Config
from rfho_planner.ros.messages import markers

FILE = Path(__file__).parents[2] / "rviz" / "planner.rviz"
RVIZ = yaml.safe_load(FILE.read_text())["Visualization Manager"]
DISPLAYS = {each["Name"]: each for each in RVIZ["Displays"]}
BACKGROUND = np.array(RVIZ["Global Options"]["Background Color"].split(";"), float) / 255


def over(below, colour, alpha):
    return alpha * np.asarray(colour) + (1 - alpha) * below


def test_the_view_follows_the_robot():
    options = Config.from_keys({}).options
    assert RVIZ["Global Options"]["Fixed Frame"] == options.odom_frame
    assert RVIZ["Views"]["Current"]["Target Frame"] == options.base_frame


def test_the_goal_that_the_tool_sends_is_shown():
    (tool,) = (each for each in RVIZ["Tools"] if each["Class"].endswith("/SetGoal"))
    assert DISPLAYS["Goal"]["Topic"]["Value"] == tool["Topic"]["Value"] == "goal_pose"


@pytest.mark.parametrize("namespace", markers.COLOURS)
def test_each_colour_stands_out_with_and_without_a_map(namespace):
    *colour, alpha = markers.COLOURS[namespace]
    free_cell = over(BACKGROUND, (1, 1, 1), DISPLAYS["Map"]["Alpha"])
    for floor in BACKGROUND, free_cell:
        assert (over(floor, colour, alpha) - floor).max() > 0.2


def test_the_trajectory_is_not_hidden_by_the_lines_that_it_came_from():
    robot = Unicycle(radius=0.3, max_speed=1.5, max_accel=1.5, max_yaw_rate=2, max_yaw_accel=4)
    planner, nothing = Planner(robot), np.empty((0, 3))
    planner.set_goal(Goal(10, 0))
    picture = markers.markers_of(planner.plan(robot.state(0, 0), 0.0), nothing, nothing, Header())
    drawn = {marker.ns: marker for marker in picture.markers}
    for other in drawn["search"], drawn["relaxed"]:
        assert drawn["trajectory"].pose.position.z > other.pose.position.z
        assert drawn["trajectory"].scale.x > other.scale.x
