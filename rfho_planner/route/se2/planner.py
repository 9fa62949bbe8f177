"""The SE(2) planner: where the heading matters, it adds a reference trajectory to a route."""

from __future__ import annotations

import math
from concurrent.futures import Executor

import numpy as np

from rfho_planner.common.arrays import Floats
from rfho_planner.route.job import Job
from rfho_planner.route.live_route import RouteRequest
from rfho_planner.route.reference import NO_REFERENCE, ReferenceTrajectory, locate
from rfho_planner.route.router import Route, Router
from rfho_planner.route.se2.references import Manoeuvre, References
from rfho_planner.vehicles.vehicle import padded

RETRY = 0.4, 8.0  # s between searches: at first, and at most while they keep failing
STALLED_RETRY = 1.0  # s for which a new reference is given its chance
DEFORMING = 0.4  # s between two deformations of the band
BEHIND = 0.3  # s of a reference before the vehicle's phase that still count
BUDGET = 6.0, 60.0  # ms of search in a cycle: under way, and while it is slow


class SE2Planner:
    def __init__(
        self, router: Router, executor: Executor | None, earlier: SE2Planner | None, resent: bool
    ) -> None:
        """It carries on with the work of `earlier`, if that leads the same way.

        For a goal that is `resent`, its failures count too.
        """
        self._router, self._executor, self._references = router, executor, References(router)
        self._manoeuvre: Manoeuvre | None = None
        self._job: Job[Manoeuvre | Floats] | None = None
        self._phase, self._is_new = 0.0, True
        self._deformed_at = self._tried_at = -math.inf
        #: The searches that have failed in a row, and where the last of them got stuck.
        self.failures, self.stuck_at = 0, np.zeros(2)
        if earlier and earlier._references.body_is(self._references):
            self._manoeuvre, self._phase = earlier._manoeuvre, earlier._phase
            self._job = earlier._job
            if resent and earlier.failures:
                self.failures, self.stuck_at = earlier.failures, earlier.stuck_at
                self._tried_at = earlier._tried_at

    @property
    def searching(self) -> bool:
        """Whether it wants a reference, and has none yet."""
        return self._job is not None and self._manoeuvre is None

    def retry(self) -> None:
        """The route has been led another way."""
        self._manoeuvre, self._job, self._tried_at = None, None, -math.inf

    def reference(self, now: RouteRequest, route: Route, final: bool) -> ReferenceTrajectory:
        references, since = self._references, abs(now.time - self._tried_at)
        if self._manoeuvre and self._is_new and not references.suits(self._manoeuvre, route):
            self._manoeuvre = None
        self._is_new = False
        self._keep_up(now, route, final)
        if self._job is None and not since < min(RETRY[0] * 2 ** min(self.failures, 8), RETRY[1]):
            stalled = now.stalled and not since < STALLED_RETRY
            if stalled or (self._is_running_out(route) and references.is_needed(now, route, final)):
                self._job = Job(references.search(now, route), self._executor)
            elif self._is_running_out(route):
                self._manoeuvre, self.failures = None, 0
        slow = references.is_slow(now.state)
        budget = math.inf if now.time == -math.inf else BUDGET[slow]
        if self._job and (found := self._job.advance(budget)) is not None:
            self._job, self._tried_at = None, now.time
            self._adopt(found, now, route, final)
        return self._ahead(self._manoeuvre, now.state) if self._manoeuvre else NO_REFERENCE

    def _adopt(
        self, found: Manoeuvre | Floats, now: RouteRequest, route: Route, final: bool
    ) -> None:
        if not isinstance(found, Manoeuvre):
            self._manoeuvre, self.failures, self.stuck_at = None, self.failures + 1, found
        elif self._references.suits(found, route):
            # It has driven on since the search began, perhaps another way.
            whole = found.reference
            phase, off = locate(whole, padded(now.state))
            if off < whole.size:
                self._manoeuvre, self.failures, self._phase = found, 0, phase - whole.times[0]
                self._deformed_at = -math.inf if off > 0.01 or self._phase > 0.01 else now.time
                self._keep_up(now, route, final)

    def _is_running_out(self, route: Route, horizons: float = 1.5) -> bool:
        if (manoeuvre := self._manoeuvre) is None:
            return True
        left = -manoeuvre.reference.times[0] - self._phase
        short = left < horizons * self._router.settings.horizon
        return bool(short and not self._references.ends_at(manoeuvre, route))

    def _keep_up(self, now: RouteRequest, route: Route, final: bool) -> None:
        """Find the vehicle on the reference, deform it if that is due, and drop it once spent."""
        references, manoeuvre = self._references, self._manoeuvre
        if manoeuvre is None:
            return
        phase = locate(self._ahead(manoeuvre, now.state), padded(now.state))[0]
        self._phase = phase - manoeuvre.reference.times[0]
        if self._is_running_out(route, 1.0):
            self._manoeuvre, self._tried_at = None, -math.inf
        elif now.time > -math.inf and not abs(now.time - self._deformed_at) < DEFORMING:
            self._manoeuvre = None
            if references.is_wanted(now, route, final):
                self._manoeuvre = references.deformed(manoeuvre, self._phase, now, route)
            self._phase, self._deformed_at = 0.0, now.time

    def _ahead(self, manoeuvre: Manoeuvre, state: Floats) -> ReferenceTrajectory:
        """The part of its reference within reach, with the yaw on the vehicle's own turn."""
        reference = manoeuvre.reference
        since = reference.times - reference.times[0]
        span = self._phase - BEHIND, self._phase + 1.3 * self._router.settings.horizon
        first, last = np.searchsorted(since, span)
        part = slice(min(max(first - 1, 0), len(since) - 2), last + 1)
        states = reference.states[part].copy()
        yaw = np.interp(self._phase, since, reference.states[:, 2])
        states[:, 2] += math.tau * round((state[2] - yaw) / math.tau)
        return reference._replace(times=reference.times[part], states=states)
