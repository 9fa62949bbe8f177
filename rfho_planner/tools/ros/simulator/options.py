"""The simulator node's parameters."""

from __future__ import annotations

from dataclasses import dataclass

from rfho_planner.common.schema import Checked, setting


@dataclass(frozen=True, kw_only=True)
class Options(Checked):
    scenario: str = setting("", "Scenario file; the demo's if empty")
    result: str = setting("", "File to write the result to; none if empty")
    send_goal: bool = setting(
        True, "Wait for the planner, then send the goal; if false, start at once and only obey"
    )
    planner: str = setting("rfho_planner", "Name of the planner node, in the same namespace")
    hide_map: bool = setting(False, "Show the map and the fixed obstacles through the laser only")
    hide_tracks: bool = setting(False, "Show the tracks through the laser only")
    laser_rays: int = setting(
        720, "Rays of the default laser; 0 is no laser at all", low=0, high=10_000
    )
    laser_range: float = setting(12.0, "Reach of the default laser", unit="m", low=0.1, high=1e3)
    noise: float = setting(
        0.0, "Standard deviation of each measurement, in its SI unit", low=0, high=10
    )
    seed: int = setting(0, "Seed of the noise", low=0, high=2**31 - 1)
    delay: float = setting(0.0, "Age of the odometry when it is sent", unit="s", low=0, high=10)
    world_frame: str = setting(
        "odom", "Frame of the scenario; with any other, odom begins at the robot's start"
    )
    enable_stamped_cmd_vel: bool = setting(False, "Take TwistStamped rather than Twist")
