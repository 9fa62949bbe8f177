"""What the Nav2 interface needs of the node that it is part of."""

from __future__ import annotations

from contextlib import AbstractContextManager
from typing import Any, Protocol

from rfho_planner.pilot.goal_handle import GoalHandle
from rfho_planner.pilot.pilot import Pilot


class Host(Protocol):
    """An rclpy node that can follow paths."""

    @property
    def settings(self) -> dict[str, Any]: ...

    @property
    def active(self) -> bool: ...

    def access(self) -> AbstractContextManager[Pilot]: ...

    def admits_path(self, data: bytes) -> bool: ...

    def follow_path(self, message: Any, top_speed: float = 0.0) -> GoalHandle: ...

    def send_commands_on(self, topic: str, stamped: bool) -> bool: ...

    def note_size(self) -> None: ...

    def cancel(self, goal: GoalHandle) -> None: ...

    def clear_scans(self) -> None: ...

    def set_speed_limit(self, value: float, percentage: bool = False) -> None: ...

    def __getattr__(self, name: str) -> Any:
        """All that rclpy's Node has."""
