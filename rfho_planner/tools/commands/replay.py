"""Play one of the planner's recordings, or any ROS bag, through it, and write a report.

It needs no ROS. Exits 0, or 2 on bad input.
"""

from __future__ import annotations

import argparse
import contextlib
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rfho_planner.common.schema import InputError
from rfho_planner.tools.commands import add_output_arguments

if TYPE_CHECKING:
    from rfho_planner.tools.replay.player import Source, Tick


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="a .mcap, .bag or .db3 file, or a bag's folder")
    add_output_arguments(parser, "out")
    repeated: dict[str, Any] = {"action": "append", "default": []}
    add("--params", type=Path, metavar="FILE", help="our parameters or Nav2's; or both", **repeated)
    add("--cold", action="store_true", help="do not load a recording's checkpoint")
    add("--odom", default="", metavar="TOPIC", help="which odometry, if a bag has several")
    add("--scan", metavar="TOPIC", help="which laser; may be repeated", **repeated)
    add("--points", metavar="TOPIC", help="which cloud; may be repeated", **repeated)
    add(
        "--mount",
        type=_mount,
        metavar="FRAME=X,Y,YAW",
        help="where a sensor sits on the base, if tf does not say; or X,Y,Z,ROLL,PITCH,YAW",
        **repeated,
    )


def main(args: argparse.Namespace) -> int:
    from tqdm import tqdm

    from rfho_planner.common.files import make_folder
    from rfho_planner.tools.replay.report.page import write_report

    make_folder(args.out)
    layout = "{desc} {percentage:3.0f}% |{bar:30}| {remaining} left"
    with contextlib.ExitStack() as undo:
        bar = undo.enter_context(tqdm(total=1.0, bar_format=layout, leave=False, disable=None))
        source = _source(args, undo, bar)
        file = args.out / f"{Path(source.name).stem if args.file.is_file() else source.name}.html"
        bar.reset()
        bar.set_description_str("Replaying")
        _, summary = write_report(source, file, _Progress(source, bar))
    print(*source.notes, summary, f"Wrote {file}", sep="\n")
    return 0


def _source(args: argparse.Namespace, undo: contextlib.ExitStack, bar: Any) -> Source:
    from rfho_planner.recording.reader import Recording
    from rfho_planner.ros.parameter_files import without_topics
    from rfho_planner.tools.replay.bags.bag import Bag
    from rfho_planner.tools.replay.bags.source import BagSource, Choices
    from rfho_planner.tools.replay.recorded import source_of
    from rfho_planner.tools.replay.vehicle import parameters_from

    parameters = parameters_from(args.params, args.set)
    if args.file.is_file() and (recording := Recording(args.file)).about:
        if args.odom or args.scan or args.points or args.mount:
            raise InputError(f"{args.file}: is a recording, which needs no topics and no mounts")
        return source_of(recording, without_topics(parameters), args.cold)
    bag = undo.enter_context(contextlib.closing(Bag(args.file)))
    bar.set_description_str("Reading")
    choices = Choices(args.odom, args.scan, args.points, dict(args.mount))
    return BagSource(bag, parameters, choices, lambda share: _show(bar, share)).source()


class _Progress:
    def __init__(self, source: Source, bar: Any) -> None:
        self._source, self._bar = source, bar

    def hear(self, call: object) -> None:
        pass

    def tick(self, tick: Tick) -> None:
        _show(self._bar, self._source.progress())


def _show(bar: Any, share: float) -> None:
    bar.update(max(min(share, 0.999) - bar.n, 0.0))


def _mount(text: str) -> tuple[str, list[float]]:
    frame, _, values = text.rpartition("=")
    with contextlib.suppress(ValueError):
        numbers = [float(value) for value in values.split(",")]
        if frame and len(numbers) in (3, 6) and all(map(math.isfinite, numbers)):
            return frame.lstrip("/"), numbers
    raise argparse.ArgumentTypeError(f"expected FRAME=X,Y,YAW or six numbers, got '{text}'")
