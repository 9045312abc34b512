"""Trim an order down to its threshold, by changing its lots and trading with one other order.

Where orders sit just over their thresholds, the last cents are a subset-sum problem, and no single
move gains. Meeting in the middle (Horowitz and Sahni 1974) looks among millions of combinations.
"""

from collections.abc import Iterable

import numpy as np

from heuristics.core.market import Candidate, Market
from heuristics.core.records import Floats, Integers, Record
from heuristics.search.open_order import NO_LOT, Lot, Offer, OpenOrder

_HALF = 2048  # the most combinations of trades in each half
_WINDOW = 8  # partners tried for each combination, from the one that just reaches the threshold
_REACH = 3  # strides by which a lot may grow or shrink
_DRAWN = 24  # the most products that one trim looks at
_HEAT = (-3.5, -1.0)  # the powers of ten, of a usual price, that a walk may give up in a step
_HOT_PART = 1 / 3  # of a walk. The rest of it only gains, and by small steps
_NEAR = 10  # usual prices
_EXACT_WEIGHT = 1 / 16
_HELD_WEIGHT = 20
_OTHER_OFFER = 0.25  # the chance that a bold trade tries any offer of the store's

# The ways in which our order and theirs can hold one product. The first is how they do now.
_Trade = list[tuple[Lot, Lot]]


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
    usual_price = np.median(market.offers["price"][plan.offers])
    heat = usual_price * 10 ** rng.uniform(*_HEAT)
    best = None
    change = 0.0
    least_change = -1e-6
    for trim in range(trims if len(stores) > 1 else 0):
        weights = np.array([_promise(order, usual_price) for order in walk.orders.values()])
        if halt[0] or not weights.any():
            break
        ours = int(rng.choice(stores, p=weights / weights.sum()))
        theirs = int(rng.choice(stores[stores != ours]))
        change += walk.trim(ours, theirs, heat if trim < _HOT_PART * trims else 0.0)
        if change < least_change:
            offers = np.flatnonzero(walk.units)
            best = offers, walk.units[offers]
            least_change = change
    return best


def _promise(order: OpenOrder, usual_price: float) -> float:
    """How much trimming an order deserves: most if it is just over its threshold."""
    if not order.piece["low"]:
        return 0.0
    excess = order.goods - order.piece["low"]
    if not excess:  # it can still take goods from another order, in place of its spares
        return _EXACT_WEIGHT
    return 1 / (1 + excess / (_NEAR * usual_price + 1))


