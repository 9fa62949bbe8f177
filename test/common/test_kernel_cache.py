"""The cache of compiled code cannot go stale, and a bad one costs only time."""

import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import numpy as np
import pytest

import rfho_planner
from rfho_planner.common.compiled import kernel, on_compile
from rfho_planner.common.kernel_cache import filled_by


def _tripled(value):
    return 3 * value


def compiles(value=2.0):
    """Call the kernel as a new process would, and say whether it had to be compiled."""
    heard = []
    with on_compile(lambda: heard.append(True)):
        assert kernel(_tripled)(value) == 3 * value
    return bool(heard)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    return tmp_path / "rfho_planner"


@pytest.fixture
def archive(folder):
    assert (compiles(), compiles()) == (True, False)
    (file,) = folder.iterdir()
    return file


@pytest.mark.parametrize("share", [0.0, 0.5, 0.999])
def test_one_that_is_cut_short_is_rebuilt(archive, share):
    os.truncate(archive, int(share * archive.stat().st_size))
    assert (compiles(), compiles()) == (True, False)


def test_one_wrong_bit_anywhere_never_gives_wrong_code(archive):
    sound, rebuilt = archive.read_bytes(), []
    for place in np.random.default_rng(0).integers(len(sound), size=20):
        archive.write_bytes(sound[:place] + bytes([sound[place] ^ 4]) + sound[place + 1 :])
        rebuilt.append(compiles())
        assert not compiles()
    assert sum(rebuilt) >= 15  # The zip's own headers have bytes that nothing reads.


@pytest.mark.parametrize("suffix", [".nbi", ".nbc"])
def test_a_sound_file_that_numba_cannot_read_is_rebuilt(archive, suffix):
    with zipfile.ZipFile(archive) as opened:
        files = {name: opened.read(name) for name in opened.namelist()}
    with zipfile.ZipFile(archive, "w") as opened:
        for name, content in files.items():
            opened.writestr(name, b"not a pickle" if name.endswith(suffix) else content)
    assert (compiles(), compiles()) == (True, False)


def test_another_version_of_numba_keeps_its_own(archive, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(numba, "__version__", "0.1")
        assert compiles()
    assert not compiles()


def test_one_that_is_read_only_is_used_as_far_as_it_goes(archive, folder, caplog):
    folder.chmod(0o555)
    if os.access(folder, os.W_OK):
        pytest.skip("this user may write anywhere")
    assert (compiles(), compiles(2), compiles(2)) == (False, True, True)
    assert caplog.text.count("Cannot keep compiled code") == 1


def test_one_that_cannot_be_made_is_passed_by_with_one_warning(folder, caplog):
    folder.write_text("a file in its place")
    assert (compiles(), compiles()) == (True, True)
    assert caplog.text.count(f"Cannot keep compiled code in {folder}") == 1


def test_without_a_scratch_folder_it_is_passed_by(archive, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(archive / "nowhere"))
    assert compiles()


def test_processes_and_threads_that_start_at_once_leave_it_sound(folder):
    values = [2, 2.5, np.float32(1.5), np.int8(3), 1j]
    script = f"""
import sys; sys.path[:0] = {[str(Path(__file__).parent), *sys.path]}
from test_kernel_cache import compiles, np
print(flush=True), input()
for value in [2, 2.5, np.float32(1.5), np.int8(3), 1j][::int(sys.argv[1])]: compiles(value)
"""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    others = [subprocess.Popen([sys.executable, "-c", script, way], **pipes) for way in ("1", "-1")]
    before = numba.config.CACHE_DIR
    for other in others:
        other.stdout.readline()
    with ThreadPoolExecutor(7) as threads:
        ended = threads.map(lambda other: (other.communicate(b"\n")[1], other.returncode), others)
        list(threads.map(compiles, values))
    assert list(ended) == [(b"", 0)] * 2
    assert not any(map(compiles, values))
    assert (len(list(folder.iterdir())), before) == (len(values), numba.config.CACHE_DIR)


def test_an_edit_moves_the_cache_of_all_that_imports_the_file_and_of_nothing_else(tmp_path):
    def archives():
        script = f"""
import sys; sys.path += {sys.path}  # The copy is in no workspace.
from rfho_planner.common.kernel_cache import archive_of
from rfho_planner.safety.check import _check
from rfho_planner.vehicles.dynamics import clamp
for each in _check, clamp: print(archive_of(each.__wrapped__, ()))
"""
        done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
        return done.stdout.splitlines()

    copy = shutil.copytree(Path(rfho_planner.__file__).parent, tmp_path / "rfho_planner")
    check, law = archives()
    with (copy / "world/arcs.py").open("a") as file:
        file.write("# edited\n")
    after = archives()
    assert (after[0] == check, after[1] == law) == (False, True)


def test_a_filler_is_asked_first_and_not_again_once_it_has_failed(archive):
    content, asked = archive.read_bytes(), []
    archive.unlink()
    with filled_by(lambda: asked.append(archive.write_bytes(content))):
        assert (compiles(), compiles(), len(asked)) == (False, False, 1)
        assert (compiles(2), compiles(2j), len(asked)) == (True, True, 2)
