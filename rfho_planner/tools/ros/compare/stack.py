"""Nav2's processes: whether they are installed, their start and end, and what they use."""

from __future__ import annotations

import contextlib
import os
import re
import shutil
import signal
import socket
import subprocess
import time
from collections.abc import Iterator, Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from rfho_planner.common.schema import InputError
from rfho_planner.ros.loopback import DOMAINS, stay_on_loopback
from rfho_planner.tools.ros.compare import SERVERS, StackFailed

LONGEST_EXIT = 8.0  # s
_TROUBLE = re.compile(r"\[FATAL\]|process has died|Failed to bring up|Caught exception in launch")


def installed_share() -> Path:
    """This package's folder in the ROS workspace. Raises, with the remedy, if anything lacks."""
    if not (find_spec("rclpy") and find_spec("ament_index_python") and shutil.which("ros2")):
        raise InputError(
            "compare needs ROS 2 with Nav2, and no ROS is sourced; the wheels of `make demo` "
            "have no Nav2. Without it, `rfho bench` measures this planner alone"
        )
    from ament_index_python.packages import get_package_share_path, get_packages_with_prefixes

    present = get_packages_with_prefixes()
    needed = "nav2_msgs", "nav2_lifecycle_manager", *SERVERS.values()
    if absent := ", ".join(package for package in needed if package not in present):
        remedy = f"sudo apt install ros-{os.environ.get('ROS_DISTRO', 'jazzy')}-navigation2"
        raise InputError(f"compare needs Nav2, and ROS lacks {absent}. To have it: {remedy}")
    share = Path(get_package_share_path("rfho_planner")) if "rfho_planner" in present else None
    if share is None or not (share / "launch" / "compare.launch.py").exists():
        raise InputError(
            "compare needs this package's launch files in ROS. Run install.sh, and source the "
            "workspace's install/setup.bash"
        )
    return share


@contextlib.contextmanager
def own_domain() -> Iterator[None]:
    """Stay on loopback, in a domain that no robot and no other comparison is in."""
    stay_on_loopback()
    for domain in map(str, DOMAINS):
        with socket.socket(socket.AF_UNIX) as claim:
            try:
                claim.bind(f"\0rfho_compare_{domain}")
            except OSError:
                continue
            if domain != os.environ.get("ROS_DOMAIN_ID"):
                os.environ["ROS_DOMAIN_ID"] = domain
                yield
                return
    raise InputError("other comparisons hold all of the ROS domains that are set aside for them")


class Usage(NamedTuple):
    """Of the processes of one name."""

    seconds: float = 0.0
    megabytes: float = 0.0


class Stack:
    """A launch file of this package, and all that it starts."""

    def __init__(self, launch_file: str, arguments: Mapping[str, object], log: Path) -> None:
        command = ["ros2", "launch", "rfho_planner", launch_file]
        command += [f"{name}:={value}" for name, value in arguments.items()]
        self.log, self._read = log, 0  # and the bytes of it that have been checked
        with log.open("wb") as output:
            self._launch = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                env=os.environ | {"PYTHONUNBUFFERED": "1"},
                start_new_session=True,
            )
        # It kills what is left once its input closes, as that does even if this program is killed.
        sweep = f"read _; kill -s KILL -- -{self._launch.pid} 2>/dev/null"
        self._sweeper = subprocess.Popen(
            ["sh", "-c", sweep], stdin=subprocess.PIPE, start_new_session=True
        )

    def check(self) -> None:
        """Raise if a process has ended, or would not come up."""
        with self.log.open("rb") as log:
            log.seek(self._read)
            news = log.read()
        self._read += news.rfind(b"\n") + 1
        for line in filter(_TROUBLE.search, news.decode(errors="replace").splitlines()):
            raise StackFailed(f"{line.partition(' [pid')[0]}; see {self.log}")
        if self._launch.poll() is not None:
            raise StackFailed(f"the launch has ended; see {self.log}")

    def usage(self) -> dict[str, Usage]:
        """By each living process's name."""
        found: dict[str, Usage] = {}
        for file in Path("/proc").glob("[0-9]*/stat"):
            with contextlib.suppress(OSError):  # It has just ended.
                name, _, rest = file.read_text(errors="replace").partition("(")[2].rpartition(")")
                fields = rest.split()  # those of proc(5), from the third on
                if int(fields[3]) == self._launch.pid and fields[0] != "Z":
                    seconds = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
                    megabytes = int(fields[21]) * os.sysconf("SC_PAGESIZE") / 1e6
                    others = found.get(name, Usage())
                    found[name] = Usage(others.seconds + seconds, others.megabytes + megabytes)
        return found

    def close(self) -> None:
        try:
            self._launch.send_signal(signal.SIGINT)
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._launch.wait(LONGEST_EXIT)
        finally:
            self._sweeper.communicate()
            self._launch.wait()
        deadline = time.monotonic() + LONGEST_EXIT
        while self.usage() and time.monotonic() < deadline:
            time.sleep(0.05)
