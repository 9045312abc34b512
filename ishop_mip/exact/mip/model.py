"""The Pyomo model: one binary for each piece of each tariff. docs/model.md has the mathematics.

Constraints count money in whole units of the instance's finest decimal; `bill` and the objective
are in money.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from heuristics.core.market import Candidate, Market, Records

Model = Any  # a Pyomo ConcreteModel


class Labels(NamedTuple):
    """The index that the model uses for each of the market's products, stores and offers."""

    products: Sequence[Hashable]
    stores: Sequence[Hashable]
    offers: Sequence[Hashable]

    @classmethod
    def numbered(cls, market: Market) -> "Labels":
        return cls(*(range(len(a)) for a in (market.quantity, market.stores, market.offers)))


class _Piece(NamedTuple):
    store: int
    low: int
    high: int
    fewest: int
    most: int
    rate: float
    fixed: float


class Formulation:
    def __init__(self, market: Market, money_per_unit: float, labels: Labels) -> None:
        self._money, self._labels = money_per_unit, labels
        self._quantity = dict(zip(labels.products, market.quantity.tolist(), strict=True))
        self._all_items = int(market.quantity.sum())
        self._basket = _pieces(market.basket)
        self._tariff: dict[Any, list[_Piece]] = {store: [] for store in labels.stores}
        for piece in _pieces(market.pieces):
            self._tariff[labels.stores[piece.store]].append(piece)
        self._price, self._stock, self._store = {}, {}, {}
        self._offers_of: dict[Any, list[Any]] = {product: [] for product in labels.products}
        self._offers_at: dict[Any, list[Any]] = {store: [] for store in labels.stores}
        for offer, (i, j, price, stock) in zip(labels.offers, market.offers.tolist(), strict=True):
            self._price[offer], self._stock[offer], self._store[offer] = (
                price,
                stock,
                labels.stores[j],
            )
            self._offers_of[labels.products[i]].append(offer)
            self._offers_at[labels.stores[j]].append(offer)
        self._tiered = [store for store, pieces in self._tariff.items() if len(pieces) > 1]
        # Goods need a variable for each piece only where the pieces differ in their rates.
        self._rated = {
            store: None
            for store in self._tiered
            if len({piece.rate for piece in self._tariff[store]}) > 1
        }

        self.model: Model = pyo.ConcreteModel("ishop")
        self._add_purchases()
        self._add_stores(market.max_stores)
        self._add_pieces()
        self._add_total()

    def _add_purchases(self) -> None:
        m = self.model
        m.products = pyo.Set(initialize=self._labels.products)
        m.stores = pyo.Set(initialize=self._labels.stores)
        m.offers = pyo.Set(initialize=self._labels.offers)
        m.offers_of = pyo.Set(m.products, initialize=self._offers_of)
        m.offers_at = pyo.Set(m.stores, initialize=self._offers_at)
        m.buy = pyo.Var(m.offers, domain=pyo.Integers, bounds=lambda _, o: (0, self._stock[o]))
        m.used = pyo.Var(m.stores, domain=pyo.Binary)

        @m.Constraint(m.products)
        def demand(m: Model, i: Any) -> Any:
            if not self._offers_of[i]:
                return pyo.Constraint.Infeasible
            return _dot((1, m.buy[o]) for o in self._offers_of[i]) == self._quantity[i]

    def _add_stores(self, max_stores: int) -> None:
        m = self.model
        copies = defaultdict(list)
        for product, offers in self._offers_of.items():
            for offer in offers:
                copies[product, self._store[offer]].append(offer)

        @m.Constraint(m.offers)
        def only_from_used_stores(m: Model, o: Any) -> Any:
            return _dot([(1, m.buy[o]), (-self._stock[o], m.used[self._store[o]])]) <= 0

        @m.Constraint([pair for pair, offers in copies.items() if len(offers) > 1])
        def copies_share_the_quantity(m: Model, i: Any, j: Any) -> Any:
            return _dot((1, m.buy[o]) for o in copies[i, j]) <= self._quantity[i] * m.used[j]

        if max_stores < len(m.stores):
            m.max_stores = pyo.Constraint(expr=sum(m.used.values()) <= max_stores)

    def _add_pieces(self) -> None:
        m, tariff = self.model, self._tariff
        m.chosen = pyo.Var(self._pieces_of(self._tiered), domain=pyo.Binary)
        m.goods = pyo.Var(self._pieces_of(self._rated), domain=pyo.NonNegativeReals)
        flat = [j for j in m.stores if tariff[j] and j not in self._rated]

        @m.Constraint([j for j in m.stores if len(tariff[j]) != 1])
        def one_piece(m: Model, j: Any) -> Any:
            return sum(m.chosen[j, k] for k in range(len(tariff[j]))) == m.used[j]

        @m.Constraint(list(self._rated))
        def goods_add_up(m: Model, j: Any) -> Any:
            return sum(m.goods[j, k] for k in range(len(tariff[j]))) == self._goods_at(j)

        @m.Constraint(m.goods.index_set())
        def goods_reach_piece(m: Model, j: Any, k: int) -> Any:
            return m.goods[j, k] >= tariff[j][k].low * m.chosen[j, k]

        @m.Constraint(m.goods.index_set())
        def goods_stay_in_piece(m: Model, j: Any, k: int) -> Any:
            return m.goods[j, k] <= tariff[j][k].high * m.chosen[j, k]

        @m.Constraint([j for j in flat if any(piece.low for piece in tariff[j])])
        def order_reaches_piece(m: Model, j: Any) -> Any:
            return self._goods_at(j) >= self._of_chosen(j, "low")

        @m.Constraint([j for j in flat if self._caps_goods(j)])
        def order_stays_in_piece(m: Model, j: Any) -> Any:
            return self._goods_at(j) <= self._of_chosen(j, "high")

        # This also keeps an unused store's shipping out of the total.
        @m.Constraint([j for j in m.stores if tariff[j]])
        def items_reach_band(m: Model, j: Any) -> Any:
            return self._items_at(j) >= self._of_chosen(j, "fewest")

        @m.Constraint([j for j in m.stores if self._caps_items(j)])
        def items_stay_in_band(m: Model, j: Any) -> Any:
            return self._items_at(j) <= self._of_chosen(j, "most")

        self._bills = {j: self._bill(j) for j in m.stores}
        m.bill = pyo.Expression(m.stores, rule=lambda _, j: self._money * self._bills[j])

    def _add_total(self) -> None:
        m, basket, bills = self.model, self._basket, sum(self._bills.values())
        if len(basket) == 1:
            m.total = pyo.Objective(expr=self._money * (basket[0].rate * bills + basket[0].fixed))
            return
        m.tiers = pyo.RangeSet(0, len(basket) - 1)
        m.tier = pyo.Var(m.tiers, domain=pyo.Binary)
        m.subtotal = pyo.Var(m.tiers, domain=pyo.NonNegativeReals)
        m.one_tier = pyo.Constraint(expr=sum(m.tier.values()) == 1)
        m.bills_add_up = pyo.Constraint(expr=sum(m.subtotal.values()) == bills)

        @m.Constraint(m.tiers)
        def subtotal_reaches_tier(m: Model, t: int) -> Any:
            return m.subtotal[t] >= basket[t].low * m.tier[t]

        @m.Constraint(m.tiers)
        def subtotal_stays_in_tier(m: Model, t: int) -> Any:
            return m.subtotal[t] <= basket[t].high * m.tier[t]

        paid = sum(p.rate * m.subtotal[t] + p.fixed * m.tier[t] for t, p in enumerate(basket))
        m.total = pyo.Objective(expr=self._money * paid)

    def set_start(self, plan: Candidate) -> None:
        """Give every variable its value in a valid plan."""
        m, bills = self.model, 0.0
        for variable in m.component_data_objects(pyo.Var):
            variable.set_value(0, skip_validation=True)
        orders: dict[Any, dict[Any, int]] = defaultdict(dict)
        for position, units in zip(plan.offers.tolist(), plan.units.tolist(), strict=True):
            offer = self._labels.offers[position]
            m.buy[offer].value = orders[self._store[offer]][offer] = units
        for j, order in orders.items():
            goods = sum(self._price[o] * units for o, units in order.items())
            k, piece = _holding(self._tariff[j], goods, sum(order.values()))
            bills += piece.rate * goods + piece.fixed
            m.used[j].value = 1
            if (j, k) in m.chosen:
                m.chosen[j, k].value = 1
            if (j, k) in m.goods:
                m.goods[j, k].value = goods
        if len(self._basket) > 1:
            t, _ = _holding(self._basket, bills, 1)
            m.tier[t].value, m.subtotal[t].value = 1, bills

    def _goods_at(self, store: Any) -> Any:
        return _dot((self._price[o], self.model.buy[o]) for o in self._offers_at[store])

    def _items_at(self, store: Any) -> Any:
        return _dot((1, self.model.buy[o]) for o in self._offers_at[store])

    def _pieces_of(self, stores: Iterable[Any]) -> list[tuple[Any, int]]:
        return [(store, k) for store in stores for k in range(len(self._tariff[store]))]

    def _of_chosen(self, store: Any, field: str) -> Any:
        """A field of the store's chosen piece. With a single piece, `used` is its binary."""
        m, pieces = self.model, self._tariff[store]
        if len(pieces) == 1:
            return getattr(pieces[0], field) * m.used[store]
        return _dot((getattr(piece, field), m.chosen[store, k]) for k, piece in enumerate(pieces))

    def _bill(self, store: Any) -> Any:
        pieces = self._tariff[store]
        if store in self._rated:
            goods = _dot((p.rate, self.model.goods[store, k]) for k, p in enumerate(pieces))
        else:
            goods = pieces[0].rate * self._goods_at(store) if pieces else 0
        return goods + self._of_chosen(store, "fixed")

    def _caps_goods(self, store: Any) -> bool:
        most = sum(self._price[o] * self._stock[o] for o in self._offers_at[store])
        return any(piece.high < most for piece in self._tariff[store])

    def _caps_items(self, store: Any) -> bool:
        most = min(sum(self._stock[o] for o in self._offers_at[store]), self._all_items)
        return any(piece.most < most for piece in self._tariff[store])


def _pieces(records: Records) -> list[_Piece]:
    return [_Piece(*row) for row in records.tolist()]


def _holding(pieces: list[_Piece], goods: float, items: int) -> tuple[int, _Piece]:
    return next(
        (k, p)
        for k, p in enumerate(pieces)
        if p.low <= goods <= p.high and p.fewest <= items <= p.most
    )


def _dot(terms: Iterable[tuple[float, Any]]) -> Any:
    """A sum of products, built several times faster than with operators."""
    return LinearExpression([MonomialTermExpression(term) for term in terms])
