"""A bag as a source: its messages as a pilot's calls, with a command at each tick between them."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rfho_planner.common.schema import InputError
from rfho_planner.inputs.frames import FrameError
from rfho_planner.pilot.config import Config
from rfho_planner.pilot.pilot import Pilot
from rfho_planner.recording import calls as plain
from rfho_planner.recording.messages import message, transform
from rfho_planner.recording.ring import Call
from rfho_planner.ros.messages import point_clouds, reading
from rfho_planner.ros.parameter_files import without_topics
from rfho_planner.tools.replay.bags.bag import CLOUD, COMMANDS, ODOMETRY, SCAN, TRANSFORMS, Bag
from rfho_planner.tools.replay.bags.driven import DrivenPath
from rfho_planner.tools.replay.bags.survey import Clock, Survey
from rfho_planner.tools.replay.bags.transforms import Transforms, frames_of
from rfho_planner.tools.replay.player import OPEN_LOOP, Source
from rfho_planner.world.grid import Grid

COMMAND_LASTS = 0.5  # s, as in most bases
LONGEST_GAP = 5.0  # s without a message that are played through


@dataclass
class Choices:
    """What the user has said of a bag. Mounts are x, y, yaw or x, y, z, roll, pitch, yaw."""

    odom: str = ""
    scans: Sequence[str] = ()
    clouds: Sequence[str] = ()
    mounts: Mapping[str, Sequence[float]] = field(default_factory=dict)


class BagSource:
    """Raises InputError for what is missing or ambiguous. `surveying` is shown the progress."""

    def __init__(
        self,
        bag: Bag,
        parameters: Mapping[str, Any],
        choices: Choices,
        surveying: Callable[[float], None] = lambda _: None,
    ) -> None:
        self._bag, self._notes, self._time = bag, list[str](), bag.begins
        self._odom = self._odometry_topic(choices.odom, parameters.get("odom_topic", ""))
        self._sensors = self._sensor_frames(choices, parameters.get("scan_topic", ""))
        parent, child = frames_of(bag.first(self._odom))
        frames = {"odom_frame": parent or "odom", "base_frame": child or "base_link"}
        self._parameters = frames | without_topics(parameters) | OPEN_LOOP
        self._config = config = Config.from_keys(self._parameters)
        self._frames = config.options.odom_frame, config.options.base_frame
        self._survey = Survey(bag, self._odom, self._frames, list(self._sensors))
        self._survey.run(lambda time: surveying(self._share(time)))
        self._tf, self._mounts = Transforms(), choices.mounts
        self._check_clocks()
        self._check_frames(parent)
        self._goals = self._usable(bag.topics("Path", called=("plan", "path"))[:1]) or self._usable(
            bag.topics("PoseStamped", called=("goal_pose", "goal"))
        )
        self._maps = self._usable(bag.topics("OccupancyGrid", called=("map",))[:1])
        self._commands = (bag.topics(*COMMANDS, called=("cmd_vel",)) or bag.topics(*COMMANDS))[:1]
        self._commands = [topic for topic in self._commands if "cmd" in topic]

    def source(self) -> Source:
        topics = ", ".join([self._odom, *self._sensors, *self._maps, *self._goals, *self._commands])
        notes = [f"It reads {topics}.", *self._notes]
        if not any(key.startswith("vehicle.") for key in self._parameters):
            notes.append("No vehicle was given, so it plans for the default one; see --params.")
        if not self._goals:
            notes.append("The bag has no goals, so the path is the one that the robot drove.")
        pilot = Pilot(self._parameters, lookup=self._tf.lookup)
        name = self._bag.path.resolve().name
        return Source(name, pilot, self._calls(notes), lambda: self._share(self._time), notes=notes)

    def _share(self, time: float) -> float:
        return (time - self._bag.begins) / max(self._bag.ends - self._bag.begins, 1e-9)

    def _odometry_topic(self, chosen: str, usual: str) -> str:
        bag = self._bag
        if chosen:
            return bag.named(ODOMETRY, chosen, "--odom")
        if not (candidates := bag.topics(ODOMETRY)):
            raise InputError(f"{bag.path}: it has no nav_msgs/Odometry, only {self._listing}")
        return bag.one_of(_as_in_nav2(candidates, usual), "odom", "all odometry", "--odom")

    def _sensor_frames(self, choices: Choices, usual: str) -> dict[str, str]:
        """By topic. Unless told, it takes one of each laser, or without any, of each cloud."""
        bag = self._bag
        chosen = [bag.named(SCAN, name, "--scan") for name in choices.scans]
        chosen += [bag.named(CLOUD, name, "--points") for name in choices.clouds]
        lasers, clouds = bag.topics(SCAN), bag.topics(CLOUD)
        frames = {t: bag.first(t).header.frame_id.lstrip("/") for t in chosen or lasers or clouds}
        if not frames:
            raise InputError(
                f"{bag.path}: it has no LaserScan or PointCloud2, only {self._listing}"
            )
        for frame in () if chosen else dict.fromkeys(frames.values()):
            alike = _as_in_nav2([topic for topic in frames if frames[topic] == frame], usual)
            name = "scan" if lasers else "points"
            chosen.append(bag.one_of(alike, name, f"of one sensor, '{frame}'", f"--{name}"))
        if unused := ", ".join(topic for topic in (*lasers, *clouds) if topic not in chosen):
            self._notes.append(f"It leaves out {unused}; see --scan and --points.")
        return {topic: frames[topic] for topic in chosen}

    @property
    def _listing(self) -> str:
        return ", ".join(sorted(self._bag.kinds)) or "topics without messages"

    def _check_clocks(self) -> None:
        for topic, ages in self._survey.ages.items():
            name = "scan" if self._bag.kinds[topic] == SCAN else "points"
            age, most = statistics.median(ages or [0.0]), getattr(self._config.timeouts, name)
            if abs(age) > (most or math.inf):
                raise InputError(
                    f"{self._bag.path}: the clocks disagree: the stamps of {topic} are "
                    f"{abs(age):.2f} s {'behind' if age > 0 else 'ahead of'} those of {self._odom}."
                    f" If the sensor is really that slow, raise timeout.{name} with --set"
                )

    def _check_frames(self, odometrys: str) -> None:
        """With the last of each transform. Those that never change then stay, as static ones."""
        survey, (odom, base) = self._survey, self._frames
        self._whole = Transforms()
        given = [transform(base, frame, 0.0, at) for frame, at in self._mounts.items()]
        mounts = [message("tf2_msgs/msg/TFMessage", each).transforms[0] for each in given]
        survey.moving -= self._mounts.keys()
        for link in *survey.links.values(), *mounts:
            self._whole.add(link, static=True)
            if frames_of(link)[1] not in survey.moving:
                self._tf.add(link, static=True)
        for topic, frame in {self._odom: odometrys, **self._sensors}.items():
            if not self._can_place(frame):
                mount = f"--mount {frame}=X,Y,YAW" if topic != self._odom else "--set odom_frame"
                raise InputError(
                    f"{self._bag.path}: {topic}: tf has no transform from its frame '{frame}' to "
                    f"'{base}' or '{odom}'. Give it with {mount}"
                )

    def _can_place(self, frame: str) -> bool:
        for target in self._frames:
            try:
                self._whole.lookup(target, frame or target, 0.0)
            except FrameError:
                continue
            return True
        return False

    def _usable(self, topics: list[str]) -> list[str]:
        frames = {topic: self._bag.first(topic).header.frame_id.lstrip("/") for topic in topics}
        lost = [topic for topic in topics if not self._can_place(frames[topic])]
        self._notes += [f"It leaves out {t}, as tf lacks its frame '{frames[t]}'." for t in lost]
        return [topic for topic in topics if topic not in lost]

    def _calls(self, notes: list[str]) -> Iterator[Call]:
        bag, clock, dt = self._bag, Clock(), 1 / self._config.options.command_rate
        driven = DrivenPath(self._survey.trail, self._config.vehicle.max_speed)
        due, commanded, command = bag.begins, -math.inf, None
        others = *self._maps, *self._goals, *self._commands, *bag.topics(*TRANSFORMS)
        early: dict[str, Any] = {}  # what comes before the odometry, and must not be lost
        for topic, time, given in bag.messages([self._odom, *self._sensors, *others]):
            self._time = time
            due = due if time - due < LONGEST_GAP and not math.isnan(clock.time) else time
            while due < time:
                yield "set_clock", (clock.advance(due), due), {}
                yield from () if self._goals else driven.calls(due)
                yield "command", (clock.time,), {}
                yield "said", (command if due - commanded < COMMAND_LASTS else None,), {}
                due += dt
            clock.advance(
                time, reading.seconds(given.header.stamp) if topic == self._odom else None
            )
            if bag.kinds[topic] in TRANSFORMS:
                for link in given.transforms:
                    if frames_of(link)[1] in self._survey.moving:
                        self._tf.add(link)
            elif topic in self._commands:
                commanded, command = time, reading.twist_of(getattr(given, "twist", given))
            elif math.isnan(clock.time):
                early |= {} if topic in self._sensors else {topic: given}
            else:
                yield "set_clock", (clock.time, time), {}
                yield self._call(topic, given)
                while early:
                    yield self._call(*early.popitem())
        if bag.damage:
            notes.append(f"The bag was read as far as it goes: {bag.damage}.")

    def _call(self, topic: str, given: Any) -> Call:
        kind, stamp = self._bag.kinds[topic], reading.seconds(given.header.stamp)
        frame = given.header.frame_id.lstrip("/")
        try:
            if kind == ODOMETRY:
                motion = reading.pose_of(given.pose.pose), reading.twist_of(given.twist.twist)
                return "odometry", (stamp, *motion), {"frame": frame, "child": frames_of(given)[1]}
            if kind == SCAN:
                sweep = given.angle_min, given.angle_increment, given.range_min, given.range_max
                return "scan", (stamp, frame, None, *sweep, given.ranges, given.time_increment), {}
            if kind == CLOUD:
                return "points", (stamp, frame, None, point_clouds.points_of(given)), {}
            if kind == "PoseStamped":
                return "go_to", reading.pose_of(given.pose), {"frame": frame}
            if kind == "Path":
                frame, poses = reading.path_of(given)
                return "follow", (np.reshape(poses, (-1, 3)),), {"frame": frame.lstrip("/")}
            return "map", (plain.plain_grid(self._grid(given)), "map"), {"frame": frame}
        except InputError as error:
            name, source = ("points", frame) if kind == CLOUD else ("map", None)
            return "unreadable", (name, plain.plain_error(error), source), {}

    def _grid(self, given: Any) -> Grid:
        info, options = given.info, self._config.map
        cells = reading.cells_of(info.width, info.height, given.data)
        rules = options.unknown_blocked, options.bounded, options.occupied
        return Grid.from_occupancy(cells, info.resolution, reading.pose_of(info.origin), *rules)


def _as_in_nav2(topics: list[str], usual: str) -> list[str]:
    """The one that Nav2's parameters name, if it is among them, or else all."""
    return [t for t in topics if usual and t.endswith(f"/{usual.lstrip('/')}")] or topics
