"""The root of the search: the whole problem, bounded and reduced in rounds."""

import numpy as np

from heuristics.core.market import Floats, Integers, Market, Records
from ishop_mip.exact.lagrangian.bounder import Bounder, Lots
from ishop_mip.exact.lagrangian.kernels.workspace import Subproblem, whole_problem

_STEPS = 60
_FIRST_STEP = 0.2


class Root:
    """If any plan has bills under the cutoff, `problem` holds a cheapest plan of all."""

    def __init__(self, market: Market, multipliers: Floats, halt: Integers) -> None:
        self.market = market
        self.pieces, problem = whole_problem(market, multipliers)
        self.bounder = Bounder(market, self.pieces, problem, halt)
        self.bounder.load(problem, _least_bills(market), _FIRST_STEP)
        self._simplify()

    @property
    def bound(self) -> float:
        return self.bounder.bound

    @property
    def size(self) -> int:
        """How many offers are left."""
        return self.bounder.work.sizes[0]

    @property
    def problem(self) -> Subproblem:
        return self.bounder.work.save()

    def ascend(self, cutoff: float) -> Lots:
        """One round of raising the bound. Returns a seed for the heuristics."""
        self.bounder.ascend(cutoff, _STEPS)
        return self.bounder.relaxed_plan() or self.bounder.rounded_plan()

    def reduce(self, cutoff: float) -> None:
        """Call right after `ascend`, with the same or a lower cutoff."""
        if self.bound <= cutoff:
            self.bounder.reduce(self.bounder.slack(cutoff))
            self._simplify()

    def _simplify(self) -> None:
        has_plans = self.bounder.simplify(self.bound)
        if has_plans and 8 * self.bounder.work.sizes[0] + 100_000 < len(self.bounder.work.lines):
            # Give back the memory of a large problem that has shrunk.
            old, problem = self.bounder, self.problem
            self.bounder = Bounder(self.market, self.pieces, problem, old.work.halt)
            self.bounder.load(problem, old.bound, old.work.state["step"][0])
            self.bounder.simplify(self.bound)

    def survivors(self) -> tuple[Integers, Integers, Records]:
        """The offers left, the most units of each, and the pieces left."""
        lines, options, _ = self.problem
        pieces = self.pieces[options]
        offers = lines["offer"].astype(np.int64)
        return offers, lines["forced"] + lines["room"], pieces[pieces["most"] > 0]

    def shortlist(self, cutoff: float, size: int) -> Integers:
        """About `size` offers of the lowest reduced cost: a guess at where good plans lie."""
        if self.bound > cutoff:
            return np.empty(0, np.int64)
        problem = self.problem
        offers = problem.lines["offer"]
        scratch = Bounder(self.market, self.pieces, problem, self.bounder.work.halt)
        for share in 0.7 ** np.arange(1, 20):
            scratch.load(problem, self.bound, _FIRST_STEP)
            if len(offers) <= size or not scratch.simplify(0.0):
                break
            scratch.ascend(cutoff, 0)
            scratch.reduce(share * max(0.0, scratch.slack(cutoff)))
            lines = scratch.work.save().lines
            offers = lines["offer"][lines["forced"] + lines["room"] > 0]
        return offers.astype(np.int64)


def _least_bills(market: Market) -> float:
    """A bound that needs no search: the cheapest prices at the lowest rate, less any rebates."""
    cheapest = market.offers["price"][market.product_start[:-1]]
    rebates = np.minimum(market.pieces["fixed"], 0).sum()
    return max(0.0, market.least_rate * float(cheapest @ market.quantity) * (1 - 1e-12) + rebates)
