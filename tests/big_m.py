"""Seeded small variants whose side constraints are switched on and off by a big-M."""

import random
from itertools import islice

from tests import oracle, samples
from tests.oracle import exact
from tests.variants import amounts, random_terms, sum_of

_MOST_PLANS = 300


def small(seed):
    """Returns the content of an instance file, and the best objective or None."""
    rng = random.Random(seed)
    while True:
        data = samples.any_tiny(rng.randrange(10**9))
        if rng.random() < 0.6:
            rng.choice(data["products"])["spares"] = rng.randint(1, 2)
        plans = [plan for _, plan in islice(oracle.plans(data), _MOST_PLANS + 1)]
        if 1 < len(plans) <= _MOST_PLANS:
            break
    data["variables"] = [{"name": "z", "integer": True, "at_least": 0, "at_most": 1}]
    data["constraints"] = [_rule(rng, data, plans, k) for k in range(rng.randint(1, 2))]
    data["objective"] = {"total": 1, "variables": {"z": rng.choice([100, 0.5, -0.5, -100])}}
    if rng.random() < 0.15:  # such a variant goes to the whole model
        data["objective"] |= {"total": -1}
    values = [value for plan in plans if (value := best_value(data, plan)) is not None]
    return data, min(values, default=None)


def _rule(rng, data, plans, number):
    """Some terms are held near their value in one plan, while a switch is on or while it is off."""
    terms = random_terms(rng, data)
    limit = round(sum_of(terms, amounts(data, rng.choice(plans))), 4)
    limit += exact(rng.choice([0, 0, 0.01, -0.01, 0.0001, -0.0001]))
    side, sign = rng.choice([("at_most", 1), ("at_least", -1)])
    big_m = sign * 10 ** rng.randint(3, 9)
    if rng.random() < 0.5:
        big_m = -big_m
    else:
        limit += big_m
    if "used" in terms or rng.random() < 0.7:
        switch = {"variables": {"z": big_m}}
    else:
        switch = {"used": {rng.choice(data["stores"])["name"]: big_m}}
    return {"name": f"rule {number}", **terms, **switch, side: float(limit)}


def value_at(data, plan, z):
    """The objective, or None if a side constraint is broken by more than any leeway."""
    at = amounts(data, plan) | {"variables": {"z": z}}
    for rule in data["constraints"]:
        value = sum_of(rule, at)
        excess = value - exact(rule["at_most"]) if "at_most" in rule else 0
        excess += exact(rule["at_least"]) - value if "at_least" in rule else 0
        if excess > exact(6e-7):
            return None
    return sum_of(data["objective"], at)


def best_value(data, plan):
    values = [value_at(data, plan, z) for z in (0, 1)]
    return min((value for value in values if value is not None), default=None)
