"""Where the nodes' executables begin: one that lacks a dependency says what `rfho doctor` would."""

from __future__ import annotations

import importlib
import signal
import sys
from collections.abc import Iterable

from rfho_planner.installation import dependencies, pins
from rfho_planner.ros import presence

REFUSED = 2


def planner_node() -> int:
    return _start("planner_node", pins.PLANNING)


def simulator_node() -> int:
    return _start("simulator_node", pins.SIMULATING)


def gazebo_node() -> int:
    return _start("gazebo_node", pins.SIMULATING)


def _start(name: str, needed: Iterable[pins.Pin]) -> int:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Nothing has begun that must be wound down.
    findings = [*dependencies.faults(needed), *presence.examine_needed()]
    if faults := [finding for finding in findings if finding.mend]:
        print(f"{name} cannot start.", *faults, sep="\n", file=sys.stderr)
        return REFUSED
    status: int = importlib.import_module(f"rfho_planner.ros.{name}").main()
    return status
