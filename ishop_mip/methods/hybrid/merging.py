"""Merge good plans: the stores that they use make a small market, which the tree can solve."""

from dataclasses import replace

import numpy as np

from heuristics.core.market import Candidate
from heuristics.core.records import Floats, Integers
from ishop_mip.methods.hybrid.proof import Proof
from ishop_mip.methods.hybrid.searching import Searching
from ishop_mip.methods.parameters import Part
from ishop_mip.methods.root_bound import RootBound
from ishop_mip.solving.run import Run
from ishop_mip.solving.submarket import Submarket

_FEWEST_NEWCOMERS = 0.3  # stores that a whole merge lets in, for each of the incumbent's
_PARTIAL_WORK = 0.05  # the most of one partial merge
_SETTING_UP = 0.1  # of its budget, which a partial merge counts as having used at least
# By whether a merge was solved. Partial merges are many, so they adapt in smaller steps.
_WHOLE_GROWTH = {True: 1.5, False: 0.7}
_PARTIAL_GROWTH = {True: 1.1, False: 0.85}


class Merging:
    """It merges the incumbent with the population's latest plans and the tree's rounded ones.

    A whole merge lets in a few of their stores, and may move any product. If that is too hard,
    partial merges follow. They let in all their stores, but only move the products of some orders.
    Either kind grows while it is solved with ease.
    """

    part = Part.MERGING

    def __init__(self, run: Run, bound: RootBound, searching: Searching) -> None:
        self._run = run
        self._bound = bound
        self._searching = searching
        self._votes = np.zeros(0)
        self._newcomers = _FEWEST_NEWCOMERS
        self._reopened = 0.5  # the share of the orders that a partial merge may change

    @property
    def can_help(self) -> bool:
        """Not where the incumbent uses most stores, as a merge is then the whole problem."""
        plan = self._run.incumbent.plan
        survivors = self._bound.survivors
        if not (plan and survivors):
            return False
        return 2 * len(self._stores_of(plan)) < len(np.unique(survivors.pieces["store"]))

    def take_turn(self, budget: float) -> float:
        """Half of it is for a whole merge."""
        with self._run.stage("heuristics"):
            self._votes = self._count_votes()
            work, is_solved = self._merge_whole(budget / 2)
            while work < budget and not (is_solved or self._run.is_over):
                work += self._merge_partly(min(budget, _PARTIAL_WORK))
        return work

    def _merge_whole(self, budget: float) -> tuple[float, bool]:
        incumbent = self._run.incumbent.plan
        assert incumbent
        own = self._stores_of(incumbent)
        others = self._other_stores(own)[: 1 + int(self._newcomers * len(own))]
        work, is_solved = self._solve(self._offers_at(own, others), incumbent, budget)
        self._newcomers = max(self._newcomers * _WHOLE_GROWTH[is_solved], _FEWEST_NEWCOMERS)
        return work, is_solved

    def _merge_partly(self, budget: float) -> float:
        run = self._run
        incumbent = run.incumbent.plan
        assert incumbent
        own = self._stores_of(incumbent)
        reopened = run.rng.permutation(own)[: 1 + int(self._reopened * len(own))]
        bought = run.market.offers[incumbent.offers]
        products = bought["product"][np.isin(bought["store"], reopened)]
        offers = self._offers_at(own, self._other_stores(own))
        offers = offers[np.isin(run.market.offers["product"][offers], products)]
        work, is_solved = self._solve(offers, incumbent, budget)
        self._reopened = min(self._reopened * _PARTIAL_GROWTH[is_solved], 1.0)
        return max(work, _SETTING_UP * budget)

    def _stores_of(self, plan: Candidate) -> Integers:
        return np.unique(self._run.market.offers["store"][plan.offers])

    def _count_votes(self) -> Floats:
        """By store, how many of the other plans use it. Later plans count more."""
        votes = np.zeros(len(self._run.market.stores))
        for plans in (self._searching.plans, self._bound.rounding.seeds):
            for age, plan in enumerate(plans):
                votes[self._stores_of(plan)] += 0.9**age
        return votes

    def _other_stores(self, own: Integers) -> Integers:
        """Those with votes, roughly the most first. Noise keeps any two merges apart."""
        votes = self._votes * self._run.rng.uniform(0.5, 1.5, len(self._votes))
        votes[own] = 0
        return np.argsort(-votes, stable=True)[: np.count_nonzero(votes)]

    def _offers_at(self, own: Integers, others: Integers) -> Integers:
        assert self._bound.survivors
        offers = self._bound.survivors.offers
        return offers[np.isin(self._run.market.offers["store"][offers], np.append(own, others))]

    def _solve(self, offers: Integers, incumbent: Candidate, budget: float) -> tuple[float, bool]:
        """Returns the work done, and whether the small market's optimum is proven."""
        run = self._run
        submarket = Submarket.of(run.market, np.append(offers, incumbent.offers))
        small = Run(replace(run.translation, market=submarket.market), run.options, run.clock)
        small.cores = run.cores
        small.rng = run.rng
        small.without = run.without | {Part.DEEPENING, Part.HIGHS}  # it wants plans, and soon
        small.seeds = [submarket.narrow(incumbent)]
        small.incumbent.offer(small.seeds[0])
        small.incumbent.listener = lambda plan, _: run.incumbent.offer(
            submarket.widen(plan), "merging"
        )
        proof = Proof(small, memory=0)  # depth first, which comes to plans soonest
        while proof.is_open and proof.work < budget:
            proof.advance()
        return proof.work + proof.bound.rounding.work, small.is_over
