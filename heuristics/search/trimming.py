"""Trim an order down to its threshold, by changing its spares and trading with one other order.

Where orders sit just over their thresholds, the last cents are a subset-sum problem, and no single
move gains. Meeting in the middle (Horowitz and Sahni 1974) looks among millions of combinations.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.core.market import Candidate, Market
from heuristics.core.records import Floats, Integers, Record

_HALF = 2048  # the most combinations of trades in each half
_WINDOW = 8  # partners tried for each combination, from the one that just reaches the threshold
_REACH = 3  # steps of one offer that may move either way
_HEAT = (-3.0, -1.5)  # the powers of ten, of a usual price, that a walk may give up in a step
_REMOVABLE_WEIGHT = 20
_SPARES = -1  # in place of the other order's offer


class _Order(NamedTuple):
    """One store's part of the plan, in the piece of its bill that it is now in."""

    offers: Integers  # those of its store whose lots can change, one for each product
    removable: Integers  # steps of each
    addable: Integers
    goods: int
    items: int
    piece: Record

    def holds(self, more_goods: Floats, more_items: Floats) -> NDArray[np.bool_]:
        goods = self.goods + more_goods
        items = self.items + more_items
        return _holds(self.piece, goods, items)

    def cost(self, offer: Record) -> float:
        return float(self.piece["rate"] * offer["price"] + self.piece["carry"] * offer["carriage"])


class _Trade(NamedTuple):
    """Two offers of one product. Each of `moves` is a number of units to bring over to ours."""

    ours: int
    theirs: int
    moves: Integers


def can_trim(market: Market) -> bool:
    if market.side.exists:  # it sees only the bills
        return False
    return bool(market.pieces["low"].any()) and not market.has_many_units


def trimmed(
    market: Market, plan: Candidate, trims: int, rng: np.random.Generator, halt: Integers
) -> tuple[Integers, Integers] | None:
    """The lots with the lowest bills on a walk from a valid plan, if they are below its own."""
    walk = _Walk(market, plan, rng)
    stores = np.array(list(walk.orders))
    heat = np.median(market.offers["price"][plan.offers]) * 10 ** rng.uniform(*_HEAT)
    best = None
    change = 0.0
    least_change = -1e-6
    for trim in range(trims if len(stores) > 1 else 0):
        over = [
            store for store, order in walk.orders.items() if 0 < order.piece["low"] < order.goods
        ]
        if halt[0] or not over:
            break
        ours = int(rng.choice(over))
        theirs = int(rng.choice(stores[stores != ours]))
        change += walk.trim(ours, theirs, heat if 2 * trim < trims else 0.0)
        if change < least_change:
            offers = np.flatnonzero(walk.units)
            best = offers, walk.units[offers]
            least_change = change
    return best


def _holds(piece: Record, goods: Floats | int, items: Floats | int) -> NDArray[np.bool_]:
    is_enough = (piece["low"] <= goods) & (piece["fewest"] <= items)
    return is_enough & (goods <= piece["high"]) & (items <= piece["most"])


