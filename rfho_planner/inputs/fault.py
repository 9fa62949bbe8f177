"""The one way in which any part says that the robot must stop."""

from __future__ import annotations

from typing import NamedTuple


class Fault(NamedTuple):
    """Why the robot must not drive: the input or part at fault, and a sentence for people."""

    cause: str
    reason: str


def level_of(state: str, cause: str) -> int:
    """As a DiagnosticStatus has it: 0 is OK, 1 a warning and 2 an error."""
    if state == "failed" or (state == "stopped" and cause):
        return 2
    return int(bool(cause) or state in ("blocked", "stopped"))
