"""Sets of plans, and how a split divides them. Regions share their parts, so none is changed."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from .terms import ENDLESS, Instance, Line, Rung

Range = tuple[int, int]  # both ends belong to it
Lots = dict[int, Range]  # units by line; a line that is not listed sells nothing


class Orders(NamedTuple):
    """The orders that a store may get. `goods` and `items` only limit those that are not empty."""

    may_be_empty: bool
    goods: Range
    items: Range
    lots: Lots


class Region(NamedTuple):
    """The plans whose bills add up to one of the `sums`, with one of the `orders` at each store."""

    sums: list[Range]
    orders: dict[int, Orders]  # a store that is not listed gets no order


class Demand(NamedTuple):
    """The units of each product that are still needed and allowed, beyond the smallest lots."""

    need: list[int]
    room: list[int]


NO_ORDER = Orders(True, (1, 0), (1, 0), {})
IMPOSSIBLE = NO_ORDER._replace(may_be_empty=False)


def whole_region(instance: Instance, sums: list[Range]) -> Region:
    """The region of every plan whose bills add up to one of the `sums`."""
    orders = {k: Orders(True, (0, ENDLESS), (1, ENDLESS), {}) for k in range(len(instance.stores))}
    for number, line in enumerate(instance.lines):
        orders[line.store].lots[number] = lots_within(line, 0, ENDLESS) or (0, 0)
    return Region(sums, orders)


def stretches(line: Line, low: int, high: int) -> Iterator[Rung]:
    """The lots in a range, by their unit price. Buying nothing is one of them."""
    if low <= 0 <= high:
        yield Rung(0, 0, 0)
    for first, last, price in line.rungs:
        first = -(-max(first, low) // line.step) * line.step
        last = min(last, high) // line.step * line.step
        if first <= last:
            yield Rung(first, last, price)


def lots_within(line: Line, low: int, high: int) -> Range | None:
    """The smallest and the largest lot in a range, if it holds any."""
    found = list(stretches(line, low, high))
    return (found[0].first, found[-1].last) if found else None


def split_orders(instance: Instance, orders: Orders, split: list[Any]) -> tuple[Orders, Orders]:
    """Split orders into those in which some number is at most `value`, and the others."""
    kind = split[0]
    value = split[-1]
    below = orders
    above = orders._replace(may_be_empty=False)
    if kind == "goods":
        low, high = orders.goods
        value = value // instance.unit * instance.unit
        below = below._replace(goods=(low, min(high, value)))
        return below, above._replace(goods=(max(low, value + instance.unit), high))
    if kind == "items":
        low, high = orders.items
        below = below._replace(items=(low, min(high, value)))
        return below, above._replace(items=(max(low, value + 1), high))
    number = instance.line_number(kind, split[1])
    if number is None or number not in orders.lots:
        return below, IMPOSSIBLE
    low, high = orders.lots[number]
    line = instance.lines[number]
    smaller = lots_within(line, low, min(high, value))
    larger = lots_within(line, max(low, value + 1), high)
    return (
        below._replace(lots=orders.lots | {number: smaller}) if smaller else IMPOSSIBLE,
        above._replace(lots=orders.lots | {number: larger}) if larger else IMPOSSIBLE,
    )


def split_region(instance: Instance, region: Region, split: list[Any]) -> list[Region]:
    """Split a region in two, by a split of one store's orders."""
    store, *rest = split
    sides = split_orders(instance, region.orders.get(store, NO_ORDER), rest)
    return [Region(region.sums, region.orders | {store: side}) for side in sides]


def split_sums(region: Region, value: int) -> list[Region]:
    """Split a region in two: bills that add up to at most `value`, and to more."""
    below = [(low, min(high, value)) for low, high in region.sums if low <= value]
    above = [(max(low, value + 1), high) for low, high in region.sums if high > value]
    return [Region(below, region.orders), Region(above, region.orders)]


def demand_in(instance: Instance, region: Region) -> Demand:
    """What the stores that must get an order leave of the list."""
    need = list(instance.wanted)
    room = list(instance.allowed)
    for orders in region.orders.values():
        if not orders.may_be_empty:
            for number, (low, _) in orders.lots.items():
                for product, count in instance.lines[number].contents:
                    need[product] = max(0, need[product] - low * count)
                    room[product] -= low * count
    return Demand(need, room)


def tightened(instance: Instance, orders: Orders, room: list[int]) -> Orders:
    """A store's orders without lots that have no room, and sums that the lots cannot reach."""
    lots = {}
    goods = items = 0
    for number, (low, high) in orders.lots.items():
        line = instance.lines[number]
        for product, count in line.contents:
            if (high - low) * count > room[product]:
                _, high = lots_within(line, low, low + room[product] // count) or (low, low)
        if high:
            lots[number] = (low, high)
            goods += high * line.dearest + line.lot_fee
            items += high * line.items
    low, high = orders.goods
    fewest, most = orders.items
    return Orders(orders.may_be_empty, (low, min(high, goods)), (fewest, min(most, items)), lots)
