"""A result in a buyer's words and rounded amounts, for every view to lay out."""

from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Decimal, localcontext

from ishop_mip.problem import money
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.plan import (
    Bill,
    Pricing,
    Purchase,
    coupon_saving,
    discount_base,
    price_plan,
    purchases_of,
)
from ishop_mip.problem.terms import ZERO, Coupon, Discount, Tier
from ishop_mip.report.alternatives import Alternatives
from ishop_mip.solving.result import Result

_NO_PLAN = {
    "infeasible": "No plan is possible",
    "unknown": "No plan was found, though one may exist",
}


@dataclass(frozen=True)
class Item:
    purchase: Purchase
    price: Decimal
    amount: Decimal


@dataclass(frozen=True)
class Charge:
    label: str
    amount: Decimal


@dataclass(frozen=True)
class Order:
    store: str
    items: list[Item]
    subtotal: Decimal
    charges: list[Charge]  # shipping, and a saving as a negative amount
    total: Decimal
    hints: list[str]


@dataclass(frozen=True)
class Explanation:
    """Amounts are rounded so that those shown add up to the total shown."""

    title: str
    verdict: str
    notes: list[str]
    footer: str
    currency: str = ""
    total: Decimal | None = None
    orders: list[Order] = field(default_factory=list)
    basket: Charge | None = None
    shortfall: dict[str, int] = field(default_factory=dict)

    @property
    def orders_total(self) -> Decimal:
        return sum((order.total for order in self.orders), ZERO)


class Rounding:
    """To cents, or to the instance's finest decimal if that is finer."""

    def __init__(self, instance: Instance) -> None:
        self.step = min(money.from_micros(instance.unit), Decimal("0.01")).normalize()

    def __call__(self, amount: Decimal, mode: str = ROUND_HALF_UP) -> Decimal:
        return amount.quantize(self.step, mode, money.EXACT) + 0

    def to_sum(self, amounts: list[Decimal], total: Decimal) -> list[Decimal]:
        """Round each up or down so that they add up to `total`; the largest remainders go up."""
        rounded = [self(amount, ROUND_FLOOR) for amount in amounts]
        by_remainder = sorted(range(len(amounts)), key=lambda k: rounded[k] - amounts[k])
        for k in by_remainder[: int((total - sum(rounded)) / self.step)]:
            rounded[k] += self.step
        return rounded


def explain(result: Result) -> Explanation:
    instance = result.instance
    title = instance.name or "Shopping plan"
    footer = f"{result.status}, by {result.method} in {result.seconds:.2f} s"
    footer += ", interrupted" if result.interrupted else ""
    if result.exact_total is None:
        return Explanation(title, _NO_PLAN[result.status], list(result.reasons), footer)

    with localcontext(money.EXACT):
        rounding, pricing = Rounding(instance), price_plan(instance, result.plan, partial=True)
        total = rounding(pricing.total)
        gross = sum((bill.goods + bill.shipping for bill in pricing.bills), ZERO)
        exact_savings = [bill.saving for bill in pricing.bills] + [pricing.basket_saving]
        *savings, basket_saving = rounding.to_sum(exact_savings, gross - total)
        orders = [
            _order(instance, bill, saving, rounding)
            for bill, saving in zip(pricing.bills, savings, strict=True)
        ]
        basket = None
        if pricing.basket_saving and pricing.basket_tier:
            label = _tier_label(instance.basket_discount, pricing.basket_tier)
            basket = Charge(f"Basket discount, {label}", 0 - basket_saving)
        subtotal = pricing.total + pricing.basket_saving
        notes = [
            *result.reasons,
            *_comparisons(result, pricing, rounding),
            *(f"Basket: {h}." for h in _next_tier(instance.basket_discount, subtotal, rounding)),
        ]
        verdict = _verdict(result, pricing.total, rounding)
    if total != pricing.total:
        footer = f"Exact total {money.plain(pricing.total)}; {footer}"
    currency = instance.currency or ""
    return Explanation(
        title, verdict, notes, footer, currency, total, orders, basket, result.shortfall
    )


