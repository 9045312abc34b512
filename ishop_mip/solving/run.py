"""The state of one solve: the incumbent, the best bound, and what there is to report."""

import math
import threading
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from heuristics.core.market import Candidate
from heuristics.search.incumbent import Incumbent
from ishop_mip.exact.precision import FINEST_STEP, Precision
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.plan import Plan
from ishop_mip.solving.clock import Clock
from ishop_mip.solving.cores import Cores
from ishop_mip.solving.options import Options
from ishop_mip.solving.translation import Translation, translate


class BaseRun:
    """What the state of any solve has, be it of an instance or of a user's whole model."""

    precision: Precision

    def __init__(self, options: Options, clock: Clock) -> None:
        self.options = options
        self.clock = clock
        self.doubt: str | None = None  # why a method that ended has no proof
        self.statistics: dict[str, Any] = {}

    def stage(self, name: str) -> AbstractContextManager[None]:
        """Count the time of a block towards this stage."""
        return self.clock.stages.within(name)


class Run(BaseRun):
    """What a method works on, and where it leaves its plans and bounds.

    Costs and bounds are totals in the market's units. In a variant they stand for its objective.
    """

    def __init__(
        self,
        instance: Instance | Translation,
        options: Options,
        clock: Clock,
        start: Plan | None = None,
    ) -> None:
        super().__init__(options, clock)
        self.cores = Cores(options.thread_count, clock.stages)
        self.without: frozenset[str] = frozenset()  # the parts that are switched off
        self._lock = threading.Lock()  # HiGHS' bounds come from another thread
        self.translation = translate(instance) if isinstance(instance, Instance) else instance
        self.market = self.translation.market
        self.costing = self.translation.costing
        self.precision = self.translation.precision()
        self.incumbent = Incumbent(self.market, clock.halt, clock.elapsed)
        if options.target is not None:
            target = self.costing.cost_of(options.target)
            self.incumbent.target = target + 1e-12 * abs(target)
        self.totals: dict[float, float] = {}  # of a variant's incumbents, by their costs
        if self.market.side.exists:
            self.incumbent.reprice = self._repriced
        self.rng = np.random.default_rng(options.seed)
        self.bound: float | None = None
        self.seeds: list[Candidate] = []  # for a search to begin from; they may break a rule
        if start:
            self.seeds.append(self.translation.candidate(start))
            self.incumbent.offer(self.seeds[0], "start")

    def __str__(self) -> str:
        """The time, the incumbent's value and the bound, for the log."""
        best = self.costing.value_of(self.incumbent.cost)
        amounts = f"best {best:.4f}, bound {self.costing.value_of(self.bound or 0):.4f}"
        return f"{self.clock.elapsed():6.2f} s, {amounts}"

    @property
    def is_over(self) -> bool:
        """Whether it has been stopped, or has all the proof that it was asked for."""
        if self.incumbent.is_stopped:
            return True
        if self.bound is None:
            return False
        if self._is_above_ceiling(self.bound):
            return True
        cost = self.incumbent.cost
        if cost == math.inf:
            return self.bound == math.inf
        return self.is_within_gap or self.precision.is_closed(cost, self.bound)

    @property
    def is_within_gap(self) -> bool:
        """Whether the incumbent is as near to the bound as the caller has asked."""
        cost = self.incumbent.cost
        if self.bound is None or cost == math.inf:
            return False
        allowed = self.options.gap * abs(self.costing.value_of(cost)) / self.costing.scale
        return self.bound >= cost - allowed

    @property
    def gap(self) -> float:
        return min(self.incumbent.cost, self.market.penalty) - (self.bound or 0.0)

    def cutoff(self) -> float:
        """The largest sum of bills with which a plan could beat the incumbent."""
        return self.precision.cutoff(self.incumbent.cost)

    def raise_bound(self, total: float) -> None:
        """Take in a bound that holds for the best of the plans that beat the incumbent."""
        with self._lock:
            self.bound = max(self.bound or 0.0, min(total, self.incumbent.cost))

    def raise_bound_on_bills(self, bills: float) -> None:
        """Take in a bound on the sum of the bills of the plans that beat the incumbent."""
        is_final = bills > self.cutoff()
        self.raise_bound(math.inf if is_final else self.precision.least_total(bills))

    def _is_above_ceiling(self, bound: float) -> bool:
        if self.options.ceiling is None:
            return False
        ceiling = self.costing.cost_of(self.options.ceiling)
        return bound > ceiling * (1 + 4 * FINEST_STEP) + 1

    def _repriced(self, plan: Candidate) -> Candidate:
        pricing = self.translation.completion.pricing(self.translation.plan(plan))
        cost = self.translation.cost_of(pricing)
        if pricing.is_valid and cost < self.incumbent.cost:
            self.totals[cost] = float(pricing.total)
            if pricing.values:
                self.market.side.hold(np.array(pricing.values))
        return plan._replace(cost=cost)
