"""A shorter way through Numba's compiler, for code that is only numbers, arrays and calls."""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba import types
from numba.core import config, typed_passes, untyped_passes
from numba.core.compiler import CompilerBase
from numba.core.compiler_machinery import PassManager, register_pass
from numba.core.lowering import Lower
from numba.core.registry import CPUDispatcher, cpu_target
from numba.np.arrayobj import load_item

from petrisis.kernel.numba_internals.libraries import EntryLibrary, InnerLibrary
from petrisis.kernel.numba_internals.references import declare_read_only


@cache
def _signature(function: Any, args: tuple[Any, ...]) -> Any:
    return cpu_target.typing_context.resolve_function_type(function, args, {})


class _CachedTyping:
    """Numba's typing context, which would try every form of an operator at each use of it."""

    def __getattr__(self, name: str) -> Any:
        return getattr(cpu_target.typing_context, name)

    def resolve_function_type(self, function: Any, args: Any, keywords: Any) -> Any:
        if keywords:
            return cpu_target.typing_context.resolve_function_type(function, args, keywords)
        return _signature(function, tuple(args))


class _Lower(Lower):  # type: ignore[misc]
    """Numba's translation to LLVM, with less work for the two commonest expressions."""

    def pre_lower(self) -> None:
        super().pre_lower()
        if not self.flags.forceinline:
            declare_read_only(self.context, self.function, self.fndesc.argtypes)

    def lower_getitem(self, result: Any, expr: Any, array: Any, index: Any, signature: Any) -> Any:
        kind, integer = signature.args
        vector = isinstance(kind, types.Array) and (kind.ndim, kind.layout) == (1, "C")
        if not vector or integer not in (types.intp, types.uintp) or config.BOUNDSCHECK:
            return super().lower_getitem(result, expr, array, index, signature)
        builder, model = self.builder, self.context.data_model_manager[kind]
        fields, at = self._cast_var(array, kind), self._cast_var(index, integer)
        if integer.signed:
            length = builder.extract_value(model.get(builder, fields, "shape"), 0)
            negative = builder.icmp_signed("<", at, at.type(0))
            at = builder.select(negative, builder.add(at, length), at)
        address = builder.gep(model.get(builder, fields, "data"), [at])
        item = load_item(self.context, builder, kind, address)
        return self.context.cast(builder, item, signature.return_type, result)

    def lower_binop(self, result: Any, expr: Any, operation: Any) -> Any:
        if operation.__name__ in ("pow", "ipow"):  # a constant exponent has code of its own
            return super().lower_binop(result, expr, operation)
        signature = self.fndesc.calltypes[expr]
        function = self.context.typing_context.resolve_value_type(operation)
        generate = self.context.get_function(function, _signature(function, signature.args))
        value = generate(self.builder, [*map(self._cast_var, (expr.lhs, expr.rhs), signature.args)])
        return self.context.cast(self.builder, value, signature.return_type, result)


@register_pass(mutates_CFG=False, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "petrisis_lowering"
    lowering_class = _Lower


#: Left out are the passes for closures, `with`, `raise`, array expressions and reference counts.
_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    _Lowering,
    typed_passes.NoPythonBackend,
)


class _InnerCompiler(CompilerBase):  # type: ignore[misc]
    library: type = InnerLibrary

    def define_pipelines(self) -> Any:
        state, passes = self.state, PassManager("nopython")
        state.library = self.library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        state.typingctx = _CachedTyping()
        for each in _PASSES:
            passes.add_pass(each)
        passes.finalize()
        return [passes]


class _EntryCompiler(_InnerCompiler):
    library = EntryLibrary

    def define_pipelines(self) -> Any:
        # Since the last kernel, a user's code may have bound a signature to a fast-math version.
        _signature.cache_clear()
        return super().define_pipelines()


class _InnerDispatcher(CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, args: Any, keywords: Any) -> Any:
        # Numba would compile the function again for each constant that it is given.
        return super().get_call_template(tuple(map(types.unliteral, args)), keywords)


#: The kernel allocates nothing, so it needs no reference counts, which would cost more than the
#: work. It checks its own arithmetic, so it needs none of Python's exceptions.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

ENTRY_OPTIONS = {**_OPTIONS, "nogil": True, "pipeline_class": _EntryCompiler}

#: For a function that only the kernel calls.
INNER_OPTIONS = {**_OPTIONS, "no_cpython_wrapper": True, "pipeline_class": _InnerCompiler}


def inner_function(function: Callable[..., Any], inline: bool) -> Any:
    # Even False is said outright, because Numba would take the option over from the caller.
    options = {**_OPTIONS, "no_cpython_wrapper": True, "nopython": True, "forceinline": inline}
    return _InnerDispatcher(function, targetoptions=options, pipeline_class=_InnerCompiler)
