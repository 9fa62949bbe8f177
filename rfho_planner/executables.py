"""Where the nodes' executables begin: one that lacks a dependency says what `rfho doctor` would."""

from __future__ import annotations

import importlib
import os
import signal
import sys
from collections.abc import Iterable

from rfho_planner.installation import dependencies, pins
from rfho_planner.ros import presence


def planner_node() -> int:
    return _start("ros.planner_node", pins.PLANNING)


def simulator_node() -> int:
    return _start("tools.ros.simulator_node", pins.SIMULATING)


def gazebo_node() -> int:
    return _start("tools.ros.gazebo_node", pins.SIMULATING)


def _start(module: str, needed: Iterable[pins.Pin]) -> int:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Nothing has begun that must be wound down.
    # Before numpy loads. Its threads spin after each large product, which can take a whole core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    findings = [*dependencies.faults(needed), *presence.examine_needed()]
    if faults := [finding for finding in findings if finding.mend]:
        print(f"{module.rpartition('.')[2]} cannot start.", *faults, sep="\n", file=sys.stderr)
        return presence.REFUSED
    status: int = importlib.import_module(f"rfho_planner.{module}").main()
    return status
