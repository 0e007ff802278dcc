"""From LLVM's code of each function to the machine code of an entry point.

Numba optimises each function with all that it calls, and makes machine code of it. Only an entry
point is ever run, so here that is done once, for the entry point.
"""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary


class _Library(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        pass

    def _callees(self, found: dict[Any, None]) -> dict[Any, None]:
        """All that the function calls, however indirectly, once each and in a fixed order."""
        for library in self._linking_libraries:
            if library not in found:
                found[library] = None
                if isinstance(library, _Library):
                    library._callees(found)
        return found

    def _link_callees(self, module: Any) -> None:
        callees = self._callees({})
        for library in callees:
            if isinstance(library, _Library):
                module.link_in(library._final_module, preserve=True)
        # Numba's own come last, because the linker takes from them only what is already wanted.
        for library in callees:
            if not isinstance(library, _Library):
                module.link_in(library._get_module_for_linking(), preserve=True)


class InnerLibrary(_Library):
    """The code of one function, which is only ever linked into its callers."""

    #: Numba would store the function's Python environment in the machine code.
    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    def _get_module_for_linking(self) -> Any:
        """For a caller that Numba compiles in its usual way."""
        module = self._final_module.clone()
        self._link_callees(module)
        for function in _definitions(module):
            function.linkage = "linkonce_odr"
        return module


class EntryLibrary(_Library):
    """A whole kernel. Only the entry point is visible, so LLVM is free to rewrite all the rest."""

    def finalize(self) -> None:
        self._codegen._check_llvm_bugs()
        module = self._final_module
        visible = {function.name for function in _definitions(module)}
        self._link_callees(module)
        for function in _definitions(module):
            # An "internal" one keeps its symbol. Later code would be linked to that, though LLVM
            # may have changed its arguments.
            if function.name not in visible:
                function.linkage = "private"
        passes, builder = self._codegen._module_pass_manager()
        passes.run(module, builder)
        module.verify()
        self._finalize_final_module()


def _definitions(module: Any) -> list[Any]:
    return [function for function in module.functions if not function.is_declaration]
