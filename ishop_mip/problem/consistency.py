"""The combinations of rules that have no meaning, and amounts too large to add up exactly."""

from typing import TYPE_CHECKING

import numpy as np

from ishop_mip import limits
from ishop_mip.errors import InputError, quoted
from ishop_mip.problem import money
from ishop_mip.problem.terms import Store

if TYPE_CHECKING:
    from ishop_mip.problem.instance import Instance


def require_consistent(instance: "Instance") -> None:
    limits.require_size(len(instance.products), len(instance.stores), len(instance.offers))
    if instance.rates.get(instance.currency or "", 1) != 1:
        place = f"rates.{instance.currency}"
        raise InputError("this is the currency of the total, so its rate is 1", place)
    ships_by_unit = set(instance.offers.store[list(instance.offers.shipping)].tolist())
    for index, store in enumerate(instance.stores):
        if cause := _conflict(instance, store, index in ships_by_unit):
            raise InputError(cause, f"store {quoted(store.name)}")
    _refuse_totals_out_of_range(instance)


def _conflict(instance: "Instance", store: Store, ships_by_unit: bool) -> str | None:
    is_foreign = store.currency not in (None, instance.currency)
    if is_foreign and store.currency not in instance.rates:
        remedy = f"--rate {store.currency}=VALUE"
        if instance.currency is None:
            remedy += f", or with --currency {store.currency} if the total is to be in it"
        return f"its currency {quoted(store.currency)} has no rate; give one with {remedy}"
    if instance.basket_discount:
        if store.discount and store.discount.tiers:
            return "a store cannot have a tier discount of its own under a basket discount"
        if any(coupon.percent is not None for coupon in store.coupons):
            return "a store cannot have a percent coupon of its own under a basket discount"
        if store.tax or is_foreign:
            return f"a basket discount cannot go with {'tax' if store.tax else 'another currency'}"
    discount = ships_by_unit and instance.discount_of(store)
    if discount and discount.tiers and discount.on == "total":
        return "shipping per unit cannot go with tiers on the total; put the tiers 'on' goods"
    return None


def _refuse_totals_out_of_range(instance: "Instance") -> None:
    offers, count = instance.offers, len(instance.products)
    dearest = np.zeros(count, np.int64)
    np.maximum.at(dearest, offers.product, offers.micros)
    fees = sum(float(max(store.fees)) for store in instance.stores)
    goods = dearest / money.MICROS * instance.quantities
    if goods.sum() + fees >= limits.TOTAL_UNITS / money.MICROS:  # else no unit is too fine
        in_stock = np.bincount(offers.product, offers.price * instance.usable_stock, count)
        goods = np.minimum(goods, in_stock)
    total = float(goods.sum()) + fees
    require_in_range(total, instance.unit)


def require_in_range(total: float, unit: int) -> None:
    """`total` is the most that a plan could cost, in money."""
    limit = limits.TOTAL_UNITS * unit / money.MICROS
    if total >= limit:
        raise InputError(
            f"the amounts are out of range: a plan could cost {total:.3g}, and in steps of "
            f"{money.plain(money.from_micros(unit))} totals are exact up to {limit:.3g}"
        )
