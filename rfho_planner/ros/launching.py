"""What the launch files share. `ros2` runs them, so nothing that they import may come from pip."""

from __future__ import annotations

import atexit
import contextlib
import copy
import difflib
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, GroupAction, OpaqueFunction
from launch.conditions import evaluate_condition_expression
from launch.substitutions import LaunchConfiguration
from launch_ros.substitutions import ExecutableInPackage

from launch import LaunchContext, LaunchDescription
from rfho_planner.common.schema import InputError
from rfho_planner.ros.parameter_files import MISSPELT, is_topic
from rfho_planner.ros.presence import REFUSED

PACKAGE = "rfho_planner"
_TYPED = "rfho_typed_arguments"


def description(
    file: str, arguments: Mapping[str, tuple[str, str]], start: Callable[[LaunchContext], Any]
) -> LaunchDescription:
    """Declare each argument with its default and its meaning, and then do what `start` returns."""

    def remember(context: LaunchContext) -> None:
        context.extend_locals({_TYPED: copy.copy(context.launch_configurations)})

    def checked_start(context: LaunchContext) -> Any:
        if Path(file).name in (
            Path(word).name for word in sys.argv
        ):  # else they are another file's
            _refuse_slips([word.partition(":=")[0] for word in context.argv], list(arguments))
        return start(context)

    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, (default, meaning) in arguments.items()
    ]
    first, last = OpaqueFunction(function=remember), OpaqueFunction(function=checked_start)
    return LaunchDescription([first, *declarations, last])


def typed(context: LaunchContext) -> dict[str, Any]:
    """The arguments, and what an including file has set, without the defaults of `description`."""
    return {name: copy.copy(value) for name, value in getattr(context.locals, _TYPED).items()}


def only_with(configurations: Mapping[str, Any], *actions: Any) -> GroupAction:
    """The `actions`, in a scope that holds these launch configurations and no others."""

    def replace(context: LaunchContext) -> None:
        context.launch_configurations.clear()
        context.launch_configurations.update(configurations)

    return GroupAction([OpaqueFunction(function=replace), *actions])


def flag(context: LaunchContext, name: str) -> bool:
    """The value of an argument that is true or false."""
    try:
        return bool(evaluate_condition_expression(context, [LaunchConfiguration(name)]))
    except Exception:
        given = context.launch_configurations[name]
        raise InputError(f"{name}: expected true or false, got '{given}'") from None


def full_namespace(context: LaunchContext) -> str:
    """The argument `namespace`, within any that a file which includes this one has pushed."""
    own: str = context.launch_configurations["namespace"]
    pushed = context.launch_configurations.get("ros_namespace", "")
    return own if own.startswith("/") else f"{pushed}/{own}"


@contextlib.contextmanager
def blaming(source: str) -> Iterator[None]:
    """Name the argument or the file in an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def end_if_refused(event: Any, _: LaunchContext) -> None:
    """For a node's `on_exit`: fail the launch if the node would not start."""
    if event.returncode == REFUSED:
        raise InputError(f"{event.process_name} refused to start, and has said why above")


def scratch_folder() -> Path:
    """A folder that lasts as long as the launch."""
    folder = tempfile.mkdtemp(prefix="rfho_")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def rfho(context: LaunchContext, *arguments: object) -> list[str]:
    """Run `rfho`, for work that needs the planner's dependencies. Returns its warnings."""
    command = [ExecutableInPackage("rfho", PACKAGE).perform(context), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise InputError(done.stderr.strip())
    return done.stderr.splitlines()


def _refuse_slips(given: list[str], known: list[str]) -> None:
    """launch takes any argument, so a mistyped one would leave the default in force.

    Topics are left out: those of a launch file that gets the other arguments look much the same.
    """
    unset = [name for name in known if name not in given and not is_topic(name)]
    for name in (name for name in given if name not in known):
        cut_short = [each for each in unset if each == f"{name}_file"]
        for meant in cut_short or difflib.get_close_matches(name, unset, 1, MISSPELT):
            raise InputError(f"unknown argument '{name}'; did you mean '{meant}'?")
