"""The price of an order and of a plan. No other file of the checker knows a pricing rule's sum."""

from collections import Counter, defaultdict
from decimal import Context
from fractions import Fraction

from .errors import RefusedError
from .terms import FINE, MILLION, WHOLE, Discount, Instance, Line, Store


def goods_of(line: Line, units: int) -> int | None:
    """What a lot adds to its store's goods. None if it is not on sale."""
    for first, last, price in line.rungs:
        if first <= units <= last and units % line.step == 0:
            return price * units + line.lot_fee
    return None


def tier_saving(discount: Discount, base: int, items: int) -> int:
    """What the tiers take off a base, in millionths times `WHOLE`."""
    measure = items * MILLION if discount.is_by_items else base
    reached = [tier for tier in discount.tiers if measure >= tier.first_reaching(1)]
    if not reached:
        return 0
    if not discount.is_incremental:
        return base * reached[-1].percent
    ends = [tier.threshold for tier in reached[1:]] + [base]
    return sum((end - t.threshold) * t.percent for t, end in zip(reached, ends, strict=True))


def shipping_fee(store: Store, goods: int, items: int) -> int | None:
    """The fee of the first band that holds an order, or None. Free shipping plays no part."""
    for band in store.bands:
        if items <= band.most_items and goods <= band.most_goods:
            return band.fee
    return None


def bill(store: Store, goods: int, items: int, carriage: int = 0) -> int | None:
    """What a store charges, in millionths times `FINE`. None if it does not take the order."""
    fee = shipping_fee(store, goods, items)
    if goods < store.minimum or fee is None:
        return None
    shipping = 0 if goods >= store.free_from else fee + carriage
    base = goods if store.discount.is_on_goods else goods + shipping
    saving = tier_saving(store.discount, base, items)
    for coupon in store.coupons:
        if goods >= coupon.threshold:
            saving = max(saving, WHOLE * min(coupon.amount, goods), coupon.percent * goods)
    return (WHOLE * (goods + shipping) - saving) * store.factor


def price_of(instance: Instance, plan: dict[int, int]) -> tuple[dict[int, int], int]:
    """The bills by store and the total, in millionths times `FINE`, of the units by line."""
    bought = [0] * len(instance.wanted)
    orders: dict[int, Counter[str]] = defaultdict(Counter)
    for number, units in plan.items():
        line = instance.lines[number]
        if (goods := goods_of(line, units)) is None:
            raise RefusedError(f"the plan has a lot of {units}, which store {line.store} lacks")
        orders[line.store].update(
            goods=goods, items=line.items * units, carriage=line.carriage * units
        )
        for product, count in line.contents:
            bought[product] += count * units
    for product, count in enumerate(bought):
        if not instance.wanted[product] <= count <= instance.allowed[product]:
            raise RefusedError(f"the plan buys a wrong quantity of product {product}: {count}")
    if len(orders) > instance.max_stores:
        raise RefusedError("the plan uses too many stores")
    bills = {}
    for number, order in orders.items():
        if (amount := bill(instance.stores[number], **order)) is None:
            raise RefusedError(f"store {number} does not take the plan's order")
        bills[number] = amount
    subtotal = sum(bills.values())
    if instance.basket is None:
        return bills, subtotal
    # Under a basket discount no bill has a percent in it, so this division is exact.
    return bills, subtotal - tier_saving(instance.basket, subtotal // FINE, 0) * (FINE // WHOLE)


def as_decimal(number: Fraction) -> str:
    """Every digit of a number that has a last one."""
    decimal = Context(prec=1000).divide(number.numerator, number.denominator)
    return f"{decimal:f}"
