"""Compile pricing terms into a tariff: disjoint pieces on each of which the bill is linear.

All arithmetic is on integers. Amounts are in the instance's unit (its finest decimal); rates and
constants are in ten-thousandths, which holds every percent with two decimals exactly.
"""

from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from ishop_mip.problem.money import to_micros
from ishop_mip.problem.terms import Coupon, Discount, Store

WHOLE = 10_000
ENDLESS = 2**62


class Piece(NamedTuple):
    """An order of `fewest` to `most` items, with goods from `low` to `high`, is billed
    `(rate * goods + fixed) / WHOLE`, and its shipping per unit if the piece `carries`."""

    low: int
    high: int
    fewest: int
    most: int
    rate: int
    fixed: int
    carries: bool


class _Zone(NamedTuple):
    """The orders that pay one fee: goods from `start` up to, not at, `end`."""

    is_free: bool
    fewest: int
    most: int
    start: int
    end: int
    fee: int


class _Saving(NamedTuple):
    """Saves `(slope * goods + constant) / WHOLE` for goods from `start` up to, not at, `end`."""

    start: int
    end: int
    slope: int
    constant: int

    def at(self, goods: int) -> int:
        return self.slope * goods + self.constant


_NO_SAVING = _Saving(0, ENDLESS, 0, 0)
_BASKET = Store.model_construct(name="basket")


def store_tariff(store: Store, discount: Discount | None, unit: int) -> list[Piece]:
    """Compile a store's terms into pieces. An order that no piece holds is not allowed."""
    if not (store.coupons or (discount and discount.tiers) or isinstance(store.shipping, tuple)):
        return _fee_tariff(store.shipping, store.minimum_order, store.free_shipping_from, unit)
    pieces: dict[tuple[int, ...], Piece] = {}  # by what the piece for more items would continue
    coupons = [line for coupon in store.coupons for line in _coupon_savings(coupon, unit)]
    for is_free, fewest, most, start, end, fee in _shipping_zones(store, discount, unit):
        tiers = _tier_savings(discount, fee, fewest, unit)
        savings = _largest(coupons + tiers, start, end) if coupons else _within(tiers, start, end)
        for s in savings:
            rate = WHOLE - s.slope
            fixed = WHOLE * fee - s.constant
            same = (s.start, s.end, rate, fixed, is_free)
            before = pieces.pop((*same, fewest - 1), None)
            least = before.fewest if before else fewest
            pieces[*same, most] = Piece(s.start, s.end - 1, least, most, rate, fixed, not is_free)
    return list(pieces.values())


def basket_tariff(discount: Discount | None, unit: int) -> list[Piece]:
    """The total as a function of the sum of the bills, which takes the place of `goods`."""
    return store_tariff(_BASKET, discount, unit)


def _fee_tariff(
    fee: Decimal, minimum: Decimal, free_from: Decimal | None, unit: int
) -> list[Piece]:
    """The tariff of a store with one fee and no savings, of which a market has thousands."""
    low = _units(minimum, unit)
    free = ENDLESS if free_from is None else _units(free_from, unit)
    pieces = []
    if low < free:
        pieces.append(Piece(low, free - 1, 1, ENDLESS, WHOLE, WHOLE * _units(fee, unit), True))
    if free < ENDLESS:
        pieces.append(Piece(max(low, free), ENDLESS - 1, 1, ENDLESS, WHOLE, 0, False))
    return pieces


def _units(amount: Decimal, unit: int) -> int:
    return to_micros(amount) // unit if amount else 0


