"""A Dask cluster as a pool. Its scheduler gives the calls of a lost worker to another."""

import logging
import pickle
import sys
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from ishop_mip.errors import InputError, import_extra
from ishop_mip.study.executors import Call, Crash

_CONNECT_SECONDS, _POLL_SECONDS, _RECOUNT_SECONDS = 10, 0.005, 1.0


class Cluster:
    backlog = 2

    def __init__(self, address: str) -> None:
        self._distributed, self._address = import_extra("distributed", "dask"), address
        import cloudpickle

        try:
            self._client = self._distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
        self.running: dict[Any, Any] = {}
        self._slots, self._counted = 1, -_RECOUNT_SECONDS
        # Dask logs a traceback for a lost scheduler, which is reported here in one line.
        loggers = map(logging.getLogger, ("distributed", "distributed.client"))
        self._levels, self._sent = {log: log.level for log in loggers}, _own_modules()
        for log in self._levels:
            log.setLevel(logging.CRITICAL)
        for module in self._sent:
            cloudpickle.register_pickle_by_value(module)

    def slots(self) -> int:
        if time.monotonic() > self._counted + _RECOUNT_SECONDS:
            with self._connected():
                self._slots = max(1, sum(self._client.nthreads().values()))
            self._counted = time.monotonic()
        return self._slots

    def submit(self, key: Any, call: Call) -> None:
        import cloudpickle

        try:
            packed = cloudpickle.dumps(call)
        except (TypeError, pickle.PicklingError) as error:
            raise InputError(f"cannot send the heuristic to the workers: {error}") from error
        with self._connected():
            self.running[self._client.submit(_invoke, packed, pure=False)] = key

    def take(self) -> tuple[Any, Any]:
        while True:
            with self._connected():
                for future in (future for future in self.running if future.done()):
                    if future.status == "cancelled":
                        raise CancelledError
                    error = future.exception()
                    if error and not isinstance(error, self._distributed.KilledWorker):
                        break
                    result = Crash() if error else future.result()
                    return self.running.pop(future), result
                else:
                    time.sleep(_POLL_SECONDS)
                    continue
            raise error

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
            f"lost the Dask scheduler at {self._address}. What is done is saved: to resume, run "
            "the same command again, with another --scheduler or with none"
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
    """Those loaded from the working folder or the script's. Workers cannot import them."""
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


def _invoke(packed: bytes) -> Any:
    try:
        call = pickle.loads(packed)
    except ImportError as error:
        raise InputError(f"a Dask worker lacks a package that is needed: {error}") from None
    return call()
