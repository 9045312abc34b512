"""Where calls run: in local processes, or on a Dask cluster.

A call carries all that it needs, its instance included, so workers need no shared disk.
"""

from __future__ import annotations

import os
import signal
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import closing, suppress
from typing import TYPE_CHECKING, Any, TypeVar

from ishop_mip.errors import InputError
from ishop_mip.solving.options import available_cores
from ishop_mip.study.workers.pool import Answer, Call, Crash, Pool, answer_to

if TYPE_CHECKING:
    from loky import ProcessPoolExecutor

Key = TypeVar("Key")


def open_pool(workers: int | None, scheduler: str | None) -> closing[Pool]:
    if workers is not None and workers < 1:
        raise InputError("workers must be at least 1")
    if scheduler:
        from ishop_mip.study.workers.cluster import Cluster

        return closing(Cluster(scheduler))
    return closing(Processes(workers or available_cores()))


def execute(
    calls: Iterable[tuple[Key, Call]], workers: int | None, scheduler: str | None
) -> Iterator[tuple[Key, Any]]:
    """Yield each result as it ends. Only a few calls are drawn from `calls` ahead of time."""
    with open_pool(workers, scheduler) as pool:
        for key, call in calls:
            pool.submit(key, call)
            while len(pool.running) >= pool.backlog * pool.slots():
                yield pool.take()
        while pool.running:
            yield pool.take()


class Processes:
    """An executor for each worker, so that a crash is blamed on the one call that caused it."""

    backlog = 1

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._idle: list[ProcessPoolExecutor] = []
        self.running: dict[Future[Answer], tuple[ProcessPoolExecutor, object, Call, bool]] = {}

    def slots(self) -> int:
        return self._workers

    def submit(self, key: object, call: Call, is_retry: bool = False) -> None:
        from loky import ProcessPoolExecutor

        while True:
            arguments = {"initializer": _serve, "initargs": (os.getpid(),)}
            executor = self._idle.pop() if self._idle else ProcessPoolExecutor(1, **arguments)
            try:
                self.running[executor.submit(answer_to, call)] = (executor, key, call, is_retry)
                return
            except BrokenExecutor:  # its process died while it was idle
                executor.shutdown(kill_workers=True)

    def take(self) -> tuple[Any, Any]:
        while True:
            future = next(iter(wait(self.running, return_when=FIRST_COMPLETED).done))
            executor, key, call, is_retry = self.running.pop(future)
            if not isinstance(future.exception(), BrokenExecutor):
                if future.exception() or not future.result().is_stuck:
                    self._idle.append(executor)
                else:
                    executor.shutdown(kill_workers=True)
                return key, future.result().result
            executor.shutdown(kill_workers=True)
            if is_retry:
                return key, Crash()
            self.submit(key, call, is_retry=True)

    def close(self) -> None:
        for executor in [*self._idle, *(entry[0] for entry in self.running.values())]:
            executor.shutdown(kill_workers=True)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    import psutil

    def watch() -> None:
        # On Windows a process keeps the number of its parent even when that has ended.
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and os.getppid() == first_parent:
                time.sleep(0.2)
        os._exit(1)

    first_parent = os.getppid()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
