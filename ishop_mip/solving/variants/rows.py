"""Side constraints as sparse rows, and how far the sum of each can reach."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from heuristics.core.market import Market
from heuristics.core.records import Floats, Integers
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.money import MICROS
from ishop_mip.problem.variant import LEEWAY, Terms, Variant

# Rows are widened by more than a plan may miss them, so that no allowed plan is ever ruled out.
WIDENING = 2 * float(LEEWAY)


class Row(NamedTuple):
    """The sum of `factors` times their `columns` is at most `limit`."""

    columns: Integers
    factors: Floats
    limit: float


class Columns(NamedTuple):
    """Where each kind of column begins. Offers and bundles begin at 0."""

    used: int
    bill: int
    total: int
    own: int
    money_per_unit: float  # bills and the total are counted in the market's units

    @classmethod
    def of(cls, instance: Instance) -> "Columns":
        used = len(instance.offers) + len(instance.bundles)
        bill = used + len(instance.stores)
        total = bill + len(instance.stores)
        return cls(used, bill, total, total + 1, instance.unit / MICROS)

    def row(self, terms: Terms, sign: int, limit: float) -> Row:
        parts = [
            (0, terms.buy, 1.0),
            (self.used, terms.used, 1.0),
            (self.bill, terms.bill, self.money_per_unit),
            (self.total, {0: terms.total} if terms.total else {}, self.money_per_unit),
            (self.own, terms.own, 1.0),
        ]
        columns = [np.zeros(0, np.int64)]
        factors = [np.zeros(0)]
        for first, by_position, unit in parts:
            if by_position:
                columns.append(first + np.fromiter(by_position, np.int64))
                factors.append(sign * unit * np.fromiter(by_position.values(), float))
        return Row(np.concatenate(columns), np.concatenate(factors), sign * limit)

    def rows(self, variant: Variant) -> Iterator[Row]:
        """Yield a row for each limit of each side constraint."""
        for constraint in variant.constraints:
            if constraint.at_most < np.inf:
                yield self.row(constraint.terms, 1, constraint.at_most)
            if constraint.at_least > -np.inf:
                yield self.row(constraint.terms, -1, constraint.at_least)


class Entries(NamedTuple):
    """Many rows in one set of arrays."""

    row: Integers
    column: Integers
    factor: Floats
    row_count: int

    @classmethod
    def of(cls, rows: list[Row]) -> "Entries":
        row = np.repeat(np.arange(len(rows)), [len(each.columns) for each in rows])
        column = np.concatenate([each.columns for each in rows])
        return cls(row, column, np.concatenate([each.factors for each in rows]), len(rows))

    def where(self, keep: np.ndarray) -> "Entries":
        return Entries(self.row[keep], self.column[keep], self.factor[keep], self.row_count)

    def sums(self, values: Floats) -> Floats:
        """Add up a value of each entry, by row."""
        return np.bincount(self.row, values, self.row_count).astype(float)

    def maxima(self, values: Floats) -> Floats:
        """The largest value among each row's entries, or zero if that is larger."""
        largest = np.zeros(self.row_count)
        np.maximum.at(largest, self.row, values)
        return largest


class Reach:
    """The most that each of our columns can be, alone and in its group.

    The groups are the offers of one product, the stores in use, and the bills.
    """

    def __init__(self, market: Market, columns: Columns) -> None:
        offers = market.offers
        pieces = market.pieces
        ceiling = market.penalty / 2
        self.most = np.zeros(columns.own)
        np.maximum.at(self.most, offers["origin"], offers["stock"].astype(float))
        self.most[columns.used + pieces["store"]] = 1
        carriage = offers["carriage"] * offers["stock"].astype(float)
        carriage = np.bincount(offers["store"], carriage, len(market.stores))[pieces["store"]]
        bills = pieces["rate"] * pieces["high"] + pieces["carry"] * carriage + pieces["fixed"]
        np.maximum.at(self.most, columns.bill + pieces["store"], bills.clip(max=ceiling))
        self.most[columns.total] = ceiling

        allowed = market.quantity + market.spares
        demands = len(allowed) + len(market.bundles)
        self._group = np.zeros(columns.own, np.int64)
        self._group[offers["origin"]] = offers["product"]
        self._group[columns.used :] = demands
        self._group[columns.bill :] = demands + 1
        self._group[columns.total] = demands + 2
        of_bundles = np.full(len(market.bundles), allowed.max())
        most_stores = min(market.max_stores, allowed.sum())
        self._caps = np.concatenate([allowed, of_bundles, [most_stores, ceiling, ceiling]])

    def highest(self, entries: Entries, factors: Floats) -> Floats:
        """The most that any plan's terms add up to in each row, with these factors."""
        rising = entries._replace(factor=factors).where(factors > 0)
        keys = rising.row * len(self._caps) + self._group[rising.column]
        cells, cell_of = np.unique(keys, return_inverse=True)
        by_cell = Entries(cell_of, rising.column, rising.factor, len(cells))
        rows, groups = np.divmod(cells, len(self._caps))
        singly = by_cell.sums(rising.factor * self.most[rising.column])
        jointly = by_cell.maxima(rising.factor) * self._caps[groups]
        return np.bincount(rows, np.minimum(singly, jointly), entries.row_count).astype(float)
