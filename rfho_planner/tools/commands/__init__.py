"""`rfho`: its entry point in cli.py, and one module for each subcommand.

Such a module has `add_arguments(parser)` and `main(args) -> int`. Its docstring's first line is
its help. It imports what is slow to load inside `main`, so that the others start quickly.
"""

from __future__ import annotations

import argparse
import signal
from collections.abc import Callable
from pathlib import Path

from rfho_planner.common.schema import InputError


def whole_number(low: int, high: int) -> Callable[[str], int]:
    """An argument type for a whole number from `low` to `high`."""

    def convert(text: str) -> int:
        if not (text.isdecimal() and low <= int(text) <= high):
            raise argparse.ArgumentTypeError(f"expected a whole number from {low} to {high}")
        return int(text)

    return convert


def add_output_arguments(parser: argparse.ArgumentParser, out: str) -> None:
    """The options of a command that makes many runs and writes into the folder `out`."""
    parser.add_argument(
        "--out", type=Path, default=Path(out), metavar="DIR", help=f"where to write (default {out})"
    )
    parser.add_argument(
        "--set",
        type=_assignment,
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="replace a value, as in planner.search=vortex; may be repeated",
    )


def add_batch_arguments(
    parser: argparse.ArgumentParser, out: str, most: str = "uses all cores"
) -> None:
    """The same, for runs that can be made side by side. `most` says what 0 jobs mean."""
    add_output_arguments(parser, out)
    parser.add_argument(
        "--jobs",
        "-j",
        type=whole_number(0, 1024),
        default=1,
        metavar="N",
        help=f"runs at a time; 0 {most} (default 1, which times cycles best)",
    )


def unwind_on_signals() -> None:
    """Take a termination as Ctrl-C, so that the processes which a command started are ended."""
    for number in signal.SIGTERM, signal.SIGHUP:
        signal.signal(number, signal.default_int_handler)


def refuse_to_overwrite(scenario: Path, *outputs: Path | None) -> None:
    for output in outputs:
        if output is not None and output.exists() and output.samefile(scenario):
            raise InputError(f"{output}: is the scenario itself; give --out another name")


def _assignment(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (key and equals and value):
        raise argparse.ArgumentTypeError(f"expected KEY=VALUE, got '{text}'")
    return key, value.strip()
