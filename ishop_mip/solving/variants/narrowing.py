"""Put what a row says of a single offer or a single store into the market itself.

That is far stronger than a multiplier: a cap on a bill becomes a limit of the store's knapsack.
"""

from collections.abc import Iterable

import numpy as np

from heuristics.core.market import Market
from heuristics.core.records import Floats, Integers
from ishop_mip.solving.variants.rows import WIDENING, Columns, Row

_SEVERAL = -1  # in place of a column's store


def narrowed(market: Market, columns: Columns, rows: Iterable[Row]) -> tuple[Market, list[Row]]:
    """The market with less stock and narrower pieces, and the rows that still say more."""
    narrowing = _Narrowing(market, columns)
    left = [row for row in rows if not narrowing.absorbs(row)]
    return narrowing.market(), left


class _Narrowing:
    """The limits that the rows so far have set."""

    def __init__(self, market: Market, columns: Columns) -> None:
        self._market = market
        self._columns = columns
        self._pieces = market.pieces.copy()
        self._most = np.full(columns.used, np.inf)  # units, by origin
        stores = np.arange(len(market.stores))
        self._store_of = np.full(columns.own + 1, _SEVERAL)  # the last is for all own variables
        self._store_of[market.offers["origin"]] = market.offers["store"]
        self._store_of[columns.used : columns.total] = np.append(stores, stores)
        self._has_changed = False

    def absorbs(self, row: Row) -> bool:
        """Narrow the market by a row. Returns whether the row then says nothing more."""
        owners = self._store_of[row.columns.clip(max=self._columns.own)]
        if not len(owners) or owners[0] == _SEVERAL or (owners != owners[0]).any():
            return False
        if len(owners) == 1 and row.columns[0] < self._columns.used and row.factors[0] > 0:
            most = np.floor(row.limit / row.factors[0] * (1 + 2 * WIDENING))
            self._most[row.columns[0]] = min(self._most[row.columns[0]], most)
        elif not self._narrow_pieces(int(owners[0]), row):
            return False
        self._has_changed = True
        return row.limit >= 0  # or the store must get an order, which no piece can say

    def market(self) -> Market:
        if not self._has_changed:
            return self._market
        offers = self._market.offers.copy()
        most = np.minimum(offers["stock"], self._most[offers["origin"]].clip(min=0))
        offers["stock"] = most // offers["step"] * offers["step"]
        pieces = self._pieces
        pieces = pieces[(pieces["low"] <= pieces["high"]) & (pieces["fewest"] <= pieces["most"])]
        is_sold = (offers["stock"] >= offers["least"]) & np.isin(offers["store"], pieces["store"])
        return self._market.restricted(offers[is_sold], pieces)

    def _narrow_pieces(self, store: int, row: Row) -> bool:
        """Narrow a store's pieces by a row on its goods or items. Returns whether it is one."""
        market = self._market
        first_offer, end_offer, first_piece, end_piece = market.stores[store].item()[:4]
        offers = market.offers[market.by_store[first_offer:end_offer]]
        own = np.arange(first_piece, end_piece)
        factors = dict(zip(row.columns.tolist(), row.factors.tolist(), strict=True))
        on_bill = factors.pop(self._columns.bill + store, 0.0)
        constants = (
            factors.pop(self._columns.used + store, 0.0) + on_bill * market.pieces["fixed"][own]
        )
        if on_bill and offers["carriage"].any():
            return False
        on_goods: float | None = 0.0
        on_items = None
        if factors:
            by_offer = np.array([factors.get(origin, 0.0) for origin in offers["origin"].tolist()])
            on_goods = None if offers["fee"].any() else _common_factor(by_offer, offers["price"])
            on_items = None if on_bill else _common_factor(by_offer, offers["items"])
        if on_goods is not None:
            rates = on_bill * market.pieces["rate"][own]
            sizes = np.abs(rates) + abs(on_goods)
            self._limit(own, ("low", "high"), rates + on_goods, sizes, constants, row.limit)
        elif on_items is not None:
            slopes = np.full(len(own), on_items)
            self._limit(own, ("fewest", "most"), slopes, np.abs(slopes), constants, row.limit)
        return on_goods is not None or on_items is not None

    def _limit(
        self,
        own: Integers,
        ends: tuple[str, str],
        slopes: Floats,
        sizes: Floats,
        constants: Floats,
        limit: float,
    ) -> None:
        """Keep the part of each piece in which `slope * amount + constant` is within the limit."""
        pieces = self._pieces
        low, high = ends
        fixed = np.abs(self._market.pieces["fixed"][own])
        noise = WIDENING * (abs(limit) + np.abs(constants) + sizes * (pieces[high][own] + fixed))
        for k, slope, room in zip(own, slopes, limit - constants + noise, strict=True):
            if slope > 0:
                pieces[high][k] = np.clip(np.floor(room / slope), -1, pieces[high][k])
            elif slope < 0:
                pieces[low][k] = max(pieces[low][k], np.ceil(min(room / slope, 2.0**61)))
            elif room < 0:
                pieces["most"][k] = 0


def _common_factor(factors: Floats, amounts: Integers) -> float | None:
    """The number by which all the amounts give their factors, if there is one."""
    if not amounts.any():
        return None
    factor = float(factors[amounts.argmax()] / amounts.max())
    is_common = (np.abs(factors - factor * amounts) <= 1e-15 * np.abs(factors)).all()
    return factor if is_common else None
