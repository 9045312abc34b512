"""Random instance files that mix every rule. Amounts come from few values, so that sums often land
exactly on a threshold or one cent beside it."""

import random

from hypothesis import strategies as st

PRICES = [0, 0.49, 2.5, 2.99, 5, 5.01, 7.5, 9.99, 10, 12.5, 15, 17.51, 24.99, 25]
THRESHOLDS = [0, 5, 10, 15, 20, 25, 30, 40, 50, 75, 100]
FEES = [0, 0.99, 2.5, 5, 7.51]
PERCENTS = [0, 2.5, 5, 10, 12.34, 30, 100]


def random_discount(rng, on=("total", "goods")):
    starts = sorted(rng.sample(THRESHOLDS, rng.randint(1, 3)))
    percents = rng.choices(PERCENTS, [1, 4, 4, 4, 4, 3, 0.5], k=len(starts))
    if rng.random() < 0.8:
        percents.sort()
    tiers = [
        {rng.choice(["above", "from"]): start, "percent": percent}
        for start, percent in zip(starts, percents, strict=True)
    ]
    return {"kind": rng.choice(["all_units", "incremental"]), "on": rng.choice(on), "tiers": tiers}


def random_store(rng, name, is_basket, richness, hard_rules):
    store = {"name": name, "shipping": rng.choice(FEES)}
    if rng.random() < 0.3 * richness:
        limits = sorted(rng.sample(range(1, 7), rng.randint(1, 2)))
        store["shipping"] = [{"up_to_items": k, "cost": rng.choice(FEES)} for k in limits]
        if not hard_rules or rng.random() < 0.6:
            store["shipping"].append({"cost": rng.choice(FEES)})
    if rng.random() < 0.4 * richness:
        store["free_shipping_from"] = rng.choice(THRESHOLDS)
    if hard_rules and rng.random() < 0.25 * richness:
        store["minimum_order"] = rng.choice(THRESHOLDS[:7])
    if not is_basket and rng.random() < 0.4 * richness:
        store["discount"] = random_discount(rng)
    while rng.random() < 0.25 * richness:
        is_amount = is_basket or rng.random() < 0.5
        saving = {"amount": rng.choice([1, 3, 5, 12, 40])} if is_amount else {"percent": 12.5}
        store.setdefault("coupons", []).append({"from": rng.choice(THRESHOLDS), **saving})
    return store


