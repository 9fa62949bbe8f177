"""How inner loops become machine code, with numba.

Compiled code releases the GIL, which lets a node's other threads run during a cycle.
"""

from __future__ import annotations

import contextlib
import functools
import logging
import math
import time
from collections.abc import Callable, Hashable, Iterator
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import event
from numba.extending import intrinsic, overload

from rfho_planner.common.kernel_cache import cached

Function = TypeVar("Function", bound=Callable[..., Any])

REPORT_INTERVAL = 3.0  # s

_NUMBERS = frozenset([bool, int, float, np.bool_, np.int64, np.float64])
_NO_TUPLE = None, None
_tokens: dict[Hashable, object] = {}  # stand for the kinds in a tuple, and are quick to hash
_latest: dict[type, tuple[Any, object]] = {}  # of each class, as a cycle passes the same few around
_keep_alive: list[object] = []


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, without the cost of reference counts."""
    return _kernel(function, _options(allocates=False))


def allocating_kernel(function: Function) -> Function:
    """Compile a function that creates arrays or lists."""
    return _kernel(function, _options(allocates=True))


def _options(allocates: bool) -> dict[str, Any]:
    """`_nrt` is numba's only way to leave reference counts out; test_compiled.py watches it."""
    return {"error_model": "numpy", "_nrt": allocates}


def _kernel(function: Function, options: dict[str, Any]) -> Function:
    """Python calls the result with positional arguments. Kernels compile it into themselves.

    numba's dispatcher is passed by: before 0.61, as on Ubuntu 22.04, it keeps a little memory for
    ever at each call with a named tuple.
    """
    if numba.config.DISABLE_JIT:
        return function
    machine_code: dict[Hashable, Callable[..., Any]] = {}

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        kinds = _kinds(arguments)
        if (code := machine_code.get(kinds)) is None:
            code = machine_code[kinds] = load(tuple(map(numba.typeof, arguments)))
        return code(*arguments)

    @functools.cache
    def load(signature: tuple[Any, ...]) -> Any:
        def build(cache: bool) -> Any:
            return numba.njit([signature], cache=cache, nogil=True, **options)(function)

        return _load(function, signature, build).get_overload(signature)

    overload(call, jit_options=options, strict=False)(lambda *_, **__: function)
    vars(call)["machine_code"] = machine_code
    return cast(Function, call)


def _kinds(values: tuple[Any, ...]) -> Hashable:
    """Equal only for values that numba gives the same types, and far quicker to work out."""
    kinds: list[Hashable] = list(map(type, values))
    if not _NUMBERS.issuperset(kinds):
        kinds += [_kind(value) for value in values if type(value) not in _NUMBERS]
    return tuple(kinds)


def _kind(value: Any) -> Hashable:
    if type(value) is np.ndarray:
        return value.dtype, value.ndim, value.flags.num
    if not isinstance(value, tuple):
        return cast(Hashable, numba.typeof(value))
    latest, kind = _latest.get(type(value), _NO_TUPLE)
    if latest is not value:
        kind = _tokens.setdefault(_kinds(value), object())
        _latest[type(value)] = value, kind
    return kind


@functools.cache
def address_of(function: Callable[..., Any], signature: Any) -> int:
    """Compile `function` on its own, so that kernels can call it without knowing it."""

    def build(cache: bool) -> Any:
        return numba.cfunc(signature, cache=cache, **_options(allocates=False))(function)

    return int(_load(function, signature, build).address)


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
def on_compile(listen: Callable[[], object]) -> Iterator[None]:
    """Call `listen` before each function that numba has to compile, rather than load."""

    class Listener(event.Listener):
        def on_start(self, _: object) -> None:
            listen()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


@contextlib.contextmanager
def reporting_compiles(say: Callable[[str], object]) -> Iterator[None]:
    """Have `say` report the compiler's progress, which otherwise is logged as a warning."""
    before, _progress.say = _progress.say, say
    try:
        yield
    finally:
        _progress.say = before


class _Progress:
    def __init__(self) -> None:
        self.say: Callable[[str], object] = logging.getLogger(__name__).warning
        self._count, self._said = 0, math.inf

    def step(self) -> None:
        now = time.monotonic()
        self._count, self._said = self._count + 1, min(self._said, now)
        if now - self._said >= REPORT_INTERVAL:
            self._said = now
            self.say(
                f"Compiling, for a minute or two and only once: {self._count} functions so far"
            )


_progress = _Progress()


def _load(function: Callable[..., Any], signature: Any, build: Callable[[bool], Any]) -> Any:
    with on_compile(_progress.step):
        _keep_alive.append(compiled := cached(function, signature, build))
    return compiled
