"""Drop every spare that costs nothing to drop."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from ishop_mip.problem.instance import Instance
from ishop_mip.problem.money import to_micros
from ishop_mip.problem.plan import Bill, Plan, Pricing, price_plan, store_of, units_bought
from ishop_mip.problem.tariff import basket_tariff, store_tariff


def without_idle_spares(
    instance: Instance, plan: Plan, values: Sequence[float] | None = None
) -> Plan:
    """Drop a valid plan's spares that cost nothing to drop. `values` are of own variables."""
    pricing = price_plan(instance, plan, values=values)
    before = None
    while plan != before:
        before = plan
        for position in before:
            for units in sorted(set(_smaller_lots(instance, plan, pricing, position))):
                smaller = {k: n for k, n in {**plan, position: units}.items() if n}
                if (
                    _may_pay(instance, smaller, pricing, position)
                    and (priced := price_plan(instance, smaller, values=values)).is_valid
                    and instance.objective_sign * (priced.value - pricing.value) <= 0
                ):
                    plan = smaller
                    pricing = priced
                    break
    return plan


def _bill_with(instance: Instance, pricing: Pricing, position: int) -> Bill:
    return next(bill for bill in pricing.bills if position in bill.plan)


def _may_pay(instance: Instance, smaller: Plan, pricing: Pricing, position: int) -> bool:
    """Whether the one order that changes gets no dearer, which spares most lots a pricing."""
    bill = _bill_with(instance, pricing, position)
    order = {k: smaller[k] for k in bill.plan if k in smaller}
    return (
        bool(instance.basket_discount or instance.variant)
        or price_plan(instance, order, partial=True).total <= bill.total
    )


def _smaller_lots(instance: Instance, plan: Plan, pricing: Pricing, position: int) -> Iterator[int]:
    """Yield the smallest lot past each threshold, as the total is linear between those."""
    offers = instance.offers
    held = plan[position]
    bought = units_bought(instance, plan)
    if position < len(offers):
        contents = units_bought(instance, {position: 1})
        size = 1
        rungs = [(r.least, r.most, r.step, r.micros) for r in offers.rungs(position, held - 1)]
    else:
        bundle = instance.bundles[position - len(offers)]
        contents = units_bought(instance, {position: 1})
        size = bundle.items
        rungs = [(1, held - 1, 1, to_micros(bundle.price))]
    fewest = held - min(
        (bought[i] - instance.products[i].quantity) // n for i, n in contents.items()
    )
    if fewest >= held:
        return
    if fewest <= 0:
        yield 0

    bill = _bill_with(instance, pricing, position)
    unit = instance.unit
    store = instance.stores[store_of(instance, position)]
    pieces = store_tariff(store, instance.discount_of(store), unit)
    paid = offers.unit_micros(position, held) if position < len(offers) else rungs[0][3]
    goods = to_micros(bill.goods) - paid * held
    items = bill.items - size * held
    carriage = to_micros(offers.shipping.get(position, Decimal(0)))
    subtotal = to_micros(pricing.total + pricing.basket_saving)
    spare_bills = [
        subtotal - p.low * unit for p in basket_tariff(instance.basket_discount, unit)[1:]
    ]
    for least, most, step, micros in rungs:
        starts = {least, *(-((items - piece.fewest) // size) for piece in pieces)}
        if micros:
            starts |= {-((goods - piece.low * unit) // micros) for piece in pieces}
        for each, now in {(micros, paid), (micros + carriage, paid + carriage)}:
            starts |= {-((spare - now * held) // each) for spare in spare_bills if each}
        for start in starts:
            if (units := -(-max(start, least, fewest) // step) * step) <= most:
                yield units
