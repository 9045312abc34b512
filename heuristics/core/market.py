"""The search space as flat arrays. Money is in whole units of the instance's finest decimal."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.core.records import Floats, Integers, Records, record_type
from heuristics.core.side import NO_SIDE, Side

_MANY_UNITS = 50  # per product


# Sells `least` to `stock` units, in whole `step`s, for `price` each and one `fee`. An offer with
# price breaks appears once for each price, with one `origin`, and a plan buys from at most one of
# those. It sells `in_lots` if it has such rivals or a `least` above 1. `carriage` is shipping per
# unit. `cost` is the least that a wanted unit costs there, times its store's scale.
# A unit of a bundle is many `items`, and its `product` lies beyond the list: see `Market.bundles`.
OFFER = record_type(
    product="i4",
    store="i4",
    price="i8",
    cost="f8",
    carriage="i8",
    fee="i8",
    stock="i4",
    least="i4",
    step="i4",
    origin="i4",
    items="i4",
    in_lots="?",
)
# An order of `fewest` to `most` items with goods from `low` to `high` is billed
# rate * goods + carry * carriage + fixed.
PIECE = record_type(
    store="i8", low="i8", high="i8", fewest="i8", most="i8", rate="f8", carry="f8", fixed="f8"
)
# `scale` is tax times exchange rate. A first order costs at least least_rate * cost + opening.
# A plain store has one piece, which holds any order.
STORE = record_type(
    first_offer="i8",
    end_offer="i8",
    first_piece="i8",
    end_piece="i8",
    scale="f8",
    opening="f8",
    is_plain="?",
)
BUNDLE = record_type(first="i8", end="i8")  # its range of the contents
CONTENT = record_type(product="i8", units="i8")
# `has_lots` if an offer of it sells in lots. Its range of `Market.holders` lists its bundles.
PRODUCT = record_type(first_holder="i8", end_holder="i8", has_lots="?")


class Candidate(NamedTuple):
    """A plan: `units[k]` are bought from `offers[k]`. Broken rules add a penalty to the cost."""

    cost: float
    offers: Integers
    units: Integers


class Demand(NamedTuple):
    """What a market asks for, whichever of its offers are looked at."""

    quantity: Integers
    spares: Integers
    max_stores: int
    bundles: Records
    contents: Records
    is_flat: bool


class Market(NamedTuple):
    """An instance as the kernels read it: products, offers, stores and their bills' pieces."""

    quantity: Integers
    spares: Integers
    max_stores: int
    bundles: Records  # bundle b is sold by the offer whose product is len(quantity) + b
    contents: Records
    is_flat: bool  # each store is a fee, and each offer has enough: facility location
    product_start: Integers  # product i has offers[product_start[i] : product_start[i + 1]]
    products: Records
    holders: Integers  # positions in `offers`
    offers: Records  # by product, lowest cost first; so bundles come last
    by_store: Integers  # positions in `offers`, by store and then in the order of `offers`
    stores: Records  # each store's range of `by_store` and of `pieces`
    pieces: Records
    basket: Records  # pieces of the total, as a function of the sum of the bills
    penalty: float  # more than the bills or the cost of any plan
    # Adding goods of cost c to an order adds at least least_rate * c - largest_drop to its bill.
    least_rate: float
    largest_drop: float
    side: Side = NO_SIDE

    @classmethod
    def build(
        cls,
        demand: Demand,
        offers: Records,
        pieces: Records,
        basket: Records,
        scales: Floats,
        penalty: float,
    ) -> "Market":
        """Index offers that are sorted by product and cost, and pieces sorted by store."""
        # NumPy sorts narrow integers by radix, many times faster.
        by_store = np.argsort(offers["store"].astype(np.min_scalar_type(len(scales))), stable=True)
        stores = np.zeros(len(scales), STORE)
        for kind, records in (("offer", offers), ("piece", pieces)):
            start = starts(records["store"], len(scales))
            stores[f"first_{kind}"] = start[:-1]
            stores[f"end_{kind}"] = start[1:]
        product_start = starts(offers["product"], len(demand.quantity))[: len(demand.quantity) + 1]
        products, holders = _products(demand, offers, product_start[-1])
        owner = pieces["store"]
        least_rate = float((pieces["rate"] / scales[owner]).min(initial=1.0))
        stores["scale"] = scales
        stores["opening"] = np.inf
        excess = pieces["fixed"] + (pieces["rate"] - least_rate * scales[owner]) * pieces["low"]
        np.minimum.at(stores["opening"], owner, excess)

        goods, items = largest_orders(demand, offers, len(scales))
        holds_any = (pieces["low"] == 0) & (pieces["fewest"] == 1)
        holds_any &= (pieces["high"] >= goods[owner]) & (pieces["most"] >= items[owner])
        stores["is_plain"][owner[holds_any]] = True
        limits = (penalty, least_rate, _largest_drop(pieces, offers, len(scales)))
        return cls(
            *demand,
            product_start,
            products,
            holders,
            offers,
            by_store,
            stores,
            pieces,
            basket,
            *limits,
        )

    @property
    def demand(self) -> Demand:
        return Demand._make(self[: len(Demand._fields)])

    @property
    def has_many_units(self) -> bool:
        """Whether single units hardly matter."""
        return bool(self.quantity.mean() >= _MANY_UNITS)

    def bundle_contents(self) -> tuple[Integers, Records]:
        """The contents of the bundles on offer, as `contents_of` gives them."""
        demands = self.offers["product"][self.product_start[-1] :]
        return contents_of(self.bundles[demands - len(self.quantity)], self.contents)

    def restricted(self, offers: Records, pieces: Records) -> "Market":
        """The same shopping list, on some of the offers and pieces."""
        rules = (self.basket, self.stores["scale"], self.penalty)
        market = Market.build(self.demand, offers, pieces, *rules)
        return market.with_side(self.side, self.penalty) if self.side.exists else market

    def with_side(self, side: Side, penalty: float) -> "Market":
        """This market as a variant, in which any offer may be the best, however dear."""
        return self._replace(side=side, penalty=penalty, largest_drop=penalty)

    def allows(self, candidate: Candidate) -> bool:
        return candidate.cost < self.penalty


