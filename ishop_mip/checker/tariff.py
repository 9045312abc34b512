"""Cuts a store's orders into pieces on which the bill is linear, by asking `bill` itself."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import pairwise
from math import gcd
from typing import NamedTuple

from .pricing import bill
from .terms import ENDLESS, FINE, MILLION, WHOLE, Instance, Store

TOLERANCE = 100 * FINE  # 0.0001: a plan is cheaper if it saves this much


class Piece(NamedTuple):
    """An order with goods from `low` to `high`, and `fewest` to `most` items, is billed
    `fixed + slope * (goods // unit)`, and its shipping per unit."""

    low: int
    high: int
    fewest: int
    most: int
    slope: int
    fixed: int


def first_true(low: int, high: int, holds: Callable[[int], bool]) -> int:
    """By bisection, for a test that holds from some number on. `high` if none below passes it."""
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle + 1, high)
    return low


@lru_cache(maxsize=2**16)
def tariff(store: Store, unit: int) -> list[Piece]:
    goods_edges, item_edges = _edges(store, unit)
    return [
        piece
        for fewest, beyond in pairwise(item_edges)
        for low, end in pairwise(goods_edges)
        if bill(store, low, fewest) is not None
        for piece in _linear_parts(store, unit, low, end - unit, fewest, beyond - 1)
    ]


def _edges(store: Store, unit: int) -> tuple[list[int], list[int]]:
    """The goods, and the item counts, from which some term begins or ceases to apply."""
    goods, items = {0, store.minimum, store.free_from}, {1}
    for band in store.bands:
        goods.add(band.most_goods + unit)
        items.add(band.most_items + 1)
    for coupon in store.coupons:
        goods |= {coupon.threshold, coupon.amount}
    for threshold, is_strict, _ in store.discount.tiers:
        if store.discount.is_by_items:
            items.add(-(-(threshold + is_strict) // MILLION))
        else:
            fees = [0, *(band.fee for band in store.bands)]
            goods.update(threshold + is_strict * unit - fee for fee in fees)
    return (
        [*sorted(edge for edge in goods if 0 <= edge < ENDLESS), ENDLESS],
        [*sorted(edge for edge in items if 1 <= edge < ENDLESS), ENDLESS],
    )


def _linear_parts(
    store: Store, unit: int, low: int, high: int, fewest: int, most: int
) -> Iterator[Piece]:
    """Between edges each saving is linear and the largest applies, so the bill is concave: once it
    has left the line through its first two points, it never comes back."""

    def billed(units: int) -> int:
        amount = bill(store, units * unit, fewest)
        assert amount is not None
        return amount

    def is_off_the_line(units: int) -> bool:
        return billed(units) != fixed + slope * units

    first, last = low // unit, high // unit
    while first <= last:
        slope = billed(min(first + 1, last)) - billed(first)
        fixed = billed(first) - slope * first
        end = first_true(first, last, is_off_the_line) if is_off_the_line(last) else last + 1
        yield Piece(first * unit, (end - 1) * unit, fewest, most, slope, fixed)
        first = end


def at_most(limit: int, slope: int, first: int, last: int) -> tuple[int, int]:
    """The range of the x from `first` to `last` with `slope * x <= limit`. It may be empty."""
    if slope > 0:
        return first, min(last, limit // slope)
    if slope < 0:
        return max(first, -(limit // -slope)), last
    return (first, last) if limit >= 0 else (last + 1, last)


def cheaper_sums(instance: Instance, total: int | None) -> list[tuple[int, int]]:
    """The ranges of the sum of the bills in which a plan would be cheaper than `total`."""
    if total is None:
        return [(0, ENDLESS * FINE**2)]
    if instance.basket is None:
        grain = _grain(instance)
        return [(0, (total - TOLERANCE) // grain * grain)] if total >= TOLERANCE else []
    unit, sums = instance.unit, []
    for low, high, _, _, slope, fixed in tariff(Store(discount=instance.basket), unit):
        first, last = at_most(total - TOLERANCE - fixed, slope, low // unit, high // unit)
        if first <= last:
            sums.append((first * unit * FINE, last * unit * FINE))
    return sums


def _grain(instance: Instance) -> int:
    """Divides every bill, as a bill is a sum of amounts and of percents of amounts."""
    grain = 0
    for store in instance.stores:
        percents = [tier.percent for tier in store.discount.tiers]
        percents += [coupon.percent for coupon in store.coupons]
        grain = gcd(grain, instance.unit * gcd(WHOLE, *percents) * store.factor)
    return grain
