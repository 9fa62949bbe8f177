"""The kind of base and its limits, from those of Nav2's controller and velocity smoother."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from rfho_planner.ros.nav2.migration.groups import NUMBER, Group, Taken
from rfho_planner.ros.nav2.smoother import Smoother

WHEELBASE = 0.5  # m. Nav2 has none, and with any the commands keep to its turning radius.
STEER_RATE = 0.8  # rad/s, likewise

#: For each limit: what controllers call it, and the smoother's parameters and axis that bound it.
_LIMITS = {
    "vehicle.max_speed": (
        "vx_max max_vel_x max_speed_xy desired_linear_vel max_linear_vel v_linear_max",
        "max_velocity",
        "x",
    ),
    "vehicle.max_accel": (
        "ax_max ax_min acc_lim_x decel_lim_x max_linear_accel max_linear_decel",
        "max_accel max_decel",
        "x",
    ),
    "vehicle.max_yaw_rate": (
        "wz_max max_vel_theta max_angular_vel v_angular_max",
        "max_velocity min_velocity",
        "yaw",
    ),
    "vehicle.max_yaw_accel": (
        "az_max acc_lim_theta decel_lim_theta max_angular_accel max_angular_decel",
        "max_accel max_decel",
        "yaw",
    ),
}
_SLIDING = ("omnidirectional", "double_integrator")
#: What bounds them as well on a base that moves sideways, as they then hold in every direction.
_SIDEWAYS = {
    "vehicle.max_speed": ("vy_max vx_min max_vel_y min_vel_y", "max_velocity min_velocity"),
    "vehicle.max_accel": ("ay_max ay_min acc_lim_y decel_lim_y", "max_accel max_decel"),
}
#: What controllers assume of the above where the file is silent, by the end of the plugin's name.
_ASSUMED: dict[str, dict[str, float]] = {
    "MPPIController": {"vx_max": 0.5, "vx_min": -0.35, "vy_max": 0.5, "wz_max": 1.9},
    "RegulatedPurePursuitController": {"desired_linear_vel": 0.5},
    "GracefulController": {"v_linear_max": 0.5, "v_angular_max": 1.0},
}


def limits_of(server: Group, smoother: Smoother, own: Mapping[str, Any]) -> dict[str, Taken]:
    """Each is the least that the controller and the smoother allow."""
    controller = _controller(server)
    inferred = _model(controller, smoother)
    model = own.get("vehicle.model", inferred.value)

    def smoothed(keys: str, axes: str) -> list[Taken]:
        limits = smoother.limits.items()
        fitting = ((k, v) for (k, axis), v in limits if k in keys.split() and axis in axes.split())
        return [Taken(value, f"velocity_smoother.{key}") for key, value in fitting]

    found = {"vehicle.model": inferred}
    for name, (theirs, keys, axis) in _LIMITS.items():
        bounds = controller.numbers(theirs) + smoothed(keys, axis)
        if model in _SLIDING and name in _SIDEWAYS:
            bounds += controller.numbers(_SIDEWAYS[name][0]) + smoothed(_SIDEWAYS[name][1], "x y")
        if sizes := [Taken(abs(value), source) for value, source in bounds if value]:
            found[name] = min(sizes)
    if model not in _SLIDING:
        backwards = [Taken(-value, source) for value, source in smoothed("min_velocity", "x")]
        found["vehicle.max_reverse_speed"] = _reverse(controller, found, backwards)
    if model == "ackermann":
        found |= _steering(controller, found, own)
    return found


def _controller(server: Group) -> Group:
    """The one that the stock trees ask for, or else the first; or the one behind its shim."""
    listed = server.listed("controller_plugins", "FollowPath")
    stock = server.within("FollowPath")
    chosen = listed[0] if listed and stock.name not in (each.name for each in listed) else stock
    if (primary := chosen.within("primary_controller")).values:
        chosen = primary
    plugin = str(chosen.values.get("primary_controller") or chosen.values.get("plugin"))
    if "max_linear_vel" not in chosen.values:  # the later name of desired_linear_vel
        chosen.values = _ASSUMED.get(plugin.rpartition(":")[2], {}) | chosen.values
    return chosen


def _model(controller: Group, smoother: Smoother) -> Taken:
    name, source = controller.take("motion_model", "")
    kind = str(controller.values.get(f"{name}.plugin", name)).lower()
    if not name and any(bound.value for bound in controller.numbers("max_vel_y")):
        kind, source = "omni", controller.take("max_vel_y").source
    if "omni" in kind and smoother.limits.get(("max_velocity", "y")) == 0:
        return Taken("unicycle", "velocity_smoother.max_velocity, which allows nothing sideways")
    if "omni" in kind or "ackermann" in kind:
        return Taken("omnidirectional" if "omni" in kind else "ackermann", source)
    return Taken("unicycle", source if name else controller.name)


def _reverse(controller: Group, found: Mapping[str, Taken], bounds: list[Taken]) -> Taken:
    """None, unless the controller itself reverses."""
    own = [Taken(-value, source) for value, source in controller.numbers("vx_min min_vel_x")]
    own += controller.numbers("max_vel_x_backwards")
    for key in "allow_reversing", "allow_backward":
        if controller.values.get(key) is True and "vehicle.max_speed" in found:
            own.append(Taken(found["vehicle.max_speed"].value, controller.take(key).source))
    speed, source = min(own + bounds) if own else (0.0, controller.name)
    return Taken(max(0.0, speed), source)


def _steering(
    controller: Group, found: Mapping[str, Taken], own: Mapping[str, Any]
) -> dict[str, Taken]:
    """A car's yaw rate follows from its speed, so Nav2's limits on turning bound that too."""
    keys = " ".join(key for key in controller.values if key.endswith(".min_turning_r"))
    if not (keys or "vx_max" in controller.values):  # Only MPPI knows a turning radius.
        return {}
    radius, source = min(
        controller.numbers(keys), default=Taken(0.2, f"{controller.name}'s default")
    )
    wheelbase = NUMBER.check("vehicle.wheelbase", own.get("vehicle.wheelbase", WHEELBASE))
    rate = found["vehicle.max_yaw_rate"]
    steering = {
        "vehicle.wheelbase": Taken(WHEELBASE, "a guess, as Nav2 has none"),
        "vehicle.max_steer": Taken(min(math.atan2(wheelbase, radius), 1.5), source),
        "vehicle.max_speed": min(
            found["vehicle.max_speed"], Taken(rate.value * radius, rate.source)
        ),
    }
    if change := found.get("vehicle.max_yaw_accel"):
        speed = own.get("vehicle.max_speed", steering["vehicle.max_speed"].value)
        most = change.value * wheelbase / max(NUMBER.check("vehicle.max_speed", speed), 1e-3)
        guess = Taken(STEER_RATE, "a guess, as Nav2 has none")
        steering["vehicle.max_steer_rate"] = min(guess, Taken(most, change.source))
    return steering
