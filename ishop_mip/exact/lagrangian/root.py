"""The root of the search: the whole problem, bounded and reduced in rounds."""

import numpy as np

from heuristics.core.market import Floats, Integers, Market, Records
from heuristics.core.threads import Mapper
from ishop_mip.exact.lagrangian.bounder import Bounder
from ishop_mip.exact.lagrangian.catalogue import Catalogue
from ishop_mip.exact.lagrangian.kernels.workspace import Subproblem
from ishop_mip.exact.lagrangian.subproblems import whole_problem
from ishop_mip.exact.lagrangian.tree import LagrangianTree
from ishop_mip.exact.subtree import Lots

_STEPS, _FIRST_STEP = 40, 0.1


class LagrangianRoot:
    """If any plan has bills under the cutoff, `problem` holds a cheapest plan of all."""

    def __init__(self, market: Market, multipliers: Floats, halt: Integers) -> None:
        self.market = market
        self.catalogue = Catalogue.of(market)
        problem = whole_problem(self.catalogue, multipliers)
        self.bounder = Bounder(self.catalogue, len(problem.lines), halt)
        self.bounder.load(problem, _least_bills(market), _FIRST_STEP)
        self._simplify()

    @property
    def bound(self) -> float:
        return self.bounder.bound

    @property
    def problem(self) -> Subproblem:
        return self.bounder.work.save()

    def ascend(self, cutoff: float) -> Lots:
        """One round of raising the bound. Returns a seed for the heuristics."""
        self.bounder.ascend(cutoff, _STEPS)
        seed = self.bounder.look_closer(cutoff) if self.market.has_lots else None
        return seed or self.bounder.relaxed_plan() or self.bounder.rounded_plan()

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
            self.bounder = Bounder(self.catalogue, len(problem.lines), old.work.halt)
            self.bounder.load(problem, old.bound, old.work.state["step"][0])
            self.bounder.simplify(self.bound)

    def survivors(self, cutoff: float) -> tuple[Integers, Integers, Records]:
        """The offers left, the most units of each, and the pieces left."""
        lines, options, _ = self.problem
        pieces = self.catalogue.pieces[options]
        offers = lines["offer"].astype(np.int64)
        return offers, lines["forced"] + lines["room"], pieces[pieces["most"] > 0]

    def shortlist(self, cutoff: float, size: int) -> Integers | None:
        """About `size` offers of the lowest reduced cost: a guess at where good plans lie."""
        if self.market.has_lots:
            return None
        if self.bound > cutoff:
            return np.empty(0, np.int64)
        problem = self.problem
        offers = problem.lines["offer"]
        scratch = Bounder(self.catalogue, len(problem.lines), self.bounder.work.halt)
        for share in 0.7 ** np.arange(1, 20):
            scratch.load(problem, self.bound, _FIRST_STEP)
            if len(offers) <= size or not scratch.simplify(0.0):
                break
            scratch.ascend(cutoff, 0)
            scratch.reduce(share * max(0.0, scratch.slack(cutoff)))
            lines = scratch.work.save().lines
            offers = lines["offer"][lines["forced"] + lines["room"] > 0]
        return offers.astype(np.int64)

    def tree(self, threads: int, mapper: Mapper) -> LagrangianTree:
        roots, halt = [(self.bound, self.problem)], self.bounder.work.halt
        return LagrangianTree(self.catalogue, roots, self.bound, halt, threads, mapper)


def _least_bills(market: Market) -> float:
    """A bound that needs no search: the cheapest prices at the lowest rate, less any rebates."""
    if not np.diff(market.product_start).all():
        return np.inf  # no lot of some product fits its quantity
    cheapest = market.offers["cost"][market.product_start[:-1]]
    rebates = np.minimum(market.pieces["fixed"], 0).sum()
    return max(0.0, market.least_rate * float(cheapest @ market.quantity) * (1 - 1e-12) + rebates)
