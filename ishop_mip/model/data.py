"""A market as plain Python values, under the indices that the model uses."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from operator import attrgetter
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from pyomo.core import ConcreteModel
from pyomo.core.base.var import VarData
from pyomo.core.expr import LinearExpression, MonomialTermExpression, NumericValue

from heuristics.core.market import Market, largest_orders
from heuristics.core.records import Records

Model: TypeAlias = ConcreteModel
Expression: TypeAlias = NumericValue  # or a plain number, where it has no variable
Index = Any  # a name, or a position


class Piece(NamedTuple):
    """A range of goods and items, over which a store's bill is linear."""

    store: int
    low: int
    high: int
    fewest: int
    most: int
    rate: float | Fraction
    carry: float | Fraction
    fixed: float | Fraction


class Sale:
    """An offer of the market. Its units are `step` times `variable`."""

    __slots__ = (
        "carriage",
        "contents",
        "fee",
        "is_bought",
        "items",
        "least",
        "origin",
        "price",
        "product",
        "rung",
        "step",
        "stock",
        "store",
        "variable",
    )

    def __init__(
        self, product: Index, store: Index, prices: Sequence[int], lots: Sequence[int]
    ) -> None:
        self.product = product
        self.store = store
        self.price, self.carriage, self.fee, self.items = prices
        self.stock, self.least, self.step, self.origin = lots
        self.contents: dict[Index, int] = {}  # of a bundle
        self.rung: tuple[int, int] | None = None  # its index in `packs`, if it has lot rules
        self.variable: VarData = None
        self.is_bought: VarData = None  # its binary in `at_price`


class Data:
    """The sets and coefficients that the model's constraints are written with."""

    def __init__(
        self,
        market: Market,
        products: Sequence[Hashable] | None = None,
        stores: Sequence[Hashable] | None = None,
        optional: Sequence[Hashable] = (),
    ) -> None:
        self.optional = optional  # products of which fewer may be bought
        self.products = products or range(len(market.quantity))
        self.stores = stores or range(len(market.stores))
        self.max_stores = market.max_stores
        self.basket = _pieces(market.basket)
        self.quantity = dict(zip(self.products, market.quantity.tolist(), strict=True))
        self.allowed = dict(
            zip(self.products, (market.quantity + market.spares).tolist(), strict=True)
        )
        self.has_many_units = market.has_many_units
        most_goods, items = largest_orders(market.demand, market.offers, len(self.stores))
        self.most_goods = dict(zip(self.stores, most_goods.tolist(), strict=True))
        self.most_items = dict(zip(self.stores, items.tolist(), strict=True))
        self.tariff: dict[Index, list[Piece]] = {store: [] for store in self.stores}
        for piece in _pieces(market.pieces):
            self.tariff[self.stores[piece.store]].append(piece)

        names = [*self.products, *[None] * len(market.bundles)]
        offers = market.offers
        self.sales = list(
            map(
                Sale,
                [names[product] for product in offers["product"].tolist()],
                [self.stores[store] for store in offers["store"].tolist()],
                offers[["price", "carriage", "fee", "items"]].tolist(),
                offers[["stock", "least", "step", "origin"]].tolist(),
            )
        )
        first_bundle = market.product_start[-1]
        self.offers = self.sales[:first_bundle]
        self.bundles = self.sales[first_bundle:]
        owners, contents = market.bundle_contents()
        for owner, (product, count) in zip(owners.tolist(), contents.tolist(), strict=True):
            self.bundles[owner].contents[names[product]] = count
        for k in np.flatnonzero(market.offers["in_lots"] | (market.offers["fee"] > 0)).tolist():
            self.sales[k].rung = (self.sales[k].origin, self.sales[k].least)
        self.of_product = grouped(self.offers, "product", self.products)
        self.at_store = grouped(self.sales, "store", self.stores)


def grouped(
    sales: Iterable[Sale], field: str, keys: Iterable[Index] = ()
) -> dict[Index, list[Sale]]:
    groups = defaultdict(list, {key: list[Sale]() for key in keys})
    key_of = attrgetter(field)
    for sale in sales:
        groups[key_of(sale)].append(sale)
    return dict(groups)


def dot(terms: Iterable[tuple[float | Fraction, VarData]]) -> Expression:
    """A sum of products, built several times faster than with operators."""
    return LinearExpression([t[1] if t[0] == 1 else MonomialTermExpression(t) for t in terms])


def units(sales: Iterable[Sale], each: str | None = None) -> Expression:
    """The units bought, or the sum of their "carriage" or "items"."""
    if each is None:
        return dot([(sale.step, sale.variable) for sale in sales])
    return dot((sale.step * getattr(sale, each), sale.variable) for sale in sales)


def goods(sales: Sequence[Sale]) -> Expression:
    prices = [(sale.step * sale.price, sale.variable) for sale in sales]
    return dot(prices + [(sale.fee, sale.is_bought) for sale in sales if sale.fee])


def _pieces(records: Records) -> list[Piece]:
    return [Piece(*row) for row in records.tolist()]
