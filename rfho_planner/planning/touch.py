"""Someone who is pressed against the vehicle, where its sensors lose them."""

from __future__ import annotations

import math

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.common.columns import ACCEL, RADIUS, VELOCITY, XY
from rfho_planner.vehicles.body import Body
from rfho_planner.world.clearance import body_gaps

AGAINST = 0.1  # m from the outline to their middle, within which their legs may be inside it
LINGER = 1.5  # s


class Touch:
    def __init__(self) -> None:
        self._person, self._time = np.empty(0), -math.inf

    def added_to(
        self, people: Floats, accel: float, body: Body, state: Floats, time: float
    ) -> Floats:
        """The rows of the rule near people, and one where the vehicle was last touched."""
        sure = people[people[:, ACCEL] == accel]
        if len(sure):
            gaps = body_gaps(body, state, sure, AGAINST) + sure[:, RADIUS]
            if gaps.min() < AGAINST:
                self._person, self._time = sure[gaps.argmin()], time
                self._person[XY], self._person[VELOCITY] = state[:2], 0.0
        return np.vstack([people, self._person]) if abs(time - self._time) < LINGER else people