class _Walk:
    """A plan whose orders keep their pieces while they are trimmed."""

    def __init__(self, market: Market, plan: Candidate, rng: np.random.Generator) -> None:
        self._market = market
        self._rng = rng
        self.units = np.zeros(len(market.offers), np.int64)
        self.units[plan.offers] = plan.units
        stores = np.unique(market.offers["store"][plan.offers]).tolist()
        self.orders = {store: OpenOrder(market, store, self.units) for store in stores}
        # By product: the spares that it has, and the most that it may have.
        self._spares = np.zeros_like(market.quantity)
        self._most_spares = np.zeros_like(market.quantity)
        if not len(market.bundles):
            self._spares += sum(order.held for order in self.orders.values()) - market.quantity
            self._most_spares = market.spares

    def trim(self, our_store: int, their_store: int, heat: float) -> float:
        """Make one of the cheapest sets of trades, and return the change in the bills."""
        ours = self.orders[our_store]
        theirs = self.orders[their_store]
        halves = self._halves(ours, theirs, self._rng.random() ** 2 if heat else 0.0)
        left, right = (_changes(half.values(), ours.piece, theirs.piece) for half in halves)
        by_goods = np.argsort(right[0], stable=True)
        first = np.searchsorted(right[0, by_goods], ours.piece["low"] - ours.goods - left[0])
        partners = by_goods[(first[:, None] + np.arange(_WINDOW)).clip(max=len(by_goods) - 1)]
        changes = (left[:, :, None] + right[:, partners]).reshape(len(left), -1)
        fitting = np.flatnonzero(ours.holds(*changes[:2]) & theirs.holds(*changes[2:4]))
        if not len(fitting):
            return 0.0
        costs = changes[4, fitting]
        # What they can make room for by giving up spares is only a cost until their next trim.
        room = theirs.spare_goods(self._spares, _REACH) / 2 if heat else 0
        absorbed = changes[2, fitting].clip(0, room)
        noise = (heat + 1e-3) * self._rng.gumbel(size=len(costs))
        choice = int((costs - theirs.piece["rate"] * absorbed - noise).argmin())
        if costs[choice] > 0 and not heat:
            return 0.0
        pair = int(fitting[choice])
        for half, combination in zip(halves, (pair // _WINDOW, partners.flat[pair]), strict=True):
            ways = np.unravel_index(combination, [1, *map(len, half.values())])
            for (product, trade), way in zip(half.items(), ways[1:], strict=True):
                for order, old, new in zip((ours, theirs), trade[0], trade[way], strict=True):
                    order.replace(product, old, new)
                    self._spares[product] += new.units - old.units
        return float(costs[choice])

    def _halves(
        self, ours: OpenOrder, theirs: OpenOrder, boldness: float
    ) -> list[dict[int, _Trade]]:
        """Two sets of trades, by product, with about as many combinations as they may have.

        `boldness` is the share of the trades that may change a lot by more than a few steps.
        """
        keeping = self._rng.random() ** 0.5  # the share that leave their lot alone if they can
        halves: list[dict[int, _Trade]] = [{}, {}]
        sizes = [1, 1]
        for product in self._drawn(ours, theirs):
            half = int(sizes[1] < sizes[0])
            lots = self._lots_near(*ours.choices(product), self._rng.random() < boldness)
            trade = self._trade(product, lots, theirs, self._rng.random() < keeping)
            del trade[_HALF // sizes[half] :]
            if len(trade) > 1:
                halves[half][product] = trade
                sizes[half] *= len(trade)
            if 2 * min(sizes) > _HALF:
                break
        return halves

    def _drawn(self, ours: OpenOrder, theirs: OpenOrder) -> list[int]:
        """Products of which our order may be able to hold more or less, in a random order."""
        is_shared = (ours.held + theirs.held > 0) & theirs.sells
        least_changes = ours.least_changes()
        can_change = (is_shared | (self._most_spares > 0)) & (least_changes <= ours.goods)
        products = np.flatnonzero(can_change)
        # Cheap lots make the sums dense, and an order can only shrink by what it holds.
        weights = 1 / np.sqrt(least_changes[products] + 1.0)
        weights[ours.held[products] > 0] *= _HELD_WEIGHT
        keys = self._rng.exponential(size=len(products)) / weights
        return products[np.argsort(keys)[:_DRAWN]].tolist()

    def _lots_near(self, lot: Lot, offers: list[Offer], is_bold: bool) -> list[Lot]:
        """This lot, and others that could take its place."""
        offer = offers[0]
        if is_bold and self._rng.random() < _OTHER_OFFER:
            offer = offers[int(self._rng.random() * len(offers))]
        units = min(offer.covering(lot.units).units, offer.stock)
        stride = offer.step
        if is_bold:  # prices that share a factor leave gaps, which only long strides fill
            stride *= int((units / offer.step) ** self._rng.random() ** 2)
        sizes = range(units - _REACH * stride, units + _REACH * stride + 1, stride)
        lots = [offer.lot(size) for size in sizes if offer.least <= size <= offer.stock]
        if is_bold or lot.units <= _REACH * offer.step:
            lots.insert(0, NO_LOT)
        return [lot, *(other for other in lots if other != lot)]

    def _trade(self, product: int, lots: list[Lot], theirs: OpenOrder, may_keep: bool) -> _Trade:
        """Pair each of our lots with one of theirs, so that the product is still covered."""
        our_lot, *others = lots
        their_lot, their_offers = theirs.choices(product)
        together = our_lot.units + their_lot.units
        least = together - int(self._spares[product])
        most = least + int(self._most_spares[product])
        trade = [(our_lot, their_lot)]
        for lot in others:
            answer = their_lot
            if not (may_keep and least <= lot.units + answer.units <= most):
                # They keep their spares, which may be what holds them at their threshold.
                units = max(least - lot.units, min(their_lot.units, together - lot.units))
                answer = _cheapest_cover(their_offers, units)
            if least <= lot.units + answer.units <= most:
                trade.append((lot, answer))
        return trade


def _cheapest_cover(offers: list[Offer], units: int) -> Lot:
    """The cheapest lot of at least so many units, if any are wanted and an offer has them."""
    if units <= 0:
        return NO_LOT
    lots = [lot for offer in offers if (lot := offer.covering(units)).units <= offer.stock]
    return min(lots, key=lambda lot: lot.goods, default=NO_LOT)


def _changes(trades: Iterable[_Trade], ours: Record, theirs: Record) -> Floats:
    """What each combination of trades adds to our goods and items, to theirs, and to the bills."""
    our_rate, our_carry = ours[["rate", "carry"]].item()
    their_rate, their_carry = theirs[["rate", "carry"]].item()
    changes = np.zeros((5, 1))
    for trade in trades:
        rows = []
        for our, their in trade:
            bills = our_rate * our.goods + our_carry * our.carriage
            bills += their_rate * their.goods + their_carry * their.carriage
            rows.append((our.goods, our.units, their.goods, their.units, bills))
        ways = np.subtract(rows, rows[0]).T
        changes = (changes[:, :, None] + ways[:, None, :]).reshape(5, -1)
    return changes
