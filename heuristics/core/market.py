"""The search space as flat arrays. Money is in whole units of the instance's finest decimal."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Records = Any  # a structured array; compiled code reads its fields as attributes
Record = Any  # one entry of such an array


def record_type(**fields: str) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


OFFER = record_type(product="i8", store="i8", price="i8", stock="i8")
# An order of `fewest` to `most` items with goods from `low` to `high` costs rate * goods + fixed.
PIECE = record_type(store="i8", low="i8", high="i8", fewest="i8", most="i8", rate="f8", fixed="f8")
# A first order of goods worth g costs at least least_rate * g + opening.
STORE = record_type(
    first_offer="i8", end_offer="i8", first_piece="i8", end_piece="i8", opening="f8"
)


class Candidate(NamedTuple):
    """A plan: `units[k]` are bought from `offers[k]`. Broken rules add a penalty to the cost."""

    cost: float
    offers: Integers
    units: Integers


class Market(NamedTuple):
    quantity: Integers
    product_start: Integers  # product i has offers[product_start[i] : product_start[i + 1]]
    offers: Records  # by product, cheapest first
    by_store: Integers  # positions in `offers`, by store and then in the order of `offers`
    stores: Records  # each store's range of `by_store` and of `pieces`
    pieces: Records
    basket: Records  # pieces of the total, as a function of the sum of the bills
    max_stores: int
    penalty: float  # more than the bills of any plan add up to
    # Adding goods worth g to an order adds at least least_rate * g - largest_drop to its bill.
    least_rate: float
    largest_drop: float

    @classmethod
    def build(
        cls,
        quantity: Integers,
        offers: Records,
        pieces: Records,
        basket: Records,
        store_count: int,
        max_stores: int,
        penalty: float,
    ) -> "Market":
        """`offers` must be sorted by product and price, and `pieces` by store."""
        # NumPy sorts narrow integers by radix, many times faster.
        by_store = np.argsort(offers["store"].astype(np.min_scalar_type(store_count)), stable=True)
        stores = np.empty(store_count, STORE)
        for kind, records in (("offer", offers), ("piece", pieces)):
            start = _starts(records["store"], store_count)
            stores[f"first_{kind}"], stores[f"end_{kind}"] = start[:-1], start[1:]
        product_start = _starts(offers["product"], len(quantity))
        least_rate = float(pieces["rate"].min(initial=1.0))
        stores["opening"] = np.inf
        excess = pieces["fixed"] + (pieces["rate"] - least_rate) * pieces["low"]
        np.minimum.at(stores["opening"], pieces["store"], excess)
        limits = (max_stores, penalty, least_rate, _largest_drop(pieces))
        return cls(quantity, product_start, offers, by_store, stores, pieces, basket, *limits)

    def restricted(self, offers: Records, pieces: Records) -> "Market":
        """The same shopping list, on some of the offers and pieces."""
        rules = (self.basket, len(self.stores), self.max_stores, self.penalty)
        return Market.build(self.quantity, offers, pieces, *rules)

    def allows(self, candidate: Candidate) -> bool:
        return candidate.cost < self.penalty


def _starts(groups: NDArray[Any], count: int) -> Integers:
    return np.append(0, np.cumsum(np.bincount(groups, minlength=count)))


def _largest_drop(pieces: Records) -> float:
    """The most that any bill can fall, in all, as its order grows."""
    store, rate, fixed = pieces["store"], pieces["rate"], pieces["fixed"]
    first, last = rate * pieces["low"] + fixed, rate * pieces["high"] + fixed
    same_band = (store[1:] == store[:-1]) & (pieces["fewest"][1:] == pieces["fewest"][:-1])
    falls = np.maximum(0, last[:-1] - first[1:] + rate[:-1]) * same_band
    drops = np.bincount(store[1:], falls)
    banded = np.isin(store, store[pieces["fewest"] > 1])
    between_bands = np.ptp(fixed[banded]) if banded.any() else 0.0
    # A minimum order hides the falls below it: the first order may already be past them.
    hidden = -(fixed + (rate - rate.min(initial=1.0)) * pieces["low"]).min(initial=0.0)
    return float(max(drops.max(initial=0.0) + between_bands, hidden))
