"""The node's parameters, declared and checked from the same definitions as scenario files."""

from __future__ import annotations

import difflib
import math
import sys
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
from rfho_planner.pilot.config import FIXED, KEYS, UNCONFIGURED, Config, check_live_change
from rfho_planner.ros.nav2 import smoother
from rfho_planner.ros.nav2.hooks import Hooks
from rfho_planner.ros.parameter_files import MISSPELT, as_ros_reads, check_command_line

SPECS: dict[str, Spec] = {
    **KEYS,
    "autostart": Spec(bool, "Configure and activate at start; false leaves it to a manager", True),
    "enable_stamped_cmd_vel": Spec(bool, "Send TwistStamped rather than Twist", False),
    **Hooks.parameters,
}
_TYPES = {
    bool: ParameterType.PARAMETER_BOOL,
    int: ParameterType.PARAMETER_INTEGER,
    float: ParameterType.PARAMETER_DOUBLE,
    str: ParameterType.PARAMETER_STRING,
}


def is_live(name: str) -> bool:
    """Whether the parameter can be changed once the node is configured."""
    return (name in KEYS and name not in FIXED) or name == smoother.PARAMETER


def allowed(spec: Spec) -> str:
    """The values that a parameter may take, in words."""
    if spec.kind is bool:
        return "true, false"
    if spec.kind is str:
        return ", ".join(spec.choices) or "text"
    return f"{spec.low:g} to {spec.high:g} {spec.unit}".strip()


def overrides_of(node: Node) -> dict[str, Any]:
    """All that the node was given, declared or not. test_rclpy.py watches this private member.

    rclpy's public way is to declare them all, which fails on another node's empty list.
    """
    return {name: given.value for name, given in node._parameter_overrides.items()}


class Parameters:
    """Keeps `values` and `config` valid at all times. Raises InputError for a bad override."""

    def __init__(self, node: Node, changed: Callable[[], None]) -> None:
        self.frozen = False
        self._node, self._changed = node, changed
        check_command_line(sys.argv, node.get_fully_qualified_name())
        overrides = overrides_of(node)
        for name in overrides.keys() - SPECS.keys():
            self._check_unknown(name)
        self.values = {
            name: spec.check(name, overrides.get(name, spec.typical))
            for name, spec in SPECS.items()
        }
        self.config = Config.from_keys(self.values)
        _smoother(self.values).check(self.config)
        declarations = [(n, self.values[n], _descriptor(spec)) for n, spec in SPECS.items()]
        node.declare_parameters("", declarations, ignore_override=True)
        node.add_on_set_parameters_callback(self._set)
        self._set_atomically = node.set_parameters_atomically
        node.set_parameters_atomically = self._set_what_changes

    def _check_unknown(self, name: str) -> None:
        """A file may hold other nodes' parameters too, so only a sure mistake is refused."""
        section, dot, key = name.partition(".")
        complaint = unknown("parameter", name, SPECS)
        near = difflib.get_close_matches(name, SPECS, 1, MISSPELT)
        misspelt_section = dot and any(meant.partition(".")[2] == key for meant in near)
        if misspelt_section or any(known.startswith(f"{section}.") for known in SPECS):
            raise InputError(complaint)
        if near:
            self._node.get_logger().warning(f"Ignored the {complaint}")

    def _set_what_changes(self, parameters: list[Parameter]) -> SetParametersResult:
        """So that a dump loads again: it lists all that is fixed too, and sends 1e-05 as text."""
        node, changes = self._node, []
        for parameter in parameters:
            name = parameter.name
            if name in SPECS and SPECS[name].kind is float:
                parameter = Parameter(name, value=as_ros_reads(parameter.value))
            now = node.get_parameter(name) if node.has_parameter(name) else None
            if now is None or (now.type_, now.value) != (parameter.type_, parameter.value):
                changes.append(parameter)
        return self._set_atomically(changes) if changes else SetParametersResult(successful=True)

    def _set(self, parameters: list[Parameter]) -> SetParametersResult:
        values = dict(self.values)
        try:
            for parameter in parameters:
                self._check(parameter.name, parameter.value, values)
            config = Config.from_keys(values)
            config.settings.for_vehicle(config.vehicle)
            if self.frozen:
                check_live_change(self.values, values)
            _smoother(values).check(config, before=self.config)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self.values, self.config = values, config
        if any(parameter.name != smoother.PARAMETER for parameter in parameters):
            self._changed()
        try:
            _smoother(values).check(config)
        except InputError as error:  # It is the smoother that has changed, which we cannot refuse.
            self._node.get_logger().error(str(error))
        return SetParametersResult(successful=True)

    def _check(self, name: str, value: Any, values: dict[str, Any]) -> None:
        if name in SPECS:
            values[name] = SPECS[name].check(name, value)
            fixed = not is_live(name) and values[name] != self.values[name]
        else:
            fixed = name == "use_sim_time"
        if fixed and self.frozen:
            raise InputError(f"{name}: {UNCONFIGURED}")


def _smoother(values: dict[str, Any]) -> smoother.Smoother:
    return smoother.Smoother.from_text(values[smoother.PARAMETER])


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
