"""Name whatever is missing or mismatched, and the command that mends it.

With --nav2, say what would be taken from Nav2's parameters instead. That needs no ROS.
Exits 0 if the planner is ready to run, and 1 if it is not.
"""

from __future__ import annotations

import argparse
import platform
import sys
from collections.abc import Iterator
from pathlib import Path

from rfho_planner.common.schema import InputError
from rfho_planner.installation import dependencies, pins
from rfho_planner.installation.dependencies import Finding
from rfho_planner.ros import presence


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--compile", action="store_true", help="compile the planner's kernels, if that is still due"
    )
    parser.add_argument("--nav2", type=Path, metavar="FILE", help="Nav2's parameter file")
    parser.add_argument(
        "--params", type=Path, metavar="FILE", help="with --nav2: the planner's own parameters"
    )
    parser.add_argument("--namespace", default="", help="with --nav2: that of the robot")


def main(args: argparse.Namespace) -> int:
    if args.nav2 and not dependencies.faults(pins.PLANNING):
        return _examine_nav2(args.nav2, args.params, args.namespace)
    if args.params and not args.nav2:
        raise InputError("--params: goes with --nav2")
    faults = 0
    for finding in _findings(args.compile):
        faults += bool(finding.mend)
        print(
            "FAULT" if finding.mend else "     ", str(finding).replace("\n", "\n      "), flush=True
        )
    print(f"{faults} to mend." if faults else "Ready.")
    return 1 if faults else 0


def _examine_nav2(file: Path, params: Path | None, namespace: str) -> int:
    from rfho_planner.pilot.config import Config, with_parameters
    from rfho_planner.ros.nav2.migration.robot import report, robot_of, smoother_of
    from rfho_planner.ros.nav2.migration.switch import NODE
    from rfho_planner.ros.nav2.options import Options
    from rfho_planner.ros.parameter_files import (
        read_parameters,
        required_parameters,
        without_topics,
    )

    nav2, document = read_parameters(file), read_parameters(params) if params else {}
    try:
        own = required_parameters(document, NODE, namespace) if params else {}
    except InputError as error:
        raise InputError(f"{params}: {error}") from None
    try:
        smoother = smoother_of(nav2, namespace, started=False)
        taken = robot_of(nav2, namespace, smoother, own)
        values, unfollowed = report(nav2, namespace, taken, own)
        print("Taken from Nav2:", *values, sep="\n  ")
        if unfollowed:
            print("Not as in Nav2:", *unfollowed, sep="\n  ")
        given = {name: each.value for name, each in taken.items()} | own
        Options.among(given)
        smoother.check(Config.from_keys(with_parameters({}, without_topics(given))))
    except InputError as error:
        print(*(f"FAULT {file}: {line}" for line in str(error).splitlines()), sep="\n")
        return 1
    print("Ready.")
    return 0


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
