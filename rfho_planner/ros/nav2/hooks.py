"""What the planner node calls. Without nav2_msgs there is nothing more to it."""

from __future__ import annotations

from typing import ClassVar

from rfho_planner.common.schema import Spec, specs
from rfho_planner.ros.nav2.host import Host
from rfho_planner.ros.nav2.options import Options
from rfho_planner.ros.nav2.smoother_watch import SmootherWatch


class Hooks:
    """Made when the node is configured. Each method belongs to the transition of its name."""

    parameters: ClassVar[dict[str, Spec]] = {
        f"nav2.{key}": spec for key, spec in specs(Options).items()
    }

    def __init__(self, node: Host) -> None:
        self._node = node
        smoother = Options.among(node.settings).smoother
        self._watch = SmootherWatch(node, smoother) if smoother else None

    def activate(self) -> None:
        """The node takes goals."""

    def deactivate(self) -> None:
        """The robot has stopped, and its goal has ended."""

    def cleanup(self) -> None:
        """Destroy all that was created on the node."""
        if self._watch is not None:
            self._watch.destroy()
