"""Maps, costmaps and zones in their own frames, kept in place as the planning frame drifts."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.polygons import placed
from rfho_planner.common.pose import ORIGIN, Pose, compose, distance, relative, wrapped
from rfho_planner.common.schema import InputError
from rfho_planner.inputs.fault import Fault
from rfho_planner.inputs.frames import Frames, planar
from rfho_planner.inputs.frozen import RollingWatch
from rfho_planner.inputs.updates import MapUpdate
from rfho_planner.world.grid import Grid
from rfho_planner.world.zones import SpeedZones

# A correction is passed on once it moves the walls near the robot by a share of the margin.
NEAR = 2.0  # m
SHARE_OF_MARGIN = 0.5
MOST_PROBES = 4000  # places along a path at which it is tested for unknown cells
_PROBES = np.r_[0, np.exp(0.25j * np.pi * np.arange(8))]  # around each, as x + iy


@dataclass
class _Layer:
    frame: str
    grid: Grid
    placed: Pose | None = None
    chosen: Grid | None = None  # `grid` or its opened form, once that is decided
    shown: Grid | None = None


class Maps:
    """A map is not repeated, so one that is refused is a fault until the next one comes."""

    def __init__(self) -> None:
        self.required: set[str] = set()
        self._layers: dict[str, _Layer] = {}
        self._zones: dict[str, tuple[str, SpeedZones]] = {}  # and the frame of each
        self._refused: dict[str, Fault] = {}
        self._rolling: defaultdict[str, RollingWatch] = defaultdict(RollingWatch)
        self._lost: Fault | None = None
        self._path, self._room = np.empty((0, 2)), 0.0

    @property
    def fault(self) -> Fault | None:
        missing = sorted(self.required - self._layers.keys())
        awaited = (Fault(name, f"{name}: no message has come yet") for name in missing)
        return next(iter([*self._refused.values(), *awaited]), self._lost)

    def set(self, name: str, frame: str, grid: Grid) -> None:
        self._layers[name] = _Layer(frame, grid)
        self._refused.pop(name, None)

    def set_zones(self, name: str, frame: str, zones: SpeedZones) -> None:
        self._zones[name] = frame, zones
        self._refused.pop(name, None)

    @property
    def has_zones(self) -> bool:
        return bool(self._zones)

    def speed_limits(self, frames: Frames, top_speed: float, points: Floats) -> Floats:
        """At rows of x, y in the planning frame. Call it after `updates`."""
        limits = np.full(len(points), top_speed)
        for name, (frame, zones) in self._zones.items():
            if place := self._place(frames, name, frame):
                local = placed(points, *relative(place, ORIGIN))
                limits = np.minimum(limits, zones.at(local, top_speed))
        return limits

    def refuse(self, name: str, error: InputError | None) -> None:
        """Or without an `error`, take that back."""
        self._refused.pop(name, None)
        if error is not None:
            self._refused[name] = Fault(name, f"{name}: {error}")

    def trust(self, path: Floats, room: float) -> None:
        """Open the unknown cells of each map in which any lie within `room` of the `path`.

        Whoever planned a path there, as Nav2 does while it maps, has taken them to be free.
        """
        self._path, self._room = path, room
        for layer in self._layers.values():
            layer.chosen = None

    def updates(self, frames: Frames, robot: Pose, margin: float, now: float) -> list[MapUpdate]:
        updates = []
        self._lost = None
        for name, layer in list(self._layers.items()):
            if (place := self._place(frames, name, layer.frame)) is None:
                continue
            if self._rolling[name].is_frozen(layer.grid, relative(place, robot), now):
                self._lost = Fault(name, f"{name}: it is frozen: it no longer follows the robot")
            if layer.chosen is None:
                layer.chosen = self._form_of(layer.grid, place, robot)
            if (
                layer.placed is None
                or layer.chosen is not layer.shown
                or _shift(layer.placed, place, robot) > SHARE_OF_MARGIN * margin
            ):
                layer.placed, layer.shown = place, layer.chosen
                try:
                    updates.append(MapUpdate(name, layer.chosen.moved(*place)))
                except InputError as error:  # Its border is counted only now.
                    del self._layers[name]
                    self.refuse(name, error)
        return updates

    def _place(self, frames: Frames, name: str, frame: str) -> Pose | None:
        try:
            return planar(frames.locate(frame), frame)
        except InputError as error:
            self._lost = Fault("transform", f"{name}: {error}")
            return None

    def _form_of(self, grid: Grid, place: Pose, robot: Pose) -> Grid:
        if grid.opened is None or not len(self._path):
            return grid
        corners = np.vstack([robot[:2], self._path])
        lengths = np.r_[0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T))]
        along = np.linspace(
            0, lengths[-1], min(int(lengths[-1] / grid.resolution), MOST_PROBES) + 2
        )
        x, y = (np.interp(along, lengths, axis) for axis in corners.T)
        around = (x + 1j * y)[:, None] + self._room * _PROBES
        local = ((around - complex(place.x, place.y)) * np.exp(-1j * place.yaw)).ravel()
        points = np.column_stack([local.real, local.imag])
        return grid.opened if (grid.covers(points) > grid.opened.covers(points)).any() else grid


def _shift(old: Pose, new: Pose, robot: Pose) -> float:
    """The most that anything near the robot moves if its frame goes from `old` to `new`."""
    moved = distance(compose(new, relative(old, robot)), robot)
    return moved + NEAR * abs(wrapped(new.yaw - old.yaw))
