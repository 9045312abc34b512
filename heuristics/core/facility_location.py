"""A flat market as facility location: a fee for each store, and a cost for each offer."""

import numpy as np
from numpy.typing import NDArray

from heuristics.core.market import Market
from heuristics.core.records import Floats

# Tables of stores by products pay while they are at most this many times as large as the offers.
_CELLS_PER_OFFER = 40
_MOST_CELLS = 50_000_000


def is_location(market: Market) -> bool:
    """Whether choosing the stores is all there is to it, and tables by store fit the memory."""
    cells = len(market.stores) * len(market.quantity)
    return market.is_flat and cells <= _MOST_CELLS and not _stays_under_top_tier(market)


def is_dense_location(market: Market) -> bool:
    cells = len(market.stores) * len(market.quantity)
    return cells <= _CELLS_PER_OFFER * len(market.offers) and is_location(market)


def _stays_under_top_tier(market: Market) -> bool:
    """Whether a plain plan stays under the basket's top tier.

    There the lowest bills need not give the lowest total, so the tables would be of no use.
    """
    offers = market.offers[market.product_start[:-1].clip(max=len(market.offers) - 1)]
    bills = offers["cost"] @ market.quantity + market.stores["opening"][offers["store"]].sum()
    return bool(bills < market.basket["low"][-1])


def fees_and_costs(market: Market) -> tuple[Floats, Floats]:
    """The fee of each store, and each offer's cost for its product's whole quantity.

    A store that takes no order costs the penalty.
    """
    terms = np.zeros((3, len(market.stores)))
    terms[0] = market.penalty
    terms[1] = 1.0
    terms[:, market.pieces["store"]] = [market.pieces[name] for name in ("fixed", "rate", "carry")]
    offers = market.offers
    fees, rates, carries = terms
    each = rates[offers["store"]] * offers["price"]
    if offers["carriage"].any():
        each += carries[offers["store"]] * offers["carriage"]
    each *= offers["stock"]
    return fees, each + rates[offers["store"]] * offers["fee"] if offers["fee"].any() else each


def cheapest_of_pairs(market: Market, costs: Floats) -> NDArray[np.bool_]:
    """Whether each offer is its store's cheapest of its product, or the first such."""
    order = market.by_store
    offers = market.offers
    pair = (offers["store"].astype(np.int64) * len(market.quantity) + offers["product"])[order]
    is_first = np.ones(len(order), bool)
    if (repeats := pair[1:] == pair[:-1]).any():
        is_first[order[np.lexsort((costs[order], pair))][1:][repeats]] = False
    return is_first
