"""The bound as a guide to the search: each improves the other, round by round."""

import math
from functools import cached_property

import numpy as np

from heuristics.core.facility_location import is_dense_location
from heuristics.core.market import Candidate
from heuristics.search.factory import searcher_factory
from ishop_mip.exact.branch_and_bound.subtree import Lots, Root, Subtree
from ishop_mip.exact.lagrangian.root import LagrangianRoot, first_multipliers
from ishop_mip.methods.time_shares import TUNING
from ishop_mip.solving.run import Run
from ishop_mip.solving.submarket import Submarket

_MOST_UNITED = 5000  # subtrees; more than that hold about all that the root does


class Guide:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._roundings: list[Candidate] = []
        self._rounded = 0
        self._counted_at = math.inf
        self.offers_left = len(run.market.offers)  # at the latest count
        self.lp_work = math.inf  # of the root's LP, if that has beaten the ascent
        with run.stage("heuristics"):
            self.make_searcher = searcher_factory(run.market)
            self._searcher = self.make_searcher(run.rng, run.clock.halt, True)
        self._first_plan = self.round_off(run.seeds[0][1:] if run.seeds else (), moves=0)

    @cached_property
    def root(self) -> Root:
        """A flat market has a root of its own, as long as lower bills mean a lower total."""
        run = self._run
        market = self._run.market
        top_tier = market.basket["low"][-1]
        multipliers = first_multipliers(market, self._first_plan)
        if is_dense_location(market) and run.cutoff() >= 1.05 * top_tier:
            from ishop_mip.exact.facility_location.root import LocationRoot

            with run.stage("bound"):
                root = LocationRoot(market, multipliers, run.clock.halt)
            if not top_tier or self._tighten(root) >= top_tier or run.is_over:
                return root
        with run.stage("bound"):
            return LagrangianRoot(market, multipliers, run.clock.halt)

    @property
    def work(self) -> float:
        return self._searcher.work

    @property
    def work_per_plan(self) -> float:
        return self.work / self._rounded

    @property
    def seeds(self) -> list[Candidate]:
        """The best plan, and the latest ones made from the bound's fractional plans."""
        best = self._run.incumbent.plan
        return [best, *self._roundings] if best else self._roundings

    def tighten(self) -> None:
        """Raise the bound, round its fractional plan and reduce, for as long as that pays."""
        self._tighten(self.root)

    def tighten_if_improved(self) -> None:
        """If there is a better plan than at the latest count of what is left."""
        if self._run.cutoff() < self._counted_at:
            self.tighten()
            self.count_reduction()

    def _tighten(self, root: Root) -> float:
        run = self._run
        idle_rounds = 0
        run.raise_bound_on_bills(root.bound)
        # A round can go by while the steps find their length, so one idle round proves nothing.
        while idle_rounds < 2 and not run.is_over and (gap := run.cutoff() - root.bound) >= 0:
            before = root.bound
            with run.stage("bound"):
                fractional = root.ascend(run.cutoff())
            if root.bound <= run.cutoff():
                self.round_off(fractional)
            with run.stage("bound"):
                root.reduce(run.cutoff())
                run.raise_bound_on_bills(root.bound)
            gain = gap - (run.cutoff() - root.bound)
            is_paying = gain > min(TUNING.of_the_gap * gap, TUNING.of_the_bound * before)
            idle_rounds = 0 if is_paying else idle_rounds + 1
        return root.bound

    def suits_lagrangian_tree(self) -> bool:
        """A flat tree looks at every cell of a store, however few of its offers are left."""
        market = self._run.market
        if isinstance(self.root, LagrangianRoot):
            return True
        cells = len(market.stores) * len(market.quantity)
        self.tighten_if_improved()
        return cells > TUNING.cells_per_line * self.offers_left

    def lagrangian_root(self) -> LagrangianRoot:
        """A new one on the offers that are left, whichever engine has the present root."""
        run = self._run
        root = self.root
        offers = root.survivors(run.cutoff())[0]
        return LagrangianRoot(run.market, root.multipliers, run.clock.halt, offers)

    def move_to(self, root: Root) -> None:
        """Its ascent must be fresh."""
        self.root = root
        root.reduce(self._run.cutoff())
        self._run.raise_bound_on_bills(root.bound)
        self.count_reduction()

    def round_off(self, lots: Lots | tuple[()], moves: int = TUNING.polishing_moves) -> Candidate:
        """Complete some lots to a plan, improve it briefly and record it."""
        with self._run.stage("heuristics"):
            self._searcher.build(*lots)
            most_work = TUNING.polishing + TUNING.polishing_per_offer * len(self._run.market.offers)
            plan = self._searcher.explore(moves, most_work=most_work)
        self._run.incumbent.offer(plan, "rounding" if self._rounded else "greedy")
        self._roundings = [plan, *self._roundings][: TUNING.seeds_kept]
        self._rounded += 1
        return plan

    def record(self, lots: Lots, source: str) -> None:
        self._run.incumbent.offer(self._searcher.load(*lots), source)

    def submarket(self, subtrees: list[Subtree]) -> Submarket:
        """The best plan, and what is left in these subtrees, or with none in the root."""
        run = self._run
        left = self.root.survivors(
            run.cutoff(), subtrees if len(subtrees) <= _MOST_UNITED else None
        )
        return Submarket.reduced(run.market, *left, run.incumbent.plan)

    def count_reduction(self) -> None:
        """How many offers, stores and pieces there are, and how many cannot be in a better plan."""
        run = self._run
        kept = (0, 0, 0)
        if self.root.bound <= run.cutoff():
            offers, _, pieces = self.root.survivors(run.cutoff())
            kept = (len(offers), len(np.unique(pieces["store"])), len(pieces))
        for name, left in zip(("offers", "stores", "pieces"), kept, strict=True):
            count = len(getattr(run.market, name))
            run.statistics |= {name: count, f"{name}_dropped": count - left}
        self._counted_at = run.cutoff()
        self.offers_left = kept[0]
