"""The paper's own Z_i: a triangle between the search's and the relaxed states.

With z~ from the search and z- from P_r, in deviations from z~,

    dz_i = (1 - lambda_min,i) (1 - lambda_f,i) (z-_i - z~_i) + lambda_d,i (z~_{i-1} - z~_i)

for 0 <= lambda_f,i <= 1 and 0 <= lambda_d,i <= k_i lambda_f,i. It guards only the sample points.
A polygon meets each obstacle with the place on it that is nearest at z~_i.
"""

from __future__ import annotations

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import GROWTH, MARGIN, RADIUS, VELOCITY, XY
from rfho_planner.common.polygons import nearest_points, placed
from rfho_planner.planning.costs.problem import Problem
from rfho_planner.planning.optimize.layout import Layout, Nominal
from rfho_planner.planning.optimize.program import Program, Rows, bounds

BISECTIONS = 8  # for k_i, which is then within 1/256 of the largest that is free


class Triangles:
    def __init__(self, problem: Problem, nominal: Nominal, relaxed: Floats, step: float) -> None:
        """`relaxed` is z- - z~, the solution of P_r."""
        self._search = nominal.states[1:]
        self._back = nominal.states[:-1] - self._search
        centres, radii = _obstacles(problem, np.cumsum(nominal.dts))
        centres -= self._search[:, None, :2]
        if len((body := problem.scene.body).corners):
            centres, radii = (
                _from_outline(body.corners, self._search[:, 2], centres),
                radii - body.inscribed_radius,
            )
        radii = np.minimum(radii, np.hypot(centres[..., 0], centres[..., 1]) - 1e-9)
        self.lambda_min = 1 - free_share(relaxed[1:, :2], centres, radii)
        self.relaxed_is_free = not self.lambda_min.any()
        self._out = (1 - self.lambda_min)[:, None] * relaxed[1:]
        self.k = largest_k(self._out[:, :2], self._back[:, :2], centres, radii)

    def strict_program(self, relaxed: Program, at: Layout, rho: float) -> Program:
        """The safety term is rho |lambda_f - 1|². The variables are 1 - lambda_f and lambda_d."""
        steps, n = self._out.shape
        weights = np.repeat([2 * rho + 1e-4, 1e-4], steps)
        program, columns = relaxed.with_variables("triangle", weights)
        pairs = columns.reshape(2, steps).T
        zeros, ones = np.zeros(steps * n), np.ones(steps)
        inside = Rows(
            np.column_stack([at.z[1:].ravel(), np.repeat(pairs, n, axis=0)]),
            np.column_stack([zeros - 1, self._out.ravel(), self._back.ravel()]),
            zeros,
            zeros,
        )
        below_k = Rows(pairs, np.column_stack([self.k, ones]), -np.inf * ones, self.k)
        return program.with_rows(
            inside, below_k, bounds(columns, np.zeros(2 * steps), np.ones(2 * steps))
        )

    def is_interior(self, x: Floats, at: Layout) -> bool:
        outward, lambda_d = x[-2 * len(self.k) :].reshape(2, -1)
        return bool(
            (np.minimum(outward, lambda_d) > 0).all() and (lambda_d < self.k * (1 - outward)).all()
        )

    def polygons(self) -> list[Floats]:
        corners = np.stack([0 * self._out, self._out, self.k[:, None] * self._back], axis=1)
        return list(corners[..., :2] + self._search[:, None, :2])


def _obstacles(problem: Problem, times: Floats) -> tuple[Floats, Floats]:
    """Centres (N, m, 2) and radii (N, m) of all obstacles at each time, with their margins."""
    discs, tracks, later = problem.scene.discs.rows, problem.scene.tracks, times[:, None]
    moving = tracks[:, XY] + later[..., None] * tracks[:, VELOCITY]
    centres = np.concatenate(
        [np.broadcast_to(discs[:, XY], (len(times), len(discs), 2)), moving], 1
    )
    radii = (
        discs[:, RADIUS] + problem.scene.preferred_clearance + 0 * later,
        tracks[:, RADIUS] + tracks[:, MARGIN] + later * tracks[:, GROWTH],
    )
    return centres, np.concatenate(radii, axis=1)


def _from_outline(corners: Floats, yaws: Floats, centres: Floats) -> Floats:
    """Each centre as seen from the nearest place on the body, at the yaw of its row."""
    for row, yaw in zip(centres, yaws, strict=True):
        row -= nearest_points(placed(corners, 0.0, 0.0, yaw), row)[1]
    return centres


def free_share(ends: Floats, centres: Floats, radii: Floats) -> Floats:
    """The share of each segment from the origin to `ends` that comes before its first disc."""
    squared = (ends**2).sum(axis=1)[:, None] + 1e-18
    along = np.einsum("kmi,ki->km", centres, ends) / squared
    depth = along**2 - ((centres**2).sum(axis=2) - radii**2) / squared
    entry = np.where((depth > 0) & (along > 0), along - np.sqrt(np.abs(depth)), 1.0)
    return np.clip(entry.min(axis=1, initial=1.0), 0.0, 1.0)


def largest_k(out: Floats, back: Floats, centres: Floats, radii: Floats) -> Floats:
    """The largest k <= 1 for which each triangle (origin, out, k back) is free, by bisection."""

    def is_free(k: Floats) -> Floats:
        corner = k[:, None] * back
        far_side = free_share(out - corner, centres - corner[:, None], radii) > 1 - 1e-6
        edges = [(0 * out, out), (out, corner), (corner, 0 * out)]
        sides = np.array([_cross((b - a)[:, None], centres - a[:, None]) for a, b in edges])
        swallowed = np.any(np.abs(np.sign(sides).sum(axis=0)) == 3, axis=1)
        return np.asarray(far_side & ~swallowed)

    low, high = np.zeros(len(out)), free_share(back, centres, radii)
    low = np.where(is_free(high), high, low)
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        free = is_free(middle)
        low, high = np.where(free, middle, low), np.where(free, high, middle)
    return low


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
