"""What vehicles that accelerate in any direction have in common."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.compiled import kernel
from rfho_planner.vehicles.dynamics import Parameters, norm
from rfho_planner.vehicles.models.ground import Ground

MAX_SPEED, MAX_ACCEL, MAX_DECEL = range(3)  # the first entries of p


@kernel
def _allowed_share(p: Parameters, vx: float, vy: float, ax: float, ay: float, dt: float) -> float:
    most, size, along = p[MAX_ACCEL], norm(ax, ay), ax * vx + ay * vy
    if along < 0:  # it is braking for as long as it opposes the velocity
        most = min(max(-along / (size * dt), most), p[MAX_DECEL])
    return most / max(size, most)


@kernel
def clamp_planar(
    p: Parameters, vx: float, vy: float, ax: float, ay: float, dt: float
) -> tuple[float, float]:
    """The nearest acceleration that keeps the limits for dt, from the velocity (vx, vy)."""
    share = _allowed_share(p, vx, vy, ax, ay, dt)
    wx, wy = vx + share * ax * dt, vy + share * ay * dt
    share = p[MAX_SPEED] / max(norm(wx, wy), p[MAX_SPEED])
    ax, ay = (share * wx - vx) / dt, (share * wy - vy) / dt
    share = _allowed_share(p, vx, vy, ax, ay, dt)
    return share * ax, share * ay


@dataclass(frozen=True, kw_only=True)
class Holonomic(Ground):
    """The first two controls are ax and ay. The limits bound the norms."""

    round_controls = True

    @property
    def parameters(self) -> tuple[float, ...]:
        return self.max_speed, self.max_accel, self.braking

    def _bound_accelerations(self, states: Floats, least: Floats, most: Floats) -> None:
        velocities = states[:, list(self.velocity_states or ())]
        changes = np.diff(velocities, axis=0)
        along = ((changes * each).sum(axis=1) for each in (velocities[:-1], velocities[1:]))
        most[:, :2] = self._limit_along(*along)[:, None]
        least[:, :2] = -most[:, :2]
