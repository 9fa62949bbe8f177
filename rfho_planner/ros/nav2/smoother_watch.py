"""Keeps `nav2.smoother_limits` equal to those of the smoother that is running."""

from __future__ import annotations

import contextlib

from rcl_interfaces.srv import GetParameters
from rclpy.clock import Clock, ClockType
from rclpy.parameter import Parameter
from rclpy.task import Future

from rfho_planner.common.schema import InputError
from rfho_planner.ros.nav2.host import Host
from rfho_planner.ros.nav2.smoother import DEFAULTS, PARAMETER, Smoother

PERIOD = 1.0  # s


class SmootherWatch:
    """It asks again and again, as the smoother may start late, restart, or be given new limits."""

    def __init__(self, node: Host, smoother: str) -> None:
        self._node = node
        self._client = node.create_client(GetParameters, f"{smoother}/get_parameters")
        self._asked: Future | None = None
        self._timer = node.create_timer(
            PERIOD, self._ask, clock=Clock(clock_type=ClockType.STEADY_TIME)
        )

    def destroy(self) -> None:
        self._node.destroy_timer(self._timer)
        self._node.destroy_client(self._client)

    def _ask(self) -> None:
        if self._asked is not None:
            self._client.remove_pending_request(self._asked)
        if self._client.service_is_ready():
            self._asked = self._client.call_async(GetParameters.Request(names=list(DEFAULTS)))
            self._asked.add_done_callback(self._take)

    def _take(self, answer: Future) -> None:
        arrays = [value.double_array_value for value in answer.result().values]
        with contextlib.suppress(InputError):  # Until it is configured, it has no limits to tell.
            smoother = Smoother.from_parameters(dict(zip(DEFAULTS, arrays or [()], strict=False)))
            if smoother.text != self._node.settings[PARAMETER]:
                self._node.set_parameters_atomically([Parameter(PARAMETER, value=smoother.text)])
