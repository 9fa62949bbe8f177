"""The node's side of Nav2. Where Nav2 is not installed, it serves nothing."""

from importlib.util import find_spec
from typing import TYPE_CHECKING

if TYPE_CHECKING or find_spec("nav2_msgs") is not None:
    from rfho_planner.ros.nav2.adapter import Adapter as Nav2
else:
    from rfho_planner.ros.nav2.hooks import Hooks as Nav2

__all__ = ["Nav2"]
