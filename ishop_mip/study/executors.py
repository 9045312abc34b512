"""Where calls run: in local processes, or on a Dask cluster.

A call carries all that it needs, its instance included, so workers need no shared disk.
"""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from itertools import islice
from typing import Any, NamedTuple, TypeVar

from ishop_mip.errors import InputError, import_extra
from ishop_mip.solving.options import available_cores

Key = TypeVar("Key")
Call = Callable[[], Any]
_CONNECT_SECONDS = 10


class Crash(NamedTuple):
    """In place of a result: the call took its worker down with it, more than once."""

    message: str = "the worker process died"


def execute(
    calls: Iterable[tuple[Key, Call]], workers: int | None, scheduler: str | None
) -> Iterator[tuple[Key, Any]]:
    """Yield each result as it ends. Only a few calls are drawn from `calls` ahead of time."""
    if workers is not None and workers < 1:
        raise InputError("workers must be at least 1")
    if scheduler:
        return _on_cluster(iter(calls), scheduler)
    return _in_processes(iter(calls), workers or available_cores())


def _in_processes(calls: Iterator[tuple[Key, Call]], workers: int) -> Iterator[tuple[Key, Any]]:
    from loky import ProcessPoolExecutor

    # One pool for each worker, so that a crash is blamed on the one call that caused it.
    pools: dict[int, Any] = {}
    running: dict[Future[Any], tuple[int, Key, Call, bool]] = {}

    def submit(slot: int, key: Key, call: Call, is_retry: bool = False) -> None:
        if slot not in pools:
            pools[slot] = ProcessPoolExecutor(1, initializer=_serve, initargs=(os.getpid(),))
        running[pools[slot].submit(call)] = (slot, key, call, is_retry)

    try:
        for slot, (key, call) in enumerate(islice(calls, workers)):
            submit(slot, key, call)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                slot, key, call, is_retry = running.pop(future)
                has_crashed = isinstance(future.exception(), BrokenExecutor)
                if has_crashed:
                    pools.pop(slot).shutdown(kill_workers=True)
                if has_crashed and not is_retry:
                    submit(slot, key, call, is_retry=True)
                    continue
                yield key, Crash() if has_crashed else future.result()
                for key, call in islice(calls, 1):
                    submit(slot, key, call)
    finally:
        for pool in pools.values():
            pool.shutdown(kill_workers=True)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _on_cluster(calls: Iterator[tuple[Key, Call]], address: str) -> Iterator[tuple[Key, Any]]:
    distributed = import_extra("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        keys: dict[Any, Key] = {}
        pending = distributed.as_completed(loop=client.loop)

        def top_up() -> None:
            slots = 2 * max(1, sum(client.nthreads().values()))
            for key, call in islice(calls, max(0, slots - len(keys))):
                future = client.submit(_invoke, call, pure=False)
                keys[future] = key
                pending.add(future)

        top_up()
        # The scheduler gives the calls of a lost worker to another.
        for future in pending:
            if future.status == "cancelled":
                raise InputError(f"lost the Dask scheduler at {address}; run again to resume")
            has_crashed = isinstance(future.exception(), distributed.KilledWorker)
            yield keys.pop(future), Crash() if has_crashed else future.result()
            top_up()


def _invoke(call: Call) -> Any:
    return call()