class _Walk:
    """A plan whose orders keep their pieces while they are trimmed."""

    def __init__(self, market: Market, plan: Candidate, rng: np.random.Generator) -> None:
        self._market = market
        self._rng = rng
        self.units = np.zeros(len(market.offers), np.int64)
        self.units[plan.offers] = plan.units
        lots = market.offers[plan.offers]
        self.orders = {store: self._order(store) for store in np.unique(lots["store"]).tolist()}
        # By product: the spares that it has, and those that it may have besides.
        self._spares = np.zeros_like(market.quantity)
        self._spare_room = np.zeros_like(market.quantity)
        if not len(market.bundles):
            self._spares = np.bincount(lots["product"], plan.units).astype(int) - market.quantity
            self._spare_room = market.spares - self._spares

    def trim(self, our_store: int, their_store: int, heat: float) -> float:
        """Make one of the cheapest sets of trades, and return the change in the bills."""
        ours = self.orders[our_store]
        theirs = self.orders[their_store]
        halves = _halves(self._trades(ours, theirs))
        left, right = (self._changes(half, ours, theirs) for half in halves)
        by_goods = np.argsort(right[0], stable=True)
        first = np.searchsorted(right[0, by_goods], ours.piece["low"] - ours.goods - left[0])
        partners = by_goods[(first[:, None] + np.arange(_WINDOW)).clip(max=len(by_goods) - 1)]
        changes = (left[:, :, None] + right[:, partners]).reshape(len(left), -1)
        fitting = np.flatnonzero(ours.holds(*changes[:2]) & theirs.holds(*changes[2:4]))
        if not len(fitting):
            return 0.0
        costs = changes[4, fitting]
        # What they can make room for by giving up spares is only a cost until their next trim.
        absorbed = changes[2, fitting].clip(0, self._spare_goods(theirs) / 2 if heat else 0)
        noise = (heat + 1e-3) * self._rng.gumbel(size=len(costs))
        choice = int((costs - theirs.piece["rate"] * absorbed - noise).argmin())
        if costs[choice] > 0 and not heat:
            return 0.0
        pair = int(fitting[choice])
        for trades, combination in zip(halves, (pair // _WINDOW, partners.flat[pair]), strict=True):
            choices = np.unravel_index(combination, [1, *(len(trade.moves) for trade in trades)])
            for trade, position in zip(trades, choices[1:], strict=True):
                self._make(trade, int(trade.moves[position]))
        self.orders |= {store: self._order(store) for store in (our_store, their_store)}
        return float(costs[choice])

    def _spare_goods(self, order: _Order) -> int:
        """Of the spares that one trim could take out of an order, were there no threshold."""
        offers = self._market.offers[order.offers]
        steps = np.minimum(order.removable, self._spares[offers["product"]] // offers["step"])
        return int(steps.clip(max=_REACH) @ (offers["price"] * offers["step"]))

    def _make(self, trade: _Trade, units: int) -> None:
        self.units[trade.ours] += units
        if trade.theirs == _SPARES:
            product = self._market.offers["product"][trade.ours]
            self._spares[product] += units
            self._spare_room[product] -= units
        else:
            self.units[trade.theirs] -= units

    def _order(self, position: int) -> _Order:
        market = self._market
        store = market.stores[position]
        offers = market.by_store[store["first_offer"] : store["end_offer"]]
        held = self.units[offers]
        sold = market.offers[offers]
        goods = int(sold["price"] @ held + sold["fee"] @ (held > 0))
        items = int(sold["items"] @ held)
        pieces = market.pieces[store["first_piece"] : store["end_piece"]]
        piece = pieces[_holds(pieces, goods, items)][0]

        starts_freely = (sold["least"] == sold["step"]) & (sold["fee"] == 0)
        can_change = ((held > 0) | starts_freely) & (sold["product"] < len(market.quantity))
        # A lot that is held goes first, so no offer is ever bought at two of its prices.
        usable = np.flatnonzero(can_change)
        usable = usable[np.argsort(held[usable] == 0, stable=True)]
        usable = usable[np.unique(sold["product"][usable], return_index=True)[1]]
        removable = (held - np.where(starts_freely, 0, sold["least"])) // sold["step"]
        addable = (sold["stock"] - held) // sold["step"]
        return _Order(offers[usable], removable[usable], addable[usable], goods, items, piece)

    def _trades(self, ours: _Order, theirs: _Order) -> list[_Trade]:
        """Enough to fill both halves, of products drawn at random."""
        offers = self._market.offers
        products = offers["product"][ours.offers]
        steps = offers["step"][ours.offers]
        most_in = np.minimum(ours.addable, self._spare_room[products] // steps)
        most_out = np.minimum(ours.removable, self._spares[products] // steps)
        partners = np.full(len(products), _SPARES)
        _, here, there = np.intersect1d(
            products, offers["product"][theirs.offers], assume_unique=True, return_indices=True
        )
        traded_in = np.minimum(ours.addable[here], theirs.removable[there])
        traded_out = np.minimum(ours.removable[here], theirs.addable[there])
        is_traded = (steps[here] == offers["step"][theirs.offers[there]]) & (
            traded_in + traded_out > 0
        )
        has_spares = (most_in + most_out)[here] > 0
        is_traded &= ~has_spares | (self._rng.random(len(here)) < self._rng.random())
        most_in[here[is_traded]] = traded_in[is_traded]
        most_out[here[is_traded]] = traded_out[is_traded]
        partners[here[is_traded]] = theirs.offers[there[is_traded]]

        drawn = np.flatnonzero(most_in + most_out)
        # Cheap steps make the sums dense, and an order can only shrink by what it can give up.
        weights = 1 / np.sqrt(offers["price"][ours.offers[drawn]] * steps[drawn] + 1.0)
        weights[most_out[drawn] > 0] *= _REMOVABLE_WEIGHT
        keys = self._rng.exponential(size=len(drawn)) / weights
        drawn = drawn[np.argsort(keys)[: 2 * _HALF.bit_length()]]
        return [
            _Trade(
                int(ours.offers[k]),
                int(partners[k]),
                steps[k] * np.arange(-min(most_out[k], _REACH), min(most_in[k], _REACH) + 1),
            )
            for k in drawn
        ]

    def _changes(self, trades: list[_Trade], ours: _Order, theirs: _Order) -> Floats:
        """By combination: the change in our goods and items, in theirs, and in the bills."""
        changes = np.zeros((5, 1))
        for trade in trades:
            here = self._market.offers[trade.ours]
            each = np.array([here["price"], 1, 0, 0, ours.cost(here)])
            if trade.theirs != _SPARES:
                there = self._market.offers[trade.theirs]
                each -= (0, 0, there["price"], 1, theirs.cost(there))
            changes = (changes[:, :, None] + np.outer(each, trade.moves)[:, None, :]).reshape(5, -1)
        return changes


def _halves(trades: list[_Trade]) -> list[list[_Trade]]:
    halves: list[list[_Trade]] = [[], []]
    sizes = [1, 1]
    for trade in trades:
        half = int(sizes[1] < sizes[0])
        if sizes[half] * len(trade.moves) <= _HALF:
            halves[half].append(trade)
            sizes[half] *= len(trade.moves)
    return halves
