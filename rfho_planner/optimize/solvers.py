"""The solvers: OSQP on inscribed polygons, and Clarabel on the exact cones."""

from __future__ import annotations

import importlib.util
from typing import Any, Protocol

import numpy as np
import osqp
from scipy import sparse

from rfho_planner.optimize.program import Program, Solution, Stack
from rfho_planner.schema import InputError

TOLERANCE = 1e-3  # in units of each variable's scale; the check on the true model has the last word
COST_SCALE = 10.0  # 1/s: brings the gradient to about 1
RHO = 0.3


class Solver(Protocol):
    def solve(self, program: Program) -> Solution | None:
        """None if the program has no solution, or the solver broke down."""


class Osqp:
    """Keeps one workspace for each shape of program, and updates it in place."""

    def __init__(self, max_iterations: int, tolerance: float = TOLERANCE) -> None:
        self._settings = {
            "max_iter": max_iterations,
            "eps_abs": tolerance,
            "eps_rel": tolerance,
            "rho": RHO,
            "scaling": 0,  # the program brings its own
            "check_termination": 10,
            "check_dualgap": False,
            "adaptive_rho": False,
            "verbose": False,
        }
        self._workspaces: dict[str, tuple[Stack, Any]] = {}
        self._duals: dict[str, Any] = {}

    def solve(self, program: Program) -> Solution | None:
        rows, scale = program.rows + [b.inscribed() for b in program.balls], program.scale
        weights, q = COST_SCALE * program.weights * scale**2, COST_SCALE * program.gradient * scale
        stack, workspace = self._workspaces.get(program.name) or (Stack(rows, len(scale)), None)
        values, lower, upper = stack.scaled(rows, scale)
        if not (np.isfinite(values.sum() + weights.sum() + q.sum()) and (lower <= upper).all()):
            return None
        if workspace is None:
            diagonal = np.arange(len(scale) + 1)
            p = sparse.csc_matrix((weights, diagonal[:-1], diagonal))
            a = sparse.csc_matrix((values, stack.indices, stack.pointers), stack.shape)
            workspace = osqp.OSQP()
            workspace.setup(p, q, a, lower, upper, **self._settings)
            self._workspaces[program.name] = stack, workspace
        else:
            workspace.update(q=q, l=lower, u=upper, Px=weights, Ax=values)
        duals = self._duals.pop(program.name, np.zeros(len(lower)))
        workspace.warm_start(np.zeros(len(scale)), duals)
        result = workspace.solve(raise_error=False)
        STATS.append((program.name, result.info.iter, result.info.solve_time, result.info.update_time))
        if "infeasible" in result.info.status or not np.isfinite(result.x).all():
            return None
        self._duals[program.name] = np.array(result.y)
        return Solution(result.x * scale, result.info.status == "solved")

STATS = []

class Clarabel:
    def __init__(self, max_iterations: int) -> None:
        if importlib.util.find_spec("clarabel") is None:
            raise InputError("solver: clarabel is not installed; run `pip install clarabel`")
        self._clarabel: Any = importlib.import_module("clarabel")
        self._settings = self._clarabel.DefaultSettings()
        self._settings.verbose, self._settings.max_iter = False, max_iterations

    def solve(self, program: Program) -> Solution | None:
        """Clarabel's form is A x + s = b, with s in a product of cones."""
        clarabel, scale, size = self._clarabel, program.scale, len(program.scale)
        stack = Stack(program.rows, size)
        values, lower, upper = stack.scaled(program.rows, scale)
        a = sparse.csc_matrix((values, stack.indices, stack.pointers), stack.shape).tocsr()
        equal = lower == upper
        above, below = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
        blocks = [a[equal], a[above], -a[below]]
        sides = [upper[equal], upper[above], -lower[below]]
        inequalities = int(above.sum() + below.sum())
        cones = [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(inequalities)]
        for balls in program.balls:
            columns, offsets, radii = (part[np.isfinite(balls.radii)] for part in balls)
            rows = (3 * np.arange(len(radii))[:, None] + (1, 2)).ravel()
            entries = -scale[columns.ravel()], (rows, columns.ravel())
            blocks.append(sparse.csr_matrix(entries, (3 * len(radii), size)))
            sides.append(np.column_stack([radii, offsets]).ravel())
            cones += [clarabel.SecondOrderConeT(3)] * len(radii)
        p, q = sparse.diags(program.weights * scale**2, format="csc"), program.gradient * scale
        a, b = sparse.vstack(blocks, format="csc"), np.concatenate(sides)
        result = clarabel.DefaultSolver(p, q, a, b, cones, self._settings).solve()
        status, x = str(result.status), np.array(result.x)
        if "Infeasible" in status or not np.isfinite(x).all():
            return None
        return Solution(x * scale, status == "Solved")


SOLVERS = {"osqp": Osqp, "clarabel": Clarabel}
