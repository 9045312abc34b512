"""What takes turns with the hybrid's tree: the search, trimming, and HiGHS on the reduced model."""

import math
from dataclasses import replace

from heuristics.core.threads import Mapper
from heuristics.search.trimming import SECONDS_PER_TRIM, can_trim, trimmed
from ishop_mip.exact.mip.process import has_ready_worker
from ishop_mip.exact.subtree import Tree
from ishop_mip.methods.guide import Guide
from ishop_mip.methods.mip import solve_mip
from ishop_mip.methods.population import Parameters, Search, start_on_shortlist
from ishop_mip.solving.run import Run
from ishop_mip.solving.submarket import Submarket

_MOST_TRIALS = 64  # per product
_SHORTEST_TURN = 0.002
_FIRST_TURN = 0.5  # at most, as the tree may need no help: the annealing is shortened to fit
_DOWN_PAYMENT = 1 / 16  # of the search's first turn: the rest is earned afterwards
_FEWEST_TRIMS, _MOST_TRIMS = 8, 256
_START_SECONDS = 0.1  # that HiGHS must have earned before its process is started
_OFFERS_PER_SECOND = 1_500  # a turn shorter than that would end before HiGHS' cuts take hold


class Searching:
    """Steps of `ma` or `pso` on the offers that the bound favours."""

    patience = math.inf

    def __init__(self, run: Run, guide: Guide, parameters: Parameters, mapper: Mapper) -> None:
        self._run, self._guide, self._mapper = run, guide, mapper
        self._search: Search | None = None
        # A turn takes about as long as rounding off one plan for each product.
        expected = guide.work_per_plan * len(run.market.quantity)
        scale = _FIRST_TURN / max(expected, _FIRST_TURN)
        self._parameters = replace(parameters, trials=scale * parameters.trials)
        self._price = _SHORTEST_TURN + _DOWN_PAYMENT * scale * expected

    def price(self) -> float:
        return self._price

    def take_turn(self) -> float:
        run, cost = self._run, self._run.scoreboard.best_cost
        before = self._search.team.work if self._search else 0.0
        with run.stage("heuristics"):
            self._search = self._search or start_on_shortlist(
                run, self._guide, self._parameters, self._mapper
            )
            self._search.step()
        work = _SHORTEST_TURN + self._search.team.work - before
        self._price = work / 4
        if run.scoreboard.best_cost >= cost:
            # Start again, on a fresh shortlist and with longer annealing.
            trials = min(2 * self._parameters.trials, _MOST_TRIALS)
            self._search, self._parameters = None, replace(self._parameters, trials=trials)
        return work


class Trimming:
    """Walks from the best plan that trim its orders to their thresholds."""

    patience = 20.0

    def __init__(self, run: Run, guide: Guide) -> None:
        self._run, self._guide, self._trims = run, guide, _FEWEST_TRIMS
        self._is_possible = can_trim(run.market)

    def price(self) -> float:
        return self._trims * SECONDS_PER_TRIM if self._is_possible else math.inf

    def take_turn(self) -> float | None:
        run, work = self._run, self.price()
        if not (best := run.scoreboard.best):
            return None
        with run.stage("heuristics"):
            if lots := trimmed(run.market, best, self._trims, run.rng, run.scoreboard.halt):
                self._guide.record(lots)
            else:
                self._trims = min(2 * self._trims, _MOST_TRIMS)
        return work


class ReducedModel:
    """HiGHS starts afresh each time, so each turn is twice as long as the last."""

    patience = 20.0  # its turns often gain nothing until one of them ends the proof

    def __init__(self, run: Run, guide: Guide, tree: Tree | None = None) -> None:
        self._run, self._guide, self._tree = run, guide, tree
        self._price, self._seconds = _START_SECONDS, 2 * _START_SECONDS
        self._cutoff, self._size = math.inf, 0

    def price(self) -> float:
        return self._price

    def take_turn(self) -> float | None:
        run = self._run
        if not run.precision.trusts_highs:
            self._price = math.inf
            return None
        seconds = max(self._seconds, self._reduced_size() / _OFFERS_PER_SECOND)
        if seconds > 2 * self._price:
            self._price = seconds / 2
            return None
        if not has_ready_worker():
            return None
        self.solve(seconds)
        self._seconds, self._price = 2 * seconds, seconds
        return seconds

    def solve(self, seconds: float) -> None:
        run, root = self._run, self._guide.root
        self._reduced_size()
        if not run.is_over and root.bound <= run.cutoff():
            cutoff = run.cutoff()
            left = (self._tree and self._tree.survivors(cutoff)) or root.survivors(cutoff)
            solve_mip(run, Submarket.reduced(run.market, *left, run.scoreboard.best), seconds)

    def _reduced_size(self) -> int:
        """Reduce again if there is a better plan."""
        run = self._run
        if run.cutoff() < self._cutoff:
            self._guide.tighten()
            run.statistics |= (counts := self._guide.reduction())
            self._cutoff, self._size = run.cutoff(), counts["offers"] - counts["offers_dropped"]
        return self._size
