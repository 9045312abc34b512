"""Where a run's time goes."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Stages:
    """Counts every moment of a run towards the innermost stage that is open.

    Between stages, it counts towards the last one.
    """

    def __init__(self, began: float) -> None:
        self.current = "prepare"
        self._since = began
        self._seconds: dict[str, float] = {}
        self._depth = 0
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
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1
            if self._depth:
                self.switch_to(outer)

    def seconds(self) -> dict[str, float]:
        """The time so far, by stage."""
        self.switch_to(self.current)
        with self._lock:
            return dict(self._seconds)
