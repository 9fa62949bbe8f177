"""What the planner needs to know about a vehicle. One subclass per model, one file each."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from rfho_planner.common.arrays import Floats
from rfho_planner.common.polygons import nearest_points
from rfho_planner.common.schema import Checked, InputError, Spec, required
from rfho_planner.vehicles.body import FOOTPRINT, MAX_RADIUS, Body, corners_of
from rfho_planner.vehicles.dynamics import MAX_PARAMETERS, Dynamics, State
from rfho_planner.vehicles.motion import Model, advance, brake, clamp_control, linearize, velocity

MODELS: dict[str, type[Vehicle]] = {}
_RADIUS = Spec(float, "Radius of the disc it fits in", 0.3, "m", low=0, high=MAX_RADIUS)
_UNSET: Any = None
_SIDES = 32  # of the polygon that stands for a disc


@dataclass(frozen=True, kw_only=True)
class Vehicle(Checked, ABC):
    """A body at (x, y), with 4 to 6 states of which x and y come first, and 2 or 3 controls.

    The third state of a *headed* vehicle is its yaw. A *steered* one also moves along that, and
    its fourth state is the signed speed. Any other names its velocity in `velocity_states`.

    With a `footprint`, the `radius` becomes that of the disc around it.
    """

    radius: float = field(default=_UNSET, metadata={"spec": _RADIUS})
    footprint: Any = field(default=(), metadata={"spec": FOOTPRINT})
    max_speed: float = required(0.5, "Top speed", unit="m/s", low=0.001, high=200)

    name: ClassVar[str]
    state_names: ClassVar[tuple[str, ...]]
    dynamics: ClassVar[Dynamics]
    velocity_states: ClassVar[tuple[int, int] | None] = None
    round_controls: ClassVar[bool] = False  # one limit bounds the norm of the first two
    default_search: ClassVar[str] = "vortex"
    speed_reserve: ClassVar[float] = 0.0  # share of the top speed that plans leave unused

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            MODELS[cls.name] = cls

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "footprint", corners_of("footprint", self.footprint))
        if self.footprint:
            object.__setattr__(self, "radius", max(math.hypot(*each) for each in self.footprint))
        elif self.radius is None:
            raise InputError("missing radius, or else a footprint")

    @property
    @abstractmethod
    def parameters(self) -> tuple[float, ...]:
        """The figures that the dynamics receive as p; at most 10."""

    @property
    @abstractmethod
    def acceleration(self) -> float:
        """The acceleration that the vehicle can count on, in m/s²."""

    @property
    def braking(self) -> float:
        """The braking that it can count on, in m/s²."""
        return self.acceleration

    @property
    def climb_braking(self) -> float:
        """The same while it moves straight along y, which for a quadrotor is up."""
        return self.braking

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
    def headed(self) -> bool:
        return self.steered

    @cached_property
    def body(self) -> Body:
        """What plans keep clear. A model with no heading could be turned any way, so is a disc."""
        shaped = self.footprint and self.headed
        return Body.polygon(self.footprint) if shaped else Body.disc(self.radius)

    @cached_property
    def outline(self) -> Floats:
        """The footprint as rows of x, y, or a polygon of many sides on the disc's edge."""
        angles = np.arange(_SIDES) * math.tau / _SIDES
        circle = self.radius * np.column_stack([np.cos(angles), np.sin(angles)])
        return np.array(self.footprint) if self.footprint else circle

    def gaps(self, points: Floats) -> Floats:
        """From the outline to each x, y in the body's frame; negative inside."""
        if self.footprint:
            return nearest_points(self.outline, points)[0]
        return np.asarray(np.hypot(points[..., 0], points[..., 1]) - self.radius)

    @property
    def control_count(self) -> int:
        return 3 if self.headed and not self.steered else 2

    @property
    def top_speed(self) -> float:
        """`max_speed`, unless another limit keeps the vehicle below it."""
        return self.max_speed

    @property
    def cornering(self) -> tuple[float, float, float]:
        """The grip (m/s²), half the wheels' separation (m) and their top speed (m/s)."""
        return math.inf, 0.0, math.inf

    @property
    def caveat(self) -> str:
        """What is doubtful about these limits, if anything."""
        return ""

    def control_bounds(self, states: Floats) -> tuple[Floats, Floats]:
        """The lower and upper bound of each control, in each step between these states."""
        least, most = np.array(self.control_limits)[:, None].repeat(len(states) - 1, axis=1)
        return least, most

    def shared_limits(self, states: Floats) -> list[tuple[Floats, Floats]]:
        """For each limit that speed and turning share: the signed share of it that each state
        uses, and that share's derivatives by the fourth and the fifth state."""
        return []

    @property
    def reverse_speed(self) -> float:
        return float(-self.state_limits[0][3]) if self.steered else self.max_speed

    @property
    def turning(self) -> tuple[float, float, float]:
        """Top yaw rate (rad/s), top yaw acceleration (rad/s²) and least turning radius (m)."""
        return math.inf, math.inf, 0.0

    @cached_property
    def model(self) -> Model:
        """The compiled form. The first use on a machine compiles the dynamics."""
        p: Any = (*self.parameters, *[0.0] * (MAX_PARAMETERS - len(self.parameters)))
        speeds = (
            self.top_speed,
            self.reverse_speed,
            self.acceleration,
            self.braking,
            self.climb_braking,
        )
        kind = self.dynamics.addresses(), p, self.steered, self.headed
        return Model(
            *kind, *speeds, *self.turning, *self.cornering, getattr(self, "wheelbase", 0.0)
        )

    def __getstate__(self) -> dict[str, Any]:
        """Addresses of compiled code mean nothing to another process."""
        return {key: value for key, value in vars(self).items() if key not in ("model", "body")}

    def step(self, state: ArrayLike, control: ArrayLike, dt: float) -> Floats:
        """The state after holding `control` for `dt` seconds. No limit is applied."""
        after = advance(self.model, padded(state), padded(control)[:3], float(dt))
        return np.array(after[: len(self.state_names)])

    def clamp_control(self, state: ArrayLike, control: ArrayLike, dt: float) -> Floats:
        """The nearest control that keeps the limits for `dt` seconds."""
        allowed = clamp_control(self.model, padded(state), padded(control)[:3], float(dt))
        return np.array(allowed[: self.control_count])

    admit = clamp_control  # its other public name

    def brake(self, state: ArrayLike, dt: float) -> Floats:
        """The control to hold for `dt` seconds so as to stop soonest, or stay at rest."""
        return np.array(brake(self.model, padded(state), float(dt))[: self.control_count])

    def velocity(self, state: ArrayLike) -> Floats:
        """Velocity (vx, vy) in the world frame."""
        return np.array(velocity(self.model, padded(state)))

    def linearize(self, states: Floats, controls: Floats, dts: Floats) -> Floats:
        """[A_k | B_k | c_k] of each step, shape (N, n, n + m + 1); see `motion.linearize`."""
        n = len(self.state_names)
        jacobians = np.empty((len(dts), n, n + self.control_count + 1))
        linearize(self.model, states, controls, dts, jacobians)
        return jacobians


def padded(values: ArrayLike) -> State:
    """A state in the form that the dynamics take."""
    return (*np.asarray(values, dtype=float).tolist(), 0.0, 0.0, 0.0, 0.0)[:6]  # type: ignore[return-value]
