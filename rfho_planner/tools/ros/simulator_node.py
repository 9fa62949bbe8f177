"""A robot and its world from a scenario file, in real time. docs/simulator.md is its reference."""

from __future__ import annotations

import sys
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Path
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from trajectory_msgs.msg import MultiDOFJointTrajectory

from rfho_planner.common.schema import specs
from rfho_planner.ros.messages import reading
from rfho_planner.ros.parameters import allowed
from rfho_planner.tools.ros.simulator.commands import cycles_of, flight_of, report_of
from rfho_planner.tools.ros.simulator.options import Options
from rfho_planner.tools.ros.simulator.sensors import (
    Odometer,
    Surroundings,
    goal_message,
    sensors_of,
)
from rfho_planner.tools.ros.simulator.serving import serve
from rfho_planner.tools.scenarios import DEMO
from rfho_planner.tools.scenarios.scenario import PAST, Scenario, load_scenario
from rfho_planner.tools.sim.live import LiveRun
from rfho_planner.tools.sim.simulation import OdometryReading, ScanReading, TrackerReading
from rfho_planner.vehicles import PlanarQuadrotor

NAME = "rfho_simulator"
TICK = 0.02  # s between odometry messages
STALL = 0.3  # s without a tick, after which a run says more about the computer than the planner
HOLD = 1e6  # s


class SimulatorNode(Node):
    """Takes `scenario` and `options` from its parameters, unless they are given.

    The world is shown from a second before the goal is sent, as it is in `rfho run`.
    """

    def __init__(
        self, scenario: Scenario | None = None, options: Options | None = None, **keywords: Any
    ) -> None:
        super().__init__(NAME, **keywords)
        self.options = options = self._declare(options or Options())
        self.scenario = scenario = scenario or load_scenario(options.scenario or DEMO)
        self.run = LiveRun(scenario, sensors_of(scenario, options), options.seed)
        #: The time on the node's clock at which the scenario's is 0; None until it is known.
        self.epoch: float | None = None
        self._goal_due = options.send_goal
        self._odometer = Odometer(self, scenario, options)
        self._surroundings = Surroundings(self, scenario, options)
        self._planner = f"{self.get_namespace().rstrip('/')}/{options.planner}"
        if options.send_goal:
            kind, topic = (PoseStamped, "goal_pose") if scenario.path is None else (Path, "path")
            self._goals = self.create_publisher(kind, topic, 1)
        else:
            self.epoch = self.now()
        if isinstance(scenario.vehicle, PlanarQuadrotor):
            topic = f"{options.planner}/segment"
            self.create_subscription(MultiDOFJointTrajectory, topic, self._on_segment, 1)
        else:
            kind = TwistStamped if options.enable_stamped_cmd_vel else Twist
            self.create_subscription(kind, "cmd_vel", self._on_command, 1)
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 100)
        self.create_timer(TICK, self._tick)

    def now(self) -> float:
        return float(self.get_clock().now().nanoseconds * 1e-9)

    def hold(self) -> None:
        """Stand at the start until `begin`, long before any track does."""
        self.epoch = self.now() + HOLD

    def begin(self) -> float:
        """Show the world for a second, and then start. Returns when that will be."""
        self.epoch = self.now() + PAST
        return self.epoch

    def _declare(self, defaults: Options) -> Options:
        values = {}
        for name, spec in specs(Options).items():
            descriptor = ParameterDescriptor(
                description=spec.description,
                additional_constraints=allowed(spec),
                read_only=True,
                dynamic_typing=True,  # Options checks the type, and takes 1 for 1.0
            )
            values[name] = self.declare_parameter(name, getattr(defaults, name), descriptor).value
        return Options(**values)

    def _advance(self) -> None:
        if self.epoch is None:
            return
        time = self.now() - self.epoch
        if (gap := time - self.run.base.time) > STALL:
            self.get_logger().warning(
                f"The computer stalled for {gap:.1f} s, in which the robot held its last command"
            )
        self.run.simulation.advance(time)

    def _on_command(self, message: Any) -> None:
        self._advance()
        stamped = self.options.enable_stamped_cmd_vel
        self.run.command(reading.twist_of(message.twist if stamped else message))

    def _on_segment(self, message: Any) -> None:
        self._advance()
        vehicle = self.scenario.vehicle
        if self.epoch is not None and message.points and isinstance(vehicle, PlanarQuadrotor):
            self.run.base.follow(flight_of(message, vehicle, self.epoch))

    def _on_diagnostics(self, message: Any) -> None:
        report = report_of(message, self._planner)
        if "state" not in report:
            return
        if self.epoch is None:
            connected = self._goals.get_subscription_count() and self._surroundings.heard
            if connected and report["state"] != "inactive":
                self.begin()
        elif not self._goal_due:
            state = report["state"] if self.options.send_goal else "driving"  # others may retry
            self.run.hear(state, report["reason"], cycles_of(report))

    def _tick(self) -> None:
        if self.epoch is None:
            return
        self._advance()
        base = self.run.base
        time = base.time or self.now() - self.epoch  # the base's clock stands at 0 until the start
        for each in self.run.simulation.step(time):
            stamp = self.epoch + each.time
            match each:
                case OdometryReading(_, pose, twist):
                    self._odometer.send(stamp, pose, twist)
                case ScanReading(_, laser, scan):
                    self._surroundings.scan(stamp, laser, scan)
                case TrackerReading(_, names, discs):
                    self._surroundings.report(stamp, names, discs)
                    self._judge()
        if self._goal_due and time >= 0:
            self._goal_due = False
            self._goals.publish(goal_message(self.scenario, self.options.world_frame, self.now()))

    def _judge(self) -> None:
        result = self.run.judge()
        if result is not None:
            self.get_logger().info(f"{self.scenario.name}: {result.summary()}")
            if self.options.result:
                result.write(self.options.result)


def main(args: list[str] | None = None) -> int:
    """Runs until it is told to stop, so that the robot can be sent on after the scenario's end."""
    return serve(SimulatorNode, NAME, args)


if __name__ == "__main__":
    sys.exit(main())
