"""Hands a ring to a process that writes it. A thread would hold the GIL, and delay commands."""

from __future__ import annotations

import contextlib
import datetime
import logging
import os
import pickle
import subprocess
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import IO, Any

from rfho_planner.common.files import MEGABYTE
from rfho_planner.installation.workspace import child_environment
from rfho_planner.recording.options import AUTO, NOWHERE, RecorderOptions
from rfho_planner.recording.ring import Entry, Frozen, Start

#: Before its slow imports, it gives way to all else, and leaves the group that a Ctrl-C reaches.
#: In a session of its own, Linux would give it a full share of the processor however nice it is.
WRITER = """import os, sys
if os.name == "posix":
    os.nice(19), os.setpgrp()
from rfho_planner.recording.writer import main
sys.exit(main())"""
MOST_WAITING = 3  # saves, each of which holds a ring
LONGEST = 120.0  # s for which a writer is waited for

_log = logging.getLogger(__name__)


class Saver:
    def __init__(self, options: RecorderOptions, uses: list[str]) -> None:
        named = options.folder not in (AUTO, NOWHERE, "")
        self.folder = Path(os.path.expanduser(options.folder)) if named else None
        self.last_file = ""
        self._disk, self._uses = round(options.disk * MEGABYTE), uses
        self._pool: ThreadPoolExecutor | None = None
        self._saves: list[Future[Path | None]] = []

    def save(
        self, file: Path | None, word: str, why: str, start: Start, entries: list[Entry]
    ) -> Future[Path | None]:
        """Without a `file`, under a new name in the folder. The result is None after a warning."""
        self._saves = [save for save in self._saves if not save.done()]
        if len(self._saves) >= MOST_WAITING:
            _log.warning("recorder: not saved, as %d files are still being written", MOST_WAITING)
            (refused := Future[Path | None]()).set_result(None)
            return refused
        job = {
            "disk": 0 if file else self._disk,
            "why": why,
            "uses": self._uses,
            "parameters": dict(start.parameters),
            "fresh": start.fresh,
        }
        self._pool = self._pool or ThreadPoolExecutor(1, "recorder")
        self._saves.append(self._pool.submit(self._write, file, word, job, start, entries))
        return self._saves[-1]

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown()
            self._pool = None

    def _write(
        self, file: Path | None, word: str, job: dict[str, Any], start: Start, entries: list[Entry]
    ) -> Path | None:
        when = datetime.datetime.now().strftime("%Y%m%d_%H%M%S_%f")[:-3]
        file = file or Path(self.folder or "") / f"rfho_{when}_{word}.mcap"
        try:
            complaint = _run_writer(job | {"file": file}, start, entries)
        except (OSError, subprocess.SubprocessError) as error:
            complaint = str(error)
        if complaint:
            _log.warning("recorder: %s was not written whole: %s", file, complaint)
            return None
        self.last_file = str(file)
        return file


def _run_writer(job: dict[str, Any], start: Start, entries: list[Entry]) -> str:
    """Returns why it failed, if it did."""
    with subprocess.Popen(
        [sys.executable, "-c", WRITER],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=child_environment(),
    ) as writer:
        assert writer.stdin is not None
        with contextlib.suppress(BrokenPipeError):  # It has failed, and says why.
            pickle.dump(job, writer.stdin)
            _send(writer.stdin, None, Frozen.of(start.standing))
            for half in start.checkpoint or ():
                _send(writer.stdin, "checkpoint", half)
            for clock, calls in entries:
                _send(writer.stdin, clock, calls)
        try:
            said = writer.communicate(timeout=LONGEST)[1].decode(errors="replace").strip()
        finally:
            writer.kill()
    return (said.rpartition("\n")[2] or f"exit {writer.returncode}") if writer.returncode else ""


def _send(pipe: IO[bytes], label: object, frozen: Frozen) -> None:
    """Large parts go to the pipe as they are, which copies nothing and releases the GIL."""
    parts = [frozen.data, *frozen.buffers]
    pickle.dump((label, [len(part) for part in parts]), pipe)
    pipe.writelines(parts)
