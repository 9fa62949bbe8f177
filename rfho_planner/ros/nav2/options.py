"""The node's parameters under `nav2.`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rfho_planner.common.schema import Checked, setting, specs


@dataclass(frozen=True)
class Options(Checked):
    """Where controller_server has the same parameter, it has the same name here."""

    action_name: str = setting("rfho_follow_path", "Name of the FollowPath action")
    failure_tolerance: float = setting(
        3.0, "Time blocked or stopped after which a goal is aborted", unit="s", low=0, high=3600
    )
    required_movement_radius: float = setting(
        0.5, "Distance that counts as progress", unit="m", low=0, high=1e3
    )
    movement_time_allowance: float = setting(
        10.0, "Time without progress after which a goal is aborted", unit="s", low=0.1, high=3600
    )
    server_timeout: float = setting(
        0.5,
        "How long the behaviour tree waits for a goal to be accepted; a later one is not driven",
        unit="s",
        low=0.2,
        high=3600,
    )
    smoother: str = setting("", "Name of a velocity smoother, to be asked for its limits")
    smoother_limits: str = setting(
        "", "Its max_velocity, min_velocity, max_accel and max_decel, each as 'x y yaw'"
    )

    @classmethod
    def among(cls, parameters: Mapping[str, Any]) -> Options:
        """From the node's parameters, by their full names. Those not given keep their defaults."""
        names = {key: f"nav2.{key}" for key in specs(cls)}
        return cls(**{key: parameters[name] for key, name in names.items() if name in parameters})
