"""A result in a buyer's words and rounded amounts, for every view to lay out."""

from dataclasses import dataclass, field, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Decimal, localcontext

from ishop_mip.plurals import counted
from ishop_mip.problem import money
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.outcome import Outcome
from ishop_mip.problem.plan import (
    Bill,
    Pricing,
    Purchase,
    bundles_of,
    coupon_saving,
    discount_base,
    in_order,
    last_arrival,
    price_plan,
    purchases_of,
)
from ishop_mip.problem.terms import ZERO, Coupon, Discount, Tier
from ishop_mip.report.alternatives import Alternatives
from ishop_mip.report.side_constraints import objective_verdict, side_notes

_CENT = Decimal("0.01")
_NO_PLAN = {
    "infeasible": "No plan is possible",
    "unknown": "No plan was found, though one may exist",
}


@dataclass(frozen=True)
class Item:
    """One line of an order."""

    purchase: Purchase
    price: Decimal
    amount: Decimal
    remark: str = ""  # the break that applied, shipping per unit, a lot fee, or what a bundle holds
    kind: str = "item"


@dataclass(frozen=True)
class Charge:
    """A line below an order's subtotal, such as shipping or a saving."""

    label: str
    amount: Decimal
    kind: str = "saving"


@dataclass(frozen=True)
class Order:
    """What to buy from one store, and what that comes to."""

    store: str
    items: list[Item]
    subtotal: Decimal
    charges: list[Charge]  # shipping, a saving as a negative amount, and tax
    total: Decimal
    hints: list[str]
    currency: str = ""  # only where it is not that of the total
    conversion: Charge | None = None  # the same total, in that of the whole plan

    @property
    def converted(self) -> Decimal:
        return self.conversion.amount if self.conversion else self.total


@dataclass(frozen=True)
class Explanation:
    """A result as views show it. Its amounts are rounded so that they add up to its total."""

    title: str
    verdict: str
    notes: list[str]
    footer: str
    currency: str = ""
    total: Decimal | None = None
    orders: list[Order] = field(default_factory=list)
    basket: Charge | None = None
    shortfall: dict[str, int] = field(default_factory=dict)
    spares: dict[str, int] = field(default_factory=dict)
    reading: tuple[str, ...] = ()  # how a table was understood
    arrival: str | None = None
    side_notes: list[str] = field(default_factory=list)  # a variant's; they are among the notes
    objective: float | None = None  # where that is not the total
    caveat: str = ""  # what the reading of a table assumed or left unused

    @property
    def orders_total(self) -> Decimal:
        return sum((order.converted for order in self.orders), ZERO)


class Rounding:
    """Rounds amounts to a step, such as a cent."""

    def __init__(self, step: Decimal = _CENT) -> None:
        self.step = step

    @classmethod
    def finest(cls, instance: Instance) -> "Rounding":
        """A rounding to cents, or to the instance's finest decimal if that is finer."""
        return cls(min(money.from_micros(instance.unit), _CENT).normalize())

    def __call__(self, amount: Decimal, mode: str = ROUND_HALF_UP) -> Decimal:
        return amount.quantize(self.step, mode, money.EXACT) + 0

    def to_sum(self, amounts: list[Decimal], total: Decimal) -> list[Decimal]:
        """Round each up or down so that they add up to `total`; the largest remainders go up."""
        rounded = [self(amount, ROUND_FLOOR) for amount in amounts]
        by_remainder = sorted(range(len(amounts)), key=lambda k: rounded[k] - amounts[k])
        for k in by_remainder[: int((total - sum(rounded)) / self.step)]:
            rounded[k] += self.step
        return rounded


