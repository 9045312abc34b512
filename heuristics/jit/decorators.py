"""How kernels are compiled.

Kernels never allocate: Python hands them every array. That lets Numba leave out reference
counting, which otherwise dominates both the compile time and the cost of a small call.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

from heuristics.jit import insides
from heuristics.jit.kernel_cache import cached

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
if insides.CAN_SKIP_COUNTING:
    _OPTIONS["_nrt"] = False
if insides.CAN_SKIP_WRAPPERS:
    _OPTIONS["no_cfunc_wrapper"] = True

_LINKED = dict(_OPTIONS)
if insides.CAN_ONLY_LINK:
    from heuristics.jit.linking import LinkOnlyCompiler

    _LINKED |= {"no_cpython_wrapper": True, "pipeline_class": LinkOnlyCompiler}


def kernel(function: F) -> F:
    """Compile a function that Python calls, and cache it on disk."""
    if numba.config.DISABLE_JIT:
        return function
    return cached(function, _OPTIONS)


def helper(function: F) -> F:
    """Compile a function that only other compiled code calls."""
    return _once_for_all_integers(numba.njit(**_LINKED)(function))


def inline(function: F) -> F:
    """A helper so small and hot that passing its arguments would cost more than its work."""
    compiled = numba.njit(forceinline=True, **_LINKED)(function)
    return _once_for_all_integers(compiled)


def vectorised(function: F) -> F:
    """A helper whose sums may be taken in any order, so that they run on vectors."""
    return numba.njit(forceinline=True, fastmath={"reassoc", "nsz"}, **_LINKED)(function)


def _once_for_all_integers(dispatcher: Any) -> Any:
    """Numba would compile a helper once more for each constant that it is called with, and for
    each width of integer."""
    template = getattr(dispatcher, "get_call_template", None)
    if template is None:
        return dispatcher

    def general(kind: Any) -> Any:
        kind = numba.types.unliteral(kind)
        is_narrow = isinstance(kind, numba.types.Integer) and kind.bitwidth < 64
        return numba.types.int64 if is_narrow else kind

    dispatcher.get_call_template = lambda args, kws: template(tuple(map(general, args)), kws)
    return dispatcher
