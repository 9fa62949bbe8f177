"""The cache of compiled code cannot go stale."""

import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba

import rfho_planner
from rfho_planner.common import compiled

SCRIPT = """
from rfho_planner.planning.safety import _check
from rfho_planner.vehicles.laws import clamp
print(_check.stats.cache_path, clamp.stats.cache_path, sep="\\n")
"""


def test_an_edit_moves_the_cache_of_all_that_imports_the_file_and_of_nothing_else(tmp_path):
    def folders():
        script = f"import sys; sys.path += {sys.path}{SCRIPT}"  # The copy is in no workspace.
        done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
        return done.stdout.splitlines()

    copy = shutil.copytree(Path(rfho_planner.__file__).parent, tmp_path / "rfho_planner")
    check, law = folders()
    with (copy / "world/arcs.py").open("a") as file:
        file.write("# edited\n")
    after = folders()
    assert (after[0] == check, after[1] == law) == (False, True)


def test_threads_do_not_mix_up_their_cache_folders():
    def folder(function):
        with compiled._cache_for(function):
            time.sleep(0.01)
            return numba.config.CACHE_DIR

    before, functions = numba.config.CACHE_DIR, [folder, compiled.kernel] * 4
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(folder, functions)) == list(map(folder, functions))
    assert before == numba.config.CACHE_DIR
