"""The time limit and Ctrl-C, for every method at once, and where the time went.

The method runs in a thread of its own while the caller's thread watches the clock and receives
Ctrl-C. Either one raises a flag that every loop, compiled or not, looks at.
"""

import copy
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from ishop_mip.solving.streams import StandardStreams

_TICK_SECONDS = 0.1
# A step that cannot look at the flag, such as one huge sort, is left to end by itself.
_GRACE_SECONDS = 0.4


class Stages:
    """Every moment of a run counts towards one stage: the innermost that is open."""

    def __init__(self, began: float) -> None:
        self.current = "prepare"
        self._since = began
        self._seconds: dict[str, float] = {}
        self._lock = threading.Lock()

    def switch_to(self, name: str) -> None:
        with self._lock:
            now = time.perf_counter()
            self._seconds[self.current] = self._seconds.get(self.current, 0.0) + now - self._since
            self._since = now
            self.current = name

    @contextmanager
    def within(self, name: str) -> Iterator[None]:
        outer = self.current
        self.switch_to(name)
        try:
            yield
        finally:
            self.switch_to(outer)

    def seconds(self) -> dict[str, float]:
        """So far, by stage."""
        self.switch_to(self.current)
        with self._lock:
            return dict(self._seconds)


class Clock:
    """A run's time limit. `halt` is the flag that is raised when the run is to stop."""

    def __init__(self, time_limit: float) -> None:
        self.halt = np.zeros(1, np.int64)
        self.was_interrupted = False
        self._started = time.perf_counter()
        self._deadline = self._started + time_limit
        self._flags = [self.halt]  # with those of its parts
        self.stages = Stages(self._started)

    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    def remaining(self) -> float:
        return max(0.0, self._deadline - time.perf_counter())

    @contextmanager
    def part(self, seconds: float) -> Iterator["Clock"]:
        """A clock that stops after so many seconds, or with this one."""
        part = copy.copy(self)
        part.halt = np.zeros(1, np.int64)
        part._deadline = min(self._deadline, time.perf_counter() + seconds)
        self._flags.append(part.halt)
        if self.halt[0]:
            part.halt[0] = 1
        timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), part.halt.fill, [1])
        timer.daemon = True
        timer.start()
        try:
            yield part
        finally:
            timer.cancel()

    def run(self, work: Callable[[], None], tick: Callable[[], None]) -> None:
        """Do the work until it ends or is stopped, and call `tick` about ten times a second."""
        errors: list[BaseException] = []
        done = threading.Event()

        def guarded() -> None:
            try:
                work()
            except BaseException as error:
                errors.append(error)
            finally:
                done.set()

        self.halt[0] = not self.remaining()  # or a quick method could outrun its watcher
        with StandardStreams() as streams:
            try:
                threading.Thread(target=guarded, name="ishop", daemon=True).start()
                while self.remaining() and not done.wait(min(_TICK_SECONDS, self.remaining())):
                    tick()
            except KeyboardInterrupt:
                self.was_interrupted = True
            finally:
                for flag in self._flags:
                    flag[0] = 1
            if not done.wait(_GRACE_SECONDS):
                streams.take_back()
        if errors:
            raise errors[0]
