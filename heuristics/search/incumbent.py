"""The best plan of a run, its trace, and when to stop."""

import math
import threading
from collections.abc import Callable, Iterator

from heuristics.core.market import Candidate, Integers, Market
from heuristics.parameters import Stopping


class Scoreboard:
    """Shared by a search and whoever supervises it. `stop` may come from any thread."""

    def __init__(self, market: Market, halt: Integers, clock: Callable[[], float]) -> None:
        self.market, self.clock = market, clock
        self.halt = halt  # an array, so that compiled loops can watch it
        self.best: Candidate | None = None  # always an allowed plan
        self.trace: list[tuple[float, float]] = []
        self.target = -math.inf
        self._lock = threading.Lock()

    @property
    def best_cost(self) -> float:
        return self.best.cost if self.best else math.inf

    @property
    def is_stopped(self) -> bool:
        return bool(self.halt[0])

    def stop(self) -> None:
        self.halt[0] = 1

    def record(self, candidate: Candidate) -> bool:
        """Keep a plan if it is allowed and the best so far, and say whether it was."""
        with self._lock:
            if not self.market.allows(candidate) or candidate.cost >= self.best_cost * (1 - 1e-14):
                return False
            self.trace.append((self.clock(), candidate.cost))
            self.best = candidate
        if candidate.cost <= self.target:
            self.stop()
        return True

    def iterations(self, stopping: Stopping) -> Iterator[int]:
        """Go on until a rule says stop. Yields how many in a row have brought no gain."""
        iteration = stale = 0
        while (
            not self.is_stopped and iteration != stopping.iterations and stale != stopping.patience
        ):
            improvements = len(self.trace)
            yield stale
            iteration += 1
            stale = stale + 1 if len(self.trace) == improvements else 0
