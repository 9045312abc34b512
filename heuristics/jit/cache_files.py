"""Numba's cache, with our names for its files, and without an error for a damaged one."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache

from heuristics.jit.cache_key import cache_key


class _NamedByKey(CompileResultCacheImpl):
    """Puts the key into each file's name, so it also holds in the folders that Numba falls back to
    when ours is not writable."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._key = cache_key(function.__module__)
        super().__init__(function)

    def get_filename_base(self, name: str, flags: str) -> str:
        return f"{super().get_filename_base(name, flags)}.{self._key}"


class ForgivingCache(FunctionCache):
    """Whatever cannot be read or written is compiled again."""

    _impl_class = _NamedByKey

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
