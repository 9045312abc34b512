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
        saving = {"amount": rng.choice([1, 3, 5, 12])} if is_amount else {"percent": 12.5}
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


def tiny_data(**options):
    """A Hypothesis strategy."""
    return st.integers(0, 2**32).map(lambda seed: tiny(seed, **options))
