"""The commands that are too small to move the base, and how to move it that slowly anyway."""

from __future__ import annotations

import math

from rfho_planner.control.bases import Base, Setpoint
from rfho_planner.control.response import SPEED, TURN

WIDEST = (0.35, 0.8), 0.4  # m/s and rad/s that can be learnt, and the share of the top speed
SPARE, EXACT = 1.3, 1.01  # by which a pulse exceeds a band that was learnt, and one that was stated
FADING = 0.8, 0.9  # what is left of a learnt band after a goal, and after a second of pulses
FORGOTTEN = 0.01  # m/s or rad/s
PULSE = 0.04  # s at the band's edge by which the pulses may be ahead or behind


class DeadBand:
    """The least speed and the least yaw rate at which the base moves, stated or learnt.

    A learnt band keeps narrowing, so it lasts only while the base keeps showing it.
    """

    def __init__(self) -> None:
        self.stated = 0.0, 0.0
        self._learnt = [0.0, 0.0]
        self._owed, self._pushing = [0.0, 0.0], [False, False]

    @property
    def widths(self) -> tuple[float, float]:
        return max(self.stated[SPEED], self._learnt[SPEED]), max(
            self.stated[TURN], self._learnt[TURN]
        )

    def edge(self, channel: int) -> float:
        """The least command that surely moves the base."""
        return max(EXACT * self.stated[channel], SPARE * self._learnt[channel])

    def explains(self, base: Base, channel: int, ignored: float) -> bool:
        """Whether a band may be why a command of that size moved nothing. If so, it is learnt."""
        top = base.max_turn if channel == TURN else base.vehicle.max_speed
        if ignored > max(min(WIDEST[0][channel], WIDEST[1] * top), self.stated[channel]):
            self._learnt = [0.0, 0.0]  # It is held, and may have been while they were learnt.
            return False
        if ignored > self.stated[channel]:
            self._learnt[channel] = max(self._learnt[channel], ignored)
        return True

    def fade(self, share: float = FADING[0]) -> None:
        self._learnt = [share * width * (width > FORGOTTEN) for width in self._learnt]

    def effective(self, base: Base, setpoint: Setpoint) -> Setpoint:
        """What the base is expected to make of a command."""
        (x, y, turn), (slow, slight) = setpoint, self._inside(base, setpoint)
        return (0.0 if slow else x), (0.0 if slow else y), (0.0 if slight else turn)

    def pulsed(self, base: Base, wanted: Setpoint, sent: Setpoint, dt: float) -> Setpoint:
        """A setpoint inside the band, raised to its edge for long enough to cover the same ground.

        `sent` is the last command. The pulses' flanks keep the limits, so they take their time.
        """
        if not any(self.widths):
            return wanted
        asked, given = base.sizes(wanted), base.sizes(self.effective(base, sent))
        backwards = wanted[0] < 0 and base.vehicle.steered
        tops = base.vehicle.reverse_speed if backwards else base.vehicle.max_speed, base.max_turn
        scales = [1.0, 1.0]
        for channel, inside in enumerate(self._inside(base, wanted)):
            edge = min(self.edge(channel), tops[channel])
            owed = self._owed[channel] + (asked[channel] - given[channel]) * dt
            self._owed[channel] = owed = owed if inside else 0.0
            self._pushing[channel] = owed > (0.0 if self._pushing[channel] else PULSE * edge)
            scales[channel] = edge / asked[channel] if self._pushing[channel] else 1.0
        if any(self._owed):
            self.fade(FADING[1] ** dt)
        return scales[SPEED] * wanted[0], scales[SPEED] * wanted[1], scales[TURN] * wanted[2]

    def _inside(self, base: Base, setpoint: Setpoint) -> tuple[bool, bool]:
        """A learnt band is the wheels', so it holds only while the other part is small too."""
        (speed, turn), learnt, stated = base.sizes(setpoint), self._learnt, self.stated
        slow = speed <= max(learnt[SPEED], base.lever * learnt[TURN])
        small = slow and turn <= max(learnt[TURN], learnt[SPEED] / base.lever)
        return (
            0 < speed < max(stated[SPEED], math.nextafter(learnt[SPEED], 1) * small),
            0 < turn < max(stated[TURN], math.nextafter(learnt[TURN], 1) * small),
        )
