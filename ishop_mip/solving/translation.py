"""An instance as the flat arrays that the search, the bounds and the model all read, and back."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import chain
from operator import attrgetter
from typing import Any

import numpy as np

from heuristics.core.market import (
    BUNDLE,
    CONTENT,
    OFFER,
    PIECE,
    Candidate,
    Demand,
    Market,
    largest_orders,
)
from heuristics.core.records import Floats, Integers, Records
from ishop_mip.exact.precision import Precision
from ishop_mip.problem.consistency import require_in_range
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.money import MICROS, to_micros
from ishop_mip.problem.plan import Plan, Pricing
from ishop_mip.problem.tariff import WHOLE, Piece, basket_tariff, store_tariff
from ishop_mip.problem.terms import TARIFF_FIELDS
from ishop_mip.solving.useful_lots import Packing, Thresholds, packings, useful_stock
from ishop_mip.solving.variants.completion import Completion
from ishop_mip.solving.variants.market_rows import Costing, with_rows

_tariff_key = attrgetter(*TARIFF_FIELDS)


@dataclass(frozen=True)
class Translation:
    """An instance with its market, and the ways between their plans and amounts."""

    instance: Instance
    market: Market
    exact_grain: Fraction  # every total is a whole multiple of this many units
    costing: Costing
    completion: Completion

    @property
    def grain(self) -> float:
        return self.costing.grain

    @property
    def suits_engine(self) -> bool:
        """Whether our bounds can prove it. A variant's range may be more than floats resolve."""
        if not self.market.side.exists:
            return True
        return self.costing.suits_engine and self.precision().resolves(0)

    def precision(self) -> Precision:
        """Make a new Precision, which will note what one proof passes over."""
        costing = self.costing
        return Precision(self.market, costing.grain, costing.least_gain / costing.scale)

    @property
    def origin(self) -> Integers:
        """The position in a Plan of each offer of the market."""
        return self.market.offers["origin"]

    @property
    def money_per_unit(self) -> float:
        return self.instance.unit / MICROS

    def shown_bound(self, cost: float) -> float:
        """A bound on the cost as one on the value, rounded outwards to six decimals.

        A bound on a total first goes up to the next total that a plan could have.
        """
        costing = self.costing
        if self.instance.variant and self.instance.variant.objective:
            least = Fraction(cost) * Fraction(costing.scale) + costing.floor
            return costing.sign * math.floor(least * MICROS) / MICROS
        grains = math.ceil(Fraction(cost) / self.exact_grain)
        return math.floor(grains * self.exact_grain * self.instance.unit) / MICROS

    def plan(self, candidate: Candidate) -> Plan:
        plan: dict[int, int] = {}
        for offer, units in zip(
            self.origin[candidate.offers].tolist(), candidate.units.tolist(), strict=True
        ):
            plan[offer] = plan.get(offer, 0) + units
        return plan

    def candidate(self, plan: Plan) -> Candidate:
        """A plan in the market's terms. Lots are cut to what is of use, and to what is sold."""
        offers = np.flatnonzero(np.isin(self.origin, list(plan)))
        records = self.market.offers[offers]
        units = np.array([plan[offer] for offer in records["origin"].tolist()], np.int64)
        if not self.instance.has_lot_rules:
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
        """Give some lots their exact price, or the penalty if they break a rule."""
        pricing = self.completion.pricing(self.plan(Candidate(0.0, offers, units)))
        return Candidate(self.cost_of(pricing), offers, units)

    def cost_of(self, pricing: Pricing) -> float:
        if not pricing.is_valid:
            return self.market.penalty
        if self.instance.variant and self.instance.variant.objective:
            return self.costing.cost_of(pricing.value)
        return float(Fraction(pricing.total) * MICROS / self.instance.unit)


