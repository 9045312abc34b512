"""Compiled kernels on disk. Whatever cannot be read or written is compiled again."""

import hashlib
import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from platformdirs import user_cache_dir


class _NamedBySources(CompileResultCacheImpl):
    """Numba misses a change in a callee's file, so each file is named after all the sources. That
    also holds in the folders that Numba falls back to when ours is not writable."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._digest = sources_digest(function)
        super().__init__(function)

    def get_filename_base(self, name: str, flags: str) -> str:
        return f"{super().get_filename_base(name, flags)}.{self._digest}"


class _ForgivingCache(FunctionCache):
    _impl_class = _NamedBySources

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba's own method first imports all that compiling may need, SciPy included. That is a
        # third of a short run, and code that never allocates needs none of it.
        try:
            return self._load_overload(signature, context)
        except Exception:  # damaged, which can fail in any way, or held by another process
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError:
            pass
        except Exception:  # its index is damaged
            with suppress(OSError):
                self.flush()
                super().save_overload(signature, compiled)


def enable_cache(dispatcher: Any) -> None:
    """The folder lies outside the package, which may be read-only."""
    configured = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = configured or user_cache_dir("ishop")
    try:
        with suppress(RuntimeError):  # no folder at all is writable
            dispatcher._cache = _ForgivingCache(dispatcher.py_func)
    finally:
        numba.config.CACHE_DIR = configured


def sources_digest(function: Callable[..., Any]) -> str:
    return _digest(Path(inspect.getfile(function)).parent)


@cache
def _digest(folder: Path) -> str:
    """Of all that a kernel may use: its own folder, the core, and what its kind shares."""
    core = Path(__file__).parents[1] / "core"
    exact = core.parent.with_name("ishop_mip") / "exact"
    folders = {
        folder,
        core,
        exact / "branch_and_bound" if exact in folder.parents else core.with_name("search"),
    }
    sources = sorted(path for each in folders for path in each.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
