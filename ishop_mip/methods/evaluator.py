"""A compiled cost function, and our local search, for a user's own heuristic."""

from dataclasses import replace
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from heuristics.core.market import starts
from heuristics.core.records import Floats, Integers
from ishop_mip.errors import InputError
from ishop_mip.methods.own_heuristic import evaluation_counter
from ishop_mip.methods.side_values import SideValues
from ishop_mip.problem.instance import Instance, require_instance
from ishop_mip.problem.money import MICROS, to_micros
from ishop_mip.problem.plan import Plan
from ishop_mip.problem.positions import Sourcing, sourcing, store_vectors, to_plan
from ishop_mip.solving.compiling import require_compiler
from ishop_mip.solving.translation import translate

_MOST_CELLS = 2_000_000  # of plans by stores, at a time


class Evaluator:
    """A compiled cost function for plans that name a store position for each product.

    Call it with one such plan, or with an array that has one in each row. It prices them as `check`
    would, and a plan that breaks a rule costs infinity. For a variant it gives the objective; if
    that is maximised, a plan that breaks a rule has minus infinity.

    Args:
        instance: What the plans are for.
        at: Offers that have expired by this time are left out. By default, now.
    """

    def __init__(self, instance: Instance, *, at: datetime | str | None = None) -> None:
        require_instance(instance, "Evaluator")
        require_compiler()
        from heuristics.search import vector_costs

        self.instance = instance = instance.available_at(at)
        self._translation = translate(instance)
        self._plain_market = self._translation.market
        if instance.variant:
            self._plain_market = translate(replace(instance, variant=None), all_spares=True).market
        self._kernels = vector_costs
        offers = instance.offers
        stores = len(instance.stores)
        pair, offer, units = sourcing(instance, np.arange(len(offers)))
        micros = offers.micros[offer]
        carriage = np.zeros(len(offers), np.int64)
        for k in np.flatnonzero(np.isin(offer, list(offers.breaks))).tolist():
            micros[k] = offers.unit_micros(int(offer[k]), int(units[k]))
        carriage[list(offers.shipping)] = list(map(to_micros, offers.shipping.values()))

        pairs, first = np.unique(pair, return_index=True)
        entries = np.zeros(len(pairs), vector_costs.PURCHASE)
        entries["store"] = pairs % max(1, stores)
        fees = np.zeros(len(offers), np.int64)
        fees[list(offers.lot_fee)] = list(map(to_micros, offers.lot_fee.values()))
        amounts = {
            "goods": micros // instance.unit * units + fees[offer] // instance.unit,
            "carriage": carriage[offer] // instance.unit * units,
            "items": units,
        }
        if len(pairs):
            for name, of_lots in amounts.items():
                entries[name] = np.add.reduceat(of_lots, first)
        is_whole = entries["items"] >= instance.quantities[pairs // max(1, stores)]
        is_whole[np.searchsorted(pairs, pair[self._breaks_lot_rules(offer, units)])] = False
        products = pairs[is_whole] // max(1, stores)
        self._purchases = vector_costs.Purchases(
            starts(products, len(instance.products)), entries[is_whole]
        )
        self._side = (
            SideValues(instance, Sourcing(pair, offer, units)) if instance.variant else None
        )

    def __call__(self, stores: ArrayLike) -> float | Floats:
        """The total of one plan, or of each row of many. It is infinite if a rule is broken."""
        plans = store_vectors(self.instance, stores)
        values, _ = self._evaluated(np.atleast_2d(plans))
        self._count(len(values))
        return values if plans.ndim == 2 else float(values[0])

    def violation(self, stores: ArrayLike) -> float | Floats:
        """By how much a plan misses the side constraints, summed over them in their own units.

        It is zero if they all hold, and infinite for a plan that breaks a rule of the instance. The
        same plans are not counted again as evaluations.

        Args:
            stores: One plan, or an array that has one in each row.
        """
        plans = store_vectors(self.instance, stores)
        _, violations = self._evaluated(np.atleast_2d(plans))
        return violations if plans.ndim == 2 else float(violations[0])

    def _evaluated(self, plans: Integers) -> tuple[Floats, Floats]:
        """The values and the violations."""
        stores = len(self.instance.stores)
        if self._side and len(plans) > 1 and len(plans) * stores > _MOST_CELLS:
            halves = map(self._evaluated, np.array_split(plans, 2))
            values, violations = map(np.concatenate, zip(*halves, strict=True))
            return values, violations
        orders = np.zeros(stores, self._kernels.SUMS)
        totals = np.empty(len(plans))
        bills = np.zeros((len(plans) if self._side else 0, stores))
        self._kernels.price_vectors(
            self._plain_market, self._purchases, orders, plans, totals, bills
        )
        units_per_money = MICROS // self.instance.unit
        totals /= units_per_money
        if self._side:
            return self._side.evaluated(plans, bills / units_per_money, totals)
        return totals, np.where(totals < np.inf, 0.0, np.inf)

    def _count(self, evaluations: int) -> None:
        """Towards the run of a heuristic, if one is under way in this thread."""
        if counter := evaluation_counter.get(None):
            counter(evaluations)

    def improve(self, plan: Any, trials: int = 0) -> Plan:
        """Run ishop's local search from a plan.

        Args:
            plan: A store position for each product, or `{offer position: units}`.
            trials: How many moves of whole stores to try after that.

        Returns:
            The units by offer position, as the search may split a product or buy a bundle.
        """
        if (self.instance.supply < self.instance.quantities).any():
            raise InputError("there is no plan to improve, as too little is in stock")
        start = self._translation.candidate(to_plan(self.instance, plan))
        before = self._searcher.evaluations
        self._searcher.build(start.offers, start.units)
        found = self._searcher.explore(max(0, int(trials)))
        self._count(self._searcher.evaluations - before)
        if self._side:
            found = self._translation.priced(found.offers, found.units)
        is_worse = self._translation.market.allows(start) and start.cost < found.cost
        return self._translation.plan(start if is_worse else found)

    @cached_property
    def _searcher(self) -> Any:
        from heuristics.search.factory import searcher_factory

        make_searcher = searcher_factory(self._translation.market)
        return make_searcher(np.random.default_rng(0), np.zeros(1, np.int64), True)

    def _breaks_lot_rules(self, offer: Any, units: Any) -> Any:
        fewest, step = np.ones((2, len(self.instance.offers)), np.int64)
        for column, rule in (
            (fewest, self.instance.offers.minimum_quantity),
            (step, self.instance.offers.multiple),
        ):
            column[list(rule)] = list(rule.values())
        return (units < fewest[offer]) | (units % step[offer] > 0)
