"""Notices when an input stops delivering messages that can be used."""

from __future__ import annotations

import math

from rfho_planner.drive.task import Fault
from rfho_planner.schema import InputError


class TooLarge(InputError):
    """Input past a stated limit. Unlike a glitch it is not waited out: the robot stops at once."""


class Watchdog:
    """One bad message is dropped and counted. Only a time-out without a good one is a fault."""

    def __init__(self, name: str) -> None:
        self.name, self.dropped = name, 0
        self.timeout = 0.0  # s; 0 is no limit
        self.required = False  # or else it counts only once it has been heard
        self._heard = False
        self._last_good: float | None = None
        self._complaint = ""

    def check_age(self, now: float, time: float) -> None:
        """Raise InputError if a message of that time is too old to use, or not yet due."""
        if abs(now - time) > (self.timeout or math.inf):
            when = "in the past" if time < now else "in the future"
            raise InputError(
                f"its stamp is {abs(now - time):.2f} s {when}; check the clocks and use_sim_time"
            )

    def accept(self, now: float) -> None:
        self._heard, self._last_good, self._complaint = True, now, ""

    def drop(self, error: InputError) -> None:
        self._heard, self._complaint = True, str(error).removeprefix(f"{self.name}: ")
        self.dropped += 1
        if isinstance(error, TooLarge):
            self._last_good = None

    def restart(self) -> None:
        """Distrust all that has come so far, and wait for the next good message."""
        self._last_good, self._complaint = None, ""

    def fault(self, now: float) -> Fault | None:
        if self._last_good is None:
            awaited = self.timeout if self._heard else self.required
            if not awaited and not self._complaint:
                return None
            reason = self._complaint or "no message has come yet"
        elif now - self._last_good <= (self.timeout or math.inf):
            return None
        elif self._complaint:
            reason = f"timed out, with no usable message for {self.timeout:g} s: {self._complaint}"
        else:
            reason = f"timed out, silent for over {self.timeout:g} s"
        return Fault(self.name, f"{self.name}: {reason}")
