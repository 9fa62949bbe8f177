"""A time that only goes forward, whatever the robot's clock does."""

from __future__ import annotations

import math

from rfho_planner.inputs.fault import Fault

PAUSE = 0.25  # s of wall time without a tick of the clock; Gazebo's and rosbag's tick far faster
JUMP_BACK = 0.05  # s: smaller steps back are a time service at work, and harmless
JUMP_AHEAD = 1.0  # s gained at once
FASTEST = 20.0  # simulated seconds per second that still count as running, not jumping
BEHIND = 1.0  # s by which a command's time may trail the measurements' before the clock goes back

PAUSED = Fault("clock", "clock: time is paused")


class Timeline:
    """Follows the clock while that runs. Through a pause or a jump it goes on by wall time.

    So the stop that such a fault calls for runs like any other, even if the wheels do not pause.
    """

    def __init__(self, clock: float, wall: float) -> None:
        self.now, self.paused = 0.0, False
        self.begin(clock, wall)

    def begin(self, clock: float, wall: float) -> None:
        """Take these readings to be of now."""
        self.offset = self.now - clock  # a stamp plus this is a time on this line
        self._clock, self._wall, self._last_tick = clock, wall, wall

    def advance(self, clock: float, wall: float) -> float:
        """Take in both readings. Returns by how much the clock has jumped, which is usually 0."""
        step, elapsed = clock - self._clock, wall - self._wall
        jumped = not -JUMP_BACK < step < JUMP_AHEAD + FASTEST * elapsed
        if step:
            self._last_tick = wall
        self.paused = wall - self._last_tick > PAUSE
        self._clock, self._wall = clock, wall
        self.now += elapsed if jumped or self.paused or step < 0 else step
        self.offset = self.now - clock
        return step if jumped else 0.0

    def time_of(self, stamp: float) -> float:
        """The time of a message's stamp. By ROS's custom, a stamp of zero means now."""
        return stamp + self.offset if stamp else self.now


class GivenClock:
    """The latest time given. In place of wall time it counts commands, which come at a known rate.

    So a time that leaps, or stands while commands are asked for, is a fault as it is in the node.
    """

    def __init__(self, dt: float) -> None:
        self.time, self.wall, self._dt = math.nan, 0.0, dt

    def hear(self, time: float, command: bool) -> None:
        step = time - self.time
        if math.isfinite(time) and (not step <= 0 or (command and step < -BEHIND)):
            self.time = time
        self.wall += min(step, self._dt) if step > 0 else self._dt * command
