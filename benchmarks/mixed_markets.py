"""Small random instances that mix every rule, as plain instance files."""

import random
from typing import Any

Data = dict[str, Any]


def small_mixed(seed: int) -> Data:
    """5 to 20 products, with coupons from 0, duplicate listings, identical stores and sometimes
    large quantities. The first store has everything, so that there is nearly always a plan."""
    rng = random.Random(seed)
    most = rng.choice([1, 1, 3, 3, 8, 40, 2000])
    scope = rng.choice([None, None, "store", "basket"])
    richness = rng.choice([0.3, 0.6, 1.0])
    usual = [rng.lognormvariate(2 if most < 40 else 0, 0.8) for _ in range(rng.randint(5, 20))]
    products = [{"name": f"p{k}", "quantity": rng.randint(1, most)} for k in range(len(usual))]
    spare_share = rng.choice([0, 0, 0.5, 1])
    for product in products:
        product["spares"] = rng.randint(1, most + 2) * (rng.random() < spare_share)
    worth = sum(price * p["quantity"] for price, p in zip(usual, products, strict=True))
    items = sum(product["quantity"] for product in products)
    data: Data = {"format": 1, "products": products, "stores": [], "offers": [], "bundles": []}
    if scope:
        data["discount"] = _discount(rng, worth * (2 if scope == "basket" else 1), 0) | {
            "scope": scope
        }
        data["discount"] |= {"on": "total"} if scope == "basket" else {}
    lot_share = rng.choice([0, 0, 0.1, 0.5])
    for number in range(rng.randint(3, 10)):
        if number > 1 and rng.random() < 0.1:
            _copy_last_store(data, f"s{number}")
            continue
        data["stores"].append(store := _store(rng, worth, items, richness, scope == "basket"))
        store["name"] = f"s{number}"
        if not number:
            store.pop("minimum_order", None)
        _stock_up(rng, data, usual, lot_share * (number > 0), richness)
    if rng.random() < 0.25:
        data["max_stores"] = rng.randint(2, 4)
    return data | {"currency": "EUR", "rates": {"USD": 0.92}}


def _money(amount: float) -> float:
    return max(0.01, round(amount, 2))


def _discount(rng: random.Random, worth: float, items: int) -> Data:
    count = rng.randint(1, 3)
    by_items = items > 4 and rng.random() < 0.3
    shares = [rng.uniform(0.05, 0.7) for _ in range(count)]
    starts = sorted({int((items if by_items else worth) * share) + 1 for share in shares})
    percents = sorted(rng.sample([2, 3, 5, 7.5, 10, 15], len(starts)))
    tiers = [{"from": start, "percent": p} for start, p in zip(starts, percents, strict=True)]
    kind = "incremental" if not by_items and rng.random() < 0.25 else "all_units"
    by = "items" if by_items else "value"
    return {"kind": kind, "on": rng.choice(["goods", "total"]), "by": by, "tiers": tiers}


def _store(rng: random.Random, worth: float, items: int, richness: float, is_basket: bool) -> Data:
    def has(chance: float) -> bool:
        return rng.random() < chance * richness

    fee = _money(worth * rng.uniform(0.005, 0.05))
    store: Data = {"shipping": fee, "coupons": []}
    if has(0.3):
        limit = {"up_to_items": rng.randint(1, max(1, items // 2))}
        limit = (
            limit if rng.random() < 0.6 else {"up_to_goods": _money(worth * rng.uniform(0.1, 0.5))}
        )
        store["shipping"] = [{**limit, "cost": fee}, {"cost": _money(fee * rng.uniform(1.2, 2))}]
    if has(0.5):
        store["free_shipping_from"] = round(worth * rng.uniform(0.1, 0.6))
    if has(0.25):
        store["minimum_order"] = round(worth * rng.uniform(0.05, 0.25))
    if not is_basket and has(0.4):
        store["discount"] = _discount(rng, worth, items)
    while has(0.4):
        start = rng.choice([0, round(worth * rng.uniform(0.05, 0.5))])
        is_amount = is_basket or rng.random() < 0.65
        saving = {"amount": _money(worth * rng.uniform(0.01, 0.08))}
        store["coupons"].append(
            {"from": start, **(saving if is_amount else {"percent": rng.randint(3, 12)})}
        )
    if not is_basket and has(0.2):
        store["tax"] = rng.choice([7, 19])
    if not is_basket and has(0.2):
        store["currency"] = "USD"
    return store


def _stock_up(
    rng: random.Random, data: Data, usual: list[float], lot_share: float, richness: float
) -> None:
    """The offers and bundles of the last store."""
    store = data["stores"][-1]
    is_first = len(data["stores"]) == 1
    sold = []
    top = data.get("discount", {})
    discount = store.get("discount", top if top.get("scope") == "store" else None)
    ships_by_unit = (not discount or discount["on"] == "goods") and rng.random() < 0.2 * richness
    for product, price in zip(data["products"], usual, strict=True):
        copies = rng.choices([0, 1, 2, 3], [0 if is_first else 2.5, 6, 1.2, 0.3])[0]
        for _ in range(copies):
            offer = {"product": product["name"], "store": store["name"]}
            offer["price"] = _money(price * rng.uniform(0.8, 1.25))
            if not is_first and rng.random() < 0.3:
                offer["stock"] = rng.randint(1, 2 * product["quantity"])
            if ships_by_unit:
                offer["shipping"] = _money(price * rng.uniform(0, 0.1))
            sold.append(offer | _lot_rules(rng, offer["price"], product["quantity"], lot_share))
    data["offers"] += sold
    while len(sold) > 2 and rng.random() < 0.3 * (lot_share > 0):
        parts = rng.sample(sold, rng.randint(2, 3))
        price = _money(sum(part["price"] for part in parts) * rng.uniform(0.8, 0.97))
        contents = [{"product": part["product"]} for part in parts]
        name = f"b{len(data['bundles'])}"
        data["bundles"].append(
            {"name": name, "store": store["name"], "price": price, "contents": contents}
        )


def _lot_rules(rng: random.Random, price: float, quantity: int, share: float) -> Data:
    rules: Data = {}
    if rng.random() < share / 2:
        rules["multiple"] = rng.randint(2, 2 + quantity // 4)
    if rng.random() < share / 2:
        rules["minimum_quantity"] = rng.randint(2, 2 + quantity)
    if rng.random() < share:
        starts = sorted({rng.randint(2, 2 + 2 * quantity) for _ in range(2)})
        rules["breaks"] = [
            {"from": at, "price": _money(price * 0.93**k)} for k, at in enumerate(starts, 1)
        ]
    if rng.random() < share / 2:
        rules["lot_fee"] = _money(price * quantity * rng.uniform(0.02, 0.2))
    return rules


def _copy_last_store(data: Data, name: str) -> None:
    last = data["stores"][-1]
    data["stores"].append(last | {"name": name})
    data["offers"] += [o | {"store": name} for o in data["offers"] if o["store"] == last["name"]]
