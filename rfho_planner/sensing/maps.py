"""Maps and costmaps in their own frames, kept in place in the planning frame as that drifts."""

from __future__ import annotations

from dataclasses import dataclass

from rfho_planner.common.pose import Pose, compose, distance, relative, wrapped
from rfho_planner.common.schema import InputError
from rfho_planner.sensing.fault import Fault
from rfho_planner.sensing.frames import Frames, planar
from rfho_planner.sensing.news import MapNews
from rfho_planner.world.grid import Grid

# A correction is passed on once it moves the walls near the robot by a share of the margin.
NEAR = 2.0  # m
SHARE_OF_MARGIN = 0.5


@dataclass
class _Layer:
    frame: str
    grid: Grid
    placed: Pose | None = None


class Maps:
    """A map is not repeated, so one that is refused is a fault until the next one comes."""

    def __init__(self) -> None:
        self.required: set[str] = set()
        self._layers: dict[str, _Layer] = {}
        self._refused: dict[str, Fault] = {}
        self._lost: Fault | None = None

    @property
    def fault(self) -> Fault | None:
        missing = sorted(self.required - self._layers.keys())
        awaited = (Fault(name, f"{name}: no message has come yet") for name in missing)
        return next(iter([*self._refused.values(), *awaited]), self._lost)

    def set(self, name: str, frame: str, grid: Grid) -> None:
        self._layers[name] = _Layer(frame, grid)
        self._refused.pop(name, None)

    def refuse(self, name: str, error: InputError) -> None:
        self._refused[name] = Fault(name, f"{name}: {error}")

    def news(self, frames: Frames, robot: Pose, margin: float) -> list[MapNews]:
        news = []
        self._lost = None
        for name, layer in self._layers.items():
            try:
                place = planar(frames.locate(layer.frame), layer.frame)
            except InputError as error:
                self._lost = Fault("transform", f"{name}: {error}")
                continue
            if (
                layer.placed is None
                or _shift(layer.placed, place, robot) > SHARE_OF_MARGIN * margin
            ):
                layer.placed = place
                news.append(MapNews(name, layer.grid.moved(*place)))
        return news


def _shift(old: Pose, new: Pose, robot: Pose) -> float:
    """The most that anything near the robot moves if its frame goes from `old` to `new`."""
    moved = distance(compose(new, relative(old, robot)), robot)
    return moved + NEAR * abs(wrapped(new.yaw - old.yaw))
