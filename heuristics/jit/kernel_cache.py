"""Compiled kernels on disk, in a folder outside the package, which may be read-only."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numba
from platformdirs import user_cache_dir

from heuristics.jit import insides
from heuristics.jit.cache_key import cache_key


def cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """The function, compiled with these options on its first call unless the cache has it."""
    folder = Path(numba.config.CACHE_DIR or user_cache_dir("ishop"))
    try:
        if insides.CAN_NAME_CACHE_FILES:
            return _in_our_cache(function, options, folder)
        with _cache_folder(folder / cache_key(function.__module__)):
            return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder at all is writable
        return numba.njit(**options)(function)


def _in_our_cache(function: Callable[..., Any], options: dict[str, Any], folder: Path) -> Any:
    from heuristics.jit.cache_files import ForgivingCache

    dispatcher = numba.njit(**options)(function)
    with _cache_folder(folder):
        dispatcher._cache = ForgivingCache(function)
    return dispatcher


@contextmanager
def _cache_folder(folder: Path) -> Iterator[None]:
    configured = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        yield
    finally:
        numba.config.CACHE_DIR = configured
