"""The bound as a guide to the search: each improves the other, round by round."""

import numpy as np

from heuristics.core.market import Candidate
from heuristics.search.searcher import Searcher
from ishop_mip.exact.lagrangian.bounder import Lots, first_multipliers
from ishop_mip.exact.lagrangian.root import Root
from ishop_mip.solving.run import Run

_OF_THE_GAP, _OF_THE_BOUND = 0.03, 1e-4  # a round that gains either share earns another
_POLISHING_MOVES = 4
_SEEDS = 5


class Guide:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._roundings: list[Candidate] = []
        with run.stage("heuristics"):
            self._searcher = Searcher(run.market, run.rng, run.scoreboard.halt)
        plan = self.round_off(run.seeds[0][1:] if run.seeds else (), moves=0)
        with run.stage("bound"):
            self.root = Root(run.market, first_multipliers(run.market, plan), run.scoreboard.halt)
            run.raise_bound_on_bills(self.root.bound)

    @property
    def seeds(self) -> list[Candidate]:
        """The best plan, and the latest ones made from the bound's fractional plans."""
        best = self._run.scoreboard.best
        return [best, *self._roundings] if best else self._roundings

    def tighten(self) -> None:
        """Raise the bound, round its fractional plan and reduce, for as long as that pays."""
        run, root, is_paying = self._run, self.root, True
        while is_paying and not run.is_over and (gap := run.cutoff() - root.bound) >= 0:
            with run.stage("bound"):
                fractional = root.ascend(run.cutoff())
            if root.bound <= run.cutoff():
                self.round_off(fractional)
            with run.stage("bound"):
                root.reduce(run.cutoff())
                run.raise_bound_on_bills(root.bound)
            gain = gap - (run.cutoff() - root.bound)
            is_paying = gain > min(_OF_THE_GAP * gap, _OF_THE_BOUND * root.bound)
        run.raise_bound_on_bills(root.bound)

    def round_off(self, lots: Lots | tuple[()], moves: int = _POLISHING_MOVES) -> Candidate:
        """Complete some lots to a plan, improve it briefly and record it."""
        with self._run.stage("heuristics"):
            self._searcher.build(*lots)
            plan = self._searcher.explore(moves)
        self._run.scoreboard.record(plan)
        self._roundings = [plan, *self._roundings][:_SEEDS]
        return plan

    def record(self, lots: Lots) -> None:
        self._run.scoreboard.record(self._searcher.load(*lots))

    def reduction(self) -> dict[str, int]:
        """How many offers, stores and pieces there are, and how many cannot be in a better plan."""
        market, kept = self._run.market, (0, 0, 0)
        if self.root.bound <= self._run.cutoff():
            offers, _, pieces = self.root.survivors()
            kept = (len(offers), len(np.unique(pieces["store"])), len(pieces))
        counts = {}
        for name, left in zip(("offers", "stores", "pieces"), kept, strict=True):
            counts[name] = len(getattr(market, name))
            counts[f"{name}_dropped"] = counts[name] - left
        return counts
