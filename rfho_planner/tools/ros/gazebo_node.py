"""Plays a scenario in its Gazebo world: moves the walkers, briefs the planner, and judges."""

from __future__ import annotations

import math
import sys
from dataclasses import replace
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, Quaternion, TransformStamped, Twist, Vector3
from nav_msgs.msg import Odometry, Path
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import QoSProfile

from rfho_planner.common.pose import STILL, Pose
from rfho_planner.ros.messages import reading
from rfho_planner.ros.messages.writing import header_of
from rfho_planner.ros.topics.subscriptions import LATCHED, RELIABLE, Subscriptions
from rfho_planner.tools.gazebo import bridge
from rfho_planner.tools.gazebo.lasers import laser_frames, laser_height
from rfho_planner.tools.gazebo.replay import Replay
from rfho_planner.tools.gazebo.walkers import WALKER_RATE
from rfho_planner.tools.ros.simulator.commands import report_of
from rfho_planner.tools.ros.simulator.options import Options
from rfho_planner.tools.ros.simulator.sensors import Surroundings, goal_message
from rfho_planner.tools.ros.simulator.serving import serve
from rfho_planner.tools.scenarios.equipment import Equipment
from rfho_planner.tools.scenarios.scenario import PAST, load_scenario

NAME, PLANNER = "rfho_gazebo", "/rfho_planner"
COMMAND_TIMEOUT = 0.5  # s, as in diff_drive_controller
TICKS_PER_SHOWING = 2  # of the obstacles
UNCHANGED = 1e-4  # m/s; a walker holds its command, so a change below this is not sent


