"""A variant's objective and side constraints, for many plans that name a store for each product."""

from typing import Any

import numpy as np

from heuristics.core.records import Floats, Integers
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.positions import Sourcing, to_plan
from ishop_mip.problem.variant import leeway
from ishop_mip.solving.variants.completion import Completion
from ishop_mip.solving.variants.rows import Columns, Entries


class SideValues:
    """A plan is a row of amounts, so all the sums are one product of sparse matrices."""

    def __init__(self, instance: Instance, sourcing: Sourcing) -> None:
        from scipy.sparse import csr_array

        variant = instance.variant
        assert variant
        self._instance = instance
        self._completion = Completion(instance) if variant.variables else None
        columns = Columns.of(instance)._replace(money_per_unit=1.0)
        rows = [row for row in columns.rows(variant) if (row.columns < columns.own).all()]
        rows.append(columns.row(variant.goal.terms, 1, -variant.goal.constant))
        entries = Entries.of(rows)
        entries = entries.where(entries.column < columns.own)
        self._limits = np.array([row.limit for row in rows])
        shape = (columns.own, len(rows))
        self._factors = csr_array((entries.factor, (entries.column, entries.row)), shape)
        self._pairs, pair_of = np.unique(sourcing.pair, return_inverse=True)
        shape = (len(self._pairs), columns.used)
        self._lots = csr_array((sourcing.units.astype(float), (pair_of, sourcing.offer)), shape)

    def evaluated(self, plans: Integers, bills: Floats, totals: Floats) -> tuple[Floats, Floats]:
        """Each plan's objective and violation. An infinite total marks one that breaks a rule."""
        worst = self._instance.objective_sign * np.inf
        objectives = np.full(len(plans), worst)
        violations = np.full(len(plans), np.inf)
        valid = np.flatnonzero(totals < np.inf)
        if not len(valid):
            return objectives, violations
        amounts = self._amounts(plans[valid], bills[valid], totals[valid])
        excess = (amounts @ self._factors).toarray() - self._limits
        noise = leeway((amounts @ abs(self._factors)).toarray() + np.abs(self._limits))
        violations[valid] = np.where(excess > noise, excess, 0.0)[:, :-1].sum(axis=1)
        objectives[valid] = np.where(violations[valid] > 0, worst, excess[:, -1])
        if self._completion:
            for k in np.flatnonzero(violations == 0).tolist():
                pricing = self._completion.pricing(to_plan(self._instance, plans[k]))
                objectives[k] = float(pricing.value) if pricing.is_valid else worst
                violations[k] = 0.0 if pricing.is_valid else np.inf
        return objectives, violations

    def _amounts(self, plans: Integers, bills: Floats, totals: Floats) -> Any:
        """A row for each plan, and a column for each offer, store's use, bill and the total."""
        from scipy.sparse import csr_array, hstack

        count, products = plans.shape
        pairs = np.searchsorted(self._pairs, np.arange(products) * bills.shape[1] + plans)
        choices = (np.ones(pairs.size), pairs.ravel(), np.arange(count + 1) * products)
        bought = csr_array(choices, (count, len(self._pairs))) @ self._lots
        used = np.zeros(bills.shape)
        np.put_along_axis(used, plans, 1.0, axis=1)
        return hstack([bought, *map(csr_array, (used, bills, totals[:, None]))], format="csr")
