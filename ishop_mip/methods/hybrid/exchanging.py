"""Annealing by basis exchanges, where bundles tie large quantities together."""

from functools import cached_property

import numpy as np

from heuristics.core.records import Integers
from heuristics.search.exchange import can_exchange, exchanged
from ishop_mip.methods.parameters import Part
from ishop_mip.methods.root_bound import RootBound
from ishop_mip.solving.run import Run
from ishop_mip.solving.submarket import Submarket

_SHORTLIST = 5  # offers for each lot of the incumbent
_SHORT_RUNS = 8


class Exchanging:
    """A turn is several short runs on the bound's shortlist, and then a long one on the offers
    that such runs agree on."""

    part = Part.EXCHANGES

    def __init__(self, run: Run, bound: RootBound) -> None:
        self._run = run
        self._bound = bound
        self._votes = np.zeros(len(run.market.offers))

    @cached_property
    def _suits_market(self) -> bool:
        return can_exchange(self._run.market)

    @property
    def can_help(self) -> bool:
        return self._suits_market and self._run.incumbent.plan is not None

    def take_turn(self, budget: float) -> float:
        run = self._run
        assert run.incumbent.plan
        size = _SHORTLIST * len(run.incumbent.plan.offers)
        with run.stage("heuristics"):
            self._votes /= 2
            if (shortlist := self._bound.root.shortlist(run.cutoff(), size)) is not None:
                for _ in range(_SHORT_RUNS):
                    self._votes[self._anneal(shortlist, budget / 3 / _SHORT_RUNS)] += 1
            favourites = np.argsort(-self._votes, stable=True)[: size // 2]
            self._votes[self._anneal(favourites, budget * 2 / 3)] += 2
        return budget

    def _anneal(self, offers: Integers, work: float) -> Integers:
        """From the incumbent, on these offers. Returns those that its best plan uses."""
        run = self._run
        run.cores.give_way()
        best = run.incumbent.plan
        assert best
        submarket = Submarket.of(run.market, np.append(offers, best.offers))
        start = submarket.narrow(best)
        found, units = exchanged(submarket.market, start, work, run.rng, run.clock.halt)
        used = submarket.offers[found]
        self._bound.rounding.offer((used, units), self.part)
        return used
