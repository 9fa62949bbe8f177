"""What the planner needs from the convex free regions Z_i, whatever their shape."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

from rfho_planner.arrays import Floats

if TYPE_CHECKING:
    from rfho_planner.optimize.program import Program
    from rfho_planner.optimize.relaxed import Layout


class Regions(Protocol):
    def strict_program(self, relaxed: Program, at: Layout, rho: float) -> Program:
        """P_s: the relaxed program confined to the regions, plus the safety term of weight rho."""

    def is_interior(self, x: Floats, at: Layout) -> bool:
        """Whether the solution x of P_s touches no region's boundary."""

    def polygons(self) -> list[Floats]:
        """The outline of each Z_i, as rows of x, y."""
