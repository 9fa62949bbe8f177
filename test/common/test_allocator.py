import platform
import subprocess
import sys

import pytest

STREAM = """
import resource
from rfho_planner.common.allocator import reuse_large_buffers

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
