"""The work of the planning thread, which alone may touch the planner."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, field

from rfho_planner.arrays import Floats
from rfho_planner.plan import Plan
from rfho_planner.planner import Planner
from rfho_planner.schema import InputError

#: News for the planner, such as a map or a goal. It holds nothing that another thread changes.
Update = Callable[[Planner], None]


@dataclass(frozen=True)
class Request:
    """Tell the planner the `updates`, each named by its input, and then plan from `state`."""

    updates: list[tuple[str, Update]]
    state: Floats | None  # None: plan nothing
    start: float
    stop: str  # if not empty, plan a stop for this reason


@dataclass
class Result:
    plan: Plan | None = None
    #: For each input that was updated, why the planner refused it, or nothing.
    refusals: dict[str, str] = field(default_factory=dict)
    error: Exception | None = None
    milliseconds: float = 0.0


def run_cycle(planner: Planner, request: Request) -> Result:
    """Never raises, since a failure of any kind must end in a stop and a report."""
    result, began = Result(), time.perf_counter()
    for name, update in request.updates:
        try:
            update(planner)
            result.refusals.setdefault(name, "")
        except Exception as error:
            result.refusals[name] = str(error) if isinstance(error, InputError) else repr(error)
    stop = request.stop or "".join(result.refusals.values())
    try:
        if request.state is not None and stop:
            result.plan = planner.stop(request.state, request.start, stop)
        elif request.state is not None:
            result.plan = planner.plan(request.state, request.start)
    except Exception as error:
        result.error = error
    result.milliseconds = 1e3 * (time.perf_counter() - began)
    return result