def explain(result: Outcome, rounding: Rounding | None = None) -> Explanation:
    """Put a result in words, with sums rounded to the cent by default. Prices are not rounded."""
    rounding = rounding or Rounding()
    instance = result.instance
    title = instance.name or "Shopping plan"
    footer = f"{result.status}, by {result.method} in {result.seconds:.2f} s"
    footer += ", interrupted" if result.interrupted else ""
    reading = tuple(line for line in instance.reading if line not in instance.caveat)
    if result.exact_total is None:
        verdict = _NO_PLAN[result.status]
        reasons = list(result.reasons)
        return Explanation(title, verdict, reasons, footer, reading=reading, caveat=instance.caveat)

    with localcontext(money.EXACT):
        pricing = price_plan(
            instance, result.plan, partial=True, values=tuple(result.variables.values()) or None
        )
        total = rounding(pricing.total)
        *billed, basket_amount = rounding.to_sum(
            [*(bill.total for bill in pricing.bills), -pricing.basket_saving], total
        )
        orders = [
            _order(instance, bill, share, rounding)
            for bill, share in zip(pricing.bills, billed, strict=True)
        ]
        basket = None
        if pricing.basket_saving and pricing.basket_tier:
            label = _tier_label(instance.basket_discount, pricing.basket_tier)
            basket = Charge(f"Basket discount, {label}", basket_amount)
        subtotal = pricing.total + pricing.basket_saving
        days = result.delivery_days
        arrival = None if days is None else f"All of it arrives {_within(days)}."
        of_variant = side_notes(result, pricing)
        basket_hints = _next_tier(instance.basket_discount, subtotal, Rounding.finest(instance))
        notes = [
            *result.reasons,
            *of_variant,
            *filter(None, [_criterion(result), _budget_left(result, rounding), arrival]),
            *_comparisons(result, pricing, rounding),
            *(f"Basket: {hint}." for hint in basket_hints),
        ]
        verdict = _verdict(result, pricing.total, rounding)
    if total != pricing.total:
        footer = f"Exact total {money.plain(pricing.total)}; {footer}"
    currency = instance.currency or ""
    return Explanation(
        title,
        verdict,
        notes,
        footer,
        currency,
        total,
        orders,
        basket,
        result.shortfall,
        result.spares,
        reading,
        arrival,
        of_variant,
        None if result.objective == result.total else result.objective,
        instance.caveat,
    )


def _criterion(result: Outcome) -> str | None:
    criterion = result.instance.criterion
    return f"Its {criterion.name}: {result.criterion:,.10g}." if criterion else None


def _budget_left(result: Outcome, rounding: Rounding) -> str | None:
    if result.budget is None or result.exact_total is None:
        return None
    left = rounding(result.budget - result.exact_total, ROUND_FLOOR)
    return f"{left:,f} of the budget of {result.budget:,f} is left."


def _within(days: int) -> str:
    return f"within {counted(days, 'day')}" if days else "on the same day"


def _verdict(result: Outcome, total: Decimal, rounding: Rounding) -> str:
    if result.objective not in (None, result.total):
        return objective_verdict(result)
    if result.status == "optimal":
        if result.instance.variant:
            return "proven cheapest within the side constraints"
        limit = "can be bought" if result.budget is None else "the budget buys"
        return "proven cheapest" + (f" for as much as {limit}" if result.shortfall else "")
    if result.lower_bound is None:
        return "the cheapest found, with no proof"
    excess = rounding(max(ZERO, total - Decimal(repr(result.lower_bound))), ROUND_CEILING)
    return f"at most {excess:,f} above the cheapest"


def _order(instance: Instance, bill: Bill, billed: Decimal, rounding: Rounding) -> Order:
    """Lay out one store's bill. `billed` is its rounded part of the total."""
    store = bill.store
    discount = instance.discount_of(bill.store)
    is_foreign = store.currency not in (None, instance.currency)
    total = rounding(bill.net + bill.tax) if is_foreign else billed
    parts = [bill.goods, bill.shipping, -bill.saving, bill.tax]
    subtotal, shipping, saving, tax = rounding.to_sum(parts, total)
    is_free = store.free_shipping_from is not None and bill.goods >= store.free_shipping_from
    label = f"Shipping, free from {store.free_shipping_from}" if is_free else "Shipping"
    charges = [Charge(label, shipping, "shipping")]
    if isinstance(bill.reason, Tier):
        charges.append(Charge(f"Discount, {_tier_label(discount, bill.reason)}", saving))
    elif bill.reason:
        charges.append(Charge(_coupon_label(bill.reason).replace("c", "C", 1), saving))
    if store.tax:
        charges.append(Charge(f"Tax, {store.tax}%", tax, "tax"))
    items = _items(instance, bill, Rounding.finest(instance))
    amounts = rounding.to_sum([item.amount for item in items], subtotal)
    items = [replace(item, amount=amount) for item, amount in zip(items, amounts, strict=True)]
    hints = _hints(instance, bill, Rounding.finest(instance))
    if (days := last_arrival(instance, bill.plan)) is not None:
        hints.insert(0, f"Arrives {_within(days)}")
    if not is_foreign:
        return Order(store.name, items, subtotal, charges, total, hints)
    label = f"In {instance.currency or 'the currency of the total'}, at {bill.rate}"
    conversion = Charge(label, billed, "conversion")
    return Order(
        store.name, items, subtotal, charges, total, hints, store.currency or "", conversion
    )


