"""A variant's rows as the certifier's arrays, and their multipliers as a step states them."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from heuristics.core.market import starts
from heuristics.core.records import Floats, Records
from heuristics.core.side import ENTRY
from ishop_mip.certificates.certifier.workspace import PIECE, ROW, SideTables, Workspace
from ishop_mip.checker.variant import DIVISOR, LEEWAY
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.money import LEAST_GAIN, MICROS
from ishop_mip.problem.tariff import WHOLE, basket_tariff
from ishop_mip.problem.variant import exact
from ishop_mip.solving.variants.rows import Columns, Entries, Row

NO_SIDE = SideTables(
    np.zeros(0, ROW),
    np.zeros(1, np.int64),
    np.zeros(0, ENTRY),
    0,
    0,
    np.zeros(0, PIECE),
    np.zeros(0),
)
Sums = tuple[Fraction, Fraction | float]  # the least and the most that the bills add up to


class Goal(NamedTuple):
    """The limit that `sign` times a plan's objective must meet, to beat the certified plan."""

    limit: Fraction
    gain: Fraction  # by which that is below the certified plan's


class SideRows:
    """The rows of the side constraints, then two that hold the bills in a range, then the goal.

    Each is divided by a power of ten, so that a unit of a product moves it by about 1.
    """

    def __init__(self, instance: Instance, goal: Goal | None) -> None:
        assert instance.variant
        self._instance = instance
        self._goal = goal
        columns = self._columns = Columns.of(instance)
        rows = [_loosened(row) for row in columns.rows(instance.variant)]
        self._constraints = len(rows)
        blank = Row(np.zeros(0, np.int64), np.zeros(0), 0.0)
        last = blank
        if goal:
            objective = instance.variant.goal
            limit = goal.limit - objective.sign * Fraction(exact(objective.constant))
            last = columns.row(objective.terms, objective.sign, 0.0)._replace(limit=float(limit))
        rows += [blank, blank, last]
        entries = Entries.of(rows)
        price = max(
            1.0, float(np.quantile(np.append(instance.offers.micros, 0), 0.1)) / instance.unit
        )
        effects = np.abs(entries.factor) * np.where(entries.column >= columns.bill, price, 1.0)
        sizes = entries.maxima(effects)
        sizes[-3:-1] = price
        sizes[-1] = sizes[-1] / price if goal else 1.0
        self._powers = np.rint(np.log10(np.where(sizes > 0, sizes, 1.0))).clip(-18, 18).astype(int)
        self._norms = 10.0**self._powers
        self._limits = np.array([row.limit for row in rows]) / self._norms
        self._entries = entries._replace(factor=entries.factor / self._norms[entries.row])
        self._spread = (entries.sums(effects) / self._norms).clip(1, instance.quantities.sum())

    @property
    def least_gain(self) -> Fraction | None:
        """The least gain that counts, in the units of the goal's row, if there is a goal."""
        return self._goal and self._goal.gain / Fraction(10) ** int(self._powers[-1])

    def tables(self, tariffs: Records) -> SideTables:
        columns = self._columns
        kept = self._entries.where(self._entries.column != columns.total)
        order = np.argsort(kept.column, stable=True)
        entries = np.zeros(len(order), ENTRY)
        entries["row"] = kept.row[order]
        entries["factor"] = kept.factor[order]
        rows = np.zeros(kept.row_count, ROW)
        rows["spread"] = self._spread
        factors = np.array(
            [float(self._instance.factor_of(each)) for each in self._instance.stores]
        )
        by_column = starts(kept.column, columns.total)
        return SideTables(rows, by_column, entries, columns.used, columns.bill, tariffs, factors)

    def turn_to(self, workspace: Workspace, sums: Sums) -> None:
        """Set the rows up for a range of the bills, which lies within one tier of the basket."""
        instance = self._instance
        low, high = sums
        tiers = basket_tariff(instance.basket_discount, instance.unit)
        tier = next(piece for piece in tiers if piece.low <= low <= piece.high)
        entries = self._entries
        on_total = entries.sums(entries.factor * (entries.column == self._columns.total))
        bills = on_total * (tier.rate / WHOLE)
        shifts = on_total * (tier.fixed / WHOLE)
        limits = self._limits - shifts + 1e-15 * (np.abs(self._limits) + np.abs(shifts))
        limited: list[tuple[int, int, Fraction | float]] = [(-3, -1, low)] if low else []
        if high < math.inf:
            limited.append((-2 if self._goal else -1, 1, high))
        for row, sign, end in limited:
            bills[row] = sign / self._norms[row]
            limits[row] = sign * float(end) / self._norms[row]
        state = workspace.state[0]
        state["has_goal"] = self._goal is not None or high < math.inf
        state["limit"] = state["weight"] * limits[-1]
        workspace.side.rows["bills"] = bills
        workspace.room[state["products"] :] = limits[:-1]

    def stated(self, multipliers: Floats, weight: int) -> list[int]:
        """The rows' multipliers in a step. The checker needs none for the range of the bills."""
        own = [-int(value) for value in multipliers[: self._constraints].tolist()]
        powers = self._powers[: self._constraints].tolist()
        if self._goal:
            own.append(weight)
            powers.append(int(self._powers[-1]))
        scale = self._instance.unit * DIVISOR
        return [int(n * scale / Fraction(10) ** k) for n, k in zip(own, powers, strict=True)]


def goal_of(instance: Instance, value: Fraction, grain: Fraction) -> Goal:
    """What a plan must reach to beat `value`, by the checker's recipe for the least gain.

    `grain` divides every bill, in units.
    """
    assert instance.variant
    basket = instance.basket_discount
    percents = [percent for _, percent, _ in basket.ladder] if basket else []
    money_grain = grain * instance.unit * math.gcd(WHOLE, *percents) / (WHOLE * MICROS)
    least = Fraction(LEAST_GAIN)
    step = instance.variant.goal.grain(money_grain, instance.variant.variables)
    gain = math.ceil(least / step) * step if step else least
    return Goal(instance.objective_sign * value - gain, gain)


def _loosened(row: Row) -> Row:
    """A row with the leeway that the checker gives it."""
    leeway = float(LEEWAY)
    factors = row.factors - leeway * np.abs(row.factors)
    return Row(row.columns, factors, row.limit + leeway * abs(row.limit))
