"""Says which rules a plan keeps, and finds the stop that keeps the most of them.

`FALLBACKS` is all that is ever relaxed, in order. The verdict is the name of the row that held.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from rfho_planner.common.arrays import Floats
from rfho_planner.safety.check import checked, hardest_stop
from rfho_planner.vehicles.trajectory import Trajectory
from rfho_planner.vehicles.vehicle import Vehicle
from rfho_planner.world.scene import Scene
from rfho_planner.world.visibility import ALL_SEEN


class Rules(NamedTuple):
    verdict: str
    plans: bool  # or else only a stop may be excused so much
    tight: bool  # a vehicle that begins inside the margin only has to get no nearer
    occlusions: bool
    people: bool  # without it, a vehicle that does not dodge brakes at once, whatever is predicted
    unseen: bool
    margin: float  # the share that is kept from what is static
    track_margin: float | None  # and from tracks; None ignores them


# fmt: off
FALLBACKS = (
    #     verdict         plans  tight  occlusions people unseen margin track_margin
    Rules("full",         True,  False, True,      True,  True,  1.0,   1.0),
    Rules("tight_start",  True,  True,  True,      True,  True,  1.0,   1.0),
    Rules("occlusions",   False, True,  False,     True,  True,  1.0,   1.0),
    Rules("people",       False, True,  False,     False, True,  1.0,   1.0),
    Rules("unseen_space", False, True,  False,     False, False, 1.0,   1.0),
    Rules("half_margin",  False, True,  False,     False, False, 0.5,   0.5),
    Rules("no_margin",    False, True,  False,     False, False, 0.0,   0.0),
    Rules("tracks",       False, True,  False,     False, False, 1.0,   None),
    Rules("tracks",       False, True,  False,     False, False, 0.5,   None),
    Rules("tracks",       False, True,  False,     False, False, 0.0,   None),
)
# fmt: on
NONE = "obstacles"  # the verdict when no row holds, and the vehicle brakes as hard as it can


class Validated(NamedTuple):
    motion: Trajectory
    segment_steps: int  # the stop begins after these
    verdict: str

    @property
    def is_safe(self) -> bool:
        """Whether it touches nothing that is known."""
        return self.verdict not in ("tracks", NONE)


class Validator(NamedTuple):
    sensed: Scene  # the obstacles as they were given, and the whole margin
    step: float
    tight: Scene | None = None  # what `recovery` makes of that, if the vehicle is too near

    def plan(self, plan: Trajectory, segment: float) -> Validated | None:
        """The first `segment` seconds of `plan` and then a stop, or None if that is not safe."""
        for rules, scene in self._scenes():
            if rules.plans and (found := checked(plan, scene, segment, self.step)):
                return Validated(*found, rules.verdict)
        return None

    def stop(self, vehicle: Vehicle, state: Floats, plans: list[Trajectory]) -> Validated:
        """The earliest stop from `state`, at once or along one of `plans`, under the first row."""
        hardest = hardest_stop(vehicle, self.tight or self.sensed, state, self.step)
        for rules, scene in self._scenes():
            if rules.track_margin is None and checked(hardest, scene, float("inf"), self.step):
                return Validated(hardest, 0, rules.verdict)  # It steers away from the tracks.
            for plan in plans or [hardest]:
                if found := checked(plan, scene, 0.0, self.step):
                    return Validated(*found, rules.verdict)
        return Validated(hardest, 0, NONE)

    def _scenes(self) -> Iterator[tuple[Rules, Scene]]:
        for rules in FALLBACKS:
            if self.tight or rules.verdict != "tight_start":
                yield (
                    rules,
                    _under(rules, self.tight if rules.tight and self.tight else self.sensed),
                )


def _under(rules: Rules, scene: Scene) -> Scene:
    visibility = scene.visibility if rules.unseen else ALL_SEEN
    if not rules.occlusions:
        visibility = visibility._replace(
            people=visibility.people[~visibility.hidden & rules.people]
        )
    heeded = rules.track_margin is not None and (rules.people or scene.dodges)
    return scene._replace(
        tracks=scene.tracks if heeded else scene.tracks[:0],
        min_clearance=rules.margin * scene.min_clearance,
        min_track_clearance=(rules.track_margin or 0.0) * scene.min_track_clearance,
        visibility=visibility,
    )
