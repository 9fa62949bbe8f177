"""What the planner node calls. Without nav2_msgs there is nothing more to it."""

from __future__ import annotations

import dataclasses
from typing import ClassVar

from rfho_planner.common.schema import Spec, specs
from rfho_planner.ros.nav2.host import Host
from rfho_planner.ros.nav2.options import Options
from rfho_planner.ros.nav2.stack.controller_watch import ControllerWatch
from rfho_planner.ros.nav2.stack.polling import PERIOD, RemoteParameters
from rfho_planner.ros.nav2.stack.shadow import Shadow
from rfho_planner.ros.nav2.stack.smoother_watch import SmootherWatch


class Hooks:
    """Made when the node is configured. `activate` and those after it are its transitions."""

    parameters: ClassVar[dict[str, Spec]] = {
        f"nav2.{key}": spec for key, spec in specs(Options).items()
    }

    @staticmethod
    def listen(node: Host) -> None:
        """Subscribe to what is sent only once, before configuring takes its minutes."""

    def __init__(self, node: Host) -> None:
        options = Options.among(node.settings)
        self._shadow = Shadow(node) if node.settings["shadow"] else None
        if self._shadow:
            options = dataclasses.replace(options, take_over=False, find_cmd_vel=False)
        self._node, self._options = node, options
        self._controller = ControllerWatch(node, options)
        self._remotes: list[RemoteParameters] = []
        if options.smoother:
            self._remotes.append(SmootherWatch(node, options.smoother))
        node.pulse.add(self._poll, PERIOD)

    def activate(self) -> None:
        """The node takes goals."""

    def deactivate(self) -> None:
        """The robot has stopped, and its goal has ended."""

    def cleanup(self) -> None:
        """Destroy all that was created on the node."""
        self._node.pulse.remove(self._poll)
        for part in filter(None, (self._shadow, *self._remotes)):
            part.destroy()

    def _poll(self) -> None:
        self._controller.look()
        for remote in self._remotes:
            remote.ask()
