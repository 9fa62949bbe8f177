"""Long work that holds up no cycle: it runs on an executor, or a little in each cycle."""

from __future__ import annotations

from collections.abc import Generator
from concurrent.futures import Executor
from typing import Generic, TypeVar

Result = TypeVar("Result")
#: It yields what each piece has cost, in milliseconds by a count and not by a clock.
Work = Generator[float, None, Result]


class Job(Generic[Result]):
    def __init__(self, work: Work[Result], executor: Executor | None) -> None:
        self._work, self._future = work, executor.submit(finished, work) if executor else None

    def advance(self, budget: float) -> Result | None:
        """Its result, once there is one."""
        if self._future:
            return self._future.result() if self._future.done() else None
        try:
            while budget > 0:
                budget -= next(self._work)
        except StopIteration as end:
            result: Result = end.value
            return result
        return None


def finished(work: Work[Result]) -> Result:
    result = Job(work, None).advance(float("inf"))
    assert result is not None
    return result
