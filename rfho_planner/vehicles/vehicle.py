"""What the planner needs to know about a vehicle. One subclass per model, one file each."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from rfho_planner.common.arrays import Floats
from rfho_planner.common.schema import Checked, required
from rfho_planner.vehicles.laws import Laws, State
from rfho_planner.vehicles.motion import Model, admit, advance, brake, linearize, velocity

MODELS: dict[str, type[Vehicle]] = {}


@dataclass(frozen=True, kw_only=True)
class Vehicle(Checked, ABC):
    """A disc around (x, y), with 4 to 6 states of which x and y come first, and 2 controls.

    A *steered* vehicle moves along its heading: its third state is the yaw, and its fourth the
    signed speed. Any other names the states that hold its velocity in `velocity_states`.
    """

    radius: float = required(0.3, "Radius of the disc it fits in", unit="m", low=0, high=100)
    max_speed: float = required(0.5, "Top speed", unit="m/s", low=0.001, high=200)

    name: ClassVar[str]
    state_names: ClassVar[tuple[str, ...]]
    laws: ClassVar[Laws]
    velocity_states: ClassVar[tuple[int, int] | None] = None
    round_controls: ClassVar[bool] = False  # the control limit bounds the norm
    default_search: ClassVar[str] = "vortex"
    speed_reserve: ClassVar[float] = 0.0  # share of the top speed that plans leave unused

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            MODELS[cls.name] = cls

    @property
    @abstractmethod
    def parameters(self) -> tuple[float, ...]:
        """The figures that the laws receive as p; at most 8."""

    @property
    @abstractmethod
    def acceleration(self) -> float:
        """The acceleration, and the braking, that the vehicle can count on, in m/s²."""

    @property
    @abstractmethod
    def state_limits(self) -> tuple[Floats, Floats]:
        """Lower and upper bound of each state; infinite where there is none."""

    @property
    @abstractmethod
    def control_limits(self) -> tuple[Floats, Floats]:
        """Lower and upper bound of each control."""

    @abstractmethod
    def state(self, x: float, y: float, yaw: float = 0.0, speed: float = 0.0) -> Floats:
        """The state of the vehicle at (x, y), going straight along `yaw` at `speed`."""

    @property
    def steered(self) -> bool:
        return self.velocity_states is None

    @property
    def reverse_speed(self) -> float:
        return float(-self.state_limits[0][3]) if self.steered else self.max_speed

    @property
    def turning(self) -> tuple[float, float, float]:
        """Top yaw rate (rad/s), top yaw acceleration (rad/s²) and least turning radius (m)."""
        return math.inf, math.inf, 0.0

    @cached_property
    def model(self) -> Model:
        """The compiled form. The first use on a machine compiles the laws."""
        p: Any = (*self.parameters, *[0.0] * (8 - len(self.parameters)))
        speeds = self.max_speed, self.reverse_speed, self.acceleration
        return Model(self.laws.addresses(), p, self.steered, *speeds, *self.turning)

    def __getstate__(self) -> dict[str, Any]:
        """Addresses of compiled code mean nothing to another process."""
        return {key: value for key, value in vars(self).items() if key != "model"}

    def step(self, state: ArrayLike, control: ArrayLike, dt: float) -> Floats:
        """The state after holding `control` for `dt` seconds. No limit is applied."""
        after = advance(self.model, padded(state), padded(control)[:2], float(dt))
        return np.array(after[: len(self.state_names)])

    def admit(self, state: ArrayLike, control: ArrayLike, dt: float) -> Floats:
        """The nearest control that keeps the limits for `dt` seconds."""
        return np.array(admit(self.model, padded(state), padded(control)[:2], float(dt)))

    def brake(self, state: ArrayLike, dt: float) -> Floats:
        """The control to hold for `dt` seconds so as to stop soonest, or stay at rest."""
        return np.array(brake(self.model, padded(state), float(dt)))

    def velocity(self, state: ArrayLike) -> Floats:
        """Velocity (vx, vy) in the world frame."""
        return np.array(velocity(self.model, padded(state)))

    def linearize(self, states: Floats, controls: Floats, dts: Floats) -> Floats:
        """[A_k | B_k | c_k] of each step, shape (N, n, n + 3); see `motion.linearize`."""
        n = len(self.state_names)
        jacobians = np.empty((len(dts), n, n + 3))
        linearize(self.model, states, controls, dts, jacobians)
        return jacobians


def padded(values: ArrayLike) -> State:
    """A state in the form that laws take."""
    return (*np.asarray(values, dtype=float).tolist(), 0.0, 0.0, 0.0, 0.0)[:6]  # type: ignore[return-value]
