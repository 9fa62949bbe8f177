"""What the tests with Nav2 share."""

import math
import time

from launched import WithNode
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionClient
from std_srvs.srv import Trigger


class WithNavigator(WithNode):
    def setUp(self):
        super().setUp()
        self.client = ActionClient(self.node, NavigateToPose, "navigate_to_pose")

    def wait_until_active(self, manager):
        client = self.node.create_client(Trigger, f"{manager}/is_active")
        self.wait(client.service_is_ready, manager)

        def active():
            time.sleep(0.5)
            return self.answer(client.call_async(Trigger.Request()), manager).success

        self.wait(active, f"{manager} to bring its nodes up")

    def send(self, pose, tree=""):
        goal, self.feedback = NavigateToPose.Goal(behavior_tree=str(tree)), []
        goal.pose.header.frame_id = "map"
        at, facing = goal.pose.pose.position, goal.pose.pose.orientation
        at.x, at.y, facing.z, facing.w = *pose[:2], math.sin(pose[2] / 2), math.cos(pose[2] / 2)
        self.wait(self.client.server_is_ready, "bt_navigator")
        sent = self.client.send_goal_async(goal, lambda news: self.feedback.append(news.feedback))
        handle = self.answer(sent, "the acknowledgement")
        assert handle.accepted
        return handle
