"""How inner loops become machine code: numba, with a cache that cannot go stale.

numba only notices changes to a function's own file. Here the cache folder is named after the
sources of the module and of all that it imports from this package, so an upgrade never runs old
code. Compiled code releases the GIL, which lets a node's other threads run during a cycle.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

from rfho_planner.common.dispatch import adopt
from rfho_planner.common.subroutines import Pipeline

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, without the cost of reference counts."""
    return _compile(function, _nrt=False)


def allocating_kernel(function: Function) -> Function:
    """Compile a function that creates arrays or lists."""
    return _compile(function)


def _compile(function: Function, **options: bool) -> Function:
    with _cache_for(function):
        compiler = numba.njit(
            cache=True,
            nogil=True,
            error_model="numpy",
            no_cfunc_wrapper=True,
            pipeline_class=Pipeline,
            **options,
        )
        compiled: Function = compiler(function)
    adopt(compiled)
    return compiled


@functools.cache
def address_of(function: Callable[..., Any], signature: Any) -> int:
    """Compile `function` on its own, so that kernels can call it without knowing it."""
    with _cache_for(function):
        compiled = numba.cfunc(signature, cache=True, error_model="numpy", _nrt=False)(function)
    _keep_alive.append(compiled)
    return int(compiled.address)


_keep_alive: list[object] = []


def caller(signature: Any) -> Any:
    """Return call(address, arguments), by which a kernel calls what `address_of` compiled."""

    def call(_: Any, address: Any, arguments: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
            inputs = [context.get_value_type(kind) for kind in signature.args]
            shape = ir.FunctionType(context.get_value_type(signature.return_type), inputs)
            unpacked = [builder.extract_value(values[1], i) for i in range(len(inputs))]
            return builder.call(builder.inttoptr(values[0], shape.as_pointer()), unpacked)

        return signature.return_type(numba.int64, numba.types.Tuple(signature.args)), emit

    return intrinsic(call)


@contextlib.contextmanager
def _cache_for(function: Callable[..., Any]) -> Iterator[None]:
    config: Any = numba.config
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    fingerprint = _fingerprint(Path(function.__code__.co_filename))
    with global_compiler_lock:  # the setting is shared by all threads
        chosen = config.CACHE_DIR
        config.CACHE_DIR = os.path.join(chosen or home, "rfho_planner", fingerprint)
        try:
            yield
        finally:
            config.CACHE_DIR = chosen


@functools.cache
def _fingerprint(source: Path) -> str:
    """Hash a source file, and in turn the modules of this package that it imports."""
    text = source.read_bytes() if source.is_file() else b""
    modules = re.findall(rb"^from rfho_planner\.([\w.]+) import", text, re.MULTILINE)
    files = (_PACKAGE / (name.decode().replace(".", "/") + ".py") for name in modules)
    return hashlib.sha256(text + "".join(map(_fingerprint, files)).encode()).hexdigest()[:16]