def random_data(rng, products=3, stores=4, most_wanted=3, *, hard_rules=True, prices=None):
    """Without `hard_rules`, any choice of one offer per product is a valid plan."""
    scope = rng.choice([None, "basket", "store"])
    richness = rng.choice([0, 0.5, 1, 1, 1.5])
    wanted = [{"name": f"p{k}", "quantity": rng.randint(1, most_wanted)} for k in range(products)]
    shops = [
        random_store(rng, f"s{k}", scope == "basket", richness, hard_rules) for k in range(stores)
    ]
    offers = []
    for item in wanted:
        sellers = rng.sample(shops, rng.randint((stores + 1) // 2, stores))
        for shop in sellers + rng.choices(sellers, k=rng.choice([0, 0, 1])):
            price = prices(rng) if prices else rng.choice(PRICES)
            offers.append({"product": item["name"], "store": shop["name"], "price": price})
            if hard_rules and rng.random() < 0.4:
                offers[-1]["stock"] = rng.randint(0, most_wanted)
    data = {"format": 1, "products": wanted, "stores": shops, "offers": offers}
    if scope:
        on = ("total",) if scope == "basket" else ("total", "goods")
        data["discount"] = {"scope": scope, **random_discount(rng, on)}
    if hard_rules and rng.random() < 0.3:
        data["max_stores"] = rng.randint(1, max(1, stores // 2))
    return data


def tiny(seed, **options):
    """Small enough to enumerate in a few milliseconds."""
    rng = random.Random(seed)
    shape = rng.choice([(1, 4, 4), (2, 4, 3), (3, 3, 2), (4, 4, 1), (5, 3, 1), (2, 2, 4)])
    sizes = dict(zip(("products", "stores", "most_wanted"), shape, strict=True))
    return random_data(rng, **(sizes | options))


def mid_sized(seed):
    rng = random.Random(seed)
    shape = rng.randint(6, 12), rng.randint(5, 10), rng.choice([1, 3, 6])
    return random_data(rng, *shape, prices=lambda rng: rng.randint(50, 2500) / 100)


def short_stock(seed):
    """Three or four units of each product, which many stores have too few of or list twice."""
    rng = random.Random(seed)
    shape = rng.randint(3, 9), rng.randint(5, 10), 4
    data = random_data(rng, *shape, prices=lambda rng: rng.choice([0, *range(20, 900, 7)]) / 100)
    data["offers"] += [
        offer | {"price": rng.randint(20, 900) / 100}
        for offer in rng.sample(data["offers"], rng.choice([0, 3, 8]))
    ]
    for product in data["products"]:
        product["quantity"] = rng.choice([2, 3, 4, 4])
    fees = rng.choice([0, 0.4])
    for offer in data["offers"]:
        offer["stock"] = rng.randint(1, 4)
        if rng.random() < fees:
            offer["lot_fee"] = rng.choice([0.25, 2.5])
    if rng.random() < 0.4:
        add_sellers_terms(rng, data, lots=False, bundles=False)
    return data


def add_sellers_terms(rng, data, *, lots=True, bundles=True, most=5):
    """Draw the rules of lots, bundles and currencies into an instance file."""
    top = data.get("discount", {})
    is_basket, share = top.get("scope") == "basket", rng.choice([0.2, 0.4, 0.7])
    for discount in [top, *(store.get("discount", {}) for store in data["stores"])]:
        if discount and not is_basket and rng.random() < share:
            counts = sorted(rng.sample(range(1, 3 * most), len(discount["tiers"])))
            discount |= {"kind": "all_units", "by": "items"}
            for tier, count in zip(discount["tiers"], counts, strict=True):
                tier["above" if "above" in tier else "from"] = count
    ships_by_unit = set()
    for store in data["stores"]:
        if rng.random() < share:
            bands = [
                {"up_to_goods": rng.choice(THRESHOLDS), "cost": rng.choice(FEES)} for _ in range(2)
            ]
            bands[rng.randrange(2)] |= (
                {"up_to_items": rng.randint(1, 2 * most)} if rng.random() < 0.5 else {}
            )
            store["shipping"] = bands + [{"cost": rng.choice(FEES)}] * (rng.random() < 0.7)
        if not is_basket and rng.random() < share:
            store["tax"] = rng.choice([7, 19, 8.25])
        if not is_basket and rng.random() < share:
            store["currency"] = rng.choice(["USD", "JPY"])
            data |= {"currency": "EUR", "rates": {"USD": 0.923417, "JPY": 0.4}}
        discount = store.get("discount", {} if is_basket else top)
        if rng.random() < share and (not discount or discount["on"] == "goods"):
            ships_by_unit.add(store["name"])
    for offer in data["offers"]:
        if offer["store"] in ships_by_unit and rng.random() < 0.7:
            offer["shipping"] = rng.choice(FEES)
        if lots and rng.random() < share / 2:
            offer["minimum_quantity"] = rng.randint(2, most - 1)
        if lots and rng.random() < share / 2:
            offer["multiple"] = rng.randint(2, 3)
        if lots and rng.random() < share:
            starts = sorted(rng.sample(range(1, most + 1), rng.randint(1, 2)))
            factors = [0, 0.4, 0.5, 0.8, 0.9, 1.2]
            offer["breaks"] = [
                {"from": k, "price": round(float(offer["price"]) * rng.choice(factors), 2)}
                for k in starts
            ]
        if lots and rng.random() < share / 2:
            offer["lot_fee"] = rng.choice(FEES[1:])
    for item in data["products"]:
        if lots and rng.random() < 0.6:
            item["spares"] = rng.randint(1, most - 2)
    for k in range(rng.choice([0, 0, 1, 2]) if lots and bundles else 0):
        parts = rng.choices(data["products"], k=rng.randint(1, 3))
        bundle = {
            "name": f"b{k}",
            "store": rng.choice(data["stores"])["name"],
            "price": rng.choice(PRICES),
            "contents": [{"product": p["name"], "quantity": rng.choice([1, 1, 2])} for p in parts],
        }
        data.setdefault("bundles", []).append(
            bundle | ({"stock": rng.randint(0, 2)} if rng.random() < 0.4 else {})
        )
    return data


def tiny_with_lots(seed, **options):
    rng = random.Random(seed)
    data = random_data(rng, *rng.choice([(1, 3, 5), (1, 4, 3), (2, 2, 3), (2, 3, 2), (3, 2, 1)]))
    return add_sellers_terms(rng, data, **options)


def tiny_with_free_goods(rng):
    """Coupons that exceed the goods, so that only shipping per unit can reach a basket tier."""
    data = random_data(rng, *rng.choice([(1, 2, 2), (1, 3, 2), (2, 2, 1)]), hard_rules=False)
    tier = {"above": rng.choice([10, 15, 25]), "percent": rng.choice([5, 30])}
    data["discount"] = {"scope": "basket", "kind": "all_units", "on": "total", "tiers": [tier]}
    for store in data["stores"]:
        store.pop("discount", None)
        store["coupons"] = [{"amount": rng.choice([5, 30, 100, 200])}]
        fee = max(0, tier["above"] - rng.randint(1, 5))
        store["shipping"] = rng.choice([fee, [{"up_to_goods": rng.choice([30, 90]), "cost": fee}]])
    for offer in data["offers"]:
        offer["shipping"] = rng.choice([0, 0.5, 1, 2])
    for item in data["products"]:
        item["spares"] = rng.randint(1, 4)
    return data


def mid_sized_with_lots(seed):
    rng = random.Random(seed)
    shape = rng.randint(4, 8), rng.randint(3, 6), rng.choice([2, 6, 12])
    data = random_data(rng, *shape, prices=lambda rng: rng.randint(50, 1500) / 100)
    return add_sellers_terms(rng, data, bundles=seed % 3 == 0, most=10)


def any_tiny(seed):
    """Half have the first rules alone; the others add sellers' terms, mostly with lots."""
    if seed % 2:
        return tiny(seed)
    if seed % 16 == 2:
        return tiny_with_free_goods(random.Random(seed))
    if seed % 8 == 0:
        return add_sellers_terms(random.Random(seed), tiny(seed), lots=False)
    return tiny_with_lots(seed)


def any_tiny_data():
    return st.integers(0, 2**32).map(any_tiny)


def tiny_data(**options):
    """A Hypothesis strategy."""
    return st.integers(0, 2**32).map(lambda seed: tiny(seed, **options))
