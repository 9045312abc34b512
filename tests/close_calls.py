"""Instances on which a tolerance decides: prices of thousands a few cents apart, with thresholds
and caps on, or one cent beside, sums that an order can reach."""

import random
from fractions import Fraction

import pyomo.core as pyo

from ishop_mip import Instance, build_model, solve, solve_model
from tests import oracle


def draw(seed):
    """An instance file's content, and a cap on every bill or None."""
    rng = random.Random(seed)
    size = rng.choice([300_000, 1_000_000, 3_000_000])
    usual = [rng.randint(size // 5, size) for _ in range(rng.randint(2, 4))]
    wanted = [rng.choice([1, 1, 2]) for _ in usual]
    cents = [
        {
            i: price + rng.randint(-3, 3) * rng.choice([1, 1, 10])
            for i, price in enumerate(usual)
            if j == 0 or rng.random() < 0.85
        }
        for j in range(rng.randint(2, 3))
    ]

    def near_a_sum(prices, shift=0):
        total = sum(price * rng.randint(0, wanted[i]) for i, price in prices.items())
        return max(0, total + shift + rng.choice([-1, 0, 0, 1])) / 100

    def tiers(prices, shift=0):
        starts = sorted({near_a_sum(prices, shift) for _ in range(rng.randint(1, 2))})
        percents = sorted(rng.choices([0.01, 1, 2.5, 5, 10], k=len(starts)))
        return [
            {rng.choice(["above", "from"]): s, "percent": p}
            for s, p in zip(starts, percents, strict=True)
        ]

    is_basket, stores = rng.random() < 0.3, []
    for j, prices in enumerate(cents):
        fee = rng.choice([0, 2, 27, rng.randint(1, 50_000)])
        store = {"name": f"s{j}", "shipping": fee / 100}
        for key in ("free_shipping_from", "minimum_order"):
            if rng.random() < 0.35:
                store[key] = near_a_sum(prices)
        if rng.random() < 0.5:
            store["coupons"] = [
                {"from": near_a_sum(prices), "amount": rng.randint(1, 150_000) / 100}
            ]
        if not is_basket and rng.random() < 0.4:
            store["discount"] = {
                "on": rng.choice(["goods", "total"]),
                "tiers": tiers(prices, rng.choice([0, fee])),
            }
        stores.append(store)
    data = {
        "format": 1,
        "products": [{"name": f"p{i}", "quantity": q} for i, q in enumerate(wanted)],
        "stores": stores,
        "offers": [
            {"product": f"p{i}", "store": f"s{j}", "price": price / 100}
            for j, prices in enumerate(cents)
            for i, price in prices.items()
        ],
    }
    if is_basket:
        whole = sum(price * wanted[i] for i, price in cents[0].items())
        data["discount"] = {
            "scope": "basket",
            "tiers": [{"above": (whole + rng.randint(-5, 30)) / 100, "percent": 10}],
        }
    cap = None
    if seed % 2 and (plans := [plan for _, plan in oracle.plans(data)]):
        cap = max(bills(data, rng.choice(plans))) + Fraction(rng.choice([-1, 0, 0, 1]), 100)
    return data, cap


def bills(data, plan):
    alone = {key: value for key, value in data.items() if key not in ("discount", "max_stores")}
    if data.get("discount", {}).get("scope") == "store":
        alone["discount"] = data["discount"]
    return [
        oracle.total(
            alone, {k: n for k, n in plan.items() if data["offers"][k]["store"] == store["name"]}
        )
        for store in data["stores"]
    ]


def solved(data, cap):
    instance = Instance.from_dict(data)
    if cap is None:
        return solve(instance, "mip", threads=1)
    model = build_model(instance)
    model.cap = pyo.Constraint(model.stores, rule=lambda m, store: m.bill[store] <= float(cap))
    return solve_model(model, threads=1)


def verdict(seed):
    """ "proven", "unproven", or what is wrong with the result."""
    data, cap = draw(seed)
    allowed = [
        (total, plan)
        for total, plan in oracle.plans(data)
        if cap is None or max(bills(data, plan)) <= cap
    ]
    optimum, result = min((total for total, _ in allowed), default=None), solved(data, cap)
    if (
        result.exact_total is not None
        and (Fraction(result.exact_total), result.plan) not in allowed
    ):
        return "a broken constraint"
    if optimum is not None and (
        result.status == "infeasible" or (result.lower_bound or 0) >= optimum + Fraction(1, 10_000)
    ):
        return "a false proof"
    if result.status in ("optimal", "infeasible"):
        return "proven"
    return "unproven" if result.reasons else "no reason"
