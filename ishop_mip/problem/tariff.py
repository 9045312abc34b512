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
    `(rate * goods + fixed) / WHOLE`."""

    low: int
    high: int
    fewest: int
    most: int
    rate: int
    fixed: int


class _Saving(NamedTuple):
    """Saves `(slope * goods + constant) / WHOLE` for goods from `start` up to, not at, `end`."""

    start: int
    end: int
    slope: int
    constant: int

    def at(self, goods: int) -> int:
        return self.slope * goods + self.constant


_NO_SAVING = _Saving(0, ENDLESS, 0, 0)


def store_tariff(store: Store, discount: Discount | None, unit: int) -> list[Piece]:
    """An order that no piece holds is not allowed."""
    if not (discount or store.coupons):
        zones = _shipping_zones(store, unit)
        return [
            Piece(a, b - 1, fewest, most, WHOLE, WHOLE * fee) for a, b, fewest, most, fee in zones
        ]
    pieces = []
    coupons = [line for coupon in store.coupons for line in _coupon_savings(coupon, unit)]
    for start, end, fewest, most, fee in _shipping_zones(store, unit):
        savings = coupons + _tier_savings(discount, fee, unit)
        pieces += [
            Piece(s.start, s.end - 1, fewest, most, WHOLE - s.slope, WHOLE * fee - s.constant)
            for s in _largest(savings, start, end)
        ]
    return pieces


def basket_tariff(discount: Discount | None, unit: int) -> list[Piece]:
    """The total as a function of the sum of the bills, which takes the place of `goods`."""
    return store_tariff(Store(name="basket"), discount, unit)


def _units(amount: Decimal, unit: int) -> int:
    return to_micros(amount) // unit if amount else 0


def _shipping_zones(store: Store, unit: int) -> Iterator[tuple[int, int, int, int, int]]:
    """(start of goods, end of goods, fewest items, most items, fee) for each fee charged."""
    minimum = _units(store.minimum_order, unit)
    free = ENDLESS if store.free_shipping_from is None else _units(store.free_shipping_from, unit)
    covered = 0
    for limit, cost in store.bands:
        most = limit or ENDLESS
        if most > covered:
            if minimum < free:
                yield minimum, free, covered + 1, most, _units(cost, unit)
            covered = most
    if free < ENDLESS:
        yield max(minimum, free), ENDLESS, 1, covered, 0


def _coupon_savings(coupon: Coupon, unit: int) -> list[_Saving]:
    start = _units(coupon.from_, unit)
    if coupon.percent is not None:
        return [_Saving(start, ENDLESS, int(coupon.percent * 100), 0)]
    amount = _units(coupon.amount or Decimal(0), unit)
    in_full = max(start, amount)
    return [_Saving(start, in_full, WHOLE, 0), _Saving(in_full, ENDLESS, 0, WHOLE * amount)]


def _tier_savings(discount: Discount | None, fee: int, unit: int) -> list[_Saving]:
    if discount is None:
        return []
    shift = fee if discount.on == "total" else 0
    lines: list[_Saving] = []
    for tier in discount.tiers:
        threshold, slope = _units(tier.threshold, unit) - shift, int(tier.percent * 100)
        constant = slope * shift
        if discount.kind == "incremental":
            # The line carries on from where the tier below it left off.
            constant = (lines[-1].at(threshold) if lines else 0) - slope * threshold
        start = threshold + tier.is_strict
        if lines:
            lines[-1] = _Saving(lines[-1].start, start, *lines[-1][2:])
        lines.append(_Saving(start, ENDLESS, slope, constant))
    return lines


def _largest(savings: list[_Saving], start: int, end: int) -> list[_Saving]:
    """The upper envelope of the savings, for goods from `start` up to `end`."""
    if not savings:
        return [_Saving(start, end, 0, 0)]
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
