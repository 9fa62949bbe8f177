import platform
import subprocess
import sys

import pytest

from rfho_planner.common.allocator import unchanged_mappings

STREAM = """
import resource
from rfho_planner.common.allocator import be_thrifty, reuse_large_buffers

be_thrifty()
reuse_large_buffers()
for _ in range(3):
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    copies = [b"x" * 5_000_000 for _ in range(4)]
    del copies
print(resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before)
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs glibc")
def test_the_copies_of_a_large_message_need_no_fresh_pages():
    def faults(program):
        return int(subprocess.check_output([sys.executable, "-c", program]))

    assert faults(STREAM) < faults(STREAM.replace("reuse_large_buffers()", "")) / 10
    assert faults(STREAM) < faults(STREAM.replace("be_thrifty()", "")) / 10


STARTED = """
import re, pathlib
from rfho_planner import Goal, Planner, Unicycle
from rfho_planner.common.allocator import be_thrifty, release_what_starting_needed

def mapped():
    return int(re.search(r"RssFile:\\s+(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])

robot = Unicycle(radius=0.3, max_speed=1, max_accel=1, max_yaw_rate=2, max_yaw_accel=4)
planner, before = Planner(robot), mapped()
release_what_starting_needed()
assert mapped() > 0.9 * before, "it has acted in a program that did not ask for it"
be_thrifty()
release_what_starting_needed()
planner.set_goal(Goal(5, 0))
print(planner.plan(robot.state(0, 0), 0.0).status, mapped() / before)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
def test_it_still_plans_without_the_pages_that_starting_mapped():
    status, share = subprocess.check_output([sys.executable, "-c", STARTED], text=True).split()
    assert status == "driving"
    assert float(share) < 0.6


def test_no_page_is_given_up_that_its_file_could_not_bring_back():
    def mapping(number, mode, name="/lib/a.so", anonymous=0, swap=0):
        figures = f"Anonymous: {anonymous} kB\nSwap:   {swap} kB\nSwapPss: 0 kB\n"
        return f"{number}000-{number}fff {mode} 0 fe:00 7   {name}\nRss: 4 kB\n{figures}"

    smaps = [mapping(1, "r-xp"), mapping(2, "r--p", anonymous=4), mapping(3, "r--p", swap=4)]
    smaps += [mapping(4, "rw-p"), mapping(5, "r-xp", ""), mapping(6, "r--s"), mapping(7, "r--p")]
    assert list(unchanged_mappings("".join(smaps))) == [(0x1000, 0x1FFF), (0x7000, 0x7FFF)]
