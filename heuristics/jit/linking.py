"""Compile helpers only as far as their callers need them.

Numba optimises each function together with all that it calls, and makes machine code of it. For a
helper that is wasted, since every kernel links in the helper's source and does both again. Leaving
these steps out saves about a third of the time that a first run takes.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _LinkOnlyLibrary(JITCodeLibrary):
    """Skips the steps that optimise a module and make machine code of it."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0  # as for any function that Python cannot call

    @property
    def codegen(self) -> Any:
        return _WithoutMachineCode(self._codegen)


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
