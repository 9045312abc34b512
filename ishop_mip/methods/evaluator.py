"""A compiled cost function, and our local search, for a user's own heuristic."""

from dataclasses import replace
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from heuristics.core.market import Market
from heuristics.core.records import Floats, Integers
from ishop_mip.errors import InputError
from ishop_mip.methods.own_heuristic import count_evaluations
from ishop_mip.methods.side_values import SideValues, Values
from ishop_mip.problem.instance import Instance, require_instance
from ishop_mip.problem.money import MICROS
from ishop_mip.problem.plan import Plan
from ishop_mip.problem.positions import to_plan
from ishop_mip.solving.compiling import require_compiler
from ishop_mip.solving.translation import Translation, translate

if TYPE_CHECKING:  # these need the compiler, which `require_compiler` looks at first
    from heuristics.search.searcher import Searcher
    from ishop_mip.methods.encodings import ByStore, ByUnits, Encoding

_MOST_CELLS = 2_000_000  # of plans by stores, at a time


class Evaluator:
    """A compiled cost function, for one plan or for an array of plans along its last axis.

    A plan names a store position for each product, or has the units of each offer and then of each
    bundle. It is priced as `check` would, and costs infinity if it breaks a rule. For a variant
    that value is the objective; if that is maximised, a plan that breaks a rule has minus infinity.

    Args:
        instance: What the plans are for.
        at: Offers that have expired by this time are left out. By default, now.
    """

    def __init__(self, instance: Instance, *, at: datetime | str | None = None) -> None:
        require_instance(instance, "Evaluator")
        require_compiler()
        self.instance = instance.available_at(at)

    def __call__(self, stores: ArrayLike) -> float | Floats:
        """Price plans that name a store position for each product."""
        return self._objectives(self._by_store, stores)

    def by_units(self, plans: ArrayLike) -> float | Floats:
        """Price plans that may split a quantity.

        Args:
            plans: The last axis has the units of each offer, and then of each bundle.
        """
        return self._objectives(self._by_units, plans)

    def criteria(self, plans: ArrayLike, *, by_units: bool | None = None) -> Floats:
        """Give each plan's objective and criterion, along a new last axis.

        Each has its own sign. A plan that breaks a rule gets the worst infinity in both.

        Args:
            plans: In either form.
            by_units: Which form that is. By default it is told by the length of the last axis.
        """
        if not self.instance.criterion:
            raise InputError("the instance has no criterion")
        values = self._values(self._encoding_of(plans, by_units), plans, with_side=True)
        count_evaluations(values.objectives.size)
        return np.stack([values.objectives, values.criteria], axis=-1)

    def violation(self, stores: ArrayLike, *, by_units: bool | None = None) -> float | Floats:
        """Say by how much plans miss the side constraints, summed over those in their own units.

        It is zero if they all hold, and infinite for a plan that breaks a rule of the instance. The
        same plans are not counted again as evaluations.

        Args:
            stores: Plans in either form.
            by_units: Which form that is. By default it is told by the length of the last axis.
        """
        encoding = self._encoding_of(stores, by_units)
        violations = self._values(encoding, stores, bool(self.instance.variant)).violations
        return violations if violations.ndim else float(violations)

    def _encoding_of(self, plans: ArrayLike, by_units: bool | None) -> "Encoding":
        if by_units is None:
            by_units = np.shape(plans)[-1:] != (len(self.instance.products),)
        return self._by_units if by_units else self._by_store

    def _objectives(self, encoding: "Encoding", plans: ArrayLike) -> float | Floats:
        objectives = self._values(encoding, plans, bool(self.instance.variant)).objectives
        count_evaluations(objectives.size)
        return objectives if objectives.ndim else float(objectives)

    def _values(self, encoding: "Encoding", plans: ArrayLike, with_side: bool) -> Values:
        """Evaluate plans, and keep the shape of their other axes."""
        array = encoding.checked(plans)
        shape = array.shape[:-1]
        rows = array.reshape(int(np.prod(shape)), array.shape[-1])
        batches = 1 + with_side * len(rows) * len(self.instance.stores) // _MOST_CELLS
        if batches == 1:
            return Values(
                *(each.reshape(shape) for each in self._of_rows(encoding, rows, with_side))
            )
        parts = [self._of_rows(encoding, part, True) for part in np.array_split(rows, batches)]
        return Values(*(np.concatenate(each).reshape(shape) for each in zip(*parts, strict=True)))

    def _of_rows(self, encoding: "Encoding", plans: Integers, with_side: bool) -> Values:
        totals = np.empty(len(plans))
        bills = np.full((len(plans) if with_side else 0, len(self.instance.stores)), np.nan)
        encoding.price(plans, totals, bills)
        units_per_money = MICROS // self.instance.unit
        totals /= units_per_money
        if with_side:
            return self._side.evaluated(encoding.bought(plans), bills / units_per_money, totals)
        return Values(totals, totals, np.where(totals < np.inf, 0.0, np.inf))

    def improve(self, plan: ArrayLike | Plan, trials: int = 0) -> Plan:
        """Run ishop's local search from a plan.

        Args:
            plan: A store position for each product, or `{offer position: units}`.
            trials: How many moves of whole stores to try after that.

        Returns:
            The units by offer position, as the search may split a product or buy a bundle.
        """
        if self.instance.is_short:
            raise InputError("there is no plan to improve, as too little is in stock")
        start = self._translation.candidate(to_plan(self.instance, plan))
        before = self._searcher.evaluations
        self._searcher.build(start.offers, start.units)
        found = self._searcher.explore(max(0, int(trials)))
        count_evaluations(self._searcher.evaluations - before)
        if self.instance.variant:
            found = self._translation.priced(found.offers, found.units)
        is_worse = self._translation.market.allows(start) and start.cost < found.cost
        return self._translation.plan(start if is_worse else found)

    @cached_property
    def _market(self) -> Market:
        """The market of the plain instance, with every lot that its offers sell."""
        return translate(replace(self.instance, variant=None), all_spares=True).market

    @cached_property
    def _by_store(self) -> "ByStore":
        from ishop_mip.methods.encodings import ByStore

        return ByStore(self.instance, self._market)

    @cached_property
    def _by_units(self) -> "ByUnits":
        from ishop_mip.methods.encodings import ByUnits

        return ByUnits(self.instance, self._market)

    @cached_property
    def _side(self) -> SideValues:
        return SideValues(self.instance)

    @cached_property
    def _translation(self) -> Translation:
        return translate(self.instance)

    @cached_property
    def _searcher(self) -> "Searcher":
        from heuristics.search.factory import searcher_factory

        make_searcher = searcher_factory(self._translation.market)
        return make_searcher(np.random.default_rng(0), np.zeros(1, np.int64), True)
