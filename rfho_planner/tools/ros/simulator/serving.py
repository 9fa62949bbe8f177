"""The life of a process that is one node."""

from __future__ import annotations

import gc
import signal
import sys
from collections.abc import Callable

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from rfho_planner.common.schema import InputError

SIGNAL_CHECK = 0.5  # s between looks for a signal, if nothing else wakes the node


def serve(make_node: Callable[[], Node], name: str, args: list[str] | None = None) -> int:
    """Spin until a signal comes, and return the exit code: 2 for bad input.

    Ctrl-C comes twice, from the terminal and from launch, and neither may cut the exit short.
    """
    signals: list[int] = []
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, lambda received, _: signals.append(received))
    try:
        rclpy.init(args=args, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:  # such as a --params-file that is absent
        print(f"{name} cannot start: {error}", file=sys.stderr)
        return 2
    try:
        executor = SingleThreadedExecutor()
        executor.add_node(make_node())
        gc.freeze()  # A full collection through numba's objects would look like lost odometry.
        while not signals:
            executor.spin_once(SIGNAL_CHECK)
    except InputError as error:
        rclpy.logging.get_logger(name).fatal(str(error))
        return 2
    finally:
        rclpy.shutdown()
    return 0
