"""Lets one kernel call another without compiling that on its own, to shorten a first start.

numba gives each function a wrapper for Python, optimises it together with all that it calls, and
makes machine code of the lot. For a kernel that only kernels call, all of that is wasted. Here it
is only translated, once, and is optimised as a part of the kernel that Python calls.
"""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Iterable
from typing import Any

from llvmlite.binding import Linkage
from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.errors import TypingError
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate
from numba.extending import lower_builtin

from rfho_planner.common.pipeline import Lean
from rfho_planner.common.references import holds_reference, passed


class _Library(JITCodeLibrary):
    """A kernel with all that it calls, optimised once and as a whole."""

    def __init__(self, name: str) -> None:
        super().__init__(cpu_target.target_context.codegen(), name)

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """In one round, in which a function that nothing else can call loses unread arguments."""
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
        passes = self._codegen._module_pass_manager()  # from numba 0.62 on, with their builder
        manager, *builder = passes if isinstance(passes, tuple) else [passes]
        manager.run(self._final_module, *filter(None, builder))


class Pipeline(compiler.Compiler):
    """For a kernel that Python calls: its translation, with a wrapper, as machine code."""

    def compile_extra(self, func: Callable[..., Any]) -> Any:
        kinds, flags = self.state.args, self.state.flags
        result = _translated(func, tuple(map(passed, kinds)), flags.nrt)
        context, parts = result.target_context, (result.fndesc, result.environment)
        library = _Library(func.__qualname__)
        library.enable_object_caching()
        with context.push_code_library(library):
            context.add_linking_libs(result.library.parts)
            context.create_cpython_wrapper(library, *parts, result.call_helper, release_gil=True)
        return result._replace(
            library=library,
            entry_point=context.get_executable(library, *parts),
            signature=result.signature.replace(args=kinds),
            type_annotation=None,
        )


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


@functools.cache
def _translated(function: Callable[..., Any], kinds: tuple[Any, ...], allocates: bool) -> Any:
    flags: Any = compiler.Flags()
    cpu_target.options.parse_as_flags(flags, {"nopython": True, "error_model": "numpy"})
    flags.nrt = allocates
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    contexts = cpu_target.typing_context, cpu_target.target_context
    library = _Translation(function.__qualname__)
    result = compiler.compile_extra(*contexts, function, kinds, None, flags, {}, library, Lean)
    if holds_reference(result.signature.return_type):
        raise TypingError(f"{function.__qualname__} returns a named tuple that it was only lent")
    return result


def subroutine_type(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """The type that numba is to give `function` where a kernel names it."""

    def translated(kinds: Iterable[Any]) -> Any:
        return _translated(function, tuple(map(passed, kinds)), options.get("_nrt", True))

    class Typing(AbstractTemplate):
        key = staticmethod(function)

        def generic(self, kinds: tuple[Any, ...], named: dict[str, Any]) -> Any:
            form = inspect.signature(function)
            result = translated(form.bind(*kinds, **named).args)
            return result.signature.replace(pysig=form)

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = translated(signature.args)
        context.add_linking_libs(result.library.parts)
        return context.call_internal(builder, result.fndesc, signature, values)

    return types.Function(Typing)
