"""Bound and reduce one subproblem at a time. Each thread has a Bounder of its own."""

import math
from typing import Any

import numpy as np

from heuristics.core.market import Candidate, Floats, Integers, Market
from ishop_mip.exact.lagrangian.catalogue import Catalogue
from ishop_mip.exact.lagrangian.kernels.ascent import ascend
from ishop_mip.exact.lagrangian.kernels.dominance import drop_dominated
from ishop_mip.exact.lagrangian.kernels.propagation import propagate
from ishop_mip.exact.lagrangian.kernels.reduction import reduce
from ishop_mip.exact.lagrangian.kernels.workspace import Subproblem, Workspace
from ishop_mip.exact.lagrangian.tier_program import rounded, solve_tiers
from ishop_mip.exact.subtree import Lots

_SHORTEST_FIRST_STEP = 0.02
_SECONDS_PER_LOOK = 3e-9
# Linear programs that close less of the gap than the first may take the second share of all work.
_WORTHWHILE, _VAIN_SHARE = 0.1, 0.1


def first_multipliers(market: Market, plan: Candidate) -> Floats:
    """What a plan pays for a unit of each product, with most of a share of the shipping."""
    offers, units = market.offers[plan.offers], plan.units
    multipliers, stores = np.zeros(len(market.quantity)), offers["store"]
    fees = np.append(market.pieces["fixed"], 0)[market.stores["first_piece"][stores]]
    paid = (
        offers["cost"] * max(market.least_rate, 0.5)
        + 0.7 * fees / np.bincount(stores, units)[stores]
    )
    np.maximum.at(multipliers, offers["product"], paid)
    return multipliers


class Bounder:
    """Bounds are on the sum of the bills, and hold for the best plan under the cutoff."""

    def __init__(self, catalogue: Catalogue, lines: int, halt: Integers) -> None:
        market = catalogue.market
        self.work = Workspace.sized_for(catalogue, lines, halt)
        self._has_plain_stores = bool(self.work.is_plain.any())
        self._top_tier = float(market.basket["low"][-1])
        self._has_many_units = catalogue.is_nearly_linear
        self._has_thresholds, self._work_in_vain = bool(market.pieces["low"].any()), 0.0
        self._ledger = None
        if market.has_lots:
            from ishop_mip.exact.lagrangian.kernels.by_product import Ledger

            self._ledger = Ledger.for_work(self.work, int(np.diff(market.product_start).max()))
        self.bound = self._latest = self._margin = 0.0

    @property
    def work_done(self) -> float:
        """Counted, in units that take about a second."""
        return int(self.work.state["work"][0]) * _SECONDS_PER_LOOK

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

    def look_closer(self, cutoff: float) -> Lots | None:
        """The bound that lots, large quantities or thresholds need besides.

        Call it after the last `ascend`. It may return a seed for the search, and put its own
        fractional plan in the means.
        """
        if self._ledger:
            return self._bound_by_product(self._ledger, cutoff)
        if not self.work.sizes[1] == self.work.state["stores"][0] > 0:
            return None
        if self._has_many_units:
            return self._bound_by_program(cutoff)
        if self._has_thresholds and self._work_in_vain <= _VAIN_SHARE * self.work_done:
            return self._second_opinion(cutoff)
        return None

    def _second_opinion(self, cutoff: float) -> Lots | None:
        """With every order on a threshold the ascent can stall far below the linear program."""
        work, (lines, _) = self.work, self.work.sizes
        before, bound, latest = self.work_done, self.bound, self._latest
        ascents = work.multipliers.copy(), work.line_mean[:lines].copy()
        lots = self._bound_by_program(cutoff)
        if self._latest <= latest:
            work.multipliers[:], work.line_mean[:lines] = ascents
        has_paid = self.bound - bound > _WORTHWHILE * (cutoff - bound)
        self._work_in_vain += (self.work_done - before) * (-1 if has_paid else 1)
        return lots

    def _bound_by_product(self, ledger: Any, cutoff: float) -> Lots:
        from ishop_mip.exact.lagrangian.kernels.by_product import bound_by_product

        work, (lines, options) = self.work, self.work.sizes
        bound = bound_by_product(work, ledger, cutoff)
        best, rival = ledger.best[:lines], ledger.rival[:lines]
        if bound > self._latest and lines:
            self.bound = max(self.bound, bound)
            work.option_mean[:options] = ledger.option_mean[:options]
            if (moved := np.abs(best - rival) * (work.lines["price"][:lines] + 1)).any():
                work.line_mean[:lines], line = best, moved.argmax()
                work.line_mean[line] = min(best[line], rival[line]) + 0.5
        return self._lots(best)

    def _bound_by_program(self, cutoff: float) -> Lots | None:
        work, (lines, options) = self.work, self.work.sizes
        # Thresholds that add up to a little more than the list barely slope the bound.
        penalty = 2 * (cutoff - self.bound + np.abs(work.multipliers).max())
        optimum = solve_tiers(work, work.options[:options], with_margin=False, penalty=penalty)
        if not optimum:
            return None
        earlier = work.multipliers.copy()
        work.multipliers[:] = optimum.multipliers
        self.ascend(cutoff, 0)
        if not optimum.meets_needs:
            work.multipliers[:] = earlier  # the penalty's are no start for a child
            return None
        work.line_mean[:lines] = optimum.units
        is_whole = np.allclose(optimum.units, np.rint(optimum.units), 0, 1e-6)
        return (
            self._lots(rounded(work, optimum.units)) if is_whole and self.bound <= cutoff else None
        )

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
        return self._lots(taken)

    def forced_plan(self) -> Lots:
        return self._lots(np.zeros(self.work.sizes[0], np.int64))

    def _lots(self, free_units: Integers) -> Lots:
        lines = self.work.lines[: len(free_units)]
        units = lines["forced"] + free_units
        return lines["offer"][units > 0].astype(np.int64), units[units > 0]

    def rounded_plan(self) -> Lots:
        """The likely lots of the fractional plan, surest last: a seed for the heuristics."""
        work, (count, _) = self.work, self.work.sizes
        if self._has_many_units and (lots := self._rounded_tiers()):
            return lots
        mean = work.line_mean[:count] + work.lines["forced"][:count]
        likely = np.flatnonzero(mean > 0.3)
        likely = likely[np.argsort(mean[likely] / np.ceil(mean[likely] - 1e-6), stable=True)]
        units = np.maximum(1, np.rint(mean[likely])).astype(np.int64)
        return work.lines["offer"][likely].astype(np.int64), units

    def _rounded_tiers(self) -> Lots | None:
        """Each store in its likeliest piece, with the units from the linear program."""
        work = self.work
        spans = work.stores[["first_option", "end_option"]][: work.state["stores"][0]].tolist()
        options = work.options[
            [first + work.option_mean[first:end].argmax() for first, end in spans]
        ]
        optimum = solve_tiers(work, options, with_margin=True) if spans else None
        return optimum and self._lots(rounded(work, optimum.units))
