"""The combinations of rules that have no meaning, and amounts too large to add up exactly."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

import numpy as np

from ishop_mip import limits
from ishop_mip.errors import InputError, quoted
from ishop_mip.problem import money
from ishop_mip.problem.offers import Offers
from ishop_mip.problem.terms import ScopedDiscount, Store


def require_rates(
    stores: Sequence[Store], currency: str | None, rates: Mapping[str, Decimal]
) -> None:
    """Refuse a store whose currency is not that of the total, and has no rate."""
    if rates.get(currency or "", 1) != 1:
        cause = "this is the currency of the total, so its rate is 1"
        raise InputError(cause, f"rates.{currency}")
    for store in stores:
        if store.currency not in (None, currency) and store.currency not in rates:
            remedy = f"--rate {store.currency}=VALUE"
            if currency is None:
                remedy += f", or with --currency {store.currency} if the total is to be in it"
            cause = f"its currency {quoted(store.currency)} has no rate; give one with {remedy}"
            raise InputError(cause, f"store {quoted(store.name)}")


def require_compatible_discounts(
    stores: Sequence[Store], offers: Offers, discount: ScopedDiscount | None, currency: str | None
) -> None:
    """Refuse a store's terms that cannot go with its discount, or with the top-level one."""
    ships_by_unit = set(offers.store[list(offers.shipping)].tolist())
    for index, store in enumerate(stores):
        cause = None
        if discount and discount.scope == "basket":
            cause = _conflict_with_basket(store, currency)
        elif index in ships_by_unit:
            own = store.discount or discount
            if own and own.tiers and own.on == "total":
                cause = (
                    "shipping per unit cannot go with tiers on the total; put the tiers 'on' goods"
                )
        if cause:
            raise InputError(cause, f"store {quoted(store.name)}")


def _conflict_with_basket(store: Store, currency: str | None) -> str | None:
    if store.discount and store.discount.tiers:
        return "a store cannot have a tier discount of its own under a basket discount"
    if any(coupon.percent is not None for coupon in store.coupons):
        return "a store cannot have a percent coupon of its own under a basket discount"
    if store.tax:
        return "a basket discount cannot go with tax"
    if store.currency not in (None, currency):
        return "a basket discount cannot go with another currency"
    return None


def dearest_total(stores: Sequence[Store], offers: Offers, quantities: money.Integers) -> float:
    """About the most that buying the list could cost, in money."""
    dearest = np.zeros(len(quantities), np.int64)
    np.maximum.at(dearest, offers.product, offers.micros)
    goods = dearest / money.MICROS * quantities
    fees = sum(float(max(store.fees)) for store in stores)
    # A closer look only matters where the total could be out of range in the finest unit.
    if goods.sum() + fees >= limits.TOTAL_UNITS / money.MICROS:
        usable_stock = np.minimum(offers.stock, quantities[offers.product])
        in_stock = np.bincount(offers.product, offers.price * usable_stock, len(quantities))
        goods = np.minimum(goods, in_stock)
    return float(goods.sum()) + fees


def require_in_range(total: float, unit: int) -> None:
    """Refuse an instance whose dearest total, in money, is too large to add up exactly."""
    limit = limits.TOTAL_UNITS * unit / money.MICROS
    if total >= limit:
        raise InputError(
            f"the amounts are out of range: a plan could cost {total:.3g}, and in steps of "
            f"{money.plain(money.from_micros(unit))} totals are exact up to {limit:.3g}"
        )
