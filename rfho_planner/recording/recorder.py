"""Notes a pilot's calls as they come, and knows when they are worth saving."""

from __future__ import annotations

import logging
import math
from collections.abc import Mapping
from concurrent.futures import Executor, Future
from pathlib import Path
from typing import Any, NamedTuple

from rfho_planner.common.files import MEGABYTE
from rfho_planner.common.schema import InputError
from rfho_planner.inputs.frames import Lookup
from rfho_planner.planning.plan import Plan
from rfho_planner.recording.checkpoint import NotNow, frozen
from rfho_planner.recording.options import RecorderOptions
from rfho_planner.recording.ring import Call, Entry, Frozen, Ring, Start
from rfho_planner.recording.saver import Saver
from rfho_planner.recording.watched import WatchedExecutor, WatchedLookup

AFTERMATH = 2.0  # s after an incident that its file holds too
RETRY = 1.0  # s until a checkpoint is tried again
CHECKPOINT = 0.4  # the share of the memory that one may take, since the ring holds two
MOST_CALLS = 50  # that wait for a command
#: The calls that hold until the next of their kind, and which argument names that.
_STANDING = {
    **dict.fromkeys(("localise", "limit_speed", "fixed_obstacles", "go_to", "follow"), -1),
    "map": 1,
    "speed_zones": 2,
}
_GOALS = ("go_to", ""), ("follow", "")

_log = logging.getLogger(__name__)


class Said(NamedTuple):
    """What a pilot gives and reports at a command."""

    command: tuple[float, ...] | None
    state: str
    reason: str
    cause: str
    verdict: str
    monitor_stops: int


def verdict_of(plan: Plan | None, silent: bool) -> str:
    """That of the plan which a pilot's commands follow."""
    return plan.verdict if plan and not silent else "full"


class _Incident(NamedTuple):
    time: float
    word: str  # for the file's name
    why: str


