"""What the planner needs from the convex free regions Z_i, whatever their shape."""

from __future__ import annotations

from typing import Protocol

from rfho_planner.common.arrays import Floats
from rfho_planner.planning.optimize.layout import Layout
from rfho_planner.planning.optimize.program import Program


class Regions(Protocol):
    relaxed_is_free: bool  # the solution of P_r lies in the regions, so P_s is not needed

    def strict_program(self, relaxed: Program, at: Layout, rho: float) -> Program:
        """P_s: the relaxed program confined to the regions, plus the safety term of weight rho."""

    def is_interior(self, x: Floats, at: Layout) -> bool:
        """Whether the solution x of P_s touches no region's boundary."""

    def polygons(self) -> list[Floats]:
        """The outline of each Z_i, as rows of x, y."""
