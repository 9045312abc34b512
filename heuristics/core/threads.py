"""`map` on several threads. Kernels release the GIL, so they do run side by side."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

Mapper = Callable[..., Iterator[Any]]


@contextmanager
def parallel_map(threads: int) -> Iterator[Mapper]:
    if threads == 1:
        yield map
    else:
        with ThreadPoolExecutor(threads) as pool:
            yield pool.map
