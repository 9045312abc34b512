"""The rules of docs/pricing.md written out a second time, and an enumeration of every plan.

It works on the plain content of an instance file, in fractions, and shares no code with ishop.
"""

from fractions import Fraction
from itertools import product


def exact(number):
    return Fraction(str(number))


def tier_saving(discount, base):
    tiers = discount["tiers"] if discount else []
    starts = [exact(tier["above"] if "above" in tier else tier["from"]) for tier in tiers]
    saving = 0
    for k, (tier, start) in enumerate(zip(tiers, starts, strict=True)):
        if base > start or (base == start and "from" in tier):
            share = exact(tier["percent"]) / 100
            if discount.get("kind") == "incremental":
                saving += share * (min([base, *starts[k + 1 : k + 2]]) - start)
            else:
                saving = share * base
    return saving


def bill(store, default_discount, goods, items):
    """None if the store refuses the order."""
    shipping = store.get("shipping", 0)
    if isinstance(shipping, list):
        holding = [band for band in shipping if items <= band.get("up_to_items", items)]
        if not holding:
            return None
        shipping = holding[0]["cost"]
    if goods < exact(store.get("minimum_order", 0)):
        return None
    is_free = "free_shipping_from" in store and goods >= exact(store["free_shipping_from"])
    shipping = 0 if is_free else exact(shipping)
    discount = store.get("discount", default_discount)
    on_goods = discount and discount.get("on") == "goods"
    savings = [tier_saving(discount, goods if on_goods else goods + shipping)]
    for coupon in store.get("coupons", []):
        if goods >= exact(coupon.get("from", 0)):
            if "amount" in coupon:
                savings.append(min(exact(coupon["amount"]), goods))
            else:
                savings.append(goods * exact(coupon["percent"]) / 100)
    return goods + shipping - max(savings)


def total(data, plan, bills=None):
    """The price of {offer position: units}, or None if a store or max_stores forbids it."""
    bills = {} if bills is None else bills
    orders = {}
    for position, units in plan.items():
        offer = data["offers"][position]
        goods, items = orders.get(offer["store"], (0, 0))
        orders[offer["store"]] = (goods + exact(offer["price"]) * units, items + units)
    if len(orders) > data.get("max_stores", len(orders)):
        return None
    discount = data.get("discount")
    is_basket = discount and discount["scope"] == "basket"
    subtotal = 0
    for store in data["stores"]:
        if order := orders.get(store["name"]):
            key = (store["name"], order)
            if key not in bills:
                bills[key] = bill(store, None if is_basket else discount, *order)
            if bills[key] is None:
                return None
            subtotal += bills[key]
    return subtotal - (tier_saving(discount, subtotal) if is_basket else 0)


def plans(data, partial=False):
    """Every allowed plan, as (total, plan)."""

    def ways(offers, wanted):
        if not offers or not wanted:
            return [{}] if partial or not wanted else []
        most = min(wanted, data["offers"][offers[0]].get("stock", wanted))
        return [
            ({offers[0]: units} if units else {}) | rest
            for units in range(most + 1)
            for rest in ways(offers[1:], wanted - units)
        ]

    choices = [
        ways(
            [k for k, offer in enumerate(data["offers"]) if offer["product"] == item["name"]],
            item.get("quantity", 1),
        )
        for item in data["products"]
    ]
    bills = {}
    for combination in product(*choices):
        plan = {offer: units for part in combination for offer, units in part.items()}
        if (price := total(data, plan, bills)) is not None:
            yield price, plan


def optimum(data):
    return min((price for price, _ in plans(data)), default=None)


def partial_optimum(data):
    """(most units, their least total)."""
    fewest_missing, price = min((-sum(p.values()), price) for price, p in plans(data, partial=True))
    return -fewest_missing, price
