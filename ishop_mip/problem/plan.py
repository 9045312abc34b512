"""A plan and its one exact price, computed from the instance's own terms."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal, localcontext

from ishop_mip.errors import quoted
from ishop_mip.problem import money
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.terms import ZERO, Bundle, Coupon, Discount, Store, Tier
from ishop_mip.problem.variant import Amounts, Standing

Plan = Mapping[int, int]
"""Units bought, by position in `Instance.offers`. The bundles' positions follow the offers'."""


@dataclass(frozen=True)
class Purchase:
    """Some units from one offer. `price` is paid for each, in the store's currency."""

    product: str
    store: str
    price: float
    quantity: int
    url: str | None = None
    note: str | None = None
    shipping: float | None = None  # for each unit, unless the order ships for free
    lot_fee: float | None = None  # once, on top of the price of the units
    source: str | None = field(default=None, compare=False)  # in a table, such as "row 7"


@dataclass(frozen=True)
class BundlePurchase:
    """So many of one bundle, from one store."""

    bundle: str
    store: str
    price: float
    quantity: int


@dataclass(frozen=True)
class Bill:
    """What one store charges. All amounts but `total` are in the store's currency."""

    store: Store
    plan: Plan
    goods: Decimal
    shipping: Decimal
    saving: Decimal
    reason: Tier | Coupon | None  # what gave the saving
    items: int
    rate: Decimal

    @property
    def net(self) -> Decimal:
        return self.goods + self.shipping - self.saving

    @property
    def tax(self) -> Decimal:
        return self.net * self.store.tax / 100

    @property
    def total(self) -> Decimal:
        with localcontext(money.EXACT):
            return (self.net + self.tax) * self.rate


@dataclass(frozen=True)
class Pricing:
    """What a plan costs, and the rules that it breaks."""

    bills: tuple[Bill, ...]
    basket_saving: Decimal
    basket_tier: Tier | None
    total: Decimal
    violations: tuple[str, ...]
    # For a variant. What depends on its own variables is only known once they have `values`.
    objective: Decimal | None = None
    standings: tuple[Standing, ...] = ()
    values: Sequence[float] | None = None
    criterion: Decimal | None = None

    @property
    def value(self) -> Decimal:
        """What plans are compared by: a variant's objective, and otherwise the total."""
        return self.total if self.objective is None else self.objective

    @property
    def is_valid(self) -> bool:
        return not self.violations


def price_plan(
    instance: Instance, plan: Plan, *, partial: bool = False, values: Sequence[float] | None = None
) -> Pricing:
    """Price a plan exactly, and name each rule that it breaks.

    With `partial`, buying less than the wanted quantity breaks no rule.
    `values` are those of a variant's own variables. Without them, the side constraints that hold
    such a variable are passed over.
    """
    orders: dict[int, dict[int, int]] = defaultdict(dict)
    for offer, units in sorted(plan.items()):
        if units:
            orders[store_of(instance, offer)][offer] = units
    with localcontext(money.EXACT):
        bills = tuple(_bill(instance, instance.stores[k], orders[k]) for k in sorted(orders))
        subtotal = sum((bill.total for bill in bills), ZERO)
        saving, tier = tier_saving(instance.basket_discount, subtotal)
        violations = _quantity_violations(instance, plan, partial) + _store_violations(
            instance, bills
        )
        pricing = Pricing(bills, saving, tier, subtotal - saving, tuple(violations))
    if not (instance.variant or instance.criterion):
        return pricing
    amounts = amounts_of(instance, plan, pricing)._replace(own=values)
    if instance.criterion:
        pricing = replace(pricing, criterion=instance.criterion.at(amounts))
    if not instance.variant:
        return pricing
    standings = tuple(instance.variant.standings(amounts))
    violations += [f"side constraint: {each}" for each in standings if each.is_broken]
    return replace(
        pricing,
        violations=tuple(violations),
        objective=instance.variant.goal.at(amounts),
        standings=standings,
        values=values,
    )


def amounts_of(instance: Instance, plan: Plan, pricing: Pricing) -> Amounts:
    """What a priced plan comes to, in each kind of term that a variant can have."""
    bills = {instance.store_positions[bill.store.name]: bill.total for bill in pricing.bills}
    return Amounts(plan, bills, pricing.total, pricing.values)


def store_of(instance: Instance, position: int) -> int:
    """The position of the store that sells an offer or a bundle."""
    if position < len(instance.offers):
        return int(instance.offers.store[position])
    return instance.store_positions[instance.bundles[position - len(instance.offers)].store]


def last_arrival(instance: Instance, plan: Plan) -> int | None:
    """The days until a plan's last arrival. None if it is empty, or some time is not stated."""
    days = instance.delivery_days[[position for position, units in plan.items() if units]]
    return int(days.max()) if len(days) and days.min() >= 0 else None


def lots_of(instance: Instance, plan: Plan) -> dict[int, int]:
    """The plan without its bundles."""
    count = len(instance.offers)
    return {offer: units for offer, units in plan.items() if units and offer < count}


def bundles_of(instance: Instance, plan: Plan) -> list[tuple[Bundle, int]]:
    first = len(instance.offers)
    return [(instance.bundles[k - first], n) for k, n in sorted(plan.items()) if n and k >= first]


