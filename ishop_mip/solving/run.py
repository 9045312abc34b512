"""The state of one solve: the best plan, the best bound, and where the time went."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from heuristics.core.market import Candidate
from heuristics.search.incumbent import Scoreboard
from ishop_mip.exact.precision import Precision
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.plan import Plan
from ishop_mip.solving.clock import Clock
from ishop_mip.solving.options import Options
from ishop_mip.solving.translation import Translation, translate


class Run:
    """Costs and bounds are totals in the market's units."""

    def __init__(
        self,
        instance: Instance | Translation,
        options: Options,
        clock: Clock,
        start: Plan | None,
    ) -> None:
        self.options, self.clock = options, clock
        self.translation = translate(instance) if isinstance(instance, Instance) else instance
        self.market, money = self.translation.market, self.translation.money_per_unit
        self.precision = Precision(self.market, self.translation.grain, money)
        self.scoreboard = Scoreboard(self.market, clock.halt, clock.elapsed)
        if options.target is not None:
            self.scoreboard.target = options.target / money * (1 + 1e-12)
        self.rng = np.random.default_rng(options.seed)
        self.bound: float | None = None
        self.doubt: str | None = None  # why a method that ended has no proof
        self.stage_name = "prepare"
        self.stages: dict[str, float] = defaultdict(float, prepare=clock.elapsed())
        self.statistics: dict[str, int | bool] = {}
        self.seeds: list[Candidate] = []
        if start:
            self.seeds.append(self.translation.candidate(start))
            self.scoreboard.record(self.seeds[0])

    @property
    def is_over(self) -> bool:
        if self.bound is not None and not self.scoreboard.is_stopped:
            cost, ceiling = self.scoreboard.best_cost, self.options.ceiling
            if (
                ceiling is not None
                and self.bound > ceiling / self.translation.money_per_unit * (1 + 1e-9) + 1
            ):
                return True
            if cost == math.inf:
                return self.bound == math.inf
            is_near_enough = self.bound >= cost * (1 - self.options.gap)
            return is_near_enough or self.precision.is_closed(cost, self.bound)
        return self.scoreboard.is_stopped

    @property
    def gap(self) -> float:
        return min(self.scoreboard.best_cost, self.market.penalty) - (self.bound or 0.0)

    def cutoff(self) -> float:
        return self.precision.cutoff(self.scoreboard.best_cost)

    def raise_bound(self, total: float) -> None:
        """Take in a bound that holds for the best of the plans that beat the present one."""
        self.bound = max(self.bound or 0.0, min(total, self.scoreboard.best_cost))

    def raise_bound_on_bills(self, bills: float) -> None:
        """Likewise, for a bound on the sum of the bills."""
        is_final = bills > self.cutoff()
        self.raise_bound(math.inf if is_final else self.precision.least_total(bills))

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        self.stage_name, before = name, self.clock.elapsed()
        self.stages[name] += 0.0
        try:
            yield
        finally:
            self.stages[name] += self.clock.elapsed() - before
