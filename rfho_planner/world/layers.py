"""Everything static, held as named layers of discs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import RADIUS, XY, X
from rfho_planner.world.grid import Grid

MAX_DISCS = 500_000  # in one layer that is not a grid
SENSED = "scan", "costmap"  # the layers whose obstacles may have gone since they were seen


class _Discs:
    """Discs sorted by x, so that a look-up reads one strip of a large world."""

    def __init__(self, discs: Floats) -> None:
        self.extent = self._discs = discs[np.argsort(discs[:, X], kind="stable")]
        self._x = self._discs[:, X].copy()
        self._widest = discs[:, RADIUS].max(initial=0.0)

    def within(self, low: Floats, high: Floats) -> Floats:
        first, last = np.searchsorted(self._x, (low[0] - self._widest, high[0] + self._widest))
        strip = self._discs[first:last]
        _, y, radius = strip.T
        return np.compress((y + radius >= low[1]) & (y - radius <= high[1]), strip, axis=0)


class _Cells:
    """A grid's discs are made as they are looked up, so a large map costs nothing to move."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.extent = grid, grid.extent()

    def within(self, low: Floats, high: Floats) -> Floats:
        return self.grid.discs((low, high))


@dataclass(frozen=True, eq=False)
class StaticWorld:
    """Immutable, so that a route can be built from it on another thread."""

    _layers: dict[str, _Discs | _Cells] = field(default_factory=dict)
    #: By how much each of some discs is to shrink; see `CollisionRecovery`.
    allowance: Callable[[Floats], Floats] | None = None

    def with_layer(self, name: str, content: Floats | Grid) -> StaticWorld:
        """A world in which layer `name` holds these discs, or the border of this grid."""
        layer = _Cells(content) if isinstance(content, Grid) else _Discs(content)
        return replace(self, _layers={**self._layers, name: layer})

    def lasting(self) -> StaticWorld:
        """Without what was sensed. It is this very world if that has none."""
        layers = {name: each for name, each in self._layers.items() if name not in SENSED}
        return self if len(layers) == len(self._layers) else replace(self, _layers=layers)

    def within(self, low: Floats, high: Floats) -> Floats:
        """Rows of x, y, radius that include every disc reaching into the box."""
        found = [layer.within(low, high) for layer in self._layers.values()]
        discs = np.concatenate([np.empty((0, 3)), *found])
        if self.allowance is not None:
            discs[:, RADIUS] -= self.allowance(discs)
        return discs

    def bounds(self) -> tuple[Floats, Floats] | None:
        """The lower and upper corner of a box that holds everything, if there is anything."""
        discs = np.concatenate([np.empty((0, 3)), *(each.extent for each in self._layers.values())])
        if not len(discs):
            return None
        centres, radii = discs[:, XY], discs[:, RADIUS:]
        return (centres - radii).min(axis=0), (centres + radii).max(axis=0)

    def mapped_as_blocked(self, x: float, y: float) -> bool:
        """Whether the point is in a blocked cell. The discs only cover the border of those."""
        layers = self._layers.values()
        return any(isinstance(each, _Cells) and each.grid.blocked_at(x, y) for each in layers)
