"""One store's order while it is trimmed: the lots that it holds, and those that it could."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.core.market import Market
from heuristics.core.records import Floats, Integers, Record


class Lot(NamedTuple):
    """Units of one offer."""

    offer: int
    units: int
    goods: int
    carriage: float


NO_LOT = Lot(-1, 0, 0, 0.0)


class Offer(NamedTuple):
    """An offer in plain numbers, which Python reads far faster than a record."""

    position: int
    origin: int
    price: int
    fee: int
    carriage: float
    least: int
    step: int
    stock: int

    def lot(self, units: int) -> Lot:
        return Lot(self.position, units, self.price * units + self.fee, self.carriage * units)

    def covering(self, units: int) -> Lot:
        """The offer's smallest lot of at least so many units, whatever its stock."""
        return self.lot(max(units + -units % self.step, self.least))


class OpenOrder:
    """One store's part of a plan, which must stay in the piece of its bill that it is in.

    `units` is the whole plan, by offer, and changes with the order. Bundles are left as they are.
    """

    def __init__(self, market: Market, position: int, units: Integers) -> None:
        store = market.stores[position]
        self._units = units
        positions = market.by_store[store["first_offer"] : store["end_offer"]]
        sold = market.offers[positions]
        held = units[positions]
        self.goods = int(sold["price"] @ held + sold["fee"] @ (held > 0))
        self.items = int(sold["items"] @ held)
        pieces = market.pieces[store["first_piece"] : store["end_piece"]]
        self.piece = pieces[_holds(pieces, self.goods, self.items)][0]

        is_single = sold["product"] < len(market.quantity)
        self._positions = positions[is_single]
        self._sold = sold[is_single]
        self._offers: dict[int, list[Offer]] = {}
        self.held = np.zeros_like(market.quantity)  # by product
        np.add.at(self.held, self._sold["product"], held[is_single])
        self.sells = np.bincount(self._sold["product"], minlength=len(self.held)) > 0

    def least_changes(self) -> Floats:
        """The least by which the order's goods can change with its lots of each product."""
        sold = self._sold
        units = np.where(self._units[self._positions] > 0, sold["step"], sold["least"])
        least = np.full(len(self.held), np.inf)
        np.minimum.at(least, sold["product"], sold["price"] * units)
        return least

    def holds(self, more_goods: Floats, more_items: Floats) -> NDArray[np.bool_]:
        return _holds(self.piece, self.goods + more_goods, self.items + more_items)

    def choices(self, product: int) -> tuple[Lot, list[Offer]]:
        """One of the order's lots of a product, and the offers that could take that lot's place.

        The lot's own offer is the first, and without one the offer that starts cheapest.
        """
        offers = self._offers_of(product)
        held = [offer for offer in offers if self._units[offer.position]]
        if not held:
            return NO_LOT, offers
        own, *others = held
        taken = {offer.origin for offer in others}  # no offer is bought at two of its prices
        free = [offer for offer in offers if offer is not own and offer.origin not in taken]
        return own.lot(int(self._units[own.position])), [own, *free]

    def replace(self, product: int, old: Lot, new: Lot) -> None:
        self._units[old.offer] -= old.units
        self._units[new.offer] += new.units
        self.held[product] += new.units - old.units
        self.items += new.units - old.units
        self.goods += new.goods - old.goods

    def spare_goods(self, spares: Integers, most_steps: int) -> int:
        """What it could shed of these spares, by product, were there no threshold."""
        held = self._units[self._positions]
        offers = self._sold[held > 0]
        units = np.minimum(held[held > 0] - offers["least"], spares[offers["product"]])
        steps = (units // offers["step"]).clip(max=most_steps)
        return int(steps @ (offers["price"] * offers["step"]))

    def _offers_of(self, product: int) -> list[Offer]:
        if product not in self._offers:
            is_own = self._sold["product"] == product
            positions = self._positions[is_own].tolist()
            terms = self._sold[is_own][list(Offer._fields[1:])].tolist()
            offers = [Offer(position, *own) for position, own in zip(positions, terms, strict=True)]
            self._offers[product] = sorted(offers, key=lambda offer: offer.covering(1).goods)
        return self._offers[product]


def _holds(piece: Record, goods: Floats | int, items: Floats | int) -> NDArray[np.bool_]:
    is_enough = (piece["low"] <= goods) & (piece["fewest"] <= items)
    return is_enough & (goods <= piece["high"]) & (items <= piece["most"])
