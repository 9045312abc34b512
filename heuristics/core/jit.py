"""How kernels are compiled and cached, and the few primitives that they all share.

Kernels never allocate: Python hands them every array. That lets Numba leave out reference
counting, which otherwise dominates both the compile time and the cost of a small call.
"""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numpy.typing import NDArray
from platformdirs import user_cache_dir

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function that Python calls, and cache it on disk."""
    # Numba misses a change in a callee's file, so the cache folder is named after all the sources.
    # It lies outside the package, which may be read-only.
    configured = numba.config.CACHE_DIR
    digest = _digest(Path(inspect.getfile(function)).parent)
    numba.config.CACHE_DIR = str(Path(configured or user_cache_dir("ishop"), digest))
    try:
        return _loading_quickly(numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder at all is writable
        return numba.njit(**_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = configured


def helper(function: F) -> F:
    """Compile a function that only other compiled code calls."""
    return _once_for_all_integers(numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inline(function: F) -> F:
    """A helper so small and hot that passing its arguments would cost more than its work."""
    compiled = numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
    return _once_for_all_integers(compiled)


def vectorised(function: F) -> F:
    """A helper whose sums may be taken in any order, so that they run on vectors."""
    return numba.njit(
        no_cpython_wrapper=True, forceinline=True, fastmath={"reassoc", "nsz"}, **_OPTIONS
    )(function)


def embedded(function: F) -> F:
    """A helper with one caller and large callees. Numba optimises all that a function calls once
    more with that function, so pasting this one into its caller saves a round."""
    return numba.njit(inline="always", **_OPTIONS)(function)


def _loading_quickly(dispatcher: Any) -> Any:
    """Before it loads cached code, Numba imports all that compiling may need, SciPy included.
    That is a third of a short run, and code that never allocates needs none of it."""
    cache = getattr(dispatcher, "_cache", None)
    if load := getattr(cache, "_load_overload", None):
        cache.load_overload = load  # type: ignore[union-attr]
    return dispatcher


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


@cache
def _digest(folder: Path) -> str:
    """Of all that a kernel may use: its own folder, the core, and the search if it builds on it."""
    sources = sorted(
        {*folder.glob("*.py"), *Path(__file__).parent.glob("*.py"), *_borrowed(folder)}
    )
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]


def _borrowed(folder: Path) -> list[Path]:
    package = Path(__file__).parents[1]
    return (
        [] if package.with_name("ishop_mip") in folder.parents else [*package.glob("search/*.py")]
    )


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
