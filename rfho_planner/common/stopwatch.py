"""Times the stages of a cycle."""

from __future__ import annotations

from time import perf_counter


class Stopwatch:
    def __init__(self, laps_ms: dict[str, float]) -> None:
        self._laps_ms, self._since = laps_ms, perf_counter()

    def lap(self, stage: str) -> None:
        """Charge the time since the last lap to `stage`."""
        now = perf_counter()
        self._laps_ms[stage] = self._laps_ms.get(stage, 0.0) + 1e3 * (now - self._since)
        self._since = now