def _verdict(result: Result, total: Decimal, rounding: Rounding) -> str:
    if result.status == "optimal":
        return "proven cheapest" + (" for as much as can be bought" if result.shortfall else "")
    if result.lower_bound is None:
        return "the cheapest found, with no proof"
    excess = rounding(max(ZERO, total - Decimal(repr(result.lower_bound))), ROUND_CEILING)
    return f"at most {excess:,f} above the cheapest"


def _order(instance: Instance, bill: Bill, saving: Decimal, rounding: Rounding) -> Order:
    items = []
    for purchase in purchases_of(instance, bill.plan):
        price = rounding(Decimal(repr(purchase.price)))
        items.append(Item(purchase, price, price * purchase.quantity))
    free_from, discount = bill.store.free_shipping_from, instance.discount_of(bill.store)
    is_free = free_from is not None and bill.goods >= free_from
    label = f"Shipping, free from {free_from}" if is_free else "Shipping"
    charges = [Charge(label, rounding(bill.shipping))]
    if isinstance(bill.reason, Tier):
        charges.append(Charge(f"Discount, {_tier_label(discount, bill.reason)}", 0 - saving))
    elif bill.reason:
        charges.append(Charge(_coupon_label(bill.reason).replace("c", "C", 1), 0 - saving))

    hints = _next_tier(discount, discount_base(discount, bill.goods, bill.shipping), rounding)
    if free_from is not None and bill.shipping:
        hints.insert(0, f"{rounding(free_from - bill.goods):,f} more reaches free shipping")
    ahead = [
        c for c in bill.store.coupons if c.from_ > bill.goods and coupon_saving(c, c.from_) > saving
    ]
    if coupon := min(ahead, key=lambda coupon: coupon.from_, default=None):
        hints.append(
            f"{rounding(coupon.from_ - bill.goods):,f} more reaches {_coupon_label(coupon)}"
        )
    subtotal = rounding(bill.goods)
    total = subtotal + sum(charge.amount for charge in charges)
    return Order(bill.store.name, items, subtotal, charges, total, hints)


def _tier_label(discount: Discount | None, tier: Tier) -> str:
    part = " the part" if discount and discount.kind == "incremental" else ""
    return f"{tier.percent}% off{part} {'above' if tier.is_strict else 'from'} {tier.threshold}"


def _coupon_label(coupon: Coupon) -> str:
    size = f"{coupon.percent}%" if coupon.amount is None else coupon.amount
    code, start = f" {coupon.code}" if coupon.code else "", f" from {coupon.from_}"
    return f"coupon{code}, {size} off{start if coupon.from_ else ''}"


def _next_tier(discount: Discount | None, base: Decimal, rounding: Rounding) -> list[str]:
    for tier in discount.tiers if discount else ():
        if not tier.is_reached(base):
            missing = tier.threshold - base + rounding.step * tier.is_strict
            return [f"{rounding(missing):,f} more reaches {_tier_label(discount, tier)}"]
    return []


def _comparisons(result: Result, pricing: Pricing, rounding: Rounding) -> list[str]:
    def against(way: str, other: Pricing) -> str:
        cost = rounding(other.total)
        saved = cost - rounding(pricing.total)
        change = f"saves {saved:,f}" if saved > 0 else f"costs {-saved:,f} more"
        return f"{way} costs {cost:,f}; this plan {change if saved else 'costs the same'}."

    if not result.plan:
        return []
    alternatives = Alternatives(result.instance, result.plan)
    each, single = alternatives.cheapest_each(), alternatives.best_single_store()
    stores = f"{len(each.bills)} store{'s' * (len(each.bills) > 1)}"
    caveat = "" if each.is_valid else ", though not all would accept the order"
    return [
        against(f"Buying each item where it is cheapest ({stores}{caveat})", each),
        against(f"The best single store, {single.bills[0].store.name},", single)
        if single
        else "No single store can fill the order.",
    ]
