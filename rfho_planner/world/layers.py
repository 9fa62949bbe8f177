"""Everything static, held as named layers of discs."""

from __future__ import annotations

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS, X
from rfho_planner.world.grid import Grid

MAX_DISCS = 500_000  # in one layer


class _Layer:
    """Discs sorted by x, so that a look-up reads one strip of a large world."""

    def __init__(self, discs: Floats, grid: Grid | None) -> None:
        self.discs = discs[np.argsort(discs[:, X], kind="stable")]
        self.grid = grid
        self._x = self.discs[:, X].copy()
        self._widest = discs[:, RADIUS].max(initial=0.0)

    def within(self, low: Floats, high: Floats) -> Floats:
        first, last = np.searchsorted(self._x, (low[0] - self._widest, high[0] + self._widest))
        strip = self.discs[first:last]
        _, y, radius = strip.T
        return np.compress((y + radius >= low[1]) & (y - radius <= high[1]), strip, axis=0)


class StaticWorld:
    """Immutable, so that a route can be built from it on another thread."""

    def __init__(self, layers: dict[str, _Layer] | None = None) -> None:
        self._layers = layers or {}

    def with_layer(self, name: str, discs: Floats, grid: Grid | None = None) -> StaticWorld:
        """A world in which layer `name` holds `discs`; for a map, the border of its `grid`."""
        return StaticWorld({**self._layers, name: _Layer(discs, grid)})

    def within(self, low: Floats, high: Floats) -> Floats:
        """Rows of x, y, radius that include every disc reaching into the box."""
        found = [layer.within(low, high) for layer in self._layers.values()]
        return np.concatenate([np.empty((0, 3)), *found])

    def mapped_as_blocked(self, x: float, y: float) -> bool:
        """Whether the point is in a blocked cell. The discs only cover the border of those."""
        grids = (layer.grid for layer in self._layers.values())
        return any(grid is not None and grid.blocked_at(x, y) for grid in grids)
