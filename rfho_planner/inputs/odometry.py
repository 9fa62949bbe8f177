"""The pose and twist of the base, from odometry that may be of another link or disagree with tf."""

from __future__ import annotations

from collections import deque

from rfho_planner.common.pose import ORIGIN, Pose, Twist, advanced, compose, relative, turned
from rfho_planner.inputs.frames import Frames, planar

HISTORY = 500  # messages, which at 200 Hz outlast the default time-out of a transform


class Odometry:
    """Like Nav2, it takes the pose from tf wherever tf has it, as when a filter fuses the wheels.

    The messages then only carry that pose on, from the transform's stamp to their own.
    """

    def __init__(self, frames: Frames) -> None:
        self._frames = frames
        self._recent: deque[tuple[float, Pose, Twist]] = deque(maxlen=HISTORY)

    def of_base(
        self, frame: str, child: str, time: float, pose: Pose, twist: Twist
    ) -> tuple[Pose, Twist]:
        """From the `pose` of `child` in `frame`, and its `twist`. Raises FrameError."""
        mount = self._frames.mount(child) if child else None
        if mount is not None:
            pose, twist = _moved_to_base(planar(mount, child), pose, twist)
        if not self._recent or time > self._recent[-1][0]:
            self._recent.append((time, pose, twist))
        known = self._frames.base_in_tf(time)
        if known is not None:
            then, fused = known
            return compose(fused, relative(self._pose_at(then), pose)), twist
        if not self._frames.is_planning_frame(frame):
            pose = compose(planar(self._frames.look_up(frame, time), frame), pose)
        return pose, twist

    def _pose_at(self, time: float) -> Pose:
        earlier = (message for message in reversed(self._recent) if message[0] <= time + 1e-6)
        at, pose, twist = next(earlier, self._recent[0])
        return advanced(pose, twist, time - at)


def _moved_to_base(mount: Pose, pose: Pose, twist: Twist) -> tuple[Pose, Twist]:
    """A link that sits at `mount` also moves by the base's turning."""
    forward, left = turned(twist.forward, twist.left, mount.yaw)
    rate = twist.yaw_rate
    base = compose(pose, relative(mount, ORIGIN))
    return base, Twist(forward + rate * mount.y, left - rate * mount.x, rate)
