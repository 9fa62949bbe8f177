"""What the planner node calls. Without Nav2 there is nothing more to it."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from rfho_planner.ros.nav2.options import Options
from rfho_planner.schema import Spec, specs

if TYPE_CHECKING:
    from rfho_planner.ros.planner_node import PlannerNode


class Hooks:
    """Made when the node is configured. Each method belongs to the transition of its name."""

    parameters: ClassVar[dict[str, Spec]] = {
        f"nav2.{key}": spec for key, spec in specs(Options).items()
    }

    def __init__(self, node: PlannerNode) -> None:
        self._node = node

    def activate(self) -> None:
        """The node takes goals."""

    def deactivate(self) -> None:
        """The robot has stopped, and its task has ended."""

    def cleanup(self) -> None:
        """Destroy all that was created on the node."""
