"""An instance compiled to the flat arrays that the search, the bound and the model all read."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from heuristics.core.market import OFFER, PIECE, Candidate, Integers, Market, Records
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.money import MICROS
from ishop_mip.problem.plan import Plan, price_plan
from ishop_mip.problem.tariff import WHOLE, Piece, basket_tariff, store_tariff


@dataclass(frozen=True)
class Translation:
    instance: Instance
    market: Market
    origin: Integers  # for each offer of the market, its position in the instance
    grain: float  # every total is a whole multiple of this many units

    @property
    def money_per_unit(self) -> float:
        return self.instance.unit / MICROS

    def plan(self, candidate: Candidate) -> Plan:
        offers = self.origin[candidate.offers].tolist()
        return dict(zip(offers, candidate.units.tolist(), strict=True))

    def candidate(self, plan: Plan) -> Candidate:
        offers = np.flatnonzero(np.isin(self.origin, list(plan)))
        units = [plan[offer] for offer in self.origin[offers].tolist()]
        return self.priced(offers, np.array(units, np.int64))

    def priced(self, offers: Integers, units: Integers) -> Candidate:
        """By the exact price. A plan that breaks a rule costs the penalty."""
        pricing = price_plan(self.instance, self.plan(Candidate(0.0, offers, units)))
        cost = float(Fraction(pricing.total) * MICROS / self.instance.unit)
        return Candidate(cost if pricing.is_valid else self.market.penalty, offers, units)


def translate(instance: Instance) -> Translation:
    origin, offers = _sorted_offers(instance)
    pieces, scaled_fixed = _reachable_pieces(instance, offers)
    store_count = len(instance.stores)

    dearest = np.zeros(len(instance.products), np.int64)
    dearest[offers["product"]] = offers["price"]  # the last assignment stays
    fees = np.zeros(store_count)
    np.maximum.at(fees, pieces["store"], pieces["fixed"])
    ceiling = int(dearest @ instance.quantities) + math.ceil(fees.sum())
    basket_pieces = basket_tariff(instance.basket_discount, instance.unit)
    basket = _as_records([(0, piece) for piece in basket_pieces if piece.low <= ceiling])
    basket["high"] = np.minimum(basket["high"], ceiling)

    cap = min(instance.max_stores or store_count, store_count)
    penalty = 2.0 * ceiling + 2.0
    market = Market.build(instance.quantities, offers, pieces, basket, store_count, cap, penalty)
    return Translation(instance, market, origin, _grain(pieces, scaled_fixed, basket_pieces))


def _sorted_offers(instance: Instance) -> tuple[Integers, Records]:
    """The offers in stock, by product and then by price."""
    source, stock = instance.offers, instance.usable_stock
    price = source.micros // instance.unit
    price_bits, row_bits = int(price.max(initial=0)).bit_length(), len(price).bit_length()
    if len(instance.products).bit_length() + price_bits + row_bits < 63:
        # Sorting one packed key is several times faster than lexsort.
        keys = (source.product << price_bits | price) << row_bits | np.arange(len(price))
        origin = np.sort(keys) & (2**row_bits - 1)
    else:
        origin = np.lexsort((price, source.product))
    origin = origin[stock[origin] > 0]
    offers = np.empty(len(origin), OFFER)
    columns = {"product": source.product, "store": source.store, "price": price, "stock": stock}
    for name, column in columns.items():
        offers[name] = column[origin]
    return origin, offers


def _reachable_pieces(instance: Instance, offers: Records) -> tuple[Records, set[int]]:
    """The pieces that some order could land in, cut to what each store can sell of the list."""
    rows = [
        (index, piece)
        for index, store in enumerate(instance.stores)
        for piece in store_tariff(store, instance.discount_of(store), instance.unit)
    ]
    pieces = _as_records(rows)
    store, count = offers["store"], len(instance.stores)
    # Float sums are exact up to 2**53, and no order within the limits goes beyond that.
    goods = np.bincount(store, offers["price"] * offers["stock"], count).clip(max=2**53)
    items = np.bincount(store, offers["stock"], count).clip(max=instance.quantities.sum())
    pieces["high"] = np.minimum(pieces["high"], goods.astype(np.int64)[pieces["store"]])
    pieces["most"] = np.minimum(pieces["most"], items.astype(np.int64)[pieces["store"]])
    reachable = (pieces["low"] <= pieces["high"]) & (pieces["fewest"] <= pieces["most"])
    return pieces[reachable], {piece.fixed for _, piece in rows}


def _as_records(rows: list[tuple[int, Piece]]) -> Records:
    return np.array([(k, *p[:4], p.rate / WHOLE, p.fixed / WHOLE) for k, p in rows], PIECE)


def _grain(pieces: Records, scaled_fixed: set[int], basket: list[Piece]) -> float:
    rates = np.unique(np.rint(pieces["rate"] * WHOLE).astype(np.int64)).tolist()
    bills = math.gcd(WHOLE, *rates, *scaled_fixed)
    # Under a basket discount bills are whole units, so at most one of the two factors is below 1.
    totals = math.gcd(WHOLE, *(number for piece in basket for number in (piece.rate, piece.fixed)))
    return bills * totals / WHOLE**2
