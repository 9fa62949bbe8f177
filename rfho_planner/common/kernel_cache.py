"""Keeps compiled code between runs, in such a way that a bad cache costs only time.

numba's own cache notices changes to a function's file alone, has no checksums, and can mix up two
processes that write at once. So numba is only ever given a scratch folder. That is filled from, and
saved as, one zip file, which is checked as it is read and replaced in one step. The file is named
after all that the code depends on.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import logging
import os
import re
import sys
import tempfile
import threading
import uuid
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import numba

Compiled = TypeVar("Compiled")
Files = dict[str, bytes]

_PACKAGE = Path(__file__).parents[1]
_ONE_AT_A_TIME = threading.RLock()  # all threads share numba's setting of the folder
_fillers: list[Callable[[], object]] = []


def cached(
    function: Callable[..., Any], signature: Any, build: Callable[[bool], Compiled]
) -> Compiled:
    """`build(cache)` has numba compile `function`, with that value for its option `cache`."""
    archive = archive_of(function, signature)
    with _ONE_AT_A_TIME:
        stored = _read(archive) or _filled(archive)
        for files in (stored, {}) if stored else ({},):
            # A fault that is not the cache's comes again below.
            with contextlib.suppress(Exception), _scratch(files) as folder:
                compiled = build(True)
                if (made := _files_in(folder)) != stored:
                    _write(archive, made)
                return compiled
        return build(False)


@contextlib.contextmanager
def filled_by(fill: Callable[[], object]) -> Iterator[None]:
    """Call `fill` before anything is compiled here, until it once fails to supply that."""
    _fillers.append(fill)
    try:
        yield
    finally:
        with contextlib.suppress(ValueError):
            _fillers.remove(fill)


def _filled(archive: Path) -> Files:
    if not (_fillers and _is_writable(archive.parent)):
        return {}
    _fillers[-1]()
    if not (files := _read(archive)):
        _fillers.clear()
    return files


def _is_writable(folder: Path) -> bool:
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder.is_dir() and os.access(folder, os.W_OK)


def cache_folder() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(os.environ.get("NUMBA_CACHE_DIR") or home, "rfho_planner")


def archive_of(function: Callable[..., Any], signature: Any) -> Path:
    source = Path(function.__code__.co_filename)
    checks = os.environ.get("NUMBA_BOUNDSCHECK")
    key = _fingerprint(source), source, signature, sys.version, numba.__version__, checks
    digest = hashlib.sha256(repr(key).encode()).hexdigest()[:16]
    return cache_folder() / f"{source.stem}.{function.__name__}-{digest}.zip"


@functools.cache
def _fingerprint(source: Path) -> str:
    """Hash a source file, and in turn the modules of this package that it imports."""
    text = source.read_bytes() if source.is_file() else b""
    modules = re.findall(rb"^from rfho_planner\.([\w.]+) import", text, re.MULTILINE)
    files = (_PACKAGE / (name.decode().replace(".", "/") + ".py") for name in modules)
    return hashlib.sha256(text + "".join(map(_fingerprint, files)).encode()).hexdigest()


@contextlib.contextmanager
def _scratch(files: Files) -> Iterator[Path]:
    config: Any = numba.config
    with tempfile.TemporaryDirectory(prefix="rfho_planner-") as folder:
        for name, content in files.items():
            Path(folder, name).parent.mkdir(exist_ok=True)
            Path(folder, name).write_bytes(content)
        chosen, config.CACHE_DIR = config.CACHE_DIR, folder
        try:
            yield Path(folder)
        finally:
            config.CACHE_DIR = chosen


def _files_in(folder: Path) -> Files:
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.glob("*/*")}


def _read(archive: Path) -> Files:
    try:
        with zipfile.ZipFile(archive) as opened:
            return {name: opened.read(name) for name in opened.namelist()}
    except Exception:  # A damaged file raises errors of many kinds.
        return {}


def _write(archive: Path, files: Files) -> None:
    partial = archive.with_suffix(f".{uuid.uuid4().hex}")
    try:
        archive.parent.mkdir(parents=True, exist_ok=True)
        with zipfile.ZipFile(partial, "w") as opened:
            for name, content in files.items():
                opened.writestr(name, content)
        partial.replace(archive)
    except OSError as error:
        _warn(archive.parent, error.strerror)
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


@functools.cache
def _warn(folder: Path, cause: str) -> None:
    logging.getLogger(__name__).warning(
        "Cannot keep compiled code in %s (%s), so each start compiles it again. "
        "Set NUMBA_CACHE_DIR to a folder that can be written.",
        folder,
        cause,
    )
