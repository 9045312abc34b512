"""A plan and its one exact price, computed from the instance's own terms."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal, localcontext

from ishop_mip.errors import quoted
from ishop_mip.problem import money
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.terms import ZERO, Coupon, Discount, Store, Tier

Plan = Mapping[int, int]
"""Units bought, by position in `Instance.offers`."""


@dataclass(frozen=True)
class Purchase:
    product: str
    store: str
    price: float
    quantity: int
    url: str | None = None
    note: str | None = None


@dataclass(frozen=True)
class Bill:
    store: Store
    plan: Plan
    goods: Decimal
    shipping: Decimal
    saving: Decimal
    reason: Tier | Coupon | None  # what gave the saving

    @property
    def total(self) -> Decimal:
        return self.goods + self.shipping - self.saving


@dataclass(frozen=True)
class Pricing:
    """What a plan costs, and the rules that it breaks."""

    bills: tuple[Bill, ...]
    basket_saving: Decimal
    basket_tier: Tier | None
    total: Decimal
    violations: tuple[str, ...]

    @property
    def is_valid(self) -> bool:
        return not self.violations


def price_plan(instance: Instance, plan: Plan, *, partial: bool = False) -> Pricing:
    """With `partial`, buying less than the wanted quantity breaks no rule."""
    orders: dict[int, dict[int, int]] = defaultdict(dict)
    for offer, units in sorted(plan.items()):
        if units:
            orders[int(instance.offers.store[offer])][offer] = units
    with localcontext(money.EXACT):
        bills = tuple(_bill(instance, instance.stores[k], orders[k]) for k in sorted(orders))
        subtotal = sum((bill.total for bill in bills), ZERO)
        saving, tier = tier_saving(instance.basket_discount, subtotal)
        violations = _quantity_violations(instance, plan, partial) + _store_violations(
            instance, bills
        )
        return Pricing(bills, saving, tier, subtotal - saving, tuple(violations))


def tier_saving(discount: Discount | None, base: Decimal) -> tuple[Decimal, Tier | None]:
    """The saving on `base`, and the highest tier reached."""
    reached = [tier for tier in discount.tiers if tier.is_reached(base)] if discount else []
    if not discount or not reached:
        return ZERO, None
    if discount.kind == "all_units":
        return base * reached[-1].percent / 100, reached[-1]
    ends = [tier.threshold for tier in reached[1:]] + [base]
    parts = [(end - t.threshold) * t.percent for t, end in zip(reached, ends, strict=True)]
    return sum(parts, ZERO) / 100, reached[-1]


def coupon_saving(coupon: Coupon, goods: Decimal) -> Decimal:
    if goods < coupon.from_:
        return ZERO
    if coupon.amount is not None:
        return min(coupon.amount, goods)
    return goods * (coupon.percent or ZERO) / 100


def discount_base(discount: Discount | None, goods: Decimal, shipping: Decimal) -> Decimal:
    return goods if discount and discount.on == "goods" else goods + shipping


def units_bought(instance: Instance, plan: Plan) -> Counter[int]:
    """By position in `Instance.products`."""
    bought: Counter[int] = Counter()
    for offer, units in plan.items():
        bought[int(instance.offers.product[offer])] += units
    return bought


def purchases_of(instance: Instance, plan: Plan) -> list[Purchase]:
    offers = instance.offers
    return [
        Purchase(
            instance.product_names[offers.product[offer]],
            instance.store_names[offers.store[offer]],
            int(offers.micros[offer]) / money.MICROS,
            plan[offer],
            offers.url.get(offer),
            offers.note.get(offer),
        )
        for offer in sorted(plan, key=lambda k: (offers.store[k], offers.product[k], k))
    ]


def _bill(instance: Instance, store: Store, order: Plan) -> Bill:
    prices = instance.offers.micros
    goods = money.from_micros(sum(int(prices[offer]) * units for offer, units in order.items()))
    items = sum(order.values())
    fees = (cost for most, cost in store.bands if most is None or items <= most)
    is_free = store.free_shipping_from is not None and goods >= store.free_shipping_from
    shipping = ZERO if is_free else next(fees, ZERO)

    discount = instance.discount_of(store)
    savings: list[tuple[Decimal, Tier | Coupon | None]] = [
        tier_saving(discount, discount_base(discount, goods, shipping)),
        *((coupon_saving(coupon, goods), coupon) for coupon in store.coupons),
    ]
    saving, reason = max(savings, key=lambda entry: entry[0])
    return Bill(store, order, goods, shipping, saving, reason if saving else None)


def _quantity_violations(instance: Instance, plan: Plan, partial: bool) -> list[str]:
    offers, found = instance.offers, []
    for offer, units in plan.items():
        if units > int(offers.stock[offer]):
            product = quoted(instance.product_names[offers.product[offer]])
            store = quoted(instance.store_names[offers.store[offer]])
            found.append(
                f"stock: {units} of {product} bought from {store}, which has {offers.stock[offer]}"
            )
    bought = units_bought(instance, plan)
    for k, wanted in enumerate(instance.products):
        if bought[k] > wanted.quantity or (bought[k] < wanted.quantity and not partial):
            found.append(
                f"quantity: {bought[k]} of {quoted(wanted.name)} bought, {wanted.quantity} wanted"
            )
    return found


def _store_violations(instance: Instance, bills: tuple[Bill, ...]) -> list[str]:
    found = []
    for bill in bills:
        store, items = bill.store, sum(bill.plan.values())
        if bill.goods < store.minimum_order:
            found.append(
                f"minimum order: goods of {money.plain(bill.goods)} from {quoted(store.name)}, "
                f"which asks for {store.minimum_order}"
            )
        if store.item_limit is not None and items > store.item_limit:
            found.append(
                f"shipping bands: {items} items from {quoted(store.name)}, "
                f"which ships at most {store.item_limit}"
            )
    if instance.max_stores is not None and len(bills) > instance.max_stores:
        found.append(f"max stores: {len(bills)} used, {instance.max_stores} allowed")
    return found
