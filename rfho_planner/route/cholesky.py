"""A banded, positive definite system of equations, solved inside a kernel."""

from __future__ import annotations

import math

from rfho_planner.common.arrays import Floats
from rfho_planner.common.compiled import kernel


@kernel
def solve_banded(matrix: Floats, vector: Floats) -> bool:
    """Replace b with the x of A x = b, and A with its factor L. False unless A is definite.

    `matrix[j, d]` is the entry in row j + d of column j.
    """
    size, width = matrix.shape
    for j in range(size):
        if not matrix[j, 0] > 0:
            return False
        depth, scale = min(width, size - j), 1 / math.sqrt(matrix[j, 0])
        for d in range(depth):
            matrix[j, d] *= scale
        vector[j] *= scale
        for d in range(1, depth):
            below = matrix[j, d]
            if below != 0:
                vector[j + d] -= below * vector[j]
                for i in range(depth - d):
                    matrix[j + d, i] -= below * matrix[j, d + i]
    for j in range(size - 1, -1, -1):
        rest = vector[j]
        for d in range(1, min(width, size - j)):
            rest -= matrix[j, d] * vector[j + d]
        vector[j] = rest / matrix[j, 0]
    return True
