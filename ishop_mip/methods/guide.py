"""The bound as a guide to the search: each improves the other, round by round."""

from functools import cached_property

import numpy as np

from heuristics.core.location import is_dense_and_flat
from heuristics.core.market import Candidate
from heuristics.search.searcher import searchers_for
from ishop_mip.exact.lagrangian.bounder import first_multipliers
from ishop_mip.exact.lagrangian.root import LagrangianRoot
from ishop_mip.exact.subtree import Lots, Root
from ishop_mip.solving.run import Run

_OF_THE_GAP, _OF_THE_BOUND = 0.03, 1e-4  # a round that gains either share earns another
_POLISHING_MOVES = 3
_SEEDS = 5


class Guide:
    """The market must have no bundles."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._roundings: list[Candidate] = []
        self._rounded = 0
        with run.stage("heuristics"):
            self.hire = searchers_for(run.market)
            self._searcher = self.hire(run.rng, run.scoreboard.halt, True)
        self._first_plan = self.round_off(run.seeds[0][1:] if run.seeds else (), moves=0)

    @cached_property
    def root(self) -> Root:
        """A flat market has a root of its own, as long as lower bills mean a lower total."""
        run, market, plan = self._run, self._run.market, self._first_plan
        top_tier = market.basket["low"][-1]
        if is_dense_and_flat(market) and run.cutoff() >= 1.05 * top_tier:
            from ishop_mip.exact.location.tree import LocationRoot

            with run.stage("bound"):
                root = LocationRoot(market, plan, run.scoreboard.halt)
            if not top_tier or self._tighten(root) >= top_tier or run.is_over:
                return root
        with run.stage("bound"):
            return LagrangianRoot(market, first_multipliers(market, plan), run.scoreboard.halt)

    @property
    def work(self) -> float:
        return self._searcher.work

    @property
    def work_per_plan(self) -> float:
        return self.work / self._rounded

    @property
    def seeds(self) -> list[Candidate]:
        """The best plan, and the latest ones made from the bound's fractional plans."""
        best = self._run.scoreboard.best
        return [best, *self._roundings] if best else self._roundings

    def tighten(self) -> None:
        """Raise the bound, round its fractional plan and reduce, for as long as that pays."""
        self._tighten(self.root)

    def _tighten(self, root: Root) -> float:
        run, idle_rounds = self._run, 0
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
            is_paying = gain > min(_OF_THE_GAP * gap, _OF_THE_BOUND * before)
            idle_rounds = 0 if is_paying else idle_rounds + 1
        return root.bound

    def round_off(self, lots: Lots | tuple[()], moves: int = _POLISHING_MOVES) -> Candidate:
        """Complete some lots to a plan, improve it briefly and record it."""
        with self._run.stage("heuristics"):
            self._searcher.build(*lots)
            plan = self._searcher.explore(moves)
        self._run.scoreboard.record(plan)
        self._roundings, self._rounded = [plan, *self._roundings][:_SEEDS], self._rounded + 1
        return plan

    def record(self, lots: Lots) -> None:
        self._run.scoreboard.record(self._searcher.load(*lots))

    def reduction(self) -> dict[str, int]:
        """How many offers, stores and pieces there are, and how many cannot be in a better plan."""
        market, kept = self._run.market, (0, 0, 0)
        if self.root.bound <= self._run.cutoff():
            offers, _, pieces = self.root.survivors(self._run.cutoff())
            kept = (len(offers), len(np.unique(pieces["store"])), len(pieces))
        counts = {}
        for name, left in zip(("offers", "stores", "pieces"), kept, strict=True):
            counts[name] = len(getattr(market, name))
            counts[f"{name}_dropped"] = counts[name] - left
        return counts
