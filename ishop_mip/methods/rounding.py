"""Plans from the bound: complete a fractional plan greedily, and improve it briefly."""

from heuristics.core.market import Candidate
from heuristics.search.factory import searcher_factory
from ishop_mip.exact.branch_and_bound.subtree import Lots
from ishop_mip.solving.run import Run

_MOVES = 3  # of whole stores, on each rounded plan
_MOST_WORK = 0.02  # for each,
_MOST_WORK_PER_OFFER = 1e-6  # and this on top
_PLANS_KEPT = 5


class Rounding:
    """Turns lots into plans for a run's incumbent. It begins with a greedy plan."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._most_work = _MOST_WORK + _MOST_WORK_PER_OFFER * len(run.market.offers)
        self._latest: list[Candidate] = []
        with run.stage("heuristics"):
            self.make_searcher = searcher_factory(run.market)
            self._searcher = self.make_searcher(run.rng, run.clock.halt, True)
            self._searcher.expect_rounded_plans()
            if run.seeds:
                self._searcher.build(run.seeds[0].offers, run.seeds[0].units)
            else:
                self._searcher.build()
            self.first_plan = self._improve(moves=0, source="greedy")

    @property
    def work(self) -> float:
        return self._searcher.work

    @property
    def seeds(self) -> list[Candidate]:
        """The plans for a search to begin from: the incumbent, and the latest rounded ones."""
        best = self._run.incumbent.plan
        return [best, *self._latest] if best else self._latest

    def round_off(self, lots: Lots) -> None:
        with self._run.stage("heuristics"):
            self._searcher.build(*lots)
            self._improve(_MOVES, "rounding")

    def offer(self, lots: Lots, source: str) -> None:
        """Price some lots as they are, for the incumbent."""
        self._run.incumbent.offer(self._searcher.load(*lots), source)

    def _improve(self, moves: int, source: str) -> Candidate:
        before = self._searcher.evaluations
        plan = self._searcher.explore(moves, most_work=self._most_work)
        if self._run.incumbent.evaluations is not None:
            self._run.incumbent.count_evaluations(self._searcher.evaluations - before)
        self._run.incumbent.offer(plan, source)
        self._latest = [plan, *self._latest][:_PLANS_KEPT]
        return plan