def starts(groups: NDArray[Any], count: int) -> Integers:
    return np.append(0, np.cumsum(np.bincount(groups, minlength=count)))


def contents_of(spans: Records, contents: Records) -> tuple[Integers, Records]:
    """All that some bundles hold, and for each entry the position of its bundle among them."""
    sizes = spans["end"] - spans["first"]
    owner = np.repeat(np.arange(len(spans)), sizes)
    return owner, contents[(spans["end"] - np.cumsum(sizes))[owner] + np.arange(len(owner))]


def _products(demand: Demand, offers: Records, first_bundle: int) -> tuple[Records, Integers]:
    products = np.zeros(len(demand.quantity), PRODUCT)
    products["has_lots"][offers["product"][offers["in_lots"]]] = True
    if first_bundle == len(offers):
        return products, np.zeros(0, np.int64)
    owner, contents = contents_of(
        demand.bundles[offers["product"][first_bundle:] - len(products)], demand.contents
    )
    start = starts(contents["product"], len(products))
    products["first_holder"] = start[:-1]
    products["end_holder"] = start[1:]
    each = (offers["cost"] / offers["items"])[first_bundle:][owner]
    return products, first_bundle + owner[np.lexsort((each, contents["product"]))]


def largest_orders(demand: Demand, offers: Records, stores: int) -> tuple[Integers, Integers]:
    """The most goods and the most items that an order at each store can have."""
    units = offers["stock"].astype(float)
    # Float sums are exact up to 2**53, and no order within the limits goes beyond that.
    owner = offers["store"].astype(np.intp)
    goods = np.bincount(owner, offers["price"] * units + offers["fee"], stores).clip(max=2**53)
    items = np.bincount(owner, units * offers["items"], stores)
    most = demand.quantity.sum() + demand.spares.sum()
    return goods.astype(np.int64), items.clip(max=most).astype(np.int64)


def _largest_drop(pieces: Records, offers: Records, stores: int) -> float:
    """How far a bill, less its goods at the store's lowest rate, can fall as an order grows."""
    owner = pieces["store"]
    rates = np.full(stores, np.inf)
    np.minimum.at(rates, owner, pieces["rate"])
    slope = pieces["rate"] - rates[owner]
    highest = np.zeros(stores)
    lowest = np.full(stores, np.inf)
    waived = np.bincount(owner, pieces["carry"] == 0, stores)[owner] > 0
    carriage = 0.0
    if waived.any():
        shipped = np.bincount(offers["store"], offers["carriage"] * offers["stock"], stores)
        carriage = shipped[owner] * pieces["carry"] * waived
    np.maximum.at(highest, owner, pieces["fixed"] + slope * pieces["high"] + carriage)
    np.minimum.at(lowest, owner, pieces["fixed"] + slope * pieces["low"])
    return float((highest - lowest).max(initial=0.0))
