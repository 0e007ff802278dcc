"""A shorter way through Numba's compiler.

Numba optimises each function with all that it calls, and makes machine code of it. Only an entry
point is ever run, so here that is done once, for the entry point.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher


class _InnerLibrary(JITCodeLibrary):  # type: ignore[misc]
    """The code of one function, which is only ever linked into its callers."""

    #: Numba would store the function's Python environment in the machine code.
    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_functions(self, module: Any) -> None:
        pass

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    def _get_module_for_linking(self) -> Any:
        module = self._final_module.clone()
        for library in _callees(self, {}):
            inner = isinstance(library, _InnerLibrary)
            code = library._final_module if inner else library._get_module_for_linking()
            module.link_in(code, preserve=True)
        for function in module.functions:
            if not function.is_declaration and function.linkage.name == "external":
                function.linkage = "linkonce_odr"
        return module


def _callees(library: Any, found: dict[Any, None]) -> dict[Any, None]:
    for callee in library._linking_libraries:
        if callee not in found:
            found[callee] = None
            if isinstance(callee, _InnerLibrary):
                _callees(callee, found)
    return found


class _InnerCompiler(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        state = self.state
        state.library = _InnerLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
        return super().define_pipelines()


class _InnerDispatcher(CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, args: Any, keywords: Any) -> Any:
        # Numba would compile the function again for each constant that it is given.
        return super().get_call_template(tuple(map(types.unliteral, args)), keywords)


#: The kernel allocates nothing, so it needs no reference counts, which would cost more than the
#: work. It checks its own arithmetic, so it needs none of Python's exceptions.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

ENTRY_OPTIONS = {**_OPTIONS, "nogil": True}

#: For a function that only the kernel calls.
INNER_OPTIONS = {**_OPTIONS, "no_cpython_wrapper": True, "pipeline_class": _InnerCompiler}


def inner_function(function: Callable[..., Any], inline: bool) -> Any:
    # Even False is said outright, because Numba would take the option over from the caller.
    options = {**_OPTIONS, "no_cpython_wrapper": True, "nopython": True, "forceinline": inline}
    return _InnerDispatcher(function, targetoptions=options, pipeline_class=_InnerCompiler)