def _shipping_zones(store: Store, discount: Discount | None, unit: int) -> list[_Zone]:
    """Split the orders into zones, within which the item count changes no band and no tier."""
    minimum = _units(store.minimum_order, unit)
    free = ENDLESS if store.free_shipping_from is None else _units(store.free_shipping_from, unit)
    bands = list(_bands(store, unit))
    if free == ENDLESS and len(bands) == 1 and not (discount and discount.by == "items"):
        most, end, fee = bands[0]
        return [_Zone(False, 1, most, minimum, end, fee)] if minimum < end else []
    edges = {1, ENDLESS + 1, *(most + 1 for most, _, _ in bands)}
    if discount and discount.by == "items":
        edges.update(max(1, tier.fewest_items) for tier in discount.tiers)
    zones = []
    for fewest, beyond in pairwise(sorted(edges)):
        start = minimum
        for most, end, fee in bands:
            if fewest <= most and start < end:
                if start < free:
                    zones.append(_Zone(False, fewest, beyond - 1, start, min(end, free), fee))
                start = end
        if max(minimum, free) < start:
            zones.append(_Zone(True, fewest, beyond - 1, max(minimum, free), start, 0))
    return sorted(zones)


def _bands(store: Store, unit: int) -> Iterator[tuple[int, int, int]]:
    """Yield each shipping band's most items, the end of its goods, and its fee."""
    if not isinstance(store.shipping, tuple):
        yield ENDLESS, ENDLESS, _units(store.shipping, unit)
        return
    for band in store.shipping:
        end = ENDLESS if band.up_to_goods is None else _units(band.up_to_goods, unit) + 1
        yield band.up_to_items or ENDLESS, end, _units(band.cost, unit)


def _coupon_savings(coupon: Coupon, unit: int) -> list[_Saving]:
    start = _units(coupon.from_, unit)
    if coupon.percent is not None:
        return [_Saving(start, ENDLESS, int(coupon.percent * 100), 0)]
    amount = _units(coupon.amount or Decimal(0), unit)
    in_full = max(start, amount)
    return [_Saving(start, in_full, WHOLE, 0), _Saving(in_full, ENDLESS, 0, WHOLE * amount)]


def _tier_savings(discount: Discount | None, fee: int, items: int, unit: int) -> list[_Saving]:
    if discount is None:
        return []
    shift = fee if discount.on == "total" else 0
    if discount.by == "items":
        reached = [int(t.percent * 100) for t in discount.tiers if items >= t.fewest_items]
        return [_Saving(0, ENDLESS, slope, slope * shift) for slope in reached[-1:]]
    lines: list[_Saving] = []
    for micros, slope, is_strict in discount.ladder:
        threshold = micros // unit - shift
        constant = slope * shift
        if discount.kind == "incremental":
            # The line carries on from where the tier below it left off.
            constant = (lines[-1].at(threshold) if lines else 0) - slope * threshold
        start = threshold + 1 if is_strict else threshold
        if lines:
            lines[-1] = _Saving(lines[-1].start, start, *lines[-1][2:])
        lines.append(_Saving(start, ENDLESS, slope, constant))
    return lines


def _within(tiers: list[_Saving], start: int, end: int) -> list[_Saving]:
    """Cut savings that follow one another to the goods from `start` up to `end`."""
    found: list[_Saving] = []
    for first, beyond, slope, constant in ((0, tiers[0].start if tiers else end, 0, 0), *tiers):
        first = first if first > start else start
        beyond = beyond if beyond < end else end
        if first < beyond:
            continues = found and found[-1].slope == slope and found[-1].constant == constant
            found.append(
                _Saving(found.pop().start if continues else first, beyond, slope, constant)
            )
    return found


def _largest(savings: list[_Saving], start: int, end: int) -> list[_Saving]:
    """The upper envelope of the savings, for goods from `start` up to `end`."""
    cuts = {edge for saving in savings for edge in saving[:2] if start < edge < end}
    envelope: list[_Saving] = []
    for goods, cut in pairwise([start, *sorted(cuts), end]):
        rivals = [s for s in savings if s.start <= goods < s.end] or [_NO_SAVING]
        while goods < cut:
            _, slope, constant = max([(s.at(goods), s.slope, s.constant) for s in rivals])
            overtakes = [
                (constant - s.constant) // (s.slope - slope) + 1 for s in rivals if s.slope > slope
            ]
            continues = envelope and envelope[-1][2:] == (slope, constant)
            since = envelope.pop().start if continues else goods
            goods = min([cut, *overtakes])
            envelope.append(_Saving(since, goods, slope, constant))
    return envelope
