"""Merge good plans: the stores that they use make a small market, which the tree can solve."""

from dataclasses import replace

import numpy as np

from heuristics.core.market import Candidate
from heuristics.core.records import Integers
from ishop_mip.exact.parts import Part
from ishop_mip.methods.hybrid.proof import Proof
from ishop_mip.methods.hybrid.searching import Searching
from ishop_mip.methods.root_bound import RootBound
from ishop_mip.solving.run import Run
from ishop_mip.solving.submarket import Submarket

_FEWEST_NEWCOMERS = 0.5  # stores that a merge lets in, for each of the incumbent's


class Merging:
    """It merges the incumbent with the population's latest plans and the tree's rounded ones.

    The more easily one merge is solved, the more stores the next one takes in.
    """

    part = Part.MERGING

    def __init__(self, run: Run, bound: RootBound, searching: Searching) -> None:
        self._run = run
        self._bound = bound
        self._searching = searching
        self._newcomers = _FEWEST_NEWCOMERS

    @property
    def can_help(self) -> bool:
        """Not where the incumbent uses most stores, as a merge is then the whole problem."""
        plan = self._run.incumbent.plan
        survivors = self._bound.survivors
        if not (plan and survivors):
            return False
        return 2 * len(self._stores_of(plan)) < len(np.unique(survivors.pieces["store"]))

    def take_turn(self, budget: float) -> float:
        run = self._run
        incumbent = run.incumbent.plan
        assert incumbent and self._bound.survivors
        with run.stage("heuristics"):
            offers = self._bound.survivors.offers
            offers = offers[np.isin(run.market.offers["store"][offers], self._stores(incumbent))]
            submarket = Submarket.of(run.market, np.append(offers, incumbent.offers))
            work, is_solved = self._solve(submarket, incumbent, budget)
        growth = 1.5 if is_solved else 0.7
        self._newcomers = max(self._newcomers * growth, _FEWEST_NEWCOMERS)
        return work

    def _stores_of(self, plan: Candidate) -> Integers:
        return np.unique(self._run.market.offers["store"][plan.offers])

    def _stores(self, incumbent: Candidate) -> Integers:
        """The incumbent's, and the others that the plans use most, later plans counting more."""
        votes = np.zeros(len(self._run.market.stores))
        for plans in (self._searching.plans, self._bound.rounding.seeds):
            for age, plan in enumerate(plans):
                votes[self._stores_of(plan)] += 0.9**age
        votes *= self._run.rng.uniform(0.5, 1.5, len(votes))  # so that no two merges are the same
        own = self._stores_of(incumbent)
        votes[own] = 0
        others = np.argsort(-votes, stable=True)[: 1 + int(self._newcomers * len(own))]
        return np.append(own, others[votes[others] > 0])

    def _solve(
        self, submarket: Submarket, incumbent: Candidate, budget: float
    ) -> tuple[float, bool]:
        """Returns the work done, and whether the small market's optimum is proven."""
        run = self._run
        small = Run(replace(run.translation, market=submarket.market), run.options, run.clock)
        small.cores = run.cores
        small.rng = run.rng
        small.without = run.without
        small.seeds = [submarket.narrow(incumbent)]
        small.incumbent.offer(small.seeds[0])
        small.incumbent.listener = lambda plan, _: run.incumbent.offer(
            submarket.widen(plan), "merging"
        )
        proof = Proof(small, memory=0)  # depth first, which comes to plans soonest
        while proof.is_open and proof.work < budget:
            proof.advance()
        return proof.work + proof.bound.rounding.work, small.is_over
