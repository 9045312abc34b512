"""Compile helpers only as far as their callers need them.

Numba links each function with all that it calls, optimises that, and makes machine code of it. For
a helper that is wasted, since every kernel that calls it does all three again. Leaving these steps
out saves over a third of the time that a first run takes.
"""

from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _LinkOnlyLibrary(JITCodeLibrary):
    """Holds one helper's source, unoptimised and without that of its callees."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """A copy of the helper with all that it calls, for a kernel to link in."""
        module = self._final_module.clone()
        # LLVM takes from a module of Numba's own only what is asked for, so callers come first.
        for callee in reversed(_callees_first(self, {})):
            is_ours = isinstance(callee, _LinkOnlyLibrary)
            source = callee._final_module if is_ours else callee._get_module_for_linking()
            module.link_in(source, preserve=True)
        for function in module.functions:
            if not function.is_declaration and function.linkage == Linkage.external:
                function.linkage = Linkage.linkonce_odr  # two helpers may share a callee
        return module

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0  # as for any function that Python cannot call

    @property
    def codegen(self) -> Any:
        return _WithoutMachineCode(self._codegen)


def _callees_first(helper: _LinkOnlyLibrary, found: dict[Any, None]) -> dict[Any, None]:
    """Add to `found` the libraries that a helper calls at any depth, each after its own callees."""
    for callee in helper._linking_libraries:
        if callee not in found:
            if isinstance(callee, _LinkOnlyLibrary):
                _callees_first(callee, found)
            found[callee] = None
    return found


class _WithoutMachineCode:
    """Stands in for the code generator of such a library."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def set_env(self, name: str, environment: Any) -> None:
        """Numba would write into the machine code."""

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)


class LinkOnlyCompiler(Compiler):
    """Numba's compiler, with a library that is never turned into machine code."""

    def compile_extra(self, function: Any) -> Any:
        codegen = self.state.targetctx.codegen()
        self.state.library = _LinkOnlyLibrary(codegen, function.__qualname__)
        return super().compile_extra(function)
