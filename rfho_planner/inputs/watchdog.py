"""Notices when an input stops delivering messages that can be used."""

from __future__ import annotations

import math
from collections.abc import Hashable

from rfho_planner.common.schema import InputError
from rfho_planner.inputs.fault import Fault

PERSISTENT = 0.4  # s of bad messages from one source that are a fault on a topic without time-out


class TooLarge(InputError):
    """Input past a stated limit. Unlike a glitch it is not waited out: the robot stops at once."""


class Watchdog:
    """One bad message is dropped and counted. Only a time-out without a good one is a fault.

    A topic may have several sources, such as lasers or tracks. A good one hides no bad one.
    """

    def __init__(self, name: str) -> None:
        self.name, self.dropped = name, 0
        self.timeout = 0.0  # s; 0 is no limit
        self.required = False  # or else it counts only once it has been heard
        self.last_good: float | None = None
        self._heard = False
        self._complaint = ""
        self._expected: dict[Hashable, float] = {}  # the last good time of each that must go on
        self._refused: dict[Hashable, tuple[float, float, str]] = {}  # since, until and why

    def check_age(self, now: float, time: float) -> None:
        """Raise InputError if a message of that time is too old to use, or not yet due."""
        if not math.isfinite(time):
            raise InputError("its stamp is not a time")
        if abs(now - time) > (self.timeout or math.inf):
            when = "in the past" if time < now else "in the future"
            raise InputError(
                f"its stamp is {abs(now - time):.2f} s {when}; check the clocks and use_sim_time"
            )

    def expect(self, now: float, source: Hashable) -> None:
        """From now on, the silence of this source is a fault of its own."""
        self._expected[source] = now

    def accept(self, now: float, source: Hashable = None) -> None:
        self._heard, self.last_good, self._complaint = True, now, ""
        self._refused.pop(source, None)
        if source in self._expected:
            self._expected[source] = now

    def drop(self, now: float, error: InputError, source: Hashable = None) -> None:
        self._heard, self._complaint = True, str(error).removeprefix(f"{self.name}: ")
        self.dropped += 1
        if isinstance(error, TooLarge):
            self.last_good = None
        if source is not None:
            since = self._refused.get(source, (now,))[0]
            self._refused[source] = since, now, self._complaint

    def restart(self) -> None:
        """Distrust all that has come so far, and wait for the next good message."""
        self.last_good, self._complaint, self._refused = None, "", {}

    def fault(self, now: float) -> Fault | None:
        of_source = self._source_trouble(now)
        reason = self._topic_trouble(now) or of_source
        return Fault(self.name, f"{self.name}: {reason}") if reason else None

    def _topic_trouble(self, now: float) -> str:
        if self.last_good is None:
            awaited = self.timeout if self._heard else self.required
            return self._complaint or ("no message has come yet" if awaited else "")
        if now - self.last_good <= (self.timeout or math.inf):
            return ""
        if self._complaint:
            return f"timed out, with no usable message for {self.timeout:g} s: {self._complaint}"
        return f"timed out, silent for over {self.timeout:g} s"

    def _source_trouble(self, now: float) -> str:
        limit = self.timeout or PERSISTENT
        self._refused = {key: run for key, run in self._refused.items() if now - run[1] <= limit}
        for source, (since, until, why) in self._refused.items():
            if until > since and now - since > limit:
                return f"no usable message about {source!r}: {why}"
        for source, time in self._expected.items():
            if now - time > (self.timeout or math.inf):
                return f"{source!r} timed out, silent for over {self.timeout:g} s"
        return ""
