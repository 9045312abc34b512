"""The recipes of docs/model.md, as they are printed there."""

import math
import re
from collections import Counter
from itertools import islice
from types import SimpleNamespace

import pytest

from ishop_mip import Instance, build_model, solve_model
from tests import oracle
from tests.support import ROOT

PRICES = {"x": (4, 9, 3), "y": (5, 7, 6), "z": (8, 8, 2)}
DATA = {
    "format": 1,
    "products": [{"name": "a", "quantity": 3}, {"name": "b", "quantity": 2}, {"name": "c"}],
    "stores": [{"name": name, "shipping": fee} for name, fee in zip("xyz", (1, 2, 5), strict=True)],
    "offers": [
        {"product": product, "store": store, "price": price}
        for store, prices in PRICES.items()
        for product, price in zip("abc", prices, strict=True)
    ],
}
WEIGHTS = {"a": 1.5, "b": 0.4, "c": 2}


@pytest.fixture(scope="module")
def recipes():
    page, names = (ROOT / "docs" / "model.md").read_text(encoding="utf-8"), {}
    exec(re.search(r"## Recipes.*?```python\n(.*?)```", page, re.S)[1], names)
    return SimpleNamespace(**names)


def plans():
    """Each total, with its units by product and store."""
    for total, plan in oracle.plans(DATA):
        offers = [(DATA["offers"][k], units) for k, units in plan.items()]
        yield float(total), {(offer["product"], offer["store"]): n for offer, n in offers}


def stores(lots):
    return frozenset(store for _, store in lots)


def by_store(lots, amount):
    sums = Counter()
    for (product, store), units in lots.items():
        sums[store] += units * amount(product, store)
    return sums


def largest_bill(lots):
    goods = by_store(lots, lambda product, store: PRICES[store]["abc".index(product)])
    return max(goods[s["name"]] + s["shipping"] for s in DATA["stores"] if s["name"] in goods)


@pytest.mark.parametrize(
    ("name", "arguments", "allows"),
    [
        ("exclude_each_other", ["xy"], lambda _, lots: not stores(lots) >= {"x", "y"}),
        ("require_store", ["z"], lambda _, lots: "z" in stores(lots)),
        (
            "two_suppliers",
            [],
            lambda _, lots: all(sum(p == name for p, _ in lots) > 1 for name in "ab"),
        ),
        ("largest_share", [0.45], lambda total, lots: largest_bill(lots) <= 0.45 * total),
    ],
)
def test_a_constraint_gives_the_best_plan_under_it(recipes, name, arguments, allows):
    getattr(recipes, name)(model := build_model(Instance.from_dict(DATA)), *arguments)
    best = min(total for total, lots in plans() if allows(total, lots))
    assert solve_model(model).total == best > oracle.optimum(DATA)


def test_shipping_by_weight_pays_for_each_parcel(recipes):
    def parcels(lots):
        return sum(math.ceil(w / 4) for w in by_store(lots, lambda p, _: WEIGHTS[p]).values())

    recipes.ship_by_weight(model := build_model(Instance.from_dict(DATA)), WEIGHTS, 4, 6)
    assert solve_model(model).objective == min(total + 6 * parcels(lots) for total, lots in plans())


def test_the_next_best_plans_come_in_order(recipes):
    best = {stores(lots): total for total, lots in sorted(plans(), key=lambda entry: -entry[0])}
    results = islice(recipes.next_best(build_model(Instance.from_dict(DATA))), 10)
    assert [result.total for result in results] == sorted(best.values())