class GazeboNode(Node):
    """The scenario begins once the planner is ready, whatever Gazebo's clock says by then.

    The time is that of the robot's latest odometry, which spares this node /clock.
    """

    def __init__(self, **keywords: Any) -> None:
        super().__init__(NAME, **keywords)
        about = ParameterDescriptor(description="The file that the world is of", read_only=True)
        self._replay = Replay(load_scenario(self.declare_parameter("scenario", "", about).value))
        scenario = self._replay.scenario
        self._now = -math.inf  # on Gazebo's clock
        self._epoch = math.nan  # the same at the scenario's 0, once that is fixed
        self._commanded_at = math.inf
        self._ticks, self._goal_due, self._planner_ready = 0, True, False
        about = ParameterDescriptor(description="Without a laser, all is told", read_only=True)
        laser = self.declare_parameter("laser", False, about).value
        shown = scenario if laser else replace(scenario, equipment=Equipment())
        self._surroundings = Surroundings(self, shown, Options(laser_rays=0))
        if laser and bridge.BASE_FRAME not in (frames := laser_frames(scenario)):
            self._publish_mounts(frames)
        kind, topic = (PoseStamped, "goal_pose") if scenario.path is None else (Path, "path")
        self._goals = self.create_publisher(kind, topic, LATCHED)
        self._brake = self.create_publisher(Twist, bridge.CMD_VEL, 1)
        self._streams = Subscriptions(self)
        self._streams.add_polled(Odometry, bridge.ODOM, self._on_odometry, QoSProfile(depth=100))
        self._streams.add_polled(Twist, bridge.CMD_VEL, self._on_command, RELIABLE)
        self._connect_walkers(len(scenario.tracks))
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 10)
        self.create_timer(
            1 / WALKER_RATE, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME)
        )

    def _publish_mounts(self, frames: dict[str, Pose]) -> None:
        from tf2_msgs.msg import TFMessage  # comes with the bridge, but not with every ROS

        height, links = laser_height(self._replay.scenario), []
        for frame, (x, y, yaw) in frames.items():
            link = TransformStamped(header=header_of(bridge.BASE_FRAME, 0.0), child_frame_id=frame)
            link.transform.translation = Vector3(x=float(x), y=float(y), z=height)
            link.transform.rotation = Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))
            links.append(link)
        self.create_publisher(TFMessage, "/tf_static", LATCHED).publish(TFMessage(transforms=links))

    def _connect_walkers(self, count: int) -> None:
        self._indices = {bridge.walker_name(k): k for k in range(count)}
        self._drives = [
            self.create_publisher(Twist, bridge.walker_cmd_vel(k), 1) for k in range(count)
        ]
        self._sent = np.zeros((count, 3))
        if count:
            queue = QoSProfile(depth=bridge.walker_queue(self._replay.scenario))
            self._streams.add_polled(Odometry, bridge.WALKER_ODOM, self._on_walker, queue)

    def _on_odometry(self, message: Any) -> None:
        before, self._now = self._now, reading.seconds(message.header.stamp)
        if self._now < before:
            self._start_over()
        speed = math.hypot(*reading.twist_of(message.twist.twist)[:2])
        self._replay.see_robot(self._now - self._epoch, *reading.pose_of(message.pose.pose), speed)

    def _start_over(self) -> None:
        """Gazebo has been reset, which puts everything back and clears all commands."""
        self._epoch, self._commanded_at, self._goal_due = math.nan, math.inf, True
        self._sent[:] = 0.0
        self._replay.reset()

    def _on_walker(self, message: Any) -> None:
        """A walker never turns, so its body frame's axes are the world's."""
        time = reading.seconds(message.header.stamp) - self._epoch
        if message.child_frame_id in self._indices and not math.isnan(time):
            at, rate = message.pose.pose.position, message.twist.twist.linear
            index = self._indices[message.child_frame_id]
            self._replay.walkers.see(index, time, (at.x, at.y, at.z), (rate.x, rate.y, rate.z))

    def _on_command(self, message: Any) -> None:
        self._commanded_at = math.inf if reading.twist_of(message) == STILL else self._now

    def _on_diagnostics(self, message: Any) -> None:
        if report_of(message, PLANNER).get("state", "inactive") not in ("unconfigured", "inactive"):
            self._planner_ready = True

    def _tick(self) -> None:
        self._streams.poll()
        self._stop_if_abandoned()
        if math.isnan(self._epoch):
            if self._now > 0 and self._connected():
                self._epoch = self._now + PAST
            return
        time = self._now - self._epoch
        self._steer_walkers(time)
        if self._ticks % TICKS_PER_SHOWING == 0:
            self._show(time)
        self._ticks += 1
        if self._goal_due and time >= 0:
            self._goal_due = False
            self._goals.publish(goal_message(self._replay.scenario, bridge.ODOM_FRAME, self._now))
        if outcome := self._replay.judge():
            self.get_logger().info(f"{self._replay.scenario.name}: {outcome}")

    def _connected(self) -> bool:
        heard = all(each.get_subscription_count() for each in (self._goals, *self._drives))
        return self._planner_ready and heard and self._surroundings.heard

    def _stop_if_abandoned(self) -> None:
        """Gazebo's drives have no time-out, and would hold a dead planner's last command."""
        if self._now - self._commanded_at > COMMAND_TIMEOUT:
            self._commanded_at = math.inf
            self._brake.publish(Twist())
            self.get_logger().warning(f"no command for {COMMAND_TIMEOUT} s: stopping the robot")

    def _steer_walkers(self, time: float) -> None:
        commands = self._replay.walkers.commands(time)
        for k in np.flatnonzero((np.abs(commands - self._sent) > UNCHANGED).any(axis=1)):
            x, y, z = self._sent[k] = commands[k].tolist()
            self._drives[k].publish(Twist(linear=Vector3(x=x, y=y, z=z)))

    def _show(self, time: float) -> None:
        """Stamped with the oldest report, so that a silent walker makes the tracks stale."""
        seen = self._replay.walkers.seen_until(time)
        self._surroundings.report(self._epoch + seen, *self._replay.scenario.tracks.at(seen))


def main(args: list[str] | None = None) -> int:
    return serve(GazeboNode, NAME, args)


if __name__ == "__main__":
    sys.exit(main())
