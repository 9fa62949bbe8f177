"""How long ago the odometry was still in step with now. What was hit before that is misplaced."""

from __future__ import annotations

import math
from collections import deque

from rfho_planner.common.pose import Pose, compose, relative

WORST = 0.15  # m by which a remembered hit may be off
RATE = 0.005  # of the distance driven: the drift that is assumed beside what a localiser shows
SPACING = 0.5  # m driven between the places that are kept


class Drift:
    def __init__(self) -> None:
        #: The time, the metres driven, the robot's pose and the map's frame, the oldest first.
        self._places: deque[tuple[float, float, Pose, Pose | None]] = deque()

    def stale(self, time: float, robot: tuple[float, float, float], frame: Pose | None) -> float:
        """The time before which hits have newly become misplaced, or else minus infinity."""
        places, before = self._places, -math.inf
        if not places:
            places.append((time, 0.0, Pose(*robot), frame))
        if (step := math.dist(robot[:2], places[-1][2][:2])) >= SPACING:
            places.append((time, places[-1][1] + step, Pose(*robot), frame))
        while len(places) > 1 and self._error(frame) > WORST:
            places.popleft()
            before = places[0][0]
        return before

    def _error(self, frame: Pose | None) -> float:
        """At the oldest place."""
        (_, driven, pose, then), shown = self._places[0], 0.0
        if frame is not None and then is not None:
            shown = math.dist(compose(frame, relative(then, pose))[:2], pose[:2])
        return shown + RATE * (self._places[-1][1] - driven)
