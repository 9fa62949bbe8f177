"""Name whatever is missing or mismatched, and the command that mends it.

Exits 0 if the planner is ready to run, and 1 if it is not.
"""

from __future__ import annotations

import argparse
import platform
import sys
from collections.abc import Iterator

from rfho_planner.installation import dependencies, pins
from rfho_planner.installation.dependencies import Finding
from rfho_planner.ros import presence


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--compile", action="store_true", help="compile the planner's kernels, if that is still due"
    )


def main(args: argparse.Namespace) -> int:
    faults = 0
    for finding in _findings(args.compile):
        faults += bool(finding.mend)
        print(
            "FAULT" if finding.mend else "     ", str(finding).replace("\n", "\n      "), flush=True
        )
    print(f"{faults} to mend." if faults else "Ready.")
    return 1 if faults else 0


def _findings(may_compile: bool) -> Iterator[Finding]:
    yield Finding("Python", f"{platform.python_version()} at {sys.executable}")
    yield from map(dependencies.examine, pins.EVERYTHING)
    if presence.expected():
        yield from presence.examine_needed()
        yield from presence.examine_optional()
    else:
        yield Finding("ROS 2", "is not here, so no nodes; `rfho run` and the library need none")
    if not dependencies.faults(pins.PLANNING):
        yield _kernels(may_compile)


def _kernels(may_compile: bool) -> Finding:
    from rfho_planner.common.compiled import on_compile, reporting_compiles
    from rfho_planner.pilot.warm_up import warm_up

    class Due(BaseException):
        """Unwinds the compiler, which catches every Exception."""

    def interrupt() -> None:
        raise Due

    if may_compile:
        print("      Compiling the kernels; the first time takes about two minutes.", flush=True)
        with reporting_compiles(lambda line: print("     ", line, flush=True)):
            warm_up()
        return Finding("kernels", "compiled")
    try:
        with on_compile(interrupt):
            warm_up()
    except Due:
        state = "are not compiled for this user, so a first start takes about two minutes"
        return Finding("kernels", state, "rfho doctor --compile")
    return Finding("kernels", "compiled")
