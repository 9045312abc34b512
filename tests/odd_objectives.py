"""Small models whose objectives cancel or span many digits, judged by exact enumeration."""

import random
from fractions import Fraction
from itertools import islice
from types import SimpleNamespace

import pyomo.environ as pyo

from ishop_mip import InputError, Instance, build_model, solve_model
from tests import oracle, samples

_TOLERANCE = Fraction(1, 10_000)


def verdict(seed):
    """One of "proven", "unproven" and "refused", or what is wrong with the result."""
    rng = random.Random(seed)
    data, plans = _market(rng)
    model = build_model(Instance.from_dict(data))
    objective = _objective(rng, data)
    # Two variables of the model's own, with 0 <= z <= y <= reach.
    reach = rng.choice([0, 0, 0, 1, 10**4, 10**9, None])
    gain = Fraction(rng.choice([-1, 1]), 10 ** rng.randint(0, 14))
    base = gain * rng.choice([0, 1, 1, 1000])
    domain = rng.choice([pyo.Reals, pyo.Reals, pyo.Integers])
    model.y, model.z = pyo.Var(domain=domain, bounds=(0, reach)), pyo.Var(bounds=(0, None))
    model.link = pyo.Constraint(expr=model.z <= model.y)
    own = float(abs(base)) * model.y + float(gain - abs(base)) * model.z
    model.total.deactivate()
    sign = rng.choice([1, 1, -1])
    sense = pyo.minimize if sign > 0 else pyo.maximize
    model.own = pyo.Objective(expr=sign * (objective(_of_model(model), float) + own), sense=sense)

    values = {key(plan): objective(_of_plan(data, total, plan), Fraction) for total, plan in plans}
    start = rng.choice(plans)[1] if rng.random() < 0.3 else None
    method = rng.choice(["hybrid", "hybrid", "hybrid", "mip"])
    try:
        result = solve_model(model, 20, threads=1, method=method, start=start)
    except InputError:
        return "refused"
    if result.status == "infeasible":
        return "a false infeasible"
    if reach is None and gain < 0:
        return "unproven" if result.lower_bound is None else "a bound on an unbounded objective"
    optimum = min(values.values()) + min(0, gain * (reach or 0))
    if result.lower_bound is not None:
        bound = sign * Fraction(result.lower_bound)
        if bound - optimum >= _TOLERANCE + abs(optimum) / 2**51:
            return "a false bound"
    if result.status != "optimal":
        return "unproven" if result.reasons else "no reason"
    y, z = Fraction(model.y.value or 0), Fraction(model.z.value or 0)
    reached = values[key(result.plan)] + abs(base) * y + (gain - abs(base)) * z
    return "proven" if reached - optimum < _TOLERANCE else "a false optimal"


def key(plan):
    return tuple(sorted(plan.items()))


def _market(rng):
    while True:
        if rng.random() < 0.5:
            data = samples.any_tiny(rng.randrange(10**9))
        else:
            prices = [[rng.randint(100, 6000) / 100 for _ in range(3)] for _ in range(2)]
            fees = [rng.randint(0, 900) / 100 for _ in range(2)]
            data = Instance.from_arrays(prices, fees).to_dict()
        plans = list(islice(oracle.plans(data), 301))
        if 1 < len(plans) <= 300:
            return data, plans


def _objective(rng, data):
    """A function of the terms and of a type of number: floats for Pyomo, fractions for us."""
    prices = [Fraction(str(offer["price"])) for offer in data["offers"]]
    stores = [store["name"] for store in data["stores"]]

    def power():
        return Fraction(10) ** rng.choice([0, 0, rng.randint(-13, 13)])

    def goods(at, number):
        return sum(number(price) * at.buy.get(k, 0) for k, price in enumerate(prices))

    def bills(at):
        return sum(at.bill[store] for store in stores)

    near_one = 1 - rng.choice([-1, 0, 1]) * Fraction(1, 10 ** rng.randint(1, 15))
    by_offer = [rng.randint(-3, 9) * power() for _ in prices]
    by_store = {store: rng.randint(-3, 9) * power() for store in stores}
    parts = [
        lambda at, number: at.total,
        lambda at, number: at.total - goods(at, number),
        lambda at, number: at.total - number(near_one) * goods(at, number),
        lambda at, number: at.total - number(near_one) * bills(at),
        lambda at, number: at.total - at.bill[stores[0]],
        lambda at, number: sum(number(w) * at.buy.get(k, 0) for k, w in enumerate(by_offer)),
        lambda at, number: sum(number(w) * at.used[store] for store, w in by_store.items()),
        lambda at, number: 1,
    ]
    chosen = [(power(), rng.choice(parts)) for _ in range(rng.randint(1, 3))]
    return lambda at, number: sum(number(weight) * part(at, number) for weight, part in chosen)


def _of_model(model):
    buy = dict(model.buy.items())
    return SimpleNamespace(buy=buy, used=model.used, bill=model.bill, total=model.total.expr)


def _of_plan(data, total, plan):
    used, bill = oracle.by_store(data, plan)
    return SimpleNamespace(buy=plan, used=used, bill=bill, total=total)
