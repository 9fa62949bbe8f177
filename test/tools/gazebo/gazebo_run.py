"""Starts gazebo.launch.py as a user does, and records what Gazebo reports."""

import contextlib
import os
import re
import signal
import subprocess
import time
from collections import defaultdict
from functools import partial

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import Odometry, Path
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from rfho_planner.ros.messages import reading
from rfho_planner.ros.topics.subscriptions import LATCHED, drain

PATIENCE = 600.0  # s, as the first start compiles
DOMAIN = os.environ.get("RFHO_GAZEBO_DOMAIN", str(80 + os.getpid() % 10))
_TOPICS = {
    "/odom": Odometry,
    "/walkers/odom": Odometry,
    "/tf": TFMessage,
    "/cmd_vel": Twist,
    "/goal_pose": PoseStamped,
    "/path": Path,
    "/scan": LaserScan,
    "/obstacles": MarkerArray,
    "/rfho_planner/markers": MarkerArray,
}


class Run:
    def __init__(self, node, process, log):
        self._node, self._process, self._log = node, process, log
        self._heard = {topic: [] for topic in _TOPICS}
        self._odometry_before = {topic: [] for topic in _TOPICS}
        for topic, kind in _TOPICS.items():
            # The goal is sent once, at times before its sender has discovered this node.
            qos = LATCHED if topic in ("/goal_pose", "/path") else 5000
            node.create_subscription(kind, topic, partial(self._hear, topic), qos, raw=True)

    def _hear(self, topic, data):
        self._heard[topic].append(data)
        self._odometry_before[topic].append(len(self._heard["/odom"]))

    def receipts(self, topic):
        """Gazebo's time when each message came, for those that have no stamp."""
        stamps = [0.0, *(reading.seconds(each.header.stamp) for each in self.messages("/odom"))]
        return [stamps[count] for count in self._odometry_before[topic]]

    @property
    def log(self):
        return self._log.read_text()

    def wait(self, condition, what):
        deadline = time.monotonic() + PATIENCE
        while True:
            for subscription in self._node.subscriptions:
                drain(subscription)
            if found := condition():
                return found
            assert self._process.poll() is None, f"the launch ended before {what}:\n{self.log}"
            assert time.monotonic() < deadline, f"waited in vain for {what}:\n{self.log}"
            time.sleep(0.1)

    def outcomes(self):
        return re.findall(r"\[rfho_gazebo\]: .*: ((?:arrived|collided|timed out) .*)", self.log)

    def messages(self, topic, last=0):
        return [deserialize_message(data, _TOPICS[topic]) for data in self._heard[topic][-last:]]

    def speed(self):
        return sum(np.hypot(*_row(each)[5:7]) for each in self.messages("/odom", last=1))

    def paths(self, topic, epoch):
        """By child frame, rows of time since `epoch`, x, y, z, yaw and the twist's three parts."""
        rows = defaultdict(list)
        for message in self.messages(topic):
            rows[message.child_frame_id].append(_row(message, epoch))
        return {name: np.array(each) for name, each in rows.items()}

    def pid_of(self, executable):
        return int(
            re.search(rf"\[{executable}-\d+\]: process started with pid \[(\d+)", self.log)[1]
        )


def _row(message, epoch=0.0):
    x, y, yaw = reading.pose_of(message.pose.pose)
    stamp, z = reading.seconds(message.header.stamp), message.pose.pose.position.z
    return stamp - epoch, x, y, z, yaw, *reading.twist_of(message.twist.twist)


@contextlib.contextmanager
def launched(log, scenario=None, laser=False, window=False):
    command = ["ros2", "launch", "rfho_planner", "gazebo.launch.py"]
    command += [] if window else ["headless:=true"]
    command += [f"laser:={str(laser).lower()}", f"domain_id:={DOMAIN}"]
    command += [f"scenario:={scenario}"] if scenario else []
    environment = {**os.environ, "PYTHONUNBUFFERED": "1"}
    with contextlib.ExitStack() as undo:
        context = rclpy.Context()
        context.init(domain_id=int(DOMAIN))
        undo.callback(context.shutdown)
        node = rclpy.create_node("onlooker", context=context)
        undo.callback(node.destroy_node)
        output = undo.enter_context(log.open("w"))
        process = subprocess.Popen(
            command, stdout=output, stderr=output, env=environment, preexec_fn=_as_in_a_terminal
        )
        undo.callback(_end, process)
        yield Run(node, process, log)


def _as_in_a_terminal():
    """A process group of its own, and a working Ctrl-C even if the tests run in the background."""
    os.setsid()
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def _end(process):
    process.send_signal(signal.SIGINT)
    try:
        process.wait(60)
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
