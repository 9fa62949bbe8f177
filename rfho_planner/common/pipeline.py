"""numba's compiler, without the work that kernels have no need of."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from numba.core import compiler, typed_passes, untyped_passes
from numba.core.types.functions import BaseFunction

# They serve `with`, closures, inlining by numba, literal types and fused array expressions.
_NEEDLESS = {
    untyped_passes.WithLifting,
    untyped_passes.InlineClosureLikes,
    untyped_passes.RewriteSemanticConstants,
    untyped_passes.DeadBranchPrune,
    untyped_passes.MakeFunctionToJitFunction,
    untyped_passes.InlineInlinables,
    untyped_passes.FindLiterallyCalls,
    untyped_passes.LiteralUnroll,
    untyped_passes.LiteralPropagationSubPipelinePass,
    typed_passes.InlineOverloads,
    typed_passes.NopythonRewrites,
    typed_passes.IRLegalization,  # which marks where references end
}
_resolve = BaseFunction.get_call_type
_signatures: dict[Any, Any] = {}


class Lean(compiler.Compiler):
    """A kernel that allocates is compiled in the usual way, as it counts references."""

    def define_pipelines(self) -> list[Any]:
        (manager,) = super().define_pipelines()
        if not self.state.flags.nrt:
            manager.passes = [each for each in manager.passes if each[0] not in _NEEDLESS]
        return [manager]

    def compile_extra(self, func: Callable[..., Any]) -> Any:
        before = BaseFunction.get_call_type  # The compiler's lock keeps other threads from it.
        BaseFunction.get_call_type = _resolve if self.state.flags.nrt else _remembered
        try:
            return super().compile_extra(func)
        finally:
            BaseFunction.get_call_type = before


def _remembered(function: Any, context: Any, kinds: Any, named: Any) -> Any:
    """numba searches all the forms of an operator for each use, in each round of inference."""
    if named:
        return _resolve(function, context, kinds, named)
    key = function, tuple(kinds)
    if key not in _signatures:
        _signatures[key] = _resolve(function, context, kinds, named)
    return _signatures[key]
