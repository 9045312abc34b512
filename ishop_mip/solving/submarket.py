"""A market cut down to some of its offers, and the way back."""

from typing import NamedTuple

import numpy as np

from heuristics.core.market import Candidate, Market, largest_orders
from heuristics.core.records import Integers, Records
from ishop_mip.exact.branch_and_bound.subtree import Survivors


class Submarket(NamedTuple):
    """The same list and stores as a whole market, with fewer offers."""

    market: Market
    offers: Integers  # for each of its offers, the position in the whole market; ascending

    @classmethod
    def whole(cls, market: Market) -> "Submarket":
        return cls(market, np.arange(len(market.offers)))

    @classmethod
    def of(cls, market: Market, offers: Integers) -> "Submarket":
        """Keep some offers and every piece, so that any plan has its true price."""
        offers = np.unique(offers)
        return cls(market.restricted(market.offers[offers], market.pieces), offers)

    @classmethod
    def reduced(cls, market: Market, survivors: Survivors, plan: Candidate | None) -> "Submarket":
        """What reduction left, and what `plan` needs besides, so that it can be the start."""
        offers, stock, pieces = survivors
        pieces = pieces.copy()
        most = np.zeros(len(market.offers), np.int64)
        most[offers] = stock
        if plan:
            most[plan.offers] = np.maximum(most[plan.offers], plan.units)
            pieces = np.unique(np.concatenate([pieces, _pieces_of(market, plan)]))
        kept = np.flatnonzero(most)
        records = market.offers[kept]
        records["stock"] = most[kept]
        goods, _ = largest_orders(market.demand, records, len(market.stores))
        pieces["high"] = np.minimum(pieces["high"], goods[pieces["store"]])
        return cls(market.restricted(records, pieces), kept)

    def narrow(self, plan: Candidate) -> Candidate:
        return plan._replace(offers=np.searchsorted(self.offers, plan.offers))

    def widen(self, plan: Candidate) -> Candidate:
        return plan._replace(offers=self.offers[plan.offers])


def _pieces_of(market: Market, plan: Candidate) -> Records:
    offers = market.offers[plan.offers]
    pieces = market.pieces
    count = len(market.stores)
    goods = np.bincount(offers["store"], offers["price"] * plan.units + offers["fee"], count)[
        pieces["store"]
    ]
    items = np.bincount(offers["store"], offers["items"] * plan.units, count)[pieces["store"]]
    holds_goods = (pieces["low"] <= goods) & (goods <= pieces["high"])
    return pieces[holds_goods & (pieces["fewest"] <= items) & (items <= pieces["most"])]
