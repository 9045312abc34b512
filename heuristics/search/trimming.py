"""Trim an order down to its threshold by trading many units with one other order at once.

Where orders sit just over their thresholds, the last cents are a subset-sum problem, and no single
move gains. Meeting in the middle (Horowitz and Sahni 1974) looks among millions of trades.
"""

from typing import Any, NamedTuple

import numpy as np

from heuristics.core.market import Candidate, Market
from heuristics.core.records import Floats, Integers, Record

_HALF = 2048  # the most combinations of trades in each half
_WINDOW = 8  # partners tried for each combination, from the one that just reaches the threshold
_REACH = 3  # units of one product that may move either way
_HEAT = (-3.0, -1.5)  # the powers of ten, of a usual price, that a walk may give up in a step

Units = dict[int, int]  # by offer


class _Order(NamedTuple):
    """One store's part of the plan, in the piece of its bill that it is now in."""

    offers: Integers  # all of its store's whose units can move freely
    units: Integers
    goods: int
    items: int
    piece: Record

    def holds(self, more_goods: Any, more_items: Any) -> Any:
        goods = self.goods + more_goods
        items = self.items + more_items
        piece = self.piece
        is_enough = (piece["low"] <= goods) & (piece["fewest"] <= items)
        return is_enough & (goods <= piece["high"]) & (items <= piece["most"])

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
    units: Units = dict(zip(plan.offers.tolist(), plan.units.tolist(), strict=True))
    stores = np.unique(market.offers["store"][plan.offers])
    heat = np.median(market.offers["price"][plan.offers]) * 10 ** rng.uniform(*_HEAT)
    orders = {store: _order(market, units, store) for store in stores.tolist()}
    held_up = [store for store, order in orders.items() if order.piece["low"]]
    best = None
    change = 0.0
    least_change = -1e-6
    if held_up and len(stores) > 1:
        for _ in range(trims):
            if halt[0]:
                break
            ours = int(rng.choice(held_up))
            theirs = int(rng.choice(stores[stores != ours]))
            change += _trim(market, units, orders[ours], orders[theirs], heat, rng)
            orders |= {store: _order(market, units, store) for store in (ours, theirs)}
            if change < least_change:
                best = [lot for lot in units.items() if lot[1]]
                least_change = change
    if best is None:
        return None
    offers, counts = np.array(best, np.int64).T.copy()
    return offers, counts


def _order(market: Market, units: Units, position: int) -> _Order:
    store = market.stores[position]
    offers = market.by_store[store["first_offer"] : store["end_offer"]]
    held = np.array([units.get(offer, 0) for offer in offers.tolist()])
    sold = market.offers[offers]
    goods = int(sold["price"] @ held + sold["fee"] @ (held > 0))
    items = int(sold["items"] @ held)
    is_loose = ~sold["in_lots"] & (sold["fee"] == 0)  # bundles match no other store's product
    offers = offers[is_loose]
    held = held[is_loose]
    pieces = market.pieces[store["first_piece"] : store["end_piece"]]
    orders = (_Order(offers, held, goods, items, piece) for piece in pieces)
    return next(order for order in orders if order.holds(0, 0))


def _trim(
    market: Market, units: Units, ours: _Order, theirs: _Order, heat: Any, rng: np.random.Generator
) -> float:
    """Make one of the cheapest sets of trades in which both orders keep their pieces.

    Returns the change in the bills.
    """
    halves = _halves(market, ours, theirs, rng)
    left, right = (_changes(market, half, ours, theirs) for half in halves)
    by_goods = np.argsort(right[0], stable=True)
    first = np.searchsorted(right[0, by_goods], ours.piece["low"] - ours.goods - left[0])
    partners = by_goods[(first[:, None] + np.arange(_WINDOW)).clip(max=len(by_goods) - 1)]
    our_goods, their_goods, items, cost = (left[:, :, None] + right[:, partners]).reshape(4, -1)
    fitting = np.flatnonzero(ours.holds(our_goods, items) & theirs.holds(their_goods, -items))
    if not len(fitting):
        return 0.0
    chosen = int(fitting[(cost[fitting] - heat * rng.gumbel(size=len(fitting))).argmin()])
    combinations = chosen // _WINDOW, int(partners.flat[chosen])
    for trades, combination in zip(halves, combinations, strict=True):
        choices = np.unravel_index(combination, [1, *(len(trade.moves) for trade in trades)])
        for trade, choice in zip(trades, choices[1:], strict=True):
            units[trade.ours] = units.get(trade.ours, 0) + int(trade.moves[choice])
            units[trade.theirs] = units.get(trade.theirs, 0) - int(trade.moves[choice])
    return float(cost[chosen])


def _halves(
    market: Market, ours: _Order, theirs: _Order, rng: np.random.Generator
) -> list[list[_Trade]]:
    products = market.offers["product"]
    stock = market.offers["stock"]
    _, here, there = np.intersect1d(
        products[ours.offers], products[theirs.offers], return_indices=True
    )
    our_offers = ours.offers[here]
    their_offers = theirs.offers[there]
    our_units = ours.units[here]
    their_units = theirs.units[there]
    most_in = np.minimum(their_units, stock[our_offers] - our_units).clip(max=_REACH)
    most_out = np.minimum(our_units, stock[their_offers] - their_units).clip(max=_REACH)
    halves: list[list[_Trade]] = [[], []]
    sizes = [1, 1]
    for k in rng.permutation(np.flatnonzero(most_in + most_out)):
        moves = np.arange(-most_out[k], most_in[k] + 1)
        half = int(sizes[1] < sizes[0])
        if sizes[half] * len(moves) <= _HALF:
            halves[half].append(_Trade(int(our_offers[k]), int(their_offers[k]), moves))
            sizes[half] *= len(moves)
    return halves


def _changes(market: Market, trades: list[_Trade], ours: _Order, theirs: _Order) -> Floats:
    """By combination of moves: the change in our goods, their goods, our items and the bills."""
    changes = np.zeros((4, 1))
    for trade in trades:
        here = market.offers[trade.ours]
        there = market.offers[trade.theirs]
        each = (here["price"], -there["price"], 1, ours.cost(here) - theirs.cost(there))
        changes = (changes[:, :, None] + np.outer(each, trade.moves)[:, None, :]).reshape(4, -1)
    return changes
