"""The rules of docs/pricing.md written out a second time, and an enumeration of every plan.

It works on the plain content of an instance file, in fractions, and shares no code with ishop.
"""

from collections import Counter
from fractions import Fraction
from itertools import product


def exact(number):
    return Fraction(str(number))


def tier_saving(discount, base, items=None):
    tiers = discount["tiers"] if discount else []
    starts = [exact(tier["above"] if "above" in tier else tier["from"]) for tier in tiers]
    saving, measure = 0, items if discount and discount.get("by") == "items" else base
    for k, (tier, start) in enumerate(zip(tiers, starts, strict=True)):
        if measure > start or (measure == start and "from" in tier):
            share = exact(tier["percent"]) / 100
            if discount.get("kind") == "incremental":
                saving += share * (min([base, *starts[k + 1 : k + 2]]) - start)
            else:
                saving = share * base
    return saving


def bill(store, default_discount, goods, items, per_unit=0):
    """None if the store refuses the order."""
    shipping = store.get("shipping", 0)
    if isinstance(shipping, list):
        holding = [
            band
            for band in shipping
            if items <= band.get("up_to_items", items)
            and goods <= exact(band.get("up_to_goods", goods))
        ]
        if not holding:
            return None
        shipping = holding[0]["cost"]
    if goods < exact(store.get("minimum_order", 0)):
        return None
    is_free = "free_shipping_from" in store and goods >= exact(store["free_shipping_from"])
    shipping = 0 if is_free else exact(shipping) + per_unit
    discount = store.get("discount", default_discount)
    on_goods = discount and discount.get("on") == "goods"
    savings = [tier_saving(discount, goods if on_goods else goods + shipping, items)]
    for coupon in store.get("coupons", []):
        if goods >= exact(coupon.get("from", 0)):
            if "amount" in coupon:
                savings.append(min(exact(coupon["amount"]), goods))
            else:
                savings.append(goods * exact(coupon["percent"]) / 100)
    return (goods + shipping - max(savings)) * (1 + exact(store.get("tax", 0)) / 100)


def unit_price(offer, units):
    reached = [entry for entry in offer.get("breaks", []) if units >= entry["from"]]
    return exact([offer, *reached][-1]["price"])


def total(data, plan, bills=None):
    """The price of {offer position: units}, or None if a store or max_stores forbids it."""
    bills = {} if bills is None else bills
    orders = {}
    for position, units in plan.items():
        is_bundle = position >= len(data["offers"])
        offer = (
            [*data["offers"], *data["bundles"]][position] if is_bundle else data["offers"][position]
        )
        size = sum(part.get("quantity", 1) for part in offer["contents"]) if is_bundle else 1
        goods, items, per_unit = orders.get(offer["store"], (0, 0, 0))
        orders[offer["store"]] = (
            goods + unit_price(offer, units) * units + exact(offer.get("lot_fee", 0)),
            items + size * units,
            per_unit + exact(offer.get("shipping", 0)) * units,
        )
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
            subtotal += bills[key] * exact(data.get("rates", {}).get(store.get("currency"), 1))
    return subtotal - (tier_saving(discount, subtotal) if is_basket else 0)


def plans(data, partial=False):
    """Every allowed plan, as (total, plan)."""

    def ways(offers, wanted, allowed):
        if not offers or not allowed:
            return [{}] if partial or wanted <= 0 else []
        offer = data["offers"][offers[0]]
        return [
            ({offers[0]: units} if units else {}) | rest
            for units in range(
                0, min(allowed, offer.get("stock", allowed)) + 1, offer.get("multiple", 1)
            )
            if units == 0 or units >= offer.get("minimum_quantity", 1)
            for rest in ways(offers[1:], wanted - units, allowed - units)
        ]

    bundles, bills = data.get("bundles", []), {}
    allowed = {
        item["name"]: item.get("quantity", 1) + item.get("spares", 0) for item in data["products"]
    }
    most = max(allowed.values())
    for counts in product(*(range(min(most, bundle.get("stock", most)) + 1) for bundle in bundles)):
        packed = {len(data["offers"]) + k: count for k, count in enumerate(counts) if count}
        held = bought(data, packed)
        if any(held[name] > allowed[name] for name in allowed):
            continue
        choices = [
            ways(
                [k for k, offer in enumerate(data["offers"]) if offer["product"] == item["name"]],
                item.get("quantity", 1) - held[item["name"]],
                allowed[item["name"]] - held[item["name"]],
            )
            for item in data["products"]
        ]
        for combination in product(*choices):
            plan = {offer: units for part in combination for offer, units in part.items()} | packed
            if (price := total(data, plan, bills)) is not None:
                yield price, plan


def bought(data, plan):
    units = Counter()
    for position, count in plan.items():
        offer = [*data["offers"], *data.get("bundles", [])][position]
        for part in offer.get("contents", [offer]):
            units[part["product"]] += count * part.get("quantity", 1)
    return units


def covered(data, plan):
    """The wanted units that a plan buys."""
    units = bought(data, plan)
    return sum(min(units[item["name"]], item.get("quantity", 1)) for item in data["products"])


def optimum(data):
    return min((price for price, _ in plans(data)), default=None)


def partial_optimum(data):
    """(most units, their least total)."""
    fewest_missing, price = min(
        (-covered(data, p), price) for price, p in plans(data, partial=True)
    )
    return -fewest_missing, price


def by_store(data, plan):
    """Whether a plan uses each store, as 0 or 1, and each store's bill."""
    sellers = [offer["store"] for offer in [*data["offers"], *data.get("bundles", [])]]
    is_basket = (data.get("discount") or {}).get("scope") == "basket"
    alone = data | {"discount": None} if is_basket else data
    orders = {
        store["name"]: {k: units for k, units in plan.items() if sellers[k] == store["name"]}
        for store in data["stores"]
    }
    used = {name: int(bool(order)) for name, order in orders.items()}
    bills = {name: total(alone, order) for name, order in orders.items()}
    return used, bills
