import os
import shutil
import subprocess
import sys

from rfho_planner import Pilot
from rfho_planner.common.kernel_cache import cache_folder

START = """
from rfho_planner import Pilot
from rfho_planner.common.compiled import on_compile
from rfho_planner.common.kernel_cache import filled_by
from rfho_planner.ros.compiler import fill_cache

keys = {"vehicle.max_speed": 0.7}
with filled_by(lambda: fill_cache(keys, str)), on_compile(lambda: print("compiled here")):
    Pilot(keys)
"""


def test_what_the_cache_lacks_is_compiled_in_another_process(tmp_path):
    Pilot()
    folder, lacking = tmp_path / "rfho_planner", "marching.stamp_squares-*"
    shutil.copytree(cache_folder(), folder, ignore=shutil.ignore_patterns(lacking, "*[!p]"))
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert not subprocess.check_output([sys.executable, "-c", START], env=environment)
    assert list(folder.glob(lacking))
