"""The planner as a lifecycle node. docs/interface.md lists its topics and parameters."""

from __future__ import annotations

import atexit
import gc
import signal
import sys
import traceback
from contextlib import AbstractContextManager, ExitStack
from typing import Any

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.executors import SingleThreadedExecutor
from rclpy.lifecycle import LifecycleNode, LifecycleState, TransitionCallbackReturn
from rclpy.signals import SignalHandlerOptions

from rfho_planner.common.allocator import be_thrifty, release_what_starting_needed
from rfho_planner.common.compiled import reporting_compiles
from rfho_planner.common.kernel_cache import filled_by
from rfho_planner.common.schema import InputError
from rfho_planner.control.limits import SpeedLimit
from rfho_planner.pilot.goal_handle import GoalHandle, GoalState, GoalStatus
from rfho_planner.pilot.pilot import Pilot
from rfho_planner.recording.calls import stand_in
from rfho_planner.ros.compiler import fill_cache
from rfho_planner.ros.lifecycle import refuse_illegal_transitions
from rfho_planner.ros.messages import reading
from rfho_planner.ros.nav2.interface import Nav2
from rfho_planner.ros.nav2.stack.footprint import Footprint
from rfho_planner.ros.parameters import Parameters
from rfho_planner.ros.pulse import Pulse
from rfho_planner.ros.runtime import Runtime
from rfho_planner.ros.signals import Signals
from rfho_planner.ros.topics.saving import with_folder
from rfho_planner.route.path import MAX_POSES

NAME = "rfho_planner"
DEACTIVATED = "the node was deactivated"
SIGNAL_CHECK = 1.0  # s between looks for a signal, should one fail to wake the executor
SWITCH_INTERVAL = 0.001  # s: a command waits this long for the GIL about ten times; by default 5 ms
FAREWELL_SPINS = 5  # after the stop, so that an action's result still reaches its client

_SUCCESS, _FAILURE = TransitionCallbackReturn.SUCCESS, TransitionCallbackReturn.FAILURE


