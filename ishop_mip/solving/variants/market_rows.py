"""Give a market the rows of a variant, scaled so that one ascent suits them and the products."""

import math
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from heuristics.core.market import Market, starts
from heuristics.core.records import Floats, Records
from heuristics.core.side import BILLS_FROM, BILLS_UP_TO, ENTRY, FIRST_CONSTRAINT, ROW, Side
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.money import LEAST_GAIN, MICROS
from ishop_mip.problem.variant import Variant, exact
from ishop_mip.solving.variants.narrowing import narrowed
from ishop_mip.solving.variants.own_bounds import own_bounds
from ishop_mip.solving.variants.rows import WIDENING, Columns, Entries, Reach, Row

_LARGEST_OWN = 1e9  # value of an own variable that the engine takes
_WIDEST_ROW = 1e11  # the largest coefficient over the smallest


class Costing(NamedTuple):
    """How the market's cost stands for a value: `value = sign * (scale * cost + floor)`."""

    scale: float
    floor: Fraction = Fraction(0)
    sign: int = 1
    grain: float = 0.0  # a proof looks for no smaller gain in cost
    least_gain: float = float(LEAST_GAIN)  # in value, that a proof must rule out
    suits_engine: bool = True  # if not, only the whole model can prove anything

    def value_of(self, cost: float) -> float:
        return self.sign * (self.scale * cost + float(self.floor))

    def cost_of(self, value: Decimal | float) -> float:
        if not math.isfinite(value):
            return self.sign * float(value)
        return float((self.sign * Fraction(value) - self.floor) / Fraction(self.scale))


def with_rows(instance: Instance, market: Market, grain: Fraction) -> tuple[Market, Costing]:
    """Add a variant's rows to its plain market. `grain` divides all bills and totals."""
    variant = instance.variant
    assert variant
    goal = variant.goal
    columns = Columns.of(instance)
    market, constraints = narrowed(market, columns, columns.rows(variant))
    blank = Row(np.zeros(0, np.int64), np.zeros(0), 0.0)
    listed = [*[blank] * FIRST_CONSTRAINT, *constraints, columns.row(goal.terms, goal.sign, 0.0)]
    scaling = _Scaling(market, columns, variant, listed)
    rows = scaling.rows()
    side = scaling.side(rows)
    penalty = max(market.penalty, 4 * float(rows["size"][-1]) + 4)

    scale = float(scaling.norms[-1])
    floor = Fraction(float(rows["limit"][-1])) * Fraction(scale)
    floor += goal.sign * Fraction(exact(goal.constant))
    costing = Costing(scale, floor, goal.sign, float(grain), suits_engine=scaling.suits_engine())
    if variant.objective:
        least_gain = _least_gain(variant)
        step = float(goal.grain(grain * instance.unit / MICROS, variant.variables))
        costing = costing._replace(grain=max(step, least_gain / 2) / scale, least_gain=least_gain)
    return market.with_side(side, penalty), costing


