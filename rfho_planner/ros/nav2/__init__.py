"""What Nav2 expects of a controller server. Where Nav2 is not installed, it does nothing."""

from rfho_planner.ros.nav2.adapter import Nav2

__all__ = ["Nav2"]
