"""What vehicles on the ground have in common: they may brake harder than they speed up."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.schema import required, setting
from rfho_planner.vehicles.vehicle import Vehicle


@dataclass(frozen=True, kw_only=True)
class Ground(Vehicle):
    """A step in which the speed first falls and then rises keeps the lesser of the two limits."""

    max_accel: float = required(1.0, "Acceleration", unit="m/s²", low=0.001, high=200)
    max_decel: float = setting(0.0, "Braking; 0 is max_accel", unit="m/s²", low=0, high=200)

    @property
    def acceleration(self) -> float:
        return self.max_accel

    @property
    def braking(self) -> float:
        return self.max_decel or self.max_accel

    def control_bounds(self, states: Floats) -> tuple[Floats, Floats]:
        least, most = super().control_bounds(states)
        if self.braking != self.max_accel:
            self._bound_accelerations(states, least, most)
        return least, most

    @abstractmethod
    def _bound_accelerations(self, states: Floats, least: Floats, most: Floats) -> None:
        """Write the bounds that depend on whether a step speeds up or brakes."""

    def _limit_along(self, before: Floats, after: Floats) -> Floats:
        """The limit of an acceleration, given the velocity along it at both ends of each step."""
        lesser = np.where(before >= 0, self.max_accel, min(self.max_accel, self.braking))
        return np.where((before < 0) & (after <= 1e-9), self.braking, lesser)