def _items(instance: Instance, bill: Bill, rounding: Rounding) -> list[Item]:
    items = []
    offers = instance.offers
    for offer, purchase in zip(
        in_order(instance, bill.plan), purchases_of(instance, bill.plan), strict=True
    ):
        price = rounding(Decimal(repr(purchase.price)))
        remarks = []
        if reached := offers.break_of(offer, purchase.quantity):
            remarks.append(f"price from {reached.from_:,} units")
        if offer in offers.shipping:
            remarks.append(f"shipping {rounding(offers.shipping[offer]):,f} each")
        if fee := rounding(offers.lot_fee.get(offer, ZERO)):
            remarks.append(f"with a lot fee of {fee:,f}")
        if offer in offers.delivery_days:
            remarks.append(f"arrives {_within(offers.delivery_days[offer])}")
        items.append(Item(purchase, price, price * purchase.quantity + fee, ", ".join(remarks)))
    for bundle, count in bundles_of(instance, bill.plan):
        purchase = Purchase(bundle.name, bundle.store, float(bundle.price), count)
        price = rounding(bundle.price)
        contents = ", ".join(
            f"{content.quantity} x {content.product}" for content in bundle.contents
        )
        items.append(Item(purchase, price, price * count, f"bundle of {contents}", "bundle"))
    return items


def _hints(instance: Instance, bill: Bill, rounding: Rounding) -> list[str]:
    store = bill.store
    discount = instance.discount_of(bill.store)
    if discount and discount.by == "items":
        ahead = [tier for tier in discount.tiers if bill.items < tier.fewest_items][:1]
        hints = [
            f"{t.fewest_items - bill.items:,} more reaches {_tier_label(discount, t)}"
            for t in ahead
        ]
    else:
        hints = _next_tier(discount, discount_base(discount, bill.goods, bill.shipping), rounding)
    if store.free_shipping_from is not None and bill.shipping:
        hints.insert(
            0, f"{rounding(store.free_shipping_from - bill.goods):,f} more reaches free shipping"
        )
    better = [
        c for c in store.coupons if c.from_ > bill.goods and coupon_saving(c, c.from_) > bill.saving
    ]
    if coupon := min(better, key=lambda coupon: coupon.from_, default=None):
        hints.append(
            f"{rounding(coupon.from_ - bill.goods):,f} more reaches {_coupon_label(coupon)}"
        )
    return hints


def _tier_label(discount: Discount | None, tier: Tier) -> str:
    part = " the part" if discount and discount.kind == "incremental" else ""
    start = f"{'above' if tier.is_strict else 'from'} {tier.threshold}"
    unit = " items" if discount and discount.by == "items" else ""
    return f"{tier.percent}% off{part} {start}{unit}"


def _coupon_label(coupon: Coupon) -> str:
    size = f"{coupon.percent}%" if coupon.amount is None else coupon.amount
    code = f" {coupon.code}" if coupon.code else ""
    start = f" from {coupon.from_}"
    return f"coupon{code}, {size} off{start if coupon.from_ else ''}"


def _next_tier(discount: Discount | None, base: Decimal, rounding: Rounding) -> list[str]:
    if discount:
        for tier in discount.tiers:
            if not tier.is_reached(base):
                missing = tier.threshold - base
                if tier.is_strict:
                    missing += rounding.step
                return [f"{rounding(missing):,f} more reaches {_tier_label(discount, tier)}"]
    return []


def _comparisons(result: Outcome, pricing: Pricing, rounding: Rounding) -> list[str]:
    def against(way: str, other: Pricing) -> str:
        cost = rounding(other.total)
        saved = cost - rounding(pricing.total)
        change = f"saves {saved:,f}" if saved > 0 else f"costs {-saved:,f} more"
        return f"{way} costs {cost:,f}; this plan {change if saved else 'costs the same'}."

    if not result.plan or result.instance.variant:  # which the others would hardly meet
        return []
    alternatives = Alternatives(result.instance, result.plan)
    each = alternatives.cheapest_each()
    single = alternatives.best_single_store()
    if result.store_count == 1 and not (single and single.total <= pricing.total):
        single = pricing
    notes = []
    if each:
        stores = counted(len(each.bills), "store")
        notes.append(against(f"Buying each item where it is cheapest ({stores})", each))
    if single:
        return [*notes, against(f"The best single store, {single.bills[0].store.name},", single)]
    return [*notes, "No single store fills the order with its cheapest offers."]
