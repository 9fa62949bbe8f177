"""One scenario over DDS: the planner node in its own process, and the simulator node in this."""

from __future__ import annotations

import contextlib
import gc
import shutil
import subprocess
import sys
import tempfile
import time
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
import rclpy
import yaml
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.logging import LoggingSeverity
from rclpy.serialization import deserialize_message
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from rfho_planner.common.arrays import Floats
from rfho_planner.common.files import replacing
from rfho_planner.common.schema import InputError
from rfho_planner.installation.workspace import child_environment
from rfho_planner.pilot.requests import Seen
from rfho_planner.recording.options import NOWHERE
from rfho_planner.ros.messages.markers import PREDICTED
from rfho_planner.tools.plots.snapshot import Snapshot
from rfho_planner.tools.ros.simulator.options import Options
from rfho_planner.tools.ros.simulator_node import SimulatorNode
from rfho_planner.tools.scenarios.parameters import node_parameters
from rfho_planner.tools.scenarios.result import Result
from rfho_planner.tools.scenarios.scenario import Scenario
from rfho_planner.tools.sim.live import LiveRun

LONGEST_START = 600.0  # s, which allows for compiling on a slow and busy computer
LONGEST_EXIT, LONGEST_SAVE = 10.0, 120.0  # s
RECORDED = 600.0  # s, so that a recording holds the whole run


class PlannerFailed(RuntimeError):
    """The planner node did not come up, or did not stay up."""


def drive(
    scenario: Scenario,
    options: Options,
    log: Path,
    watch: Callable[[LiveRun], None] | None = None,
    draw: bool = False,
    recording: Path | None = None,
) -> tuple[Result, list[Snapshot], str]:
    """Run to the end, showing `watch` the run as it goes. With `draw`, keep the node's markers.

    The node's own record of the run becomes the file `recording`. If it does not, the text that
    is returned says why, and any file of that name is an earlier run's.
    """
    namespace = f"/demo_{uuid.uuid4().hex[:8]}"
    remaps = ["-r", f"__ns:={namespace}"]
    for shared in "tf", "tf_static", "diagnostics":
        remaps += ["-r", f"/{shared}:={shared}"]
    drawings: list[tuple[float, bytes]] = []
    with (
        tempfile.TemporaryDirectory() as folder,
        _planner(scenario, remaps, log, folder if recording else NOWHERE) as planner,
        own_executor() as executor,
        simulator(executor, scenario, options, remaps) as node,
    ):
        if draw:

            def keep(data: bytes) -> None:
                drawings.append((node.run.base.time, data))

            node.create_subscription(MarkerArray, f"{options.planner}/markers", keep, 1, raw=True)
        deadline = time.monotonic() + LONGEST_START
        while node.run.result is None:
            node.executor.spin_once()
            if planner.poll() is not None:
                raise PlannerFailed(f"the planner node exited with {planner.returncode}; see {log}")
            if node.epoch is None and time.monotonic() > deadline:
                raise PlannerFailed(f"the planner node did not become ready; see {log}")
            if watch is not None and node.epoch is not None:
                watch(node.run)
        unsaved = _save(node, f"{options.planner}/save_recording", recording) if recording else ""
    return node.run.result, [_snapshot(*drawing) for drawing in drawings], unsaved


def _save(node: SimulatorNode, service: str, file: Path) -> str:
    """Returns why it failed, or nothing."""
    client = node.create_client(Trigger, service)
    if not client.wait_for_service(LONGEST_EXIT):
        return f"nobody serves {service}"
    answer = client.call_async(Trigger.Request())
    node.executor.spin_until_future_complete(answer, LONGEST_SAVE)
    if not answer.done():
        return f"{service} did not answer within {LONGEST_SAVE:g} s"
    if not answer.result().success:
        return f"{service}: {answer.result().message}"
    try:
        with replacing(file) as partial:
            shutil.copyfile(answer.result().message, partial)
    except InputError as error:
        return str(error)
    return ""


@contextlib.contextmanager
def _planner(
    scenario: Scenario, remaps: list[str], log: Path, folder: str
) -> Iterator[subprocess.Popen[bytes]]:
    recorder = {"recorder.folder": folder, "recorder.duration": RECORDED}
    with tempfile.NamedTemporaryFile("w", suffix=".yaml") as file, log.open("wb") as output:
        yaml.safe_dump({"/**": {"ros__parameters": node_parameters(scenario) | recorder}}, file)
        file.flush()
        command = [sys.executable, "-m", "rfho_planner.ros.planner_node", "--ros-args", *remaps]
        command += ["--params-file", file.name]
        process = subprocess.Popen(
            command, env=child_environment(), stdout=output, stderr=subprocess.STDOUT
        )
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(LONGEST_EXIT)
            except subprocess.TimeoutExpired:
                pass
            finally:
                process.kill()
                process.wait()


@contextlib.contextmanager
def own_executor() -> Iterator[SingleThreadedExecutor]:
    """One with a context of its own, which leaves signals to the program."""
    context = Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    with contextlib.ExitStack() as undo:
        undo.callback(context.shutdown)
        executor = SingleThreadedExecutor(context=context)
        undo.callback(executor.shutdown)
        yield executor


@contextlib.contextmanager
def simulator(
    executor: SingleThreadedExecutor,
    scenario: Scenario,
    options: Options,
    remaps: Sequence[str] = (),
) -> Iterator[SimulatorNode]:
    arguments = ["--ros-args", *remaps]
    node = SimulatorNode(scenario, options, context=executor.context, cli_args=arguments)
    with contextlib.ExitStack() as undo:
        undo.callback(node.destroy_node)
        node.get_logger().set_level(LoggingSeverity.WARN)
        executor.add_node(node)
        undo.callback(executor.remove_node, node)
        gc.freeze()
        undo.callback(gc.unfreeze)
        yield node


def _snapshot(when: float, data: bytes) -> Snapshot:
    """The inverse of `markers_of`, as far as a picture needs it."""
    points: defaultdict[str, list[Floats]] = defaultdict(list)
    radii = []
    for marker in deserialize_message(data, MarkerArray).markers:
        points[marker.ns].append(np.reshape([(p.x, p.y) for p in marker.points], (-1, 2)))
        radii += [marker.scale.x / 2] if marker.ns == "obstacles" else []
    hits, ends = (np.vstack([np.empty((0, 2)), *points[ns]]) for ns in ("seen", "predictions"))
    now, soon = ends[::2], ends[1::2]
    tracks = np.column_stack([now, radii[: len(now)], (soon - now) / PREDICTED])
    seen = Seen(when, tracks, np.pad(hits, ((0, 0), (0, 1))))
    return Snapshot(when, points["regions"], next(iter(points["trajectory"]), None), seen)
