"""A run as an animated GIF, on the same sheet as its picture."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from PIL import Image

from rfho_planner.common.arrays import Floats
from rfho_planner.common.files import replacing
from rfho_planner.tools.plots import drawing
from rfho_planner.tools.plots.pictures import Movers, Sheet, add_legend, new_sheet
from rfho_planner.tools.plots.snapshot import Snapshot, latest
from rfho_planner.tools.scenarios.result import Result
from rfho_planner.tools.scenarios.scenario import Scenario

_FRAME_MS, _LAST_FRAME_MS = 80, 1500
# Pillow has the enumerations from 9.1 on, and Ubuntu 22.04 has 9.0.
_MAX_COVERAGE = getattr(Image, "Quantize", Image).MAXCOVERAGE
_NO_DITHER = getattr(Image, "Dither", Image).NONE
_MOST_FRAMES = 200  # a longer run plays a whole number of times faster


def save_animation(
    scenario: Scenario, result: Result, path: str | Path, snapshots: Sequence[Snapshot] = ()
) -> None:
    """Play the run, with the regions and the horizon of the latest snapshot at each instant."""
    pace = max(1, math.ceil(result.duration * 1000 / _FRAME_MS / _MOST_FRAMES))
    times = np.r_[np.arange(0, result.duration, pace * _FRAME_MS / 1000), result.duration]
    with new_sheet(scenario, result, dpi=88) as sheet:
        add_legend(sheet, scenario, snapshots)
        stage = _Stage(sheet, scenario, snapshots, pace)
        frames = list(_with_one_palette(stage, times))
    durations = [_FRAME_MS] * (len(frames) - 1) + [_LAST_FRAME_MS]
    with replacing(path) as partial:
        frames[0].save(
            partial, "GIF", save_all=True, append_images=frames[1:], duration=durations, loop=0
        )


def _with_one_palette(stage: _Stage, times: Floats) -> Iterator[Image.Image]:
    """With the same colours throughout, nothing flickers and the file holds only what changes."""
    examples = np.vstack([np.asarray(stage.frame(k / 4 * times[-1])) for k in range(1, 5)])
    palette = Image.fromarray(examples).quantize(255, _MAX_COVERAGE, kmeans=1)
    for time in times:
        yield stage.frame(time).quantize(palette=palette, dither=_NO_DITHER)


class _Stage:
    """Draws what stands still once, and for each frame only what moves."""

    def __init__(
        self, sheet: Sheet, scenario: Scenario, snapshots: Sequence[Snapshot], pace: int
    ) -> None:
        self._sheet, self._pace = sheet, f"   {pace}× speed" if pace > 1 else ""
        self._snapshots = snapshots
        sheet.figure.canvas.draw()
        self._background = sheet.figure.canvas.copy_from_bbox(sheet.figure.bbox)
        world, motion = sheet.world, sheet.motion
        self._regions = drawing.add_shapes(world, [], drawing.REGION, 0.05, 0.45, 2, width=0.6)
        (self._horizon,) = world.plot([], [], ".-", color="#0f766e", lw=1, ms=3.5, zorder=6)
        top_speed = scenario.vehicle.max_speed
        self._path = drawing.add_speed_line(world, motion.positions, motion.speeds, top_speed, 3)
        self._clock = world.text(1, 1.02, "", ha="right", transform=world.transAxes)
        self._movers = Movers(sheet, scenario, snapshots)

    def frame(self, time: float) -> Image.Image:
        figure, motion = self._sheet.figure, self._sheet.motion
        k = int(np.searchsorted(motion.times, time))
        snapshot = latest(self._snapshots, time)
        self._regions.set_verts(snapshot.regions)
        self._horizon.set_data(*([[], []] if snapshot.horizon is None else snapshot.horizon.T))
        behind = np.r_[0:k:4, k]
        self._path.set(segments=drawing.segments(motion.positions[behind]))
        self._path.set_array(motion.speeds[behind[:-1]])
        self._clock.set_text(f"{time:.1f} s{self._pace}")
        self._movers.show(k)
        figure.canvas.restore_region(self._background)
        artists = self._regions, self._horizon, self._path, self._clock, *self._movers.artists
        for artist in sorted(artists, key=lambda artist: artist.zorder):
            figure.draw_artist(artist)
        return Image.fromarray(np.asarray(figure.canvas.buffer_rgba())).convert("RGB")
