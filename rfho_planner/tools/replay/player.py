"""Plays calls through a pilot, and compares what it gives with what was recorded."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from rfho_planner.common.pose import Twist
from rfho_planner.pilot.pilot import Pilot
from rfho_planner.recording.calls import METHODS, arguments_of
from rfho_planner.recording.recorder import Said, verdict_of
from rfho_planner.recording.ring import Call

SAME = 1e-9  # m/s and rad/s
#: Of every replay. It records nothing itself.
QUIET = {"recorder.duration": 0.0}
OPEN_LOOP = QUIET | {"shadow": True}


@dataclass
class Source:
    """A pilot, and the calls that it is to get. `said` tells what the robot was really sent."""

    name: str
    pilot: Pilot
    calls: Iterator[Call]
    progress: Callable[[], float]  # from 0 to 1
    exact: bool = False  # the pilot is as the robot's was, so its commands must be too
    notes: list[str] = field(default_factory=list)
    known: list[Call] = field(default_factory=list)  # earlier calls, which the pilot has had


class Tick(NamedTuple):
    """One command."""

    time: float  # s since the first, which goes on when the clock jumps
    clock: float
    given: Twist | None  # in this replay
    sent: Twist | None  # to the real robot
    departs: str = ""  # how, if this is where the replay first does


class Listener(Protocol):
    def hear(self, call: Call) -> None: ...

    def tick(self, tick: Tick) -> None: ...


class Outcome(NamedTuple):
    commands: int
    duration: float
    departure: Tick | None


def play(source: Source, *listeners: Listener) -> Outcome:
    pilot, dt = source.pilot, 1 / source.pilot.parameters["command_rate"]
    time, clock, given, commands, departure = 0.0, math.nan, None, 0, None
    failed: set[str] = set()
    for call in source.known:
        for listener in listeners:
            listener.hear(call)
    for call in source.calls:
        name, arguments, keywords = call
        if name == "said":
            sent, commands = arguments[0] and Twist(*arguments[0]), commands + 1
            how = _difference(pilot, given, sent, Said(*arguments)) if source.exact else ""
            tick = Tick(time, clock, given, sent, "" if departure else how)
            departure = departure or (tick if how else None)
            for listener in listeners:
                listener.tick(tick)
        elif name in METHODS:
            try:
                result = getattr(pilot, name)(*arguments_of(call), **keywords)
            except Exception as error:  # It may be the very defect that the recording is of.
                if name not in failed:
                    source.notes.append(f"At {time:.2f} s, {name} raised {error!r}.")
                failed.add(name)
                continue
            if name == "command":
                step, clock, given = arguments[0] - clock, arguments[0], result
                time += (step if 0 < step < 10 else dt) if commands else 0.0
            for listener in listeners:
                listener.hear(call)
    return Outcome(commands, time, departure)


def _difference(pilot: Pilot, given: Twist | None, sent: Twist | None, was: Said) -> str:
    if given and sent and not (gap := math.dist(given, sent)) <= SAME:
        return f"the command differs by {gap:.2g}, in m/s and rad/s"
    if (given is None) != (sent is None):
        return "only one of them gives a command"
    if (pilot.status, pilot.cause) != (was.state, was.cause):
        return (
            f"it is {pilot.status} {pilot.reason}".strip()
            + f", but was {was.state} {was.reason}".rstrip()
        )
    verdict = verdict_of(pilot.plan, pilot.silent)
    return "" if verdict == was.verdict else f"the verdict is {verdict}, but was {was.verdict}"