class PlannerNode(LifecycleNode):
    """Spin it on a single-threaded executor. Raises InputError if a parameter is bad."""

    def __init__(self, **options: Any) -> None:
        super().__init__(NAME, **options)
        self._runtime: Runtime | None = None
        self._nav2: Nav2 | None = None
        self._speed_limit, self._speed_of_goal = SpeedLimit(), 0.0
        self._compiling = ExitStack()
        self.pulse = Pulse(self)
        self._declared = Parameters(self, self._reconfigure)
        refuse_illegal_transitions(self)
        Nav2.listen(self)
        self._footprint = Footprint(self)
        if self.settings["autostart"] and self.trigger_configure() == _SUCCESS:
            self.trigger_activate()

    @property
    def settings(self) -> dict[str, Any]:
        """The value of each parameter."""
        return self._declared.values

    @property
    def active(self) -> bool:
        return self._runtime is not None and self._runtime.active

    def access(self) -> AbstractContextManager[Pilot]:
        """The pilot, for one thread at a time. The node must be configured."""
        if self._runtime is None:
            raise RuntimeError("the node is not configured")
        return self._runtime.access()

    def send_commands_on(self, topic: str, stamped: bool) -> bool:
        """In place of `cmd_vel`, if the robot is not being commanded now."""
        return self._runtime is not None and self._runtime.redirect(topic, stamped)

    def on_configure(self, state: LifecycleState) -> TransitionCallbackReturn:
        self.get_logger().info(
            "Configuring; the first time on a computer this compiles the planner"
        )
        say = self.get_logger().info
        self._compiling.enter_context(filled_by(lambda: fill_cache(self.settings, say)))
        try:
            with reporting_compiles(say):
                self._runtime = runtime = Runtime(self, self.settings, self.pulse)
            runtime.subscriptions.add_lossless(PoseStamped, "goal_pose", self._on_goal)
            runtime.subscriptions.add_lossless(Path, "path", self._on_path, admit=self.admits_path)
            self.set_speed_limit(*self._speed_limit)
            self.note_size()
            self._nav2 = Nav2(self)
        except Exception as error:  # rclpy would swallow it without a word
            known = isinstance(error, InputError)
            self.get_logger().error(
                f"Cannot configure: {error if known else traceback.format_exc()}"
            )
            self.release()
            return _FAILURE
        self._declared.frozen = True
        atexit.register(self._release_if_able)
        release_what_starting_needed()
        return _SUCCESS

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        if self._runtime is None or self._nav2 is None:
            return _FAILURE
        self._runtime.active = True
        self._nav2.activate()
        return _SUCCESS

    def on_deactivate(self, state: LifecycleState) -> TransitionCallbackReturn:
        self.halt()
        return _SUCCESS

    def on_cleanup(self, state: LifecycleState) -> TransitionCallbackReturn:
        self.release()
        return _SUCCESS

    on_shutdown = on_error = on_cleanup

    def destroy_node(self) -> None:
        self._release_if_able()
        super().destroy_node()

    def brake(self, reason: str) -> None:
        """End the running goal, and return once the last command was zero."""
        if (runtime := self._runtime) is not None:
            runtime.brake(reason)

    def halt(self) -> None:
        """Brake to rest, which takes as long as it takes, and accept no more goals."""
        if self._runtime is not None and self._nav2 is not None and self.active:
            self._runtime.halt(DEACTIVATED)
            self._nav2.deactivate()

    def release(self) -> None:
        """Halt, and undo all that configuring did."""
        self.halt()
        if self._nav2 is not None:
            self._nav2.cleanup()
        if self._runtime is not None:
            self._runtime.close()
        self._runtime, self._nav2, self._declared.frozen = None, None, False
        self._compiling.close()
        atexit.unregister(self._release_if_able)

    def _release_if_able(self) -> None:
        """Once the context is shut down, nothing can be sent."""
        if self.context.ok() and self._runtime is not None:
            self.release()

    def _on_goal(self, message: PoseStamped) -> None:
        if runtime := self._taking_goals(0.0):
            with runtime.access() as pilot:
                pilot.go_to(*reading.pose_of(message.pose), frame=message.header.frame_id)

    def _on_path(self, message: Path) -> None:
        if message.poses:
            self.follow_path(message)
        elif self._runtime is not None:
            with self._runtime.access() as pilot:
                pilot.cancel()

    def admits_path(self, data: bytes) -> bool:
        """One that is too long is refused undecoded, which would take seconds."""
        count = reading.length_of_path(data)
        if count > MAX_POSES and (runtime := self._taking_goals(0.0)):
            with runtime.access() as pilot:
                pilot.follow(stand_in(count))
        return count <= MAX_POSES

    def _taking_goals(self, top_speed: float) -> Runtime | None:
        if not self.active:
            self.get_logger().warning("Ignored a goal or path, as the node is not active")
            return None
        if top_speed != self._speed_of_goal:
            self._speed_of_goal = top_speed
            self.set_speed_limit(*self._speed_limit)
        return self._runtime

    def follow_path(self, message: Path, top_speed: float = 0.0) -> GoalHandle:
        """Follow it in place of the running goal. One that is refused has already failed."""
        runtime = self._taking_goals(top_speed)
        if runtime is None:
            return GoalHandle(GoalStatus(GoalState.FAILED, "the node is not active", "inactive"))
        frame, poses = reading.path_of(message)
        rows = np.array(poses)  # slow for a long path, so not while commands wait for the pilot
        if poses and not self.settings["nav2.path_headings"]:
            rows[:-1, 2] = 0.0  # which is unset
        with runtime.access() as pilot:
            pilot.follow(rows, frame=frame)
            if poses:
                return pilot.goal
        return GoalHandle(GoalStatus(GoalState.FAILED, "path: it has no poses", "invalid"))

    def cancel(self, goal: GoalHandle) -> None:
        if self._runtime is not None:
            with self._runtime.access() as pilot:
                if pilot.goal is goal:
                    pilot.cancel()

    def fail(self, reason: str) -> None:
        """End the running goal, since a message that the robot needed may have been lost."""
        if self._runtime is not None:
            with self._runtime.access() as pilot:
                pilot.fail(reason)

    def clear_scans(self) -> None:
        """Forget all that the laser has seen."""
        if self._runtime is not None:
            with self._runtime.access() as pilot:
                pilot.clear_scans()

    def set_speed_limit(self, value: float, percentage: bool = False) -> None:
        """It holds, through goals, parameter changes and the lifecycle, until it is set to 0."""
        try:
            self._speed_limit = SpeedLimit(value, percentage).check()
        except InputError as error:
            self.get_logger().error(f"Ignored {error}")
        limit, own = self._speed_limit, self._speed_of_goal
        if 0 < own < limit.top_speed(self._declared.config.vehicle):
            limit = SpeedLimit(own)
        if self._runtime is not None:
            with self._runtime.access() as pilot:
                pilot.limit_speed(*limit)

    def note_size(self) -> None:
        """The robot does not move for as long as its size is not known."""
        if self._runtime is not None:
            with self._runtime.access() as pilot:
                pilot.unreadable("footprint", self._footprint.fault)

    def _reconfigure(self) -> None:
        if self._runtime is not None:
            with self._runtime.access() as pilot:
                pilot.configure(with_folder(self.settings))
            self.set_speed_limit(*self._speed_limit)


def main(args: list[str] | None = None) -> int:
    """Signals are ours to handle: rclpy's handlers would shut DDS down before the robot stops."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Until it spins, nothing can be moving.
    be_thrifty()
    try:
        rclpy.init(args=args, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:  # such as a --params-file that is absent
        print(f"{NAME} cannot start: {error}", file=sys.stderr)
        return 2
    try:
        node = PlannerNode()
    except InputError as error:
        rclpy.logging.get_logger(NAME).fatal(f"Bad parameter: {error}")
        rclpy.shutdown()
        return 2
    # A spin ends only with some work or a time-out, and short time-outs are costly.
    guard = node.create_guard_condition(lambda: None)
    signals = Signals(guard.trigger, lambda: node.brake(DEACTIVATED))
    gc.freeze()  # A full collection through numba's objects would outlast several commands.
    sys.setswitchinterval(SWITCH_INTERVAL)
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        while not signals.ending:
            _spin_once(executor, node, SIGNAL_CHECK)
            signals.suspend_if_asked(lambda: node.brake("the process was suspended"))
        node.halt()
        for _ in range(FAREWELL_SPINS):
            _spin_once(executor, node, 0.01)
    finally:
        node.destroy_node()
        rclpy.shutdown()
    return 0


def _spin_once(executor: SingleThreadedExecutor, node: PlannerNode, timeout: float) -> None:
    try:
        executor.spin_once(timeout)
    except Exception as error:
        node.get_logger().error(traceback.format_exc(), throttle_duration_sec=1.0)
        node.fail(f"internal error: {error!r}")


if __name__ == "__main__":
    sys.exit(main())
