"""All that scans have hit and later scans have not seen through."""

from __future__ import annotations

import math

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import DISC, RADIUS, VX, VY, X, Y
from rfho_planner.common.compiled import kernel
from rfho_planner.inputs.ranging.sweep import Sweep, shade, sight
from rfho_planner.perception.cells import DOUBT, FOUND, LAST, Cells, weigh

SLACK = 0.02  # m by which pose and range may err without a wall being seen through
TRACKER_LAG = 0.6  # s for which someone may be hit before they become a track
TRACK_PAD = 0.15  # m around a track in which hits may be the track's: limbs, and a tracker's error
NEIGHBOURS, CLOSE = 3, 0.05  # to each side of a hit, and within so many m of it
MOST_NOISE = 2.5  # standard deviations


class ScanMemory(Cells):
    def add(self, time: float, sweep: Sweep, hits: Floats, tracks: Floats) -> bool:
        """Take in a sweep, and those of its hits that are of no track.

        `tracks` has rows of x, y, radius, vx, vy at `time`. Returns whether the discs have changed.
        """
        _doubt(self.rows, sweep._replace(reach=sweep.reach.copy()))
        disown(self.rows, time, tracks)
        grown = self.mark(time, hits)
        return self.forget(sweep.x, sweep.y) or grown

    def believed(self, x: float, y: float, near: float) -> Floats:
        """The discs, but for those beyond `near` that were hit in passing and since passed by.

        Far off, rays are too sparse to clear the trail of someone who walks.
        """
        discs = np.empty((len(self.rows), 3))
        return discs[: _list_believed(self.rows, x, y, near, discs)]

    def lasting(self) -> Floats:
        """The discs that have been hit for longer than someone takes to pass."""
        return self.rows[:, DISC].compress(
            self.rows[:, LAST] - self.rows[:, FOUND] > TRACKER_LAG, 0
        )


def denoised(hits: Floats, noise: float) -> Floats:
    """Each hit in line with its close neighbours, but moved no further than noise may have.

    A cell keeps every hit, so a wall would otherwise grow by the worst error that there ever was.
    """
    means = np.empty_like(hits)
    _average(hits, MOST_NOISE * noise, means)
    return means


@kernel
def _average(hits: Floats, most: float, means: Floats) -> None:
    for k in range(len(hits)):
        here, total, count, chord = complex(hits[k, X], hits[k, Y]), 0j, 1, 1 + 0j
        for i in range(1, min(NEIGHBOURS, k, len(hits) - 1 - k) + 1):
            a = complex(hits[k - i, X], hits[k - i, Y]) - here
            b = complex(hits[k + i, X], hits[k + i, Y]) - here
            if max(abs(a), abs(b)) < CLOSE and a != b:
                total, count, chord = total + a + b, count + 2, (b - a) / abs(b - a)
        here += 1j * chord * min(max((total / chord).imag / count, -most), most)
        means[k, X], means[k, Y] = here.real, here.imag


@kernel
def _list_believed(cells: Floats, x: float, y: float, near: float, discs: Floats) -> int:
    count = 0
    for cell in cells:
        fleeting = cell[DOUBT] > 0 and cell[LAST] - cell[FOUND] <= TRACKER_LAG
        if not (fleeting and (cell[X] - x) ** 2 + (cell[Y] - y) ** 2 > near**2):
            disc, count = discs[count], count + 1
            disc[X], disc[Y], disc[RADIUS] = cell[X], cell[Y], cell[RADIUS]
    return count


@kernel
def _doubt(cells: Floats, sweep: Sweep) -> None:
    farthest = 0.0
    for reach in sweep.reach:
        farthest = max(farthest, reach)
    for cell in cells:
        if max(abs(cell[X] - sweep.x), abs(cell[Y] - sweep.y)) < sweep.blind + cell[RADIUS] + SLACK:
            shade(sweep, cell[X], cell[Y], cell[RADIUS] + SLACK)
    for cell in cells:
        if max(abs(cell[X] - sweep.x), abs(cell[Y] - sweep.y)) <= farthest:
            weigh(cell, sight(sweep, cell[X], cell[Y], cell[RADIUS], SLACK))


@kernel
def disown(cells: Floats, time: float, tracks: Floats) -> None:
    """Give up the cells that were lately found where a track then was: they are that track."""
    for cell in cells:
        age = time - cell[FOUND]
        for j in range(len(tracks) if age <= TRACKER_LAG else 0):
            x, y = tracks[j, X] - age * tracks[j, VX], tracks[j, Y] - age * tracks[j, VY]
            if math.hypot(cell[X] - x, cell[Y] - y) <= tracks[j, RADIUS] + TRACK_PAD:
                cell[DOUBT] = 1.0
