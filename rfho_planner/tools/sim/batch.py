"""The same work on many items, in this process or spread over several."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

from rfho_planner.pilot.warm_up import warm_up

Item = TypeVar("Item")
Answer = TypeVar("Answer")


def map_in_order(
    work: Callable[[Item], Answer], items: Sequence[Item], jobs: int
) -> Iterator[Answer]:
    """Yield each item's answer, using `jobs` processes; 0 is one for each core."""
    jobs = min(jobs or os.cpu_count() or 1, len(items))
    if jobs <= 1:
        yield from map(work, items)
        return
    warm_up()  # or else each process would compile the same kernels
    yield from in_new_processes(work, items, jobs)


def in_new_processes(
    work: Callable[[Item], Answer], items: Sequence[Item], jobs: int
) -> Iterator[Answer]:
    """They leave an interrupt to this process, which ends them."""
    ignoring = signal.SIGINT, signal.SIG_IGN
    with multiprocessing.get_context("spawn").Pool(jobs, signal.signal, ignoring) as pool:
        yield from pool.imap(partial(unwinding, work), items)


def unwinding(work: Callable[[Item], Answer], item: Item) -> Answer:
    """A worker that is ended at work unwinds, and so removes a file that it had half written.

    One that is done just ends, since an exception while Python shuts down prints a traceback.
    """
    ended = False

    def end(*_: object) -> None:
        nonlocal ended
        ended = True
        sys.exit()

    usual = signal.signal(signal.SIGTERM, end)
    try:
        return work(item)
    finally:
        signal.signal(signal.SIGTERM, usual)
        if ended:  # Compiled code can lose the exit, and the pool would wait for ever.
            sys.exit()
