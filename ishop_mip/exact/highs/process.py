"""Run HiGHS in a child process.

Neither model building nor HiGHS' presolve heeds a time limit or Ctrl-C, but a process can be
killed. Starting one costs a second of imports, so it waits a while for the next solve.
"""

import atexit
import contextlib
import os
import pickle
import queue
import signal
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from ishop_mip.child import Child
from ishop_mip.errors import SolverError
from ishop_mip.exact.highs.jobs import (
    Failure,
    Finish,
    Log,
    MarketJob,
    MatrixJob,
    News,
    Settings,
)

_IDLE_SECONDS = 10.0
_STARTING_SECONDS = 120.0
_OVERRUN_SECONDS = 1.0
_POLL_SECONDS = 0.02


class Worker:
    """A process that runs HiGHS, and the pipes to it."""

    def __init__(self) -> None:
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (closed when the process has ended)
        self._process = Child("ishop_mip.exact.highs.worker", "main", errors=self._errors)
        self._messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.is_ready = False
        self._ready_by = time.monotonic() + _STARTING_SECONDS
        self._is_suspended = False
        self.timer: threading.Timer | None = None
        _living.add(self)
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def is_alive(self) -> bool:
        return self._process.is_alive

    @property
    def is_starting(self) -> bool:
        return not self.is_ready and time.monotonic() < self._ready_by

    def wait_until_ready(self, is_stopped: Callable[[], bool]) -> bool:
        self._next(lambda: is_stopped() or not self.is_starting)
        if not (self.is_ready or is_stopped()):
            raise SolverError(f"the HiGHS process did not start within {_STARTING_SECONDS:g} s")
        return self.is_ready

    def solve(
        self, job: MarketJob | MatrixJob, settings: Settings, is_stopped: Callable[[], bool]
    ) -> Iterator[News]:
        """Yield HiGHS' progress, ending with a Finish. If it will not end in time, kill it."""
        last_moment = time.monotonic() + settings.seconds + _OVERRUN_SECONDS
        message = None
        try:
            # In a thread, as writing to a process that has stopped reading never ends.
            threading.Thread(target=self._send, args=[(job, settings)], daemon=True).start()
            while not isinstance(message, Finish):
                message = self._next(lambda: is_stopped() or time.monotonic() > last_moment)
                if message is None:
                    break
                if isinstance(message, Log):
                    print(message.text, end="", flush=True)
                else:
                    yield message
        finally:
            if isinstance(message, Finish):
                self.resume()  # it may have been suspended just after its last message
            else:
                self.kill()
        if message is None:
            yield Finish()

    def suspend(self) -> None:
        self._is_suspended = True
        self._process.suspend()

    def resume(self) -> None:
        if self._is_suspended:
            self._is_suspended = False
            self._process.resume()

    def kill(self) -> None:
        self._process.kill()
        _living.discard(self)

    def _send(self, message: object) -> None:
        with contextlib.suppress(OSError, ValueError):  # if the process died, `_next` says so
            pickle.dump(message, self._process.input, pickle.HIGHEST_PROTOCOL)
            self._process.input.flush()

    def _next(self, is_stopped: Callable[[], bool]) -> Any:
        while not is_stopped():
            with contextlib.suppress(queue.Empty):
                message = self._messages.get(timeout=_POLL_SECONDS)
                if isinstance(message, Failure):
                    raise SolverError(message.message)
                return message
        return None

    def _listen(self) -> None:
        with self._process.output as pipe, contextlib.suppress(EOFError, pickle.UnpicklingError):
            self.is_ready = pickle.load(pipe) == "ready"
            while True:
                self._messages.put(pickle.load(pipe))
        self._messages.put(Failure(f"the HiGHS process ended early, {self._last_words()}"))

    def _last_words(self) -> str:
        status = self._process.wait()
        with self._errors as errors:
            errors.seek(max(0, errors.seek(0, os.SEEK_END) - 2000))
            lines = errors.read().decode(errors="replace").strip().splitlines()
        how = (
            f"on the signal {signal.strsignal(-status)!r}"
            if status and status < 0
            else f"with status {status}"
        )
        return f"{how}: {lines[-1]}" if lines else how


_living: set[Worker] = set()
_idle: list[Worker] = []


@contextlib.contextmanager
def borrowed_worker(is_stopped: Callable[[], bool]) -> Iterator[Worker | None]:
    """A worker that has finished its imports, or None if the run was stopped first."""
    worker = _take_idle() or Worker()
    is_fit = False
    try:
        is_ready = worker.wait_until_ready(is_stopped)
        yield worker if is_ready else None
        is_fit = is_ready and worker.is_alive
    finally:
        if is_fit:
            _rest(worker)
        else:
            worker.kill()


def has_ready_worker() -> bool:
    """Whether a worker is ready now. If there is none, one starts in the background."""
    worker = next(iter(_idle), None)
    if worker is None:
        _rest(Worker())
        return False
    return worker.is_ready or not worker.is_alive  # one that failed is to tell its error


def _rest(worker: Worker) -> None:
    _idle.append(worker)
    _retire_later(worker)


def _retire_later(worker: Worker) -> None:
    """Set the timer that ends an idle worker. Its idle time only counts once it has started."""
    action = _retire_later if worker.is_starting else _retire
    worker.timer = threading.Timer(_IDLE_SECONDS, _if_idle, [action, worker])
    worker.timer.daemon = True
    worker.timer.start()


def _if_idle(action: Callable[[Worker], None], worker: Worker) -> None:
    if worker in _idle:
        action(worker)


def _take_idle() -> Worker | None:
    with contextlib.suppress(IndexError):
        while True:
            worker = _idle.pop()
            if worker.timer:
                worker.timer.cancel()
            if worker.is_alive:
                return worker
            worker.kill()
    return None


def _retire(worker: Worker) -> None:
    with contextlib.suppress(ValueError):  # it has just been borrowed
        _idle.remove(worker)
        worker.kill()


def retire_idle_workers() -> None:
    for worker in list(_idle):
        _retire(worker)


@atexit.register
def _kill_all() -> None:
    for worker in list(_living):
        worker.kill()


def _disown_all() -> None:
    _living.clear()
    _idle.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_all)