class Recorder:
    """The pilot uses its `executor`, `route_executor` and `lookup` in place of those given."""

    def __init__(
        self,
        options: RecorderOptions,
        parameters: Mapping[str, Any],
        executors: tuple[Executor | None, Executor | None] = (None, None),
        lookup: Lookup | None = None,
    ) -> None:
        self.on, self._options = options.duration > 0, options
        self.executor, self.route_executor, self.lookup = *executors, lookup
        self._cycles, (cycles, routes) = executors[0], executors
        self._routes: list[bool] = []  # the running cycle's answers, which its own thread adds
        if self.on:
            self.executor = cycles and WatchedExecutor(cycles, self._note_cycle)
            self.route_executor = routes and WatchedExecutor(routes, self._routes.append)
            self.lookup = lookup and WatchedLookup(lookup, self.note)
        self._memory = round(options.memory * MEGABYTE)
        self._ring = Ring(Start(0.0, parameters, [], fresh=True), options.duration, self._memory)
        self._calls: list[Call] = []
        self._standing: dict[tuple[str, str], Call] = {}
        self._clock, self._now, self._said = 0.0, 0.0, Said(None, "idle", "", "", "full", 0)
        self._retry = RETRY
        self._incident: _Incident | None = None  # that is yet to be saved
        self._quiet_until = -math.inf
        uses = {"executor": cycles, "route_executor": routes, "lookup": lookup}
        self._saver = Saver(options, [name for name, each in uses.items() if each])

    @property
    def last_file(self) -> str:
        return self._saver.last_file

    @property
    def is_backed_up(self) -> bool:
        return len(self._calls) >= MOST_CALLS

    def note(self, name: str, *arguments: Any, **keywords: Any) -> None:
        """A call that has been made. Nobody may change its arguments afterwards."""
        if self.on:
            self._calls.append(call := (name, arguments, keywords))
            if (named_by := _STANDING.get(name)) is not None:
                key = name, "" if named_by < 0 else arguments[named_by]
                self._standing.pop(key, None)
                self._standing[key] = call

    def note_command(self, clock: float, now: float, said: Said) -> None:
        """`now` is on the pilot's own time, which never jumps."""
        self.note("said", *said)
        self._clock, self._now = clock if math.isfinite(clock) else self._clock, now
        self._flush()
        before, self._said = self._said, said
        if self._incident is None and (incident := _incident(before, said)):
            self._incident = _Incident(now, *incident)
        if self._incident and now >= max(self._incident.time + AFTERMATH, self._quiet_until):
            self._save_incident()

    def needs_start(self) -> bool:
        """Whether the ring is due to be given a new one."""
        self._flush()
        latest = self._ring.latest
        pending = latest.planning is not None and not latest.planning.done()
        wait = self._options.duration if latest.is_exact or pending else self._retry
        return self.on and (self._now - latest.time >= wait or latest.size > self._memory / 4)

    def start(
        self, pilot: object, parts: Mapping[str, Any], parameters: Mapping[str, Any], has_goal: bool
    ) -> None:
        """Take a checkpoint. Each thread freezes its own half: `parts["thread"]` plans."""
        self._flush()
        standing = [call for key, call in self._standing.items() if has_goal or key not in _GOALS]
        start = Start(self._now, parameters, standing)
        ours = {"recorder": self, "executor": self.executor, "lookup": self.lookup}
        room = round(CHECKPOINT * self._memory)
        start.commanding = self._frozen(pilot, {**ours, **parts}, room)
        room -= len(start.commanding.data) if start.commanding else 0
        planning = parts["thread"], {"route_executor": self.route_executor}, room
        if start.commanding and self._cycles:
            start.planning = self._cycles.submit(self._frozen, *planning)
        elif start.commanding:
            start.planning = Future()
            start.planning.set_result(self._frozen(*planning))
        self._ring.begin(start)
        self._trim()

    def save(self, file: Path | None) -> Future[Path | None]:
        if not self.on:
            raise InputError("recorder.duration: is 0, so nothing has been recorded")
        if not (file or self._saver.folder):
            raise InputError("recorder.folder: is not set, so the file needs a name")
        self._flush()
        contents = self._ring.contents(holding=self._now - AFTERMATH)
        return self._saver.save(file, "request", "it was asked for", *contents)

    def close(self) -> None:
        """Save an incident that is still waiting for that, and wait for all files."""
        self._flush()
        if self._incident:
            self._save_incident()
        self._saver.close()

    def _frozen(self, root: object, outside: Mapping[str, Any], most: int) -> Frozen | None:
        """A recorder must never be why a robot stops."""
        try:
            present = {name: each for name, each in outside.items() if each is not None}
            return frozen(root, present, most)
        except NotNow:
            self._retry = RETRY
        except Exception as error:
            if self._retry == RETRY:
                _log.warning("recorder: no checkpoint, so a replay will not be exact: %s", error)
            self._retry = max(self._options.duration, 2 * RETRY)
        return None

    def _note_cycle(self, done: bool) -> None:
        if done:
            self.note("finished", list(self._routes))
            self._routes.clear()

    def _flush(self) -> None:
        if not self._calls:
            return
        calls, self._calls = self._calls, []
        try:
            self._ring.add(Entry(self._clock, Frozen.of(calls)))
        except Exception as error:
            _log.warning("recorder: it stops, as a call cannot be kept: %s", error)
            self.on = False
        self._trim()

    def _trim(self) -> None:
        while self._ring.is_overfull(self._now):
            if self._incident and self._incident.time <= self._ring.first_ends:
                self._save_incident()
            self._ring.drop_first()

    def _save_incident(self) -> None:
        """One file holds all the incidents that come soon after another."""
        if self._incident and self.on and self._saver.folder:
            time, word, why = self._incident
            self._saver.save(None, word, why, *self._ring.contents(holding=time))
        self._incident, self._quiet_until = None, self._now + self._options.duration / 2


def _incident(before: Said, said: Said) -> tuple[str, str] | None:
    if said.monitor_stops > before.monitor_stops:
        return "monitor", "the monitor overruled a command"
    if said.verdict not in ("full", before.verdict):
        return "verdict", f"a plan's verdict was {said.verdict}"
    troubled = said.cause and said.state in ("stopped", "blocked", "failed")
    if troubled and (said.state, said.cause) != (before.state, before.cause):
        return "fault", said.reason
    return None