class _Scaling:
    """Works out the size of each row, and divides it by a power of two, which changes no digit."""

    def __init__(
        self, market: Market, columns: Columns, variant: Variant, listed: list[Row]
    ) -> None:
        self._market = market
        self._columns = columns
        self._limits = np.array([row.limit for row in listed])
        self._reach = reach = Reach(market, columns)
        self._entries = entries = Entries.of(listed)
        ours = entries.where(entries.column < columns.own)
        self._ours = ours = ours.where(reach.most[ours.column] > 0)
        own = entries.where(entries.column >= columns.own)
        self._own_entries = own = own._replace(column=own.column - columns.own)
        self._highest = reach.highest(ours, ours.factor)
        self._lowest = -reach.highest(ours, -ours.factor)
        self._price = _usual_price(market)

        is_cost = own.row == len(listed) - 1
        self._own_costs = np.zeros(len(variant.variables))
        self._own_costs[own.column[is_cost]] = own.factor[is_cost]
        room = (self._limits - self._highest, self._limits - self._lowest)
        self._own = own_bounds(variant.variables, own.where(~is_cost), self._own_costs, room)
        ends = np.abs([self._own["low"], self._own["high"]])
        self._has_wide_own = bool((ends > _LARGEST_OWN).any())
        for end in ("low", "high"):  # which still lets a search run
            self._own[end] = self._own[end].clip(-_LARGEST_OWN, _LARGEST_OWN)
        self.norms = self._norms()

    def suits_engine(self) -> bool:
        """Whether its numbers span few enough digits, and its objective rises with most bills."""
        columns = self._columns
        entries = self._entries
        sizes = np.abs(entries.factor)
        is_too_wide = (entries.maxima(sizes)[entries.row] > _WIDEST_ROW * sizes).any()
        costs = self._ours.where(self._ours.row == len(self._limits) - 1)
        by_column = np.bincount(costs.column, costs.factor, columns.own)
        weights = by_column[columns.bill : columns.total] + by_column[columns.total]
        falls_with_bills = 2 * np.count_nonzero(weights < 0) > len(weights)
        return not (self._has_wide_own or is_too_wide or falls_with_bills)

    def rows(self) -> Records:
        ours = self._ours
        own = self._own_entries
        ends = own.factor * np.array([self._own["low"][own.column], self._own["high"][own.column]])
        own_size = own.sums(np.abs(ends).max(axis=0))
        rows = np.zeros(len(self._limits), ROW)
        rows["size"] = self._highest - self._lowest + own_size
        rows["gross"] = ours.sums(np.abs(ours.factor) * self._reach.most[ours.column]) + own_size
        rows["total"] = ours.sums(ours.factor * (ours.column == self._columns.total))
        limits = self._limits + WIDENING * (rows["size"] + np.abs(self._limits))
        rows["limit"] = np.where(self._are_whole(), np.floor(limits), limits)
        rows["limit"][-1] = self._lowest[-1] + own.sums(ends.min(axis=0))[-1]
        rows["has_own"][own.row] = True

        ceiling = self._market.penalty / 2
        rows["bills"][[BILLS_FROM, BILLS_UP_TO]] = -1, 1
        rows["size"][:FIRST_CONSTRAINT] = ceiling
        rows["gross"][:FIRST_CONSTRAINT] = ceiling
        rows["limit"][:FIRST_CONSTRAINT] = 0, ceiling
        for name in ("limit", "total", "bills", "size", "gross"):
            rows[name] /= self.norms
        rows["spread"] = rows["size"].clip(1, self._market.quantity.sum())
        return rows

    def side(self, rows: Records) -> Side:
        columns = self._columns
        ours = self._ours.where(self._ours.column != columns.total)
        own = self._own_entries
        column = np.append(ours.column, columns.own + own.column)
        order = np.argsort(column, stable=True)
        entries = np.zeros(len(order), ENTRY)
        entries["row"] = np.append(ours.row, own.row)[order]
        entries["factor"] = np.append(ours.factor, own.factor)[order] / self.norms[entries["row"]]
        self._mark_slacks(rows)
        side = Side(
            rows,
            starts(column, columns.own + len(self._own)),
            entries,
            np.flatnonzero(rows["total"][:-1]),
            self._own,
            columns.used,
            columns.bill,
            columns.own,
            self._price,
        )
        side.hold(np.zeros(len(self._own)))
        return side

    def _mark_slacks(self, rows: Records) -> None:
        own = self._own_entries
        own = own.where(own.row < len(rows) - 1)
        is_alone = np.bincount(own.column, minlength=len(self._own))[own.column] == 1
        slacks = own.where(is_alone & (own.factor < 0) & (self._own_costs[own.column] > 0))
        self._own["is_slack"][slacks.column] = True
        costs = self._own_costs[slacks.column] / self.norms[-1]
        rows["relief"][slacks.row] = costs / (-slacks.factor / self.norms[slacks.row])

    def _are_whole(self) -> np.ndarray:
        """Whether each row's sum is always a whole number."""
        ours = self._ours
        own = self._own_entries
        fractions = ours.sums((ours.factor % 1 != 0) | (ours.column >= self._columns.bill))
        fractions += own.sums((own.factor % 1 != 0) | ~self._own["is_integer"][own.column])
        return fractions == 0

    def _norms(self) -> Floats:
        """The rows' divisors. A unit then moves a row by about 1, and the cost by its price."""
        columns = self._columns
        ours = self._ours
        own = self._own_entries
        effects = np.abs(ours.factor) * np.where(ours.column >= columns.bill, self._price, 1.0)
        norms = ours.maxima(effects)
        stores = len(self._market.stores)
        counts = np.where(ours.column < columns.used, len(self._market.offers), stores)
        norms[-1] = ours.sums(effects / np.where(ours.column == columns.total, 1, counts))[-1]
        norms = np.where(norms > 0, norms, own.maxima(np.abs(own.factor)))
        norms[norms == 0] = 1.0
        norms[:FIRST_CONSTRAINT] = self._price
        norms[-1] /= self._price * columns.money_per_unit
        norms = np.exp2(np.rint(np.log2(norms)))
        norms[-1] *= columns.money_per_unit  # so that a total costs what it does in a plain market
        return norms


def _usual_price(market: Market) -> float:
    """The usual price of a unit: its lowest, with a part of a store's fee."""
    firsts = market.product_start[:-1][np.diff(market.product_start) > 0]
    price = market.offers["cost"][firsts].sum() / max(1, len(firsts))
    fee = np.abs(market.pieces["fixed"]).sum() / max(1, len(market.pieces))
    return float(max(1.0, price + 0.1 * fee / market.quantity.mean()))


def _least_gain(variant: Variant) -> float:
    """The gain that a proof must rule out: 0.0001, or less if all coefficients are small."""
    terms = variant.goal.terms
    factors = [terms.total, *terms.buy.values(), *terms.used.values()]
    factors += [*terms.bill.values(), *terms.own.values()]
    return float(LEAST_GAIN) * min(1.0, max(map(abs, factors)) or 1.0)