def translate(instance: Instance, *, all_spares: bool = False) -> Translation:
    """Make an instance's market. With `all_spares`, it keeps lots that lower no total."""
    count = len(instance.stores)
    exact_scales = [
        instance.factor_of(store) if store.tax or store.currency else 1  # a Fraction is slower
        for store in instance.stores
    ]
    scales = np.array(exact_scales, float)
    tariffs, tariff_of = _store_tariffs(instance)
    basket_pieces = basket_tariff(instance.basket_discount, instance.unit)
    pieces = _pieces_by_store(tariffs, tariff_of, scales)
    basket = _as_records(basket_pieces)

    offers = _sorted_offers(instance, scales)
    packed = list(packings(instance))
    bundle_offers, bundles, contents = _bundle_records(packed, len(instance.products), scales)
    # Beside side constraints, a spare that lowers no total may be needed all the same.
    if instance.spares.any() and not (all_spares or instance.variant):
        thresholds = Thresholds.of(pieces, basket, count)
        offers["stock"] = useful_stock(offers, instance.quantities, thresholds)
        enough = np.maximum([p.covering for p in packed], thresholds.units_to_pass(bundle_offers))
        bundle_offers["stock"] = np.minimum(bundle_offers["stock"], enough)
    offers = np.concatenate([offers, bundle_offers]) if packed else offers
    cap = min(instance.max_stores or count, count)
    is_flat = instance.has_flat_fees and not (packed or instance.variant)
    if is_flat and instance.has_lot_rules:  # such a rule may well leave one lot that has enough
        is_flat = bool((offers["stock"] == instance.quantities[offers["product"]]).all())
        is_flat &= len(np.unique(offers["product"])) == len(instance.products)
    demand = Demand(instance.quantities, instance.spares, cap, bundles, contents, is_flat)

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
    grain = _grain(tariffs, basket_pieces, set(exact_scales))
    costing = Costing(instance.unit / MICROS, grain=float(grain))
    if instance.variant:
        market, costing = with_rows(instance, market, grain)
    return Translation(instance, market, grain, costing, Completion(instance, costing.least_gain))


def _store_tariffs(instance: Instance) -> tuple[list[list[Piece]], Integers]:
    """The distinct tariffs, and which of them each store has. Sellers mostly share their terms."""
    known: dict[tuple[object, ...], int] = {}
    tariffs: list[list[Piece]] = []
    tariff_of = []
    for store in instance.stores:
        position = known.setdefault(_tariff_key(store), len(tariffs))
        if position == len(tariffs):
            tariffs.append(store_tariff(store, instance.discount_of(store), instance.unit))
        tariff_of.append(position)
    return tariffs, np.array(tariff_of, np.int64)


def _sorted_offers(instance: Instance, scales: Floats) -> Records:
    """The offers in stock, once for each of their prices, by product and then by cost."""
    source = instance.offers
    columns = _rung_columns(instance)
    if len(columns["origin"]) == len(source):
        product = source.product
        store = source.store
    else:
        product = source.product[columns["origin"]]
        store = source.store[columns["origin"]]
    if source.shipping:
        columns["carriage"] = _in_units(instance, source.shipping)[columns["origin"]]
    cost = columns["price"]
    if source.lot_fee:
        fee = _in_units(instance, source.lot_fee)[columns["origin"]]
        cost = cost + fee / np.clip(columns["stock"], 1, instance.quantities[product])
        is_single = columns["stock"] == 1  # then the fee is just a part of the price
        columns["price"] = columns["price"] + np.where(is_single, fee, 0)
        columns["fee"] = np.where(is_single, 0, fee)
    cost = cost * scales[store] if (scales != 1).any() else cost
    order = np.lexsort((cost, product)) if cost.dtype.kind == "f" else _order_by(product, cost)
    order = order[columns["stock"][order] > 0]

    offers = np.zeros(len(order), OFFER)
    offers["least"] = offers["step"] = offers["items"] = 1
    for name, column in (columns | {"product": product, "store": store, "cost": cost}).items():
        offers[name] = column[order]
    return offers


