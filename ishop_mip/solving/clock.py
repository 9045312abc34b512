"""The time limit and Ctrl-C, for every method at once.

The method runs in a thread of its own while the caller's thread watches the clock and receives
Ctrl-C. Either one raises a flag that every loop, compiled or not, looks at.
"""

import copy
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from ishop_mip.solving.stages import Stages
from ishop_mip.solving.streams import StandardStreams

_TICK_SECONDS = 0.1
# A step that cannot look at the flag, such as one huge sort, is left to end by itself.
_GRACE_SECONDS = 0.4

_abandoned: list[threading.Thread] = []  # of methods that did not end with their runs


def has_stuck_run(patience: float) -> bool:
    """Whether a method of this process goes on after its run, for more than so many seconds."""
    for thread in _abandoned:
        if thread.is_alive():
            thread.join(patience)
    _abandoned[:] = [thread for thread in _abandoned if thread.is_alive()]
    return bool(_abandoned)


class Clock:
    """A run's time limit. `halt` is the flag that is raised when the run is to stop."""

    def __init__(self, time_limit: float) -> None:
        self.halt = np.zeros(1, np.int64)
        self.was_interrupted = False
        self._started = time.perf_counter()
        self._deadline = self._started + time_limit
        self._flags = [self.halt]  # with those of its parts
        self._put_off: list[Callable[[], None]] = []
        self.stages = Stages(self._started)

    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    def remaining(self) -> float:
        return max(0.0, self._deadline - time.perf_counter())

    def at_next_tick(self, call: Callable[[], None]) -> None:
        """Put off what a run of a few milliseconds need not pay for."""
        self._put_off.append(call)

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

        thread = threading.Thread(target=guarded, name="ishop", daemon=True)
        self.halt[0] = not self.remaining()  # or a quick method could outrun its watcher
        with StandardStreams() as streams:
            try:
                thread.start()
                while self.remaining() and not done.wait(min(_TICK_SECONDS, self.remaining())):
                    tick()
                    while self._put_off:
                        self._put_off.pop()()
            except KeyboardInterrupt:
                self.was_interrupted = True
            finally:
                for flag in self._flags:
                    flag[0] = 1
            if not done.wait(_GRACE_SECONDS):
                streams.take_back()
                _abandoned.append(thread)
        if errors:
            raise errors[0]
