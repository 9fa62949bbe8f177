"""The runs of `rfho compare`: the installed Nav2 drives the simulator node's robot."""

THEIRS, OURS = "nav2", "rfho"
MANAGER = "lifecycle_manager_navigation"
MONITOR = "collision_monitor"

#: The servers that may run, each with its package, in the order in which they come up.
SERVERS = {
    "controller_server": "nav2_controller",
    "smoother_server": "nav2_smoother",
    "planner_server": "nav2_planner",
    "behavior_server": "nav2_behaviors",
    "velocity_smoother": "nav2_velocity_smoother",
    MONITOR: "nav2_collision_monitor",
    "bt_navigator": "nav2_bt_navigator",
}


class StackFailed(RuntimeError):
    """Nav2 did not come up, or did not stay up."""
