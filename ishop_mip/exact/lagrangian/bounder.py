"""Bound and reduce one subproblem at a time. Each thread has a Bounder of its own."""

import math

import numpy as np

from heuristics.core.market import Candidate, Floats, Integers, Market, Records
from ishop_mip.exact.lagrangian.kernels.ascent import ascend
from ishop_mip.exact.lagrangian.kernels.dominance import drop_dominated
from ishop_mip.exact.lagrangian.kernels.propagation import propagate
from ishop_mip.exact.lagrangian.kernels.reduction import reduce
from ishop_mip.exact.lagrangian.kernels.workspace import Subproblem, Workspace

Lots = tuple[Integers, Integers]  # offers of the market, and units of each

_SHORTEST_FIRST_STEP = 0.05


def first_multipliers(market: Market, plan: Candidate) -> Floats:
    """What a plan pays for a unit of each product, with most of a share of the shipping."""
    offers, multipliers = market.offers[plan.offers], np.zeros(len(market.quantity))
    items = np.bincount(offers["store"], plan.units)[offers["store"]]
    fees = np.append(market.pieces["fixed"], 0)[market.stores["first_piece"][offers["store"]]]
    paid = offers["price"] * max(market.least_rate, 0.5) + 0.7 * fees / items
    np.maximum.at(multipliers, offers["product"], paid)
    return multipliers


class Bounder:
    """Bounds are on the sum of the bills, and hold for the best plan under the cutoff."""

    def __init__(
        self, market: Market, pieces: Records, problem: Subproblem, halt: Integers
    ) -> None:
        self.work = Workspace.sized_for(market, pieces, problem, halt)
        self._has_plain_stores = bool(self.work.is_plain.any())
        self._top_tier = float(market.basket["low"][-1])
        self.bound = self._latest = self._margin = 0.0
        self.effort = 0  # lines times steps, a measure of work that does not depend on the clock

    def load(self, problem: Subproblem, bound: float, step: float) -> None:
        self.work.load(problem)
        self.work.state["step"] = step
        self.bound = bound

    def simplify(self, least_bills: float) -> bool:
        """False if no plan is left. No plan at all may have bills below `least_bills`."""
        is_monotone = self._has_plain_stores and least_bills >= self._top_tier
        has_plans = propagate(self.work)
        while has_plans and is_monotone and (narrowed := drop_dominated(self.work)):
            has_plans = propagate(self.work)
            if 100 * narrowed < self.work.sizes[0] or self.work.halt[0]:
                break
        if not has_plans:
            self.bound = math.inf
        return has_plans

    def ascend(self, cutoff: float, steps: int) -> None:
        state = self.work.state
        state["step"] = max(state["step"][0], _SHORTEST_FIRST_STEP)
        self._latest, self._margin = ascend(self.work, cutoff, steps)
        self.bound = max(self.bound, self._latest)
        self.effort += steps * (self.work.sizes[0] + 200)

    def slack(self, cutoff: float) -> float:
        """How much worse than its best a store's order may be, after the latest ascent."""
        return cutoff - self._latest + self._margin

    def reduce(self, slack: float) -> None:
        reduce(self.work, slack)

    def relaxed_plan(self) -> Lots | None:
        """The relaxation's own solution, if it happens to buy exactly the list."""
        work, (count, _) = self.work, self.work.sizes
        if not work.state["meets_demand"][0]:
            return None
        stores = work.stores[: work.state["stores"][0]]
        is_open = ~stores["may_close"] | (stores["choice"] != stores["first_option"])
        taken = work.take[:count] * np.repeat(is_open, stores["end_line"] - stores["first_line"])
        units = work.lines["forced"][:count] + taken
        return work.lines["offer"][:count][units > 0].astype(np.int64), units[units > 0]

    def rounded_plan(self) -> Lots:
        """The likely lots of the fractional plan, surest last: a seed for the heuristics."""
        work, (count, _) = self.work, self.work.sizes
        mean = work.line_mean[:count] + work.lines["forced"][:count]
        likely = np.flatnonzero(mean > 0.3)
        likely = likely[np.argsort(mean[likely] / np.ceil(mean[likely] - 1e-6), stable=True)]
        units = np.maximum(1, np.rint(mean[likely])).astype(np.int64)
        return work.lines["offer"][likely].astype(np.int64), units
