"""Buy as many units as the rules allow, at the least cost.

Both questions become ordinary instances by adding a store that "sells" whatever is not bought.
"""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from ishop_mip.dispatch import Dispatcher
from ishop_mip.methods.own_heuristic import name_of
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.money import MICROS
from ishop_mip.problem.plan import Plan, price_plan, shortfalls
from ishop_mip.problem.terms import Band, Discount, Product, Store
from ishop_mip.solving.result import Result
from ishop_mip.solving.verdict import verdict

_UNPROVEN = "The time ran out before it was proven that no more units can be bought."


def solve_partially(dispatcher: Dispatcher, instance: Instance, start: Plan | None) -> Result:
    if not instance.supply.any():
        nothing = Result("unknown", name_of(dispatcher.method), 0.0, instance, {}, Decimal(0))
        return verdict(nothing, is_proven=True)
    if instance.has_lot_rules:
        return replace(_solve_under_hard_rules(dispatcher, instance, start), instance=instance)
    in_stock, origin = cut_to_stock(instance)
    if start:
        position = {offer: k for k, offer in enumerate(origin)}
        start = {position[offer]: units for offer, units in start.items() if offer in position}
    if has_hard_rules(in_stock):
        result = _solve_under_hard_rules(dispatcher, in_stock, start)
    else:
        result = dispatcher.solve(in_stock, start)
    plan = {origin[offer]: units for offer, units in result.plan.items()}
    return replace(result, instance=instance, plan=plan)


def has_hard_rules(instance: Instance) -> bool:
    """Whether a store's terms or their number can stand in the way of a plan."""
    limited = any(store.minimum_order or store.caps_orders for store in instance.stores)
    return limited or instance.max_stores is not None


def cut_to_stock(instance: Instance) -> tuple[Instance, list[int]]:
    """The instance with no more wanted than there is, and the origin of each of its offers."""
    is_sold = instance.supply > 0
    products = tuple(
        Product(name=product.name, quantity=supply)
        for product, supply in zip(instance.products, instance.supply.tolist(), strict=True)
        if supply
    )
    keep = is_sold[instance.offers.product]
    offers = instance.offers.where(keep)
    offers = replace(offers, product=(np.cumsum(is_sold) - 1)[offers.product])
    return replace(instance, products=products, offers=offers), np.flatnonzero(keep).tolist()


def without_charges(instance: Instance, fee: int) -> Instance:
    """An instance with the same limits on every order, where an order only costs `fee`."""

    def charging(store: Store) -> Store:
        bands = [band.model_dump() | {"cost": fee} for band in store.bands]
        terms = {"minimum_order": store.minimum_order, "coupons": [{"percent": 100}]}
        return Store.model_validate({"name": store.name, "shipping": bands, **terms})

    stores = tuple(map(charging, instance.stores))
    offers = replace(instance.offers, shipping={})
    return replace(instance, stores=stores, offers=offers, discount=None)


def fewest_missing(
    dispatcher: Dispatcher, instance: Instance, seconds: float
) -> tuple[Result, Plan]:
    """A result whose total is the number of units that cannot be bought, and its real lots."""
    counting = with_void(without_charges(instance, 0), MICROS, None)
    result = dispatcher.for_side_question().solve(counting, seconds=seconds)
    return result, real_lots(instance, result.plan)


def real_lots(instance: Instance, plan: Plan) -> Plan:
    """Take out of a plan the void's offers, which stand between the real ones and the bundles."""
    first = len(instance.offers)
    count = len(instance.products) + 1
    return {
        k if k < first else k - count: n for k, n in plan.items() if not first <= k < first + count
    }


def _solve_under_hard_rules(
    dispatcher: Dispatcher, instance: Instance, start: Plan | None
) -> Result:
    count, lots = fewest_missing(dispatcher, instance, dispatcher.time.remaining / 2)
    missing = sum(shortfalls(instance, lots))
    result = Result(
        "unknown", name_of(dispatcher.method), 0.0, instance, interrupted=count.interrupted
    )
    if not count.interrupted and missing:
        result = dispatcher.solve(with_void(instance, 0, missing), count.plan)
        result = replace(result, plan=real_lots(instance, result.plan))
    elif not count.interrupted:
        result = dispatcher.solve(instance, start or lots)
    if result.exact_total is None:
        total = price_plan(instance, lots, partial=True).total
        fallback = replace(result, plan=lots, exact_total=total, reasons=())
        result = verdict(fallback, is_proven=False, bound=result.lower_bound)
    if count.status != "optimal":
        result = verdict(result, is_proven=False, doubt=_UNPROVEN)
    trace = tuple((count.seconds + when, total) for when, total in result.trace)
    return replace(result, seconds=count.seconds + result.seconds, trace=trace)


def with_void(instance: Instance, micros: int, most_units: int | None) -> Instance:
    """Add a store that has everything at one price, and ships at most `most_units`.

    It alone has one extra, free product. So it is always used, and max_stores can allow for it.
    """
    count = len(instance.products)
    real = instance.offers
    # Not validated: all the units of a list may be more than a file could state as one number.
    band = Band.model_construct(up_to_items=most_units and most_units + 1, cost=Decimal(0))
    void = Store.model_construct(
        name=_unused_name(instance.store_names), shipping=(band,), discount=Discount(tiers=())
    )
    offers = replace(
        real,
        product=np.append(real.product, np.arange(count + 1)),
        store=np.append(real.store, np.full(count + 1, len(instance.stores))),
        micros=np.concatenate([real.micros, np.full(count, micros), [0]]),
        stock=np.concatenate([real.stock, instance.quantities, [1]]),
    )
    return replace(
        instance,
        products=(*instance.products, Product(name=_unused_name(instance.product_names))),
        stores=(*instance.stores, void),
        offers=offers,
        max_stores=instance.max_stores and instance.max_stores + 1,
    )


def _unused_name(names: Sequence[str]) -> str:
    return max(names, key=len) + " (not bought)"
