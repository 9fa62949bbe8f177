"""Compiles a pilot's kernels in another process, as the compiler never gives its 500 MB back."""

from __future__ import annotations

import contextlib
import functools
import json
import signal
import subprocess
import sys
from collections.abc import Callable, Mapping
from typing import Any

from rfho_planner.common.compiled import reporting_compiles
from rfho_planner.installation.workspace import child_environment
from rfho_planner.pilot.pilot import Pilot

#: With `-m`, a checkout in the working folder would be imported, whose kernels are not ours.
_CHILD = f"import sys; sys.path = [p for p in sys.path if p]; from {__name__} import main; main()"


def fill_cache(parameters: Mapping[str, Any], say: Callable[[str], object]) -> None:
    """`say` reports the progress. If it fails, the caller finds the cache as empty as it was."""
    command = [sys.executable, "-c", _CHILD, json.dumps(dict(parameters))]
    pipes: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with (
        contextlib.suppress(OSError),
        subprocess.Popen(command, env=child_environment(), text=True, **pipes) as child,
    ):
        for line in child.stdout or ():
            say(line.rstrip())
        if child.wait():
            say(f"The compiling process has ended with {child.returncode}; compiling here instead")


def main() -> None:
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # so it ends soon after whoever was listening
    with reporting_compiles(functools.partial(print, flush=True)):
        Pilot(json.loads(sys.argv[1]))
