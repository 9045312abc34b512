"""A Dask cluster as a pool. Its scheduler gives the calls of a lost worker to another."""

from __future__ import annotations

import logging
import math
import pickle
import sys
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from ishop_mip.errors import InputError, InputWarning, import_extra
from ishop_mip.study.workers.pool import Answer, Call, Crash, answer_to

if TYPE_CHECKING:
    from distributed import Future

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.005
_RECOUNT_SECONDS = 1.0
_WARNING_SECONDS = 3.0
_WAITING_SECONDS = 120.0  # without any worker
_RESUME = "What is done is saved: to resume, run the same command again"


class Cluster:
    """Submits calls to a Dask scheduler, and hands back their results as they come."""

    backlog = 2

    def __init__(self, address: str) -> None:
        self._distributed = import_extra("distributed", "dask")
        self._address = address
        import cloudpickle

        try:
            self._client = self._distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
        self.running: dict[Future, object] = {}
        self._packed: dict[Future, bytes] = {}
        self._alone: Future | None = None  # the call that has the whole cluster to itself
        self._threads = 0
        self._counted = -math.inf
        self._staffed = time.monotonic()  # when it last had a worker
        self._has_warned = False
        # Dask logs a traceback for a lost scheduler, which is reported here in one line.
        loggers = map(logging.getLogger, ("distributed", "distributed.client"))
        self._levels = {log: log.level for log in loggers}
        self._sent = _own_modules()
        for log in self._levels:
            log.setLevel(logging.CRITICAL)
        for module in self._sent:
            cloudpickle.register_pickle_by_value(module)

    def slots(self) -> int:
        if time.monotonic() > self._counted + _RECOUNT_SECONDS:
            with self._connected():
                self._threads = sum(self._client.nthreads().values())
            self._counted = time.monotonic()
        return max(1, self._threads)

    def submit(self, key: object, call: Call) -> None:
        import cloudpickle

        try:
            packed = cloudpickle.dumps(call)
        except (TypeError, pickle.PicklingError) as error:
            raise InputError(f"cannot send the heuristic to the workers: {error}") from error
        self._start(key, packed)

    def take(self) -> tuple[Any, Any]:
        while True:
            with self._connected():
                future = self._next_settled()
                error = future and future.exception()
                answer = future.result() if future and not error else Answer(Crash(), False)
                if answer.is_stuck:
                    self._restart_worker_of(future)
            if error and not isinstance(error, self._distributed.KilledWorker):
                raise error
            if future:
                return self._forget(future)[0], answer.result
            self._require_workers()
            time.sleep(_POLL_SECONDS)

    def _restart_worker_of(self, future: Future) -> None:
        workers = self._client.who_has([future])[future.key]
        try:
            self._client.restart_workers(list(workers))
        except ValueError:
            message = (
                "a heuristic has not yielded since its time limit, and slows the later runs: "
                "its Dask worker has no nanny, so it cannot be restarted"
            )
            warnings.warn(message, InputWarning, stacklevel=2)

    def _start(self, key: object, packed: bytes) -> Future:
        with self._connected():
            future = self._client.submit(_invoke, packed, pure=False)
        self.running[future] = key
        self._packed[future] = packed
        return future

    def _forget(self, future: Future) -> tuple[object, bytes]:
        return self.running.pop(future), self._packed.pop(future)

    def _next_settled(self) -> Future | None:
        """Dask blames a dead worker on every call that it had, even those still in its queue. So
        a blamed call waits until the others have ended, and is then run once more, alone."""
        if self._alone in self.running:
            return self._alone if self._has_ended(self._alone) else None
        ended = list(filter(self._has_ended, self.running))
        blamed = [f for f in ended if isinstance(f.exception(), self._distributed.KilledWorker)]
        if not blamed:
            return next(iter(ended), None)
        if len(ended) == len(self.running):
            self._alone = self._start(*self._forget(blamed[0]))
        return None

    @staticmethod
    def _has_ended(future: Future) -> bool:
        if future.status == "cancelled":
            raise CancelledError
        return bool(future.done())

    def _require_workers(self) -> None:
        self.slots()
        if self._threads:
            self._staffed = time.monotonic()
            self._has_warned = False
        waited = time.monotonic() - self._staffed
        fault = f"the Dask scheduler at {self._address} has no workers"
        if waited > _WAITING_SECONDS:
            raise InputError(f"{fault}. {_RESUME}, once it has some")
        if waited > _WARNING_SECONDS and not self._has_warned:
            self._has_warned = True
            remedy = f"waiting up to {_WAITING_SECONDS:g} s for `dask worker {self._address}`"
            warnings.warn(f"{fault}; {remedy}", InputWarning, stacklevel=2)

    def close(self) -> None:
        import cloudpickle

        with suppress(OSError):
            self._client.close(timeout=_CONNECT_SECONDS)
        for log, level in self._levels.items():
            log.setLevel(level)
        for module in self._sent:
            cloudpickle.unregister_pickle_by_value(module)

    @contextmanager
    def _connected(self) -> Iterator[None]:
        lost = InputError(
            f"lost the Dask scheduler at {self._address}. "
            f"{_RESUME}, with another --scheduler or with none"
        )
        if self._client.status != "running":
            raise lost
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise lost from error
            raise


def _own_modules() -> list[ModuleType]:
    """The modules from the working folder or the script's, which workers cannot import."""
    homes = {Path.cwd(), Path(sys.path[0]).resolve()}
    installed = {Path(sys.prefix).resolve(), Path(sys.base_prefix).resolve()}
    found = []
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__")
        if file and name.partition(".")[0] not in ("ishop_mip", "heuristics", "__main__"):
            folders = set(Path(file).parents)
            is_installed = installed & folders or "site-packages" in Path(file).parts
            if homes & folders and not is_installed and module.__name__ == name:
                found.append(module)
    return found


def _invoke(packed: bytes) -> Answer:
    try:
        call = pickle.loads(packed)
    except ImportError as error:
        raise InputError(f"a Dask worker lacks a package that is needed: {error}") from None
    return answer_to(call)
