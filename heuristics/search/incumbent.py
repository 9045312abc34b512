"""The best plan of a run, how it came about, and when to stop looking for a better one."""

import math
import threading
from collections.abc import Callable, Iterator
from typing import NamedTuple

from heuristics.core.market import Candidate, Market
from heuristics.core.records import Integers
from heuristics.parameters import Stopping

_LEAST_GAIN = 1e-14  # of the cost; less is float error


class Snapshot(NamedTuple):
    """The incumbent at one moment."""

    plan: Candidate | None
    source: str


class Incumbent:
    """The best allowed plan so far. Any thread may offer it another, or stop the run."""

    def __init__(self, market: Market, halt: Integers, clock: Callable[[], float]) -> None:
        self.market = market
        self.halt = halt  # an array, so that compiled loops can watch it
        self.plan: Candidate | None = None
        self.source = ""  # what found the plan
        self.trace: list[tuple[float, float]] = []  # the time and cost of each improvement
        self.target = -math.inf  # a plan this cheap stops the run
        self.iterations_done: int | None = None  # None until a search has begun
        self.evaluations: int | None = None  # likewise; the plans that it has priced
        self.evaluations_at: list[int] = []  # for each point of the trace
        self.stopped_by: str | None = None  # the search's own rule that ended it
        self.listener: Callable[[Candidate, str], object] | None = None  # of every allowed plan
        # For a variant: gives a plan its exact cost, with the best values for its own variables.
        self.reprice: Callable[[Candidate], Candidate] | None = None
        self._clock = clock
        self._lock = threading.Lock()

    @property
    def cost(self) -> float:
        return self.plan.cost if self.plan else math.inf

    @property
    def is_stopped(self) -> bool:
        return bool(self.halt[0])

    def offer(self, plan: Candidate, source: str = "") -> bool:
        """Keep a plan if it is allowed and the best so far, and say whether it was."""
        if not self.market.allows(plan):
            return False
        if self.reprice and (plan.cost < self.cost or len(self.market.side.own)):
            plan = self.reprice(plan)
            if not self.market.allows(plan):
                return False
        if self.listener:
            self.listener(plan, source)
        with self._lock:
            if plan.cost >= self.cost * (1 - _LEAST_GAIN):
                return False
            self.trace.append((self._clock(), plan.cost))
            self.evaluations_at.append(self.evaluations or 0)
            self.source = str(source)
            self.plan = plan
        if plan.cost <= self.target:
            self.halt[0] = 1
        return True

    def snapshot(self) -> Snapshot:
        with self._lock:
            return Snapshot(self.plan, self.source)

    def count_iterations(self, count: int = 1) -> None:
        self.iterations_done = (self.iterations_done or 0) + count

    def count_evaluations(self, count: int) -> None:
        self.evaluations = (self.evaluations or 0) + count

    def evaluations_left(self, stopping: Stopping) -> float:
        return (stopping.evaluations or math.inf) - (self.evaluations or 0)

    def iterations(self, stopping: Stopping) -> Iterator[int]:
        """Go on until a rule says stop. Yields how many in a row have brought no gain."""
        self.count_iterations(0)
        done = stale = 0
        while not self.is_stopped:
            reached = {
                "evaluations": self.evaluations_left(stopping) <= 0,
                "iterations": done == stopping.iterations,
                "patience": stale == stopping.patience,
            }
            self.stopped_by = next((rule for rule in reached if reached[rule]), None)
            if self.stopped_by:
                return
            cost = self.cost
            yield stale
            self.count_iterations()
            done += 1
            stale = 0 if self.cost < cost else stale + 1