def _rung_columns(instance: Instance) -> dict[str, Any]:
    """A row for each offer. Those with rules get no stock there, and a row for each rung."""
    source = instance.offers
    unit = instance.unit
    allowed = (instance.quantities + instance.spares)[source.product]
    columns = {
        "origin": np.arange(len(source)),
        "price": source.micros // unit,
        "stock": np.minimum(source.stock, allowed),
    }
    if not (ruled := sorted({*source.minimum_quantity, *source.multiple, *source.breaks})):
        return columns
    columns["least"] = columns["step"] = np.ones(len(source), np.int64)
    columns["in_lots"] = np.zeros(len(source), np.int64)
    columns["stock"][ruled] = 0
    rows = []
    for offer in ruled:
        rungs = source.rungs(offer, int(allowed[offer]))
        for least, most, step, micros in rungs:
            rows.append((offer, micros // unit, most, least, step, least > 1 or len(rungs) > 1))
    added = np.array(rows, np.int64).reshape(-1, len(columns)).T
    return {key: np.append(columns[key], new) for key, new in zip(columns, added, strict=True)}


def _in_units(instance: Instance, amounts: Mapping[int, Decimal]) -> Integers:
    column = np.zeros(len(instance.offers), np.int64)
    column[list(amounts)] = [to_micros(amount) // instance.unit for amount in amounts.values()]
    return column


def _order_by(product: Integers, price: Integers) -> Integers:
    price_bits = int(price.max(initial=0)).bit_length()
    row_bits = len(price).bit_length()
    if int(product.max(initial=0)).bit_length() + price_bits + row_bits >= 63:
        return np.lexsort((price, product))
    # Sorting one packed key is several times faster than lexsort.
    keys = (product << price_bits | price) << row_bits | np.arange(len(price))
    return np.sort(keys) & (2**row_bits - 1)


def _bundle_records(
    packed: list[Packing], products: int, scales: Floats
) -> tuple[Records, Records, Records]:
    offers = np.zeros(len(packed), OFFER)
    bundles = np.zeros(len(packed), BUNDLE)
    for name in ("origin", "store", "price", "stock"):
        offers[name] = [getattr(packing, name) for packing in packed]
    offers["product"] = products + np.arange(len(packed))
    offers["least"] = 1
    offers["step"] = 1
    offers["cost"] = offers["price"] * scales[offers["store"]]
    offers["items"] = [sum(packing.contents.values()) for packing in packed]
    bundles["end"] = np.cumsum([len(packing.contents) for packing in packed])
    bundles["first"][1:] = bundles["end"][:-1]
    contents = [content for packing in packed for content in packing.contents.items()]
    return offers, bundles, np.array(contents, CONTENT)


def _dearest_bills(
    instance: Instance, offers: Records, pieces: Records, scales: Floats | None
) -> int:
    """A limit on any plan's sum of bills, or without `scales` on its goods as listed."""
    count = len(instance.products)
    product = offers["product"].astype(np.intp)
    # A lot fee is counted with every unit where that is less than the fees of all the lots.
    cost = offers["price"].astype(float)
    lot_fees = offers["fee"].astype(float)
    if scales is not None and instance.offers.shipping:
        cost += offers["carriage"]
    if scales is not None and (scales != 1).any():
        cost, lot_fees = (column * scales[offers["store"]] for column in (cost, lot_fees))
    dearest = np.zeros(count + len(instance.bundles))
    np.maximum.at(dearest, product, cost + lot_fees)
    goods = dearest[:count] * (instance.quantities + instance.spares)
    if instance.has_lot_rules or scales is None:
        in_stock = np.bincount(product, cost * offers["stock"] + lot_fees, count)
        goods = np.append(np.minimum(goods, in_stock[:count]), in_stock[count:])
    fees = np.zeros(len(instance.stores))
    np.maximum.at(fees, pieces["store"], pieces["fixed"])
    return math.ceil(math.fsum(np.ceil(goods).tolist())) + math.ceil(fees.sum())


def _as_records(pieces: Iterable[Piece]) -> Records:
    rows = [(0, *p[:4], p.rate / WHOLE, p.carries, p.fixed / WHOLE) for p in pieces]
    return np.array(rows, PIECE)


def _pieces_by_store(tariffs: list[list[Piece]], tariff_of: Integers, scales: Floats) -> Records:
    """A copy of its tariff for each store, in the currency of the total."""
    lengths = np.array([len(tariff) for tariff in tariffs], np.int64)
    counts = lengths[tariff_of]
    stores = np.repeat(np.arange(len(counts)), counts)
    first_of_tariff = lengths.cumsum() - lengths
    first_of_store = counts.cumsum() - counts
    place_in_tariff = np.arange(len(stores)) - first_of_store[stores]
    originals = first_of_tariff[tariff_of[stores]] + place_in_tariff
    pieces = _as_records(chain(*tariffs)).take(originals)
    pieces["store"] = stores
    for name in ("rate", "carry", "fixed"):
        pieces[name] *= scales[pieces["store"]]
    return pieces


def _grain(
    tariffs: list[list[Piece]], basket: list[Piece], scales: set[Fraction | int]
) -> Fraction:
    bills = math.gcd(WHOLE, *{n for piece in chain(*tariffs) for n in (piece.rate, piece.fixed)})
    # Under a basket discount bills are whole units, so at most one of the two factors is below 1.
    totals = math.gcd(WHOLE, *(number for piece in basket for number in (piece.rate, piece.fixed)))
    return Fraction(bills * totals, WHOLE**2 * math.lcm(*(scale.denominator for scale in scales)))
