"""The one way in which any part says that the robot must stop."""

from __future__ import annotations

from typing import NamedTuple


class Fault(NamedTuple):
    """Why the robot must not drive: the input or part at fault, and a sentence for people."""

    cause: str
    reason: str
