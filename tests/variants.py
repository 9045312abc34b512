"""Seeded variants as the content of instance files, and their optima by enumeration."""

import random
from fractions import Fraction
from itertools import islice, product

from tests import oracle, samples
from tests.oracle import exact

_MOST_PLANS = 400
_NOISE = Fraction(1, 10**10)


def small(seed, own=True):
    """Returns the content, and the best objective or None."""
    rng = random.Random(seed)
    while True:
        data = samples.any_tiny(rng.randrange(10**9))
        if rng.random() < 0.3:
            twin = rng.choice(data["stores"])
            copies = [o | {"store": "twin"} for o in data["offers"] if o["store"] == twin["name"]]
            data["stores"].append(twin | {"name": "twin"})
            data["offers"] += copies
        if rng.random() < 0.3:
            rng.choice(data["products"])["spares"] = rng.randint(1, 2)
        plans = [plan for _, plan in islice(oracle.plans(data), _MOST_PLANS + 1)]
        if 1 < len(plans) <= _MOST_PLANS:
            break
    add_rules(rng, data, rng.choices(plans, k=2), own)
    values = [value for plan in plans if (value := best_value(data, plan)) is not None]
    return data, sign_of(data) * min(sign_of(data) * v for v in values) if values else None


def add_rules(rng, data, near, own=True):
    """Side constraints whose limits are near the values of some plans, and perhaps an objective."""
    has_own = own and rng.random() < 0.3
    constraints = []
    for k in range(rng.randint(0 if has_own else 1, 3)):
        terms = random_terms(rng, data)
        limit = float(sum_of(terms, amounts(data, rng.choice(near))))
        limit += rng.choice([0, 0, 0, 0, 0.5, 1, -1])
        sides = rng.choice([["at_most"]] * 3 + [["at_least"]] * 2 + [["at_least", "at_most"]])
        constraints.append({"name": f"rule {k}", **terms, **dict.fromkeys(sides, limit)})
        if has_own and rng.random() < 0.5:
            constraints[-1]["variables"] = {"switch": rng.choice([-2, 1, -20])}
    objective = rng.choice([None, None, "mixed", "mixed", "mixed", "other"])
    if objective or has_own:
        data["objective"] = random_terms(rng, data) | {"constant": rng.choice([0, 7, -100])}
        if objective != "other":
            data["objective"]["total"] = rng.choice([1, 1, 2.5])
    if has_own:
        data["variables"] = [
            {"name": "switch", "at_least": 0, "at_most": 2, "integer": True},
            {"name": "excess", "at_least": 0},
        ]
        terms = random_terms(rng, data)
        limit = float(sum_of(terms, amounts(data, rng.choice(near))))
        constraints.append({"name": "soft", **terms, "variables": {"excess": -1}, "at_most": limit})
        data["objective"]["variables"] = {"switch": rng.choice([0, 0.5, 4, -1]), "excess": 2}
    if "objective" in data and rng.random() < 0.2:
        data["objective"] = {key: _negated(v) for key, v in data["objective"].items()}
        data["objective"]["sense"] = "maximize"
    data["constraints"] = constraints
    return data


def _negated(value):
    return {key: -v for key, v in value.items()} if isinstance(value, dict) else -value


def random_terms(rng, data):
    stores = [store["name"] for store in data["stores"]]
    offers = data["offers"]
    store = rng.choice(stores)
    own = [k for k, offer in enumerate(offers) if offer["store"] == store]
    kits = range(len(data.get("bundles", [])))
    kinds = [
        {
            "buy": {str(k): rng.randint(-2, 3) for k in range(len(offers))},
            "buy_bundle": {str(k): rng.randint(-2, 3) for k in kits},
        },
        {"buy": {str(rng.randrange(len(offers))): rng.choice([1, 1, -1, 0.3])}},
        {"buy": {str(k): offers[k]["price"] for k in own}},
        {"items": {store: 1}},
        {"items": {s: rng.choice([0, 1, -0.7, 2.5]) for s in stores}},
        {"used": {s: rng.randint(-1, 2) for s in stores}},
        {"used": {s: 1 for s in stores if rng.random() < 0.6}},
        {"bill": {store: rng.choice([1, 1, -0.1])}},
        {"bill": {s: rng.choice([0, 1, -0.5]) for s in stores}},
        {"total": rng.choice([1, 1, -0.4])},
    ]
    return rng.choice(kinds) | (rng.choice(kinds) if rng.random() < 0.3 else {})


def amounts(data, plan):
    """What a plan comes to, by the keys of terms."""
    used, bills = oracle.by_store(data, plan)
    count = len(data["offers"])
    sales = [*data["offers"], *data.get("bundles", [])]
    items = dict.fromkeys(used, 0)
    for k, units in plan.items():
        size = sum(part.get("quantity", 1) for part in sales[k].get("contents", [{}]))
        items[sales[k]["store"]] += units * size
    return {
        "buy": {str(k): units for k, units in plan.items() if k < count},
        "buy_bundle": {str(k - count): units for k, units in plan.items() if k >= count},
        "items": items,
        "used": used,
        "bill": bills,
        "total": oracle.total(data, plan),
    }


def sum_of(terms, at):
    value = exact(terms.get("total", 0)) * at["total"] + exact(terms.get("constant", 0))
    for kind in at.keys() & terms.keys() - {"total"}:
        value += sum(exact(f) * at[kind].get(key, 0) for key, f in terms[kind].items())
    return value


def sign_of(data):
    return -1 if data.get("objective", {}).get("sense") == "maximize" else 1


def best_value(data, plan):
    """The objective of a plan at the best values of the own variables, if it is allowed."""
    at = amounts(data, plan)
    values = []
    for (switch,) in product(range(3) if "variables" in data else [0]):
        at["variables"] = {"switch": switch}
        if "variables" in data:
            soft = data["constraints"][-1]
            at["variables"]["excess"] = max(0, sum_of(soft, at) - exact(soft["at_most"]))
        if all(_holds(rule, sum_of(rule, at)) for rule in data["constraints"]):
            values.append(sum_of(data.get("objective", {"total": 1}), at))
    return sign_of(data) * min(sign_of(data) * v for v in values) if values else None


def _holds(rule, value):
    is_high_enough = "at_least" not in rule or value >= exact(rule["at_least"]) - _NOISE
    return is_high_enough and ("at_most" not in rule or value <= exact(rule["at_most"]) + _NOISE)
