"""A variant's objective, criterion and side constraints, for many plans at once."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from heuristics.core.records import Floats
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.variant import Objective, Terms, Variant, leeway
from ishop_mip.solving.variants.completion import Completion
from ishop_mip.solving.variants.rows import Columns, Entries

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Values(NamedTuple):
    """What some plans come to. One that breaks any rule has the worst objective and criterion."""

    objectives: Floats
    criteria: Floats
    violations: Floats


class SideValues:
    """Evaluates a variant's sums for many plans, as one product of sparse matrices."""

    def __init__(self, instance: Instance) -> None:
        from scipy.sparse import csr_array

        variant = instance.variant or Variant()
        criterion = instance.criterion or Objective(Terms())
        self._worst = np.array([variant.goal.sign, criterion.sign]) * np.inf
        self._completion = Completion(instance) if variant.variables else None
        columns = Columns.of(instance)._replace(money_per_unit=1.0)
        rows = [row for row in columns.rows(variant) if (row.columns < columns.own).all()]
        rows += [columns.row(each.terms, 1, -each.constant) for each in (variant.goal, criterion)]
        entries = Entries.of(rows)
        entries = entries.where(entries.column < columns.own)
        self._limits = np.array([row.limit for row in rows])
        shape = (columns.own, len(rows))
        self._factors = csr_array((entries.factor, (entries.column, entries.row)), shape)

    def evaluated(self, bought: "csr_array", bills: Floats, totals: Floats) -> Values:
        """Evaluate plans by their units of each offer, their bills and their totals.

        A bill is NaN where there is no order. An infinite total marks a plan that breaks a rule.
        """
        from scipy.sparse import csr_array, hstack

        is_valid = totals < np.inf
        used = ~np.isnan(bills) & is_valid[:, None]
        parts = (1.0 * used, np.where(used, bills, 0.0), np.where(is_valid, totals, 0.0)[:, None])
        amounts = hstack([bought, *map(csr_array, parts)], format="csr")
        sums = (amounts @ self._factors).toarray() - self._limits
        noise = leeway((amounts @ abs(self._factors)).toarray() + np.abs(self._limits))
        missed = np.where(sums > noise, sums, 0.0)[:, :-2].sum(axis=1)
        violations = np.where(is_valid, missed, np.inf)
        values = sums[:, -2:]
        if self._completion:
            for k in np.flatnonzero(violations == 0).tolist():
                row = bought[[k]]
                plan = dict(zip(row.indices.tolist(), row.data.astype(int).tolist(), strict=True))
                pricing = self._completion.pricing(plan)
                values[k] = float(pricing.value), float(pricing.criterion or 0)
                violations[k] = 0.0 if pricing.is_valid else np.inf
        values[violations > 0] = self._worst
        return Values(values[:, 0], values[:, 1], violations)