def tier_saving(
    discount: Discount | None, base: Decimal, items: int = 0
) -> tuple[Decimal, Tier | None]:
    """The saving on `base`, and the highest tier reached."""
    measure = Decimal(items) if discount and discount.by == "items" else base
    reached = [tier for tier in discount.tiers if tier.is_reached(measure)] if discount else []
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
    """The units that a plan buys of each product, by its position."""
    bought: Counter[int] = Counter()
    for offer, units in lots_of(instance, plan).items():
        bought[int(instance.offers.product[offer])] += units
    for bundle, count in bundles_of(instance, plan):
        for content in bundle.contents:
            bought[instance.product_positions[content.product]] += count * content.quantity
    return bought


def in_order(instance: Instance, plan: Plan) -> list[int]:
    """The offers bought from, by store and product."""
    offers = instance.offers
    return sorted(lots_of(instance, plan), key=lambda k: (offers.store[k], offers.product[k], k))


def shortfalls(instance: Instance, plan: Plan) -> list[int]:
    """The wanted units that a plan does not buy, by product."""
    bought = units_bought(instance, plan)
    return [max(0, product.quantity - bought[k]) for k, product in enumerate(instance.products)]


def purchases_of(instance: Instance, plan: Plan) -> list[Purchase]:
    offers = instance.offers
    numbers = offers.numbers
    return [
        Purchase(
            instance.product_names[offers.product[offer]],
            instance.store_names[offers.store[offer]],
            offers.unit_micros(offer, plan[offer]) / money.MICROS,
            plan[offer],
            offers.url.get(offer),
            offers.note.get(offer),
            float(offers.shipping[offer]) if offer in offers.shipping else None,
            float(offers.lot_fee[offer]) if offer in offers.lot_fee else None,
            instance.places and instance.places[numbers[offer]],
        )
        for offer in in_order(instance, plan)
    ]


def bundle_purchases_of(instance: Instance, plan: Plan) -> list[BundlePurchase]:
    return [
        BundlePurchase(b.name, b.store, float(b.price), n) for b, n in bundles_of(instance, plan)
    ]


def lot_faults(instance: Instance, offer: int, units: int) -> list[tuple[str, str]]:
    """Each rule of an offer that a lot breaks, with what the store does instead."""
    offers = instance.offers
    faults = []
    if units > int(offers.stock[offer]):
        faults.append(("stock", f"has {offers.stock[offer]}"))
    if units < offers.minimum_quantity.get(offer, 1):
        faults.append(("minimum quantity", f"sells at least {offers.minimum_quantity[offer]}"))
    if units % offers.multiple.get(offer, 1):
        faults.append(("multiple", f"sells them {offers.multiple[offer]} at a time"))
    return faults


def _bill(instance: Instance, store: Store, order: Plan) -> Bill:
    offers = instance.offers
    lots = lots_of(instance, order)
    bundles = bundles_of(instance, order)
    goods = money.from_micros(sum(offers.lot_micros(k, n) for k, n in lots.items()))
    goods += sum(bundle.price * count for bundle, count in bundles)
    items = sum(lots.values()) + sum(bundle.items * count for bundle, count in bundles)
    shipping = ZERO
    if store.free_shipping_from is None or goods < store.free_shipping_from:
        shipping = store.fee_for(goods, items) or ZERO
        shipping += sum(offers.shipping.get(k, 0) * units for k, units in lots.items())
    discount = instance.discount_of(store)
    savings: list[tuple[Decimal, Tier | Coupon | None]] = [
        tier_saving(discount, discount_base(discount, goods, shipping), items),
        *((coupon_saving(coupon, goods), coupon) for coupon in store.coupons),
    ]
    saving, reason = max(savings, key=lambda entry: entry[0])
    return Bill(
        store,
        order,
        goods,
        shipping,
        saving,
        reason if saving else None,
        items,
        instance.rate_of(store),
    )


def _quantity_violations(instance: Instance, plan: Plan, partial: bool) -> list[str]:
    offers = instance.offers
    found = []
    for offer, units in lots_of(instance, plan).items():
        for rule, terms in lot_faults(instance, offer, units):
            product = quoted(instance.product_names[offers.product[offer]])
            store = quoted(instance.store_names[offers.store[offer]])
            found.append(f"{rule}: {units} of {product} bought from {store}, which {terms}")
    for bundle, count in bundles_of(instance, plan):
        if bundle.stock is not None and count > bundle.stock:
            found.append(
                f"stock: {count} of {quoted(bundle.name)} bought from {quoted(bundle.store)}, "
                f"which has {bundle.stock}"
            )
    bought = units_bought(instance, plan)
    for k, wanted in enumerate(instance.products):
        surplus = bought[k] - wanted.quantity
        if surplus > wanted.spares or (surplus < 0 and not partial):
            spares = f" and up to {wanted.spares} more allowed" if wanted.spares else ""
            found.append(
                f"quantity: {bought[k]} of {quoted(wanted.name)} bought, "
                f"{wanted.quantity} wanted{spares}"
            )
    return found


def _store_violations(instance: Instance, bills: tuple[Bill, ...]) -> list[str]:
    found = []
    for bill in bills:
        store = bill.store
        items = bill.items
        if bill.goods < store.minimum_order:
            found.append(
                f"minimum order: goods of {money.plain(bill.goods)} from {quoted(store.name)}, "
                f"which asks for {store.minimum_order}"
            )
        if store.fee_for(bill.goods, items) is None:
            found.append(
                f"shipping bands: {items} items from {quoted(store.name)}, worth "
                f"{money.plain(bill.goods)}, but it ships at most {store.caps}"
            )
    if instance.max_stores is not None and len(bills) > instance.max_stores:
        found.append(f"max stores: {len(bills)} used, {instance.max_stores} allowed")
    return found
