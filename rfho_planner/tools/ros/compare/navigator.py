"""The node that gives Nav2 its map and its goals."""

from __future__ import annotations

import math
import time
import uuid
from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from nav2_msgs.action import NavigateToPose
from nav2_msgs.srv import ClearEntireCostmap
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from std_srvs.srv import Trigger

from rfho_planner.ros.topics.subscriptions import LATCHED
from rfho_planner.tools.ros.compare import StackFailed
from rfho_planner.tools.ros.compare.stack import Stack
from rfho_planner.tools.ros.simulator.sensors import map_message
from rfho_planner.world.grid import Grid

FRAME = "map"
LONGEST_START = 600.0  # s, which allows for compiling on a slow and busy computer
LONGEST_ANSWER = 30.0  # s
RETRY = 3.0  # s
LOOK = 0.5  # s between looks at whether the stack is alive

# The action is used by its services. Its feedback, at 100 Hz, would hold up the simulator.
_ACTION = "navigate_to_pose/_action"


class Navigator(Node):
    """While it waits its executor spins, and so the simulated robot lives on."""

    def __init__(self, stack: Stack, **keywords: Any) -> None:
        super().__init__("rfho_compare", start_parameter_services=False, **keywords)
        self._stack, self._next_look = stack, 0.0
        self._maps = self.create_publisher(OccupancyGrid, "map", LATCHED)
        self._sender = self.create_client(
            NavigateToPose.Impl.SendGoalService, f"{_ACTION}/send_goal"
        )
        self._asker = self.create_client(
            NavigateToPose.Impl.GetResultService, f"{_ACTION}/get_result"
        )
        self._callers: dict[str, Any] = {}
        self._ending: Any = None

    def wait(self, condition: Callable[[], object], what: str, patience: float) -> None:
        deadline = time.monotonic() + patience
        while not condition():
            self.executor.spin_once(LOOK)
            if (now := time.monotonic()) > deadline:
                raise StackFailed(f"waited {patience:g} s for {what}; see {self._stack.log}")
            if now > self._next_look:
                self._next_look = now + LOOK
                self._stack.check()

    def pause(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        self.wait(lambda: time.monotonic() > end, "a pause", seconds + LONGEST_ANSWER)

    def show(self, floor: Grid) -> None:
        self._maps.publish(map_message(floor, FRAME))

    def wait_until_active(self, manager: str) -> None:
        deadline = time.monotonic() + LONGEST_START
        while not self._call(Trigger, f"{manager}/is_active", LONGEST_START).success:
            if time.monotonic() > deadline:
                raise StackFailed(f"{manager} did not bring its nodes up; see {self._stack.log}")
            self.pause(LOOK)

    def clear(self, service: str) -> None:
        self._call(ClearEntireCostmap, service)

    def send(self, pose: Any) -> None:
        request = self._sender.srv_type.Request(goal=NavigateToPose.Goal(pose=pose))
        request.goal_id.uuid = list(uuid.uuid4().bytes)
        self.wait(self._sender.service_is_ready, "bt_navigator", LONGEST_ANSWER)
        answer = self._sender.call_async(request)
        self.wait(answer.done, "the goal to be accepted", LONGEST_ANSWER)
        if not answer.result().accepted:
            raise StackFailed(f"bt_navigator refused the goal; see {self._stack.log}")
        self._ending = self._asker.call_async(self._asker.srv_type.Request(goal_id=request.goal_id))

    def verdict(self) -> str:
        """Why Nav2 no longer drives; empty while it does."""
        if not self._ending.done():
            return ""
        ending = self._ending.result()
        if ending.status == GoalStatus.STATUS_SUCCEEDED:
            return "Nav2 reported success short of the goal"
        code = getattr(ending.result, "error_code", 0)  # Humble has none.
        return f"Nav2 gave up with error {code}" if code else "Nav2 gave up"

    def cancel(self) -> None:
        if not self.verdict():
            self._call(CancelGoal, f"{_ACTION}/cancel_goal")
            self.wait(self.verdict, "the goal to be cancelled", LONGEST_ANSWER)

    def _call(self, kind: Any, service: str, patience: float = LONGEST_ANSWER) -> Any:
        """For a request that may be repeated: DDS can lose the answer to a client that is new."""
        if service not in self._callers:
            self._callers[service] = self.create_client(kind, service)
        client = self._callers[service]
        self.wait(client.service_is_ready, service, patience)
        answers, again = [], -math.inf

        def answered() -> bool:
            nonlocal again
            if time.monotonic() > again:
                answers.append(client.call_async(kind.Request()))
                again = time.monotonic() + RETRY
            return any(answer.done() for answer in answers)

        self.wait(answered, f"an answer from {service}", patience)
        return next(answer.result() for answer in answers if answer.done())
