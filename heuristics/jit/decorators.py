"""How kernels are compiled, and the few primitives that they all share.

Kernels never allocate: Python hands them every array. That lets Numba leave out reference
counting, which otherwise dominates both the compile time and the cost of a small call.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numpy.typing import NDArray

from heuristics.jit.kernel_cache import enable_cache
from heuristics.jit.linking import LinkOnlyCompiler

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_LINKED = _OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": LinkOnlyCompiler}


def kernel(function: F) -> F:
    """Compile a function that Python calls, and cache it on disk."""
    compiled = numba.njit(**_OPTIONS)(function)
    if not numba.config.DISABLE_JIT:
        enable_cache(compiled)
    return compiled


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


def embedded(function: F) -> F:
    """A helper with one caller and large callees. Numba optimises all that a function calls once
    more with that function, so pasting this one into its caller saves a round."""
    return numba.njit(inline="always", **_OPTIONS)(function)


def _once_for_all_integers(dispatcher: Any) -> Any:
    """Numba would compile a helper once more for each constant that it is called with, and for
    each width of integer."""
    template = dispatcher.get_call_template

    def general(kind: Any) -> Any:
        kind = numba.types.unliteral(kind)
        is_narrow = isinstance(kind, numba.types.Integer) and kind.bitwidth < 64
        return numba.types.int64 if is_narrow else kind

    dispatcher.get_call_template = lambda args, kws: template(tuple(map(general, args)), kws)
    return dispatcher


@inline
def uniform(state: NDArray[np.uint64]) -> float:
    """A number in [0, 1) by SplitMix64. A NumPy Generator would need reference counting."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@inline
def below(state: NDArray[np.uint64], count: int) -> int:
    return int(uniform(state) * count)
