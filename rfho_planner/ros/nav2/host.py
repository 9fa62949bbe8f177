"""What the Nav2 interface needs of the node that it is part of."""

from __future__ import annotations

from typing import Any, Protocol

from rfho_planner.pilot.goal_handle import GoalHandle


class Host(Protocol):
    """An rclpy node that can follow paths."""

    @property
    def settings(self) -> dict[str, Any]: ...

    @property
    def active(self) -> bool: ...

    def follow_path(self, message: Any) -> GoalHandle: ...

    def cancel(self, goal: GoalHandle) -> None: ...

    def clear_scans(self) -> None: ...

    def set_speed_limit(self, value: float, percentage: bool = False) -> None: ...

    def __getattr__(self, name: str) -> Any:
        """All that rclpy's Node has."""
