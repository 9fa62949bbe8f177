"""The colcon workspace around this package, and the environment that install.sh made in it.

`ros2`, `colcon` and the nodes all run under the system's Python. The package finds the rest by its
own place on the disk, so no shell activates anything, and no other node sees what pip brought.
"""

from __future__ import annotations

import os
import sys
from pathlib import Path

ENVIRONMENT = ".venv-rfho"
SERVES = "serves"  # a file in it, with the prefix of the Python that ROS runs under

_HERE = Path(os.path.abspath(__file__))
_PACKAGES = Path("lib", "python{}.{}".format(*sys.version_info), "site-packages")


def in_virtual_environment() -> bool:
    """But not in the one that ROS itself runs in, for which install.sh has made ours."""
    if sys.prefix == sys.base_prefix:
        return False
    try:
        served = Path(root() or os.devnull, ENVIRONMENT, SERVES).read_text().rstrip("\n")
        return not os.path.samefile(served, sys.prefix)
    except (OSError, UnicodeError):
        return True


def root() -> Path | None:
    """The workspace that holds this file, in its sources or in what colcon made of them."""
    for folder in _HERE.parents:
        for mark in folder / ENVIRONMENT, folder / "install" / ".colcon_install_layout":
            if os.path.exists(mark) and _trusted(mark):
                return folder
    return None


def installer() -> Path | None:
    """install.sh of the clone that this workspace was built from."""
    workspace = root()
    if workspace is None:
        return None
    resources = (
        found
        for clone in ("", "src/*/", "src/*/*/", "src/*/*/*/")
        for found in workspace.glob(f"{clone}resource/rfho_planner")
    )
    return next((found.parents[1] / "install.sh" for found in resources), None)


def use_environment() -> None:
    """Put the workspace's environment, or else the shell's, ahead of the system's packages.

    A Python in some other virtual environment has chosen its own packages, and is left alone.
    """
    if in_virtual_environment() or (workspace := root()) is None:
        return
    for environment in workspace / ENVIRONMENT, os.environ.get("VIRTUAL_ENV"):
        if environment and os.path.isdir(packages := Path(environment, _PACKAGES)):
            if str(packages) not in sys.path:
                sys.path.insert(sys.path.index(os.path.dirname(os.__file__)) + 1, str(packages))
            return


def _trusted(path: Path) -> bool:
    """Code is loaded from there, so it must not be some other user's, as it could be in /tmp."""
    return path.stat().st_uid in (0, _HERE.stat().st_uid)


def child_environment() -> dict[str, str]:
    """What another Python process needs to run this very package."""
    path = os.pathsep.join([str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH", "")])
    return os.environ | {"PYTHONPATH": path.rstrip(os.pathsep), "OPENBLAS_NUM_THREADS": "1"}
