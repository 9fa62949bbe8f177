"""tf2, where it is installed."""

from __future__ import annotations

import threading
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time

from rfho_planner.common.arrays import Floats
from rfho_planner.inputs.frames import FrameError
from rfho_planner.ros.messages.reading import matrix_of, seconds
from rfho_planner.ros.topics.subscriptions import Subscriptions, best_effort

try:
    import tf2_py
    from tf2_msgs.msg import TFMessage
except ImportError:
    tf2_py = None

_AUTHORITY = "default_authority"
_REWOUND = 1.0  # s by which a frame's stamp falls back only when time has


def listen(subscriptions: Subscriptions) -> Transforms | None:
    """Begin to listen to /tf and /tf_static. Returns None without tf2."""
    return None if tf2_py is None else Transforms(subscriptions)


class Transforms:
    """tf2's buffer, filled between commands instead of by the executor."""

    def __init__(self, subscriptions: Subscriptions) -> None:
        self._buffer = tf2_py.BufferCore()
        self._static: dict[str, Any] = {}  # by child frame
        self._filling = threading.Lock()  # Any thread may find that the clock has jumped.
        self._stamps: dict[str, float] | None = None  # at which each frame began after `clear`
        latched = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        subscriptions.add_polled(TFMessage, "/tf_static", self._add_static, latched)
        subscriptions.add_polled(TFMessage, "/tf", self._add, best_effort(100))

    def _add(self, message: Any) -> None:
        """A transform from before a jump may be read after `clear`, and would outrank the rest."""
        for transform in message.transforms:
            if (stamps := self._stamps) is not None:
                frame, stamp = transform.child_frame_id, seconds(transform.header.stamp)
                if stamp < stamps.setdefault(frame, stamp) - _REWOUND:
                    stamps[frame] = stamp
                    self._empty()
            self._buffer.set_transform(transform, _AUTHORITY)

    def _add_static(self, message: Any) -> None:
        for transform in message.transforms:
            with self._filling:
                self._static[transform.child_frame_id] = transform
                self._buffer.set_transform_static(transform, _AUTHORITY)

    def _empty(self) -> None:
        """From Lyrical on, tf2's own `clear` drops the static transforms, which come only once."""
        with self._filling:
            buffer = tf2_py.BufferCore()
            for transform in self._static.values():
                buffer.set_transform_static(transform, _AUTHORITY)
            self._buffer = buffer

    def clear(self) -> None:
        """Forget all but the static transforms."""
        self._empty()
        self._stamps = {}

    def lookup(self, target: str, source: str, stamp: float) -> tuple[Floats, float]:
        """See `frames.Lookup`."""
        try:
            time = Time(nanoseconds=max(round(stamp * 1e9), 0))
            found = self._buffer.lookup_transform_core(target, source, time)
        except tf2_py.TransformException as error:
            cause = str(error).strip()
            raise FrameError(
                f"cannot transform the frame '{source}' to '{target}': {cause}"
            ) from None
        matrix = matrix_of(found.transform.translation, found.transform.rotation)
        return matrix, seconds(found.header.stamp)
