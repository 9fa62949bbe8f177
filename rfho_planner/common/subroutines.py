"""Lets one kernel call another without compiling that on its own, to shorten a first start.

numba gives each function a wrapper for Python, optimises it together with all that it calls, and
makes machine code of the lot. For a kernel that only kernels call, all of that is wasted. Here it
is only translated, and is optimised as a part of the kernel that Python calls.
"""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any

from llvmlite.binding import Linkage
from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate
from numba.extending import lower_builtin


class _Library(JITCodeLibrary):
    """A kernel with all that it calls, optimised once and as a whole."""

    def __init__(self, name: str) -> None:
        super().__init__(cpu_target.target_context.codegen(), name)

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """A function that nothing else can call loses the arguments that it does not read."""
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
        super()._optimize_final_module()


class Pipeline(compiler.Compiler):
    """For a kernel that Python calls."""

    def compile_extra(self, func: Callable[..., Any]) -> Any:
        self.state.library = _Library(func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)


class _Translation(_Library):
    """One function as LLVM code. What it calls is listed, for its caller to link."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.parts: dict[Any, None] = {self: None}  # each after one that calls it, as LLVM needs

    def add_linking_library(self, library: Any) -> None:
        self.parts[library] = None

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def subroutine_type(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """The type that numba is to give `function` where a kernel names it."""

    @functools.cache
    def translated(kinds: tuple[Any, ...]) -> Any:
        flags: Any = compiler.Flags()
        cpu_target.options.parse_as_flags(flags, options)
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        contexts = cpu_target.typing_context, cpu_target.target_context
        library = _Translation(function.__qualname__)
        return compiler.compile_extra(*contexts, function, kinds, None, flags, {}, library)

    class Typing(AbstractTemplate):
        key = staticmethod(function)

        def generic(self, kinds: tuple[Any, ...], named: dict[str, Any]) -> Any:
            form = inspect.signature(function)
            result = translated(tuple(map(types.unliteral, form.bind(*kinds, **named).args)))
            return result.signature.replace(pysig=form)

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = translated(signature.args)
        context.add_linking_libs(result.library.parts)
        return context.call_internal(builder, result.fndesc, signature, values)

    return types.Function(Typing)
