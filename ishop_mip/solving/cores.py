"""The cores that a run may use. Kernels release the GIL, so threads do run side by side."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from ishop_mip.solving.stages import Stages


class Cores:
    """A run's cores. One can be lent to HiGHS, which never changes what is computed."""

    def __init__(self, count: int, stages: Stages) -> None:
        self.count = count
        self._stages = stages
        self._are_all_ours = threading.Event()
        self._are_all_ours.set()
        self._is_waiting = False  # in `give_way`
        self._pools: dict[int, ThreadPoolExecutor] = {}  # by size; their threads end with them

    @property
    def is_lent_core_free(self) -> bool:
        """Whether the lent core is idle. An only core is not, until its present step has ended."""
        return self.count > 1 or self._is_waiting

    def lend_one(self) -> None:
        self._are_all_ours.clear()

    def take_back(self) -> None:
        self._are_all_ours.set()

    def give_way(self) -> None:
        """Wait while the only core is lent. Call this between steps of work."""
        if self.count == 1 and not self._are_all_ours.is_set():
            with self._stages.within("mip"):
                self._is_waiting = True
                self._are_all_ours.wait()
                self._is_waiting = False

    def map(self, function: Callable[..., Any], *arguments: Iterable[Any]) -> Iterator[Any]:
        """Call a function on each set of arguments, on the cores that are free."""
        free = self.count if self._are_all_ours.is_set() else self.count - 1
        if free <= 1:
            return self._one_by_one(function, zip(*arguments, strict=False))
        if free not in self._pools:
            self._pools[free] = ThreadPoolExecutor(free)
        return self._pools[free].map(function, *arguments)

    def _one_by_one(self, function: Callable[..., Any], calls: Iterable[Any]) -> Iterator[Any]:
        for arguments in calls:
            self.give_way()
            yield function(*arguments)
