"""The FollowPath action server. Its callbacks are short, so no answer waits for the solver."""

from __future__ import annotations

import time
from dataclasses import dataclass
from typing import Any

from nav2_msgs.action import FollowPath
from nav_msgs.msg import Path
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.task import Future

from rfho_planner.pilot.goal_handle import GoalHandle
from rfho_planner.ros.nav2.host import Host
from rfho_planner.ros.nav2.options import Options
from rfho_planner.ros.nav2.supervisor import Code, Ending, StallWatch, Supervisor, ending_of, filled

RESULT_KEPT = 10  # s; rclpy's 900 would hold as many goals, and list them in every status message


@dataclass(frozen=True)
class _Running:
    handle: ServerGoalHandle
    goal: GoalHandle
    ending: Future


class FollowPathServer:
    """One goal runs at a time. A new one takes over at speed, and the old one is aborted."""

    def __init__(self, node: Host, options: Options) -> None:
        self._node, self._options = node, options
        self._running: _Running | None = None
        self._supervisor = Supervisor(options)
        self._watch = StallWatch(options.server_timeout, time.monotonic())
        self._server = ActionServer(
            node,
            FollowPath,
            options.action_name,
            self._execute,
            goal_callback=self._on_goal,
            cancel_callback=self._on_cancel,
            result_timeout=RESULT_KEPT,
        )

    def activate(self) -> None:
        self._watch = StallWatch(self._options.server_timeout, time.monotonic())

    def tick(self) -> None:
        """End the running goal if it is over, or else report on it."""
        self._watch.beat(time.monotonic())
        if self._running is None:
            return
        goal = self._running.goal
        ending = self._supervisor.check(goal, self._node.get_clock().now().nanoseconds * 1e-9)
        if ending is not None:
            self._end(ending)
            return
        left, speed = float(goal.distance), float(goal.speed)
        fields = {"distance_to_goal": left, "remaining_path_length": left, "speed": speed}
        self._running.handle.publish_feedback(filled(FollowPath.Feedback(), **fields))

    def destroy(self) -> None:
        self._server.destroy()

    def _on_goal(self, _: Any) -> GoalResponse:
        return GoalResponse.ACCEPT if self._node.active else GoalResponse.REJECT

    def _on_cancel(self, handle: ServerGoalHandle) -> CancelResponse:
        if self._running is not None and self._running.handle is handle:
            self._end(Ending(reason="cancelled"))
        return CancelResponse.ACCEPT

    async def _execute(self, handle: ServerGoalHandle) -> Any:
        # rclpy keeps each request until its result expires, and a path is large.
        path, handle.request.path = handle.request.path, Path()
        outcome = self._begin(handle, path)
        del path
        ending: Ending = await outcome
        if handle.is_cancel_requested:
            handle.canceled()
        elif ending.arrived:
            handle.succeed()
        else:
            handle.abort()
        if ending.code:
            self._node.get_logger().warning(f"FollowPath aborted: {ending.reason}")
        return filled(FollowPath.Result(), error_code=int(ending.code), error_msg=ending.reason)

    def _begin(self, handle: ServerGoalHandle, path: Path) -> Future:
        """Start to follow `path`, and return the future of its Ending."""
        outcome = Future()
        late = self._watch.stalled(time.monotonic())
        if late or handle.is_cancel_requested:
            self._end(Ending(reason="replaced"))
            reason = "the node stalled, so the goal's sender may have given up"
            outcome.set_result(Ending(code=Code.UNKNOWN, reason=reason) if late else Ending())
            return outcome
        if self._running is None or self._running.goal.done:
            self._supervisor = Supervisor(self._options)
        goal = self._node.follow_path(path)
        if self._running is not None:
            self._end(ending_of(self._running.goal))
        self._running = _Running(handle, goal, outcome)
        if goal.done:
            self._end(ending_of(goal))
        return outcome

    def _end(self, ending: Ending) -> None:
        running, self._running = self._running, None
        if running is not None:
            self._node.cancel(running.goal)
            running.ending.set_result(ending)
