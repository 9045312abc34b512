"""Cuts a store's orders into pieces on which the bill is linear, by asking `bill` itself."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from math import gcd
from typing import NamedTuple

from .pricing import bill, shipping_fee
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
    """Bisect for the first number from which a test holds, or `high` if none below does."""
    while low < high:
        middle = (low + high) // 2
        if holds(middle):
            high = middle
        else:
            low = middle + 1
    return low


@lru_cache(maxsize=2**16)
def tariff(store: Store, unit: int, most_items: int = ENDLESS) -> list[Piece]:
    """The pieces that hold some order of up to `most_items` items."""
    pieces: list[Piece] = []
    for fewest, beyond in pairwise(_item_edges(store)):
        if fewest <= most_items:
            pieces += _pieces_of_items(store, unit, fewest, beyond - 1)
    return pieces


@lru_cache(maxsize=2**16)
def _pieces_of_items(store: Store, unit: int, fewest: int, most: int) -> list[Piece]:
    pieces: list[Piece] = []
    for low, end in pairwise(_goods_edges(store, unit, fewest)):
        if bill(store, low, fewest) is not None:
            pieces += _linear_parts(store, unit, low, end - unit, fewest, most)
    return pieces


def _item_edges(store: Store) -> list[int]:
    """The item counts from which a band ceases to apply, or a tier begins to."""
    edges = {band.most_items + 1 for band in store.bands}
    if store.discount.is_by_items:
        edges.update(-(-tier.first_reaching(1) // MILLION) for tier in store.discount.tiers)
    return _between(1, edges, ENDLESS)


def _goods_edges(store: Store, unit: int, items: int) -> list[int]:
    """The goods from which some term begins or ceases to apply, to orders of so many items."""
    fee_edges = {band.most_goods + unit for band in store.bands} | {store.free_from}
    edges = fee_edges | {store.minimum}
    for coupon in store.coupons:
        edges |= {coupon.threshold, coupon.amount}
    tiers = () if store.discount.is_by_items else store.discount.tiers
    # Where shipping counts towards a tier, the goods reach it sooner by the fee that they pay.
    for low, end in pairwise(_between(0, fee_edges, ENDLESS)):
        fee = shipping_fee(store, low, items) or 0
        if store.discount.is_on_goods or low >= store.free_from:
            fee = 0
        edges.update(_between(low, {tier.first_reaching(unit) - fee for tier in tiers}, end))
    return _between(0, edges, ENDLESS)


def _between(first: int, edges: set[int], end: int) -> list[int]:
    return [first, *sorted(edge for edge in edges if first < edge < end), end]


def _linear_parts(
    store: Store, unit: int, low: int, high: int, fewest: int, most: int
) -> Iterator[Piece]:
    """Cut the orders between two edges where one saving overtakes another.

    There each saving is linear and the largest applies, so the bill is concave: once it has left
    the line through its first two points, it never comes back.
    """

    def billed(units: int) -> int:
        amount = bill(store, units * unit, fewest)
        assert amount is not None
        return amount

    def is_off_the_line(units: int) -> bool:
        return billed(units) != fixed + slope * units

    first = low // unit
    last = high // unit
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
    if limit >= 0:
        return first, last
    return last + 1, last


def cheaper_sums(instance: Instance, total: int | None) -> list[tuple[int, int]]:
    """The ranges of the sum of the bills in which a plan would be cheaper than `total`."""
    if total is None:
        return [(0, ENDLESS * FINE**2)]
    if instance.basket is None:
        grain = _grain(instance)
        return [(0, (total - TOLERANCE) // grain * grain)] if total >= TOLERANCE else []
    unit = instance.unit
    sums = []
    for low, high, _, _, slope, fixed in tariff(Store(discount=instance.basket), unit):
        first, last = at_most(total - TOLERANCE - fixed, slope, low // unit, high // unit)
        if first <= last:
            sums.append((first * unit * FINE, last * unit * FINE))
    return sums


def money_grain(instance: Instance) -> Fraction:
    """Divides every bill and every total."""
    percents = [tier.percent for tier in instance.basket.tiers] if instance.basket else []
    return Fraction(_grain(instance) * gcd(WHOLE, *percents), WHOLE * MILLION * FINE)


def largest_balance(
    instance: Instance, sums: list[tuple[int, int]], weight: int, on_total: Fraction
) -> Fraction:
    """The most that `weight` times a sum of bills, less `on_total` times its total, can be."""
    if not (instance.basket and on_total):
        return max((weight - on_total) * end for ends in sums for end in ends)
    step = instance.unit * FINE
    balances = []
    for piece in tariff(Store(discount=instance.basket), instance.unit):
        for low, high in sums:
            ends = max(low, piece.low * FINE), min(high, piece.high * FINE)
            for end in ends if ends[0] <= ends[1] else ():
                balances.append(
                    weight * end - on_total * (piece.fixed + Fraction(piece.slope * end, step))
                )
    return max(balances, default=Fraction(0))  # with no such sum there is no plan, and any will do


def _grain(instance: Instance) -> int:
    """Divides every bill, as a bill is a sum of amounts and of percents of amounts."""
    grain = 0
    for store in instance.stores:
        percents = [tier.percent for tier in store.discount.tiers]
        percents += [coupon.percent for coupon in store.coupons]
        grain = gcd(grain, instance.unit * gcd(WHOLE, *percents) * store.factor)
    return grain
