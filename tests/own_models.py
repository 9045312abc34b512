"""Small models with a user's changes, and their optima by enumeration.

A change is written once, as a function of named terms. Pyomo's variables make it a row of the
model, and a plan's numbers make it a test for the oracle.
"""

import random
from collections import defaultdict
from itertools import product
from types import SimpleNamespace

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables

from ishop_mip import Instance, build_model
from tests import oracle, samples

_MOST_PLANS = 600


def random_model(seed):
    """Returns the model, and the best value of its objective or None."""
    rng = random.Random(seed)
    data, loosening, plans = _market(rng)
    model = _loosened_model(data, loosening)
    terms = [_terms_of_plan(data, *entry) for entry in plans]
    rules = [_rule(rng, data, rng.choice(terms)) for _ in range(rng.randint(0, 3))]
    fixed = {k: rng.choice(terms).buy[k] for k in model.offers if rng.random() < 0.04}
    objective, sign = _objective(rng, data)
    soft = _rule(rng, data, rng.choice(terms))

    model.switch = pyo.Var(range(2), domain=pyo.Binary)
    model.excess = pyo.Var(domain=pyo.NonNegativeReals)
    own = _terms_of_model(model)
    model.rules = pyo.ConstraintList()
    for rule in rules:
        model.rules.add(rule(own) <= 0)
    model.soft = pyo.Constraint(expr=soft(own) <= model.excess)
    for position, units in fixed.items():
        model.buy[position].fix(units)
    if objective:
        model.total.deactivate()
        sense = pyo.minimize if sign > 0 else pyo.maximize
        model.own = pyo.Objective(expr=objective(own), sense=sense)

    values = []
    for at, switch in product(terms, product((0, 1), repeat=2)):
        at.switch = switch
        if all(at.buy[k] == n for k, n in fixed.items()) and all(r(at) <= 1e-9 for r in rules):
            at.excess = max(0, soft(at))
            values.append(sign * (objective(at) if objective else at.total))
    return model, sign * min(values) if values else None


def _market(rng):
    """The instance file, how its model is loosened, and the plans that this allows."""
    while True:
        data = samples.any_tiny(rng.randrange(10**9))
        if rng.random() < 0.3:
            twin = rng.choice(data["stores"])
            own = [offer for offer in data["offers"] if offer["store"] == twin["name"]]
            data["stores"].append(twin | {"name": "twin"})
            data["offers"] += [offer | {"store": "twin"} for offer in own]
        if rng.random() < 0.3:
            rng.choice(data["products"])["spares"] = 1
        loosening = rng.choice([None] * 5 + ["max_stores", "optional", "demand"])
        plans = []
        for entry in _allowed(data, loosening):
            plans.append(entry)
            if len(plans) > _MOST_PLANS:
                break
        if 1 < len(plans) <= _MOST_PLANS:
            return data, loosening, plans


def _allowed(data, loosening):
    if loosening == "max_stores":
        data = {key: value for key, value in data.items() if key != "max_stores"}
    for price, plan in oracle.plans(data, partial=loosening in ("optional", "demand")):
        units = oracle.bought(data, plan)
        if all(units[item["name"]] >= item.get("quantity", 1) for item in data["products"][1:]):
            yield price, plan


def _loosened_model(data, loosening):
    first = data["products"][0]["name"]
    model = build_model(Instance.from_dict(data), optional=[first] * (loosening == "optional"))
    if loosening == "max_stores" and model.component("max_stores") is not None:
        model.max_stores.deactivate()
    if loosening == "demand":
        row = model.demand[first]
        if list(identify_variables(row.expr)):
            row.set_value((0, row.body, row.upper))
        else:
            row.deactivate()
        if first in (again := getattr(model, "a_lot_covers_once", {})):
            again[first].deactivate()
    return model


def _terms_of_model(model):
    return SimpleNamespace(
        buy=defaultdict(int, model.buy.items()),  # an offer of which no lot fits has no variable
        used=model.used,
        bill=model.bill,
        total=model.total.expr,
        switch=model.switch,
        excess=model.excess,
    )


def _terms_of_plan(data, price, plan):
    used, bills = oracle.by_store(data, plan)
    return SimpleNamespace(
        buy=[plan.get(k, 0) for k in range(len(data["offers"]))],
        used=used,
        bill={name: float(bill) for name, bill in bills.items()},
        total=float(price),
        switch=(0, 0),
    )


def _sum(rng, data):
    """A random linear function of the terms."""
    stores, offers = [store["name"] for store in data["stores"]], data["offers"]
    store, sign = rng.choice(stores), rng.choice([1, 1, -1])
    own = [k for k, offer in enumerate(offers) if offer["store"] == store]
    name, weights = rng.choice(
        [
            ("buy", {k: rng.randint(-2, 3) for k in range(len(offers))}),
            ("buy", dict.fromkeys(range(len(offers)), 1)),
            ("buy", dict.fromkeys(own, 1)),
            ("buy", {k: offers[k]["price"] for k in own}),
            ("used", {s: rng.randint(-1, 2) for s in stores}),
            ("used", {s: 1 for s in stores if rng.random() < 0.6}),
            ("bill", {store: 1}),
            ("bill", {s: rng.choice([0, 1, -0.5]) for s in stores}),
        ]
    )
    return lambda at: sign * sum(w * getattr(at, name)[key] for key, w in weights.items())


def _rule(rng, data, sample):
    """A function that must be at most zero. Its limit is near the value of a sample plan."""
    amount, switch = _sum(rng, data), rng.randrange(2)
    limit = amount(sample) + rng.choice([0, 0, 0, 0.5, 1, -1])
    relief = rng.choice([0, 0, 0, 2])
    # The switch is always there, as Pyomo refuses a row without any variable.
    return lambda at: amount(at) - relief * at.switch[switch] + 0 * at.switch[0] - limit


def _objective(rng, data):
    """None for the total, and 1 to minimise or -1 to maximise."""
    other, weight, fee = _sum(rng, data), rng.choice([0.37, 1, 5]), rng.choice([0.5, 4, -1])

    def penalised(at):
        return at.total + weight * other(at) + fee * at.switch[0] + 2 * at.excess

    return rng.choice(
        [(None, 1)] * 3
        + [
            (penalised, 1),
            (penalised, 1),
            (lambda at: 7 - 2 * penalised(at), -1),
            (lambda at: other(at) + at.switch[1] + at.excess, 1),
            (lambda at: at.total - at.excess, -1),
        ]
    )
