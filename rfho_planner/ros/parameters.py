"""The node's parameters, declared and checked from the same definitions as scenario files."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    ParameterType,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter

from rfho_planner.common.schema import InputError, Spec, unknown
from rfho_planner.pilot.config import KEYS, Config
from rfho_planner.ros.nav2 import Nav2

SPECS: dict[str, Spec] = {
    **KEYS,
    "autostart": Spec(bool, "Configure and activate at start; false leaves it to a manager", True),
    "enable_stamped_cmd_vel": Spec(bool, "Send TwistStamped rather than Twist", False),
    **Nav2.parameters,
}
_FIXED = (
    "vehicle.model",
    "odom_frame",
    "base_frame",
    "command_rate",
    "command_delay",
    "measure_delay",
    "scan_resolution",
    "map.bounded",
    "map.occupied",
    "map.trust_paths",
    "map.unknown_blocked",
    "use_sim_time",
)
_TYPES = {
    bool: ParameterType.PARAMETER_BOOL,
    int: ParameterType.PARAMETER_INTEGER,
    float: ParameterType.PARAMETER_DOUBLE,
    str: ParameterType.PARAMETER_STRING,
}


def is_live(name: str) -> bool:
    """Whether the parameter can be changed once the node is configured."""
    return name in KEYS and name not in _FIXED


def allowed(spec: Spec) -> str:
    """The values that a parameter may take, in words."""
    if spec.kind is bool:
        return "true, false"
    if spec.kind is str:
        return ", ".join(spec.choices) or "text"
    return f"{spec.low:g} to {spec.high:g} {spec.unit}".strip()


class Parameters:
    """Keeps `values` and `config` valid at all times. Raises InputError for a bad override."""

    def __init__(self, node: Node, changed: Callable[[], None]) -> None:
        self.frozen = False
        self._changed = changed
        overrides = {name: given.value for name, given in node._parameter_overrides.items()}
        for name in overrides:
            section = name.partition(".")[0] + "."
            if name not in SPECS and any(key.startswith(section) for key in SPECS):
                raise InputError(unknown("parameter", name, SPECS))
        self.values = {
            name: spec.check(name, overrides.get(name, spec.typical))
            for name, spec in SPECS.items()
        }
        self.config = Config.from_keys(self.values)
        declarations = [(n, self.values[n], _descriptor(spec)) for n, spec in SPECS.items()]
        node.declare_parameters("", declarations, ignore_override=True)
        node.add_on_set_parameters_callback(self._set)

    def _set(self, parameters: list[Parameter]) -> SetParametersResult:
        values = dict(self.values)
        try:
            for parameter in parameters:
                self._check(parameter.name, parameter.value, values)
            config = Config.from_keys(values)
            config.settings.for_vehicle(config.vehicle)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self.values, self.config = values, config
        self._changed()
        return SetParametersResult(successful=True)

    def _check(self, name: str, value: Any, values: dict[str, Any]) -> None:
        if name in SPECS:
            values[name] = SPECS[name].check(name, value)
            fixed = not is_live(name) and values[name] != self.values[name]
        else:
            fixed = name in _FIXED
        if fixed and self.frozen:
            raise InputError(f"{name}: can only be changed while the node is unconfigured")


def _descriptor(spec: Spec) -> ParameterDescriptor:
    """Typed dynamically, so that a whole number passes for a float. `Spec` checks the type."""
    descriptor = ParameterDescriptor(
        type=_TYPES[spec.kind],
        description=spec.description,
        additional_constraints=allowed(spec),
        dynamic_typing=spec.kind is float,
    )
    if spec.kind is float and math.isfinite(spec.high - spec.low):
        limits = FloatingPointRange(from_value=float(spec.low), to_value=float(spec.high))
        descriptor.floating_point_range = [limits]
    elif spec.kind is int:
        limits = IntegerRange(from_value=int(spec.low), to_value=int(spec.high))
        descriptor.integer_range = [limits]
    return descriptor
