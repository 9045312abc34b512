"""An instance as the flat arrays that the search, the bounds and the model all read, and back."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from heuristics.core.market import (
    BUNDLE,
    CONTENT,
    OFFER,
    PIECE,
    Candidate,
    Demand,
    Floats,
    Integers,
    Market,
    Records,
    largest_orders,
)
from ishop_mip.problem.consistency import require_in_range
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.money import MICROS, to_micros
from ishop_mip.problem.plan import Plan, price_plan
from ishop_mip.problem.tariff import WHOLE, Piece, basket_tariff, store_tariff
from ishop_mip.solving.useful_lots import Packing, Thresholds, packings, useful_stock


@dataclass(frozen=True)
class Translation:
    instance: Instance
    market: Market
    exact_grain: Fraction  # every total is a whole multiple of this many units

    @property
    def grain(self) -> float:
        return float(self.exact_grain)

    @property
    def origin(self) -> Integers:
        """For each offer of the market, its position in a Plan."""
        return self.market.offers["origin"]

    @property
    def money_per_unit(self) -> float:
        return self.instance.unit / MICROS

    def bound_in_money(self, units: float) -> float:
        """Up to the next total that a plan could have, and then down to six decimals."""
        grains = math.ceil(Fraction(units) / self.exact_grain)
        return math.floor(grains * self.exact_grain * self.instance.unit) / MICROS

    def plan(self, candidate: Candidate) -> Plan:
        plan: dict[int, int] = {}
        for offer, units in zip(
            self.origin[candidate.offers].tolist(), candidate.units.tolist(), strict=True
        ):
            plan[offer] = plan.get(offer, 0) + units
        return plan

    def candidate(self, plan: Plan) -> Candidate:
        """Lots beyond any use are cut down. Those that an offer does not sell are left out."""
        offers = np.flatnonzero(np.isin(self.origin, list(plan)))
        records = self.market.offers[offers]
        units = np.array([plan[offer] for offer in records["origin"].tolist()], np.int64)
        if not self.market.has_lots:
            return self.priced(offers, units)
        # Of an offer's prices, the one with the largest first lot that the units reach applies.
        reached = np.flatnonzero(units >= records["least"])
        reached = reached[np.argsort(records["least"][reached])]
        kept = np.sort(
            list(dict(zip(records["origin"][reached].tolist(), reached, strict=True)).values())
        ).astype(np.int64)
        units = np.minimum(units, records["stock"]) // records["step"] * records["step"]
        return self.priced(offers[kept], units[kept])

    def priced(self, offers: Integers, units: Integers) -> Candidate:
        """By the exact price. A plan that breaks a rule costs the penalty."""
        pricing = price_plan(self.instance, self.plan(Candidate(0.0, offers, units)))
        cost = float(Fraction(pricing.total) * MICROS / self.instance.unit)
        return Candidate(cost if pricing.is_valid else self.market.penalty, offers, units)


def translate(instance: Instance, *, all_spares: bool = False) -> Translation:
    """With `all_spares`, lots that cannot lower the total stay possible."""
    count = len(instance.stores)
    exact_scales = [
        (1 + Fraction(store.tax) / 100) * Fraction(instance.rate_of(store))
        if store.tax or store.currency
        else 1
        for store in instance.stores
    ]
    scales = np.array(exact_scales, float)
    tariffs = list(_store_pieces(instance))
    basket_pieces = basket_tariff(instance.basket_discount, instance.unit)
    pieces = _as_records(tariffs, scales)
    basket = _as_records([(0, piece) for piece in basket_pieces], np.ones(1))

    offers, packed = _sorted_offers(instance, scales), list(packings(instance))
    bundle_offers, bundles, contents = _bundle_records(packed, len(instance.products), scales)
    if instance.spares.any() and not all_spares:
        thresholds = Thresholds.of(pieces, basket, count)
        offers["stock"] = useful_stock(offers, instance.quantities, thresholds)
        enough = np.maximum(
            [p.covering for p in packed], thresholds.units_to_pass(bundle_offers, bundles["items"])
        )
        bundle_offers["stock"] = np.minimum(bundle_offers["stock"], enough)
    offers = np.concatenate([offers, bundle_offers]) if packed else offers
    cap = min(instance.max_stores or count, count)
    demand = Demand(
        instance.quantities,
        instance.spares,
        cap,
        bundles,
        contents,
        instance.has_lot_rules,
        instance.has_flat_fees,
    )

    goods, items = largest_orders(demand, offers, count)
    pieces["high"] = np.minimum(pieces["high"], goods[pieces["store"]])
    pieces["most"] = np.minimum(pieces["most"], items[pieces["store"]])
    pieces = pieces[(pieces["low"] <= pieces["high"]) & (pieces["fewest"] <= pieces["most"])]
    ceiling = _dearest_bills(instance, offers, pieces, scales)
    if not all_spares:
        # Goods are added up in each store's own currency, and bills in that of the total.
        unscaled = _dearest_bills(instance, offers, pieces, None) if (scales < 1).any() else 0
        require_in_range(max(ceiling, unscaled) * instance.unit / MICROS / 2, instance.unit)
    basket = basket[basket["low"] <= ceiling]
    basket["high"] = np.minimum(basket["high"], min(ceiling, 2**62))

    penalty = 2.0 * ceiling + 2.0
    market = Market.build(demand, offers, pieces, basket, scales, penalty)
    return Translation(instance, market, _grain(tariffs, basket_pieces, set(exact_scales)))


def _store_pieces(instance: Instance) -> Iterator[tuple[int, Piece]]:
    """The sellers of a marketplace mostly share their terms, which are then compiled once."""
    known: dict[tuple[object, ...], list[Piece]] = {}
    for index, store in enumerate(instance.stores):
        limits = store.free_shipping_from, store.minimum_order
        terms = store.shipping, limits, store.coupons, store.discount
        if (tariff := known.get(terms)) is None:
            tariff = known[terms] = store_tariff(store, instance.discount_of(store), instance.unit)
        for piece in tariff:
            yield index, piece


def _sorted_offers(instance: Instance, scales: Floats) -> Records:
    """The offers in stock, once for each of their prices, by product and then by cost."""
    source, unit = instance.offers, instance.unit
    allowed = (instance.quantities + instance.spares)[source.product]
    columns = {
        "origin": np.arange(len(source)),
        "price": source.micros // unit,
        "stock": np.minimum(source.stock, allowed),
    }
    if ruled := sorted(source.with_lot_rules):
        columns["least"] = columns["step"] = np.ones(len(source), np.int64)
        columns["stock"][ruled] = 0
        rungs = [
            (offer, rung.micros // unit, rung.most, rung.least, rung.step)
            for offer in ruled
            for rung in source.rungs(offer, int(allowed[offer]))
        ]
        added = np.array(rungs, np.int64).reshape(-1, len(columns)).T
        columns = {
            key: np.append(columns[key], new) for key, new in zip(columns, added, strict=True)
        }
    product, store = (c[columns["origin"]] if ruled else c for c in (source.product, source.store))
    is_scaled = (scales != 1).any()
    cost = columns["price"] * scales[store] if is_scaled else columns["price"]
    order = np.lexsort((cost, product)) if is_scaled else _order_by(product, columns["price"])
    order = order[columns["stock"][order] > 0]

    offers = np.zeros(len(order), OFFER)
    offers["least"] = offers["step"] = 1
    for name, column in (columns | {"product": product, "store": store}).items():
        offers[name] = column[order]
    offers["cost"] = cost[order] if is_scaled else offers["price"]
    if source.shipping:
        carriage = np.zeros(len(source), np.int64)
        carriage[list(source.shipping)] = [to_micros(c) // unit for c in source.shipping.values()]
        offers["carriage"] = carriage[offers["origin"]]
    return offers


def _order_by(product: Integers, price: Integers) -> Integers:
    price_bits, row_bits = int(price.max(initial=0)).bit_length(), len(price).bit_length()
    if int(product.max(initial=0)).bit_length() + price_bits + row_bits >= 63:
        return np.lexsort((price, product))
    # Sorting one packed key is several times faster than lexsort.
    keys = (product << price_bits | price) << row_bits | np.arange(len(price))
    return np.sort(keys) & (2**row_bits - 1)


def _bundle_records(
    packed: list[Packing], products: int, scales: Floats
) -> tuple[Records, Records, Records]:
    offers = [
        (products, p.store, p.price, p.price * scales[p.store], 0, p.stock, 1, 1, p.origin)
        for p in packed
    ]
    ends = np.cumsum([len(p.contents) for p in packed])
    bundles = [
        (end - len(p.contents), end, sum(p.contents.values()))
        for p, end in zip(packed, ends, strict=True)
    ]
    contents = [content for p in packed for content in p.contents.items()]
    return np.array(offers, OFFER), np.array(bundles, BUNDLE), np.array(contents, CONTENT)


def _dearest_bills(
    instance: Instance, offers: Records, pieces: Records, scales: Floats | None
) -> int:
    """No plan's bills add up to more. Without `scales`, likewise for its goods as listed."""
    count, cost = len(instance.products), offers["price" if scales is None else "cost"]
    if instance.offers.shipping and scales is not None:
        cost = cost + offers["carriage"] * scales[offers["store"]]
    dearest = np.zeros(count + 1)
    np.maximum.at(dearest, offers["product"], cost)
    goods = dearest[:count] * (instance.quantities + instance.spares)
    if instance.has_lot_rules or scales is None:
        in_stock = np.bincount(offers["product"], cost * offers["stock"].astype(float), count + 1)
        goods = np.append(np.minimum(goods, in_stock[:count]), in_stock[count])
    fees = np.zeros(len(instance.stores))
    np.maximum.at(fees, pieces["store"], pieces["fixed"])
    return math.ceil(math.fsum(np.ceil(goods).tolist())) + math.ceil(fees.sum())


def _as_records(rows: list[tuple[int, Piece]], scales: Floats) -> Records:
    pieces = np.array(
        [(k, *p[:4], p.rate / WHOLE, p.carries, p.fixed / WHOLE) for k, p in rows], PIECE
    )
    for name in ("rate", "carry", "fixed"):
        pieces[name] *= scales[pieces["store"]]
    return pieces


def _grain(
    tariffs: list[tuple[int, Piece]], basket: list[Piece], scales: set[Fraction | int]
) -> Fraction:
    bills = math.gcd(WHOLE, *{p.rate for _, p in tariffs}, *{p.fixed for _, p in tariffs})
    # Under a basket discount bills are whole units, so at most one of the two factors is below 1.
    totals = math.gcd(WHOLE, *(number for piece in basket for number in (piece.rate, piece.fixed)))
    return Fraction(bills * totals, WHOLE**2 * math.lcm(*(scale.denominator for scale in scales)))
