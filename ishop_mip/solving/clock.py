"""The time limit and Ctrl-C, for every method at once.

The method runs in a thread of its own while the caller's thread watches the clock and receives
Ctrl-C. Either one raises a flag that every loop, compiled or not, looks at.
"""

import threading
import time
from collections.abc import Callable

import numpy as np

_TICK_SECONDS = 0.1
# A step that cannot look at the flag, such as one huge sort, is left to end by itself.
_GRACE_SECONDS = 0.4


class Clock:
    def __init__(self, time_limit: float) -> None:
        self.halt = np.zeros(1, np.int64)
        self.was_interrupted = False
        self._started = time.perf_counter()
        self._deadline = self._started + time_limit

    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    def remaining(self) -> float:
        return max(0.0, self._deadline - time.perf_counter())

    def run(self, work: Callable[[], None], tick: Callable[[], None]) -> None:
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
        try:
            threading.Thread(target=guarded, name="ishop", daemon=True).start()
            while self.remaining() and not done.wait(min(_TICK_SECONDS, self.remaining())):
                tick()
        except KeyboardInterrupt:
            self.was_interrupted = True
        finally:
            self.halt[0] = 1
        done.wait(_GRACE_SECONDS)
        if errors:
            raise errors[0]
