"""An instance as the certifier's arrays. Nothing is cut, as the checker would not follow."""

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from heuristics.core.market import starts
from heuristics.core.records import Integers, Records
from ishop_mip.certificates.certifier.side_tables import NO_SIDE, SideRows, Sums
from ishop_mip.certificates.certifier.workspace import (
    CONTENT,
    LINE,
    NONE,
    PIECE,
    RUNG,
    STORE,
    TERMS,
    Workspace,
)
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.money import MICROS, to_micros
from ishop_mip.problem.tariff import ENDLESS, WHOLE, Piece, basket_tariff, store_tariff

_TOLERANCE = 100  # micros: a plan is cheaper if it saves this much


def cheaper_sums(instance: Instance, total: Decimal | None) -> list[Sums]:
    """The ranges, in the instance's unit, in which a plan's bills would make it the cheaper.

    In a variant each lies within one tier of the basket, where the total is linear.
    """
    tiers = basket_tariff(instance.basket_discount, instance.unit)
    if total is None and instance.variant:
        return [(Fraction(piece.low), _top(piece)) for piece in tiers]
    if total is None:
        return [(Fraction(0), math.inf)]
    limit = (Fraction(total) * MICROS - _TOLERANCE) / instance.unit
    if not instance.basket_discount:
        grain = grain_of(instance)
        return [(Fraction(0), limit // grain * grain)] if limit >= 0 else []
    sums: list[Sums] = []
    for piece in tiers:
        if piece.rate * piece.low + piece.fixed <= limit * WHOLE:
            high = _top(piece)
            if piece.rate:
                high = min(high, Fraction((limit * WHOLE - piece.fixed) // piece.rate))
            joins = sums and sums[-1][1] + 1 == piece.low and not instance.variant
            sums.append((sums.pop()[0] if joins else Fraction(piece.low), high))
    return sums


def _top(piece: Piece) -> Fraction | float:
    return math.inf if piece.high >= ENDLESS - 1 else Fraction(piece.high)


def grain_of(instance: Instance) -> Fraction:
    """An amount that divides every bill. By the checker's recipe, and so never coarser."""
    scale = WHOLE * MICROS
    grain = 0
    for store in instance.stores:
        discount = instance.discount_of(store)
        percents = [percent for _, percent, _ in discount.ladder] if discount else []
        percents += [int(coupon.percent * 100) for coupon in store.coupons if coupon.percent]
        factor = instance.factor_of(store)
        scaled = scale // factor.denominator * factor.numerator
        grain = math.gcd(grain, math.gcd(WHOLE, *percents) * scaled)
    return Fraction(grain, scale * WHOLE)


def workspace_for(instance: Instance, weight: int, rows: SideRows | None) -> Workspace:
    allowed = instance.quantities + instance.spares
    lines, sellers, tables = _lines(instance, allowed)
    stores, pieces = _stores(instance, weight)
    edges = starts(sellers, len(stores))
    stores["first_line"] = edges[:-1]
    stores["end_line"] = edges[1:]
    carries = np.bincount(sellers, lines["carriage"], len(stores)) > 0
    stores["carried_below"] *= carries
    workspace = Workspace.around(
        instance.quantities.astype(float),
        allowed.astype(float),
        lines=lines,
        stores=stores,
        pieces=pieces,
        side=rows.tables(_unweighted(instance, pieces)) if rows else NO_SIDE,
        **tables,
    )
    state = workspace.state[0]
    state["lines"] = len(lines)
    state["stores"] = len(stores)
    state["products"] = len(allowed)
    state["weight"] = weight
    state["max_stores"] = min(instance.max_stores or len(stores), len(stores))
    return workspace


def _stores(instance: Instance, weight: int) -> tuple[Records, Records]:
    stores = np.zeros(len(instance.stores), STORE)
    unit = instance.unit
    pieces: list[tuple[Any, ...]] = []
    rows = []
    for store in instance.stores:
        factor = instance.factor_of(store)
        first = len(pieces)
        above = weight * factor.numerator
        below = WHOLE * factor.denominator
        for piece in store_tariff(store, instance.discount_of(store), unit):
            # Rounding a rate down keeps the bound valid. Under a basket discount it is exact.
            pieces.append((*piece[:4], piece.rate * above // below, piece.fixed * above / below, 0))
        free = store.free_shipping_from
        waived = 1e300 if free is None else to_micros(free) // unit
        rows.append((first, len(pieces), above // factor.denominator, waived))
    stores[["first_piece", "end_piece", "rate", "carried_below"]] = rows
    stores["number"] = np.arange(len(stores))
    stores["may_close"] = True
    stores["high"] = np.inf
    stores["fewest"] = 1
    stores["most"] = np.inf
    stores["goods_rate"] = stores["rate"]
    table = np.array(pieces, PIECE)
    for name in ("high", "most"):
        table[name][table[name] >= ENDLESS] = np.inf
    return stores, table


def _unweighted(instance: Instance, pieces: Records) -> Records:
    """The same pieces at a weight of 1, with no rate rounded to a whole number."""
    exact = [
        (float(factor * piece.rate / WHOLE), float(factor * piece.fixed / WHOLE))
        for store in instance.stores
        for factor in [instance.factor_of(store)]
        for piece in store_tariff(store, instance.discount_of(store), instance.unit)
    ]
    tariffs = pieces.copy()
    tariffs["rate"], tariffs["fixed"] = np.reshape(exact, (-1, 2)).T
    return tariffs


def _lines(instance: Instance, allowed: Integers) -> tuple[Records, Integers, dict[str, Records]]:
    """The lines by store and product, each one's store, and the tables that they refer to."""
    offers = instance.offers
    unit = instance.unit
    count = len(instance.offers)
    lines = np.zeros(count + len(instance.bundles), LINE)
    lines["number"] = np.arange(len(lines))
    lines["terms"] = NONE
    lines["product"] = NONE
    lines["product"][:count] = offers.product
    lines["price"][:count] = offers.micros // unit
    lines["high"][:count] = np.minimum(offers.stock, allowed[offers.product])
    lines["carriage"][list(offers.shipping)] = [
        to_micros(cost) // unit for cost in offers.shipping.values()
    ]
    terms: list[tuple[Any, ...]] = []
    rungs: list[tuple[int, int, int]] = []
    contents: list[tuple[int, int]] = []

    def add(line: int, own: list[Any], units: dict[int, int], step: int = 1, fee: int = 0) -> None:
        lines["terms"][line] = len(terms)
        lines["high"][line] = own[-1][1] if own else 0
        spans = len(rungs), len(rungs) + len(own), len(contents), len(contents) + len(units)
        terms.append((step, fee, sum(units.values()), *spans))
        rungs.extend(own)
        contents.extend(units.items())

    for offer in sorted(offers.with_lot_rules):
        product = int(offers.product[offer])
        prices = [to_micros(entry.price) // unit for entry in offers.breaks.get(offer, ())]
        lines["price"][offer] = max([lines["price"][offer], *prices])
        own = [(r.least, r.most, r.micros // unit) for r in offers.rungs(offer, allowed[product])]
        fee = offers.fee_micros(offer) // unit
        add(offer, own, {product: 1}, offers.multiple.get(offer, 1), fee)
    for line, bundle in enumerate(instance.bundles, count):
        units: dict[int, int] = {}
        for content in bundle.contents:
            product = instance.product_positions[content.product]
            units[product] = units.get(product, 0) + content.quantity
        most = min(allowed[product] // n for product, n in units.items())
        most = most if bundle.stock is None else min(most, bundle.stock)
        lines["price"][line] = price = to_micros(bundle.price) // unit
        add(line, [(1, most, price)] if most else [], units)
    homes = np.array([instance.store_positions[b.store] for b in instance.bundles], np.int64)
    sellers = np.append(offers.store, homes)
    order = np.argsort(sellers * (len(allowed) + 1) + lines["product"] + 1, kind="stable")
    tables = {
        "terms": np.array(terms, TERMS),
        "rungs": np.array(rungs, RUNG),
        "contents": np.array(contents, CONTENT),
    }
    return np.take(lines, order), sellers[order], tables
