"""The multiplier for each size of lot, and the multiple-choice knapsack that it needs."""

import itertools
import math

import numpy as np
import pytest

from ishop_mip import Instance, solve
from ishop_mip.exact.lagrangian.root import LagrangianRoot
from ishop_mip.solving.translation import translate
from tests import samples
from tests.exact.bare_tree import barely_above, cheapest_by_tree
from tests.support import slow

HALT = np.zeros(1, np.int64)
BONUSES = {3: [0, 1, -1, 0], 4: [0, 1, 0, -1, 0]}  # by quantity and size


def test_four_cards_are_not_bought_as_four_thirds_of_a_lot_of_three():
    instance = Instance.from_arrays(np.ones((3, 1)), 3, quantities=[4], stock=np.full((3, 1), 3))
    translation = translate(instance)
    bounds = []
    for without in ({"lot-sizes"}, set()):
        root = LagrangianRoot(translation.market, np.zeros(1), HALT, frozenset(without))
        for _ in range(5):
            root.bounder.ascend(11 / translation.money_per_unit, 40)
        bounds.append(root.bound * translation.money_per_unit)
    assert bounds == pytest.approx([4 + 3 * 4 / 3, 4 + 3 * 2], abs=0.05)


def one_threshold_each(rng):
    """Six like stores, so that no unit is forced. Their bills bend at one amount of goods."""
    terms = [
        {"shipping": 4, "free_shipping_from": int(rng.integers(5, 40))},
        {"shipping": 1, "minimum_order": int(rng.integers(5, 30))},
        {"shipping": [{"up_to_goods": int(rng.integers(15, 30)), "cost": 1}, {"cost": 30}]},
    ][rng.integers(3)]
    products = [{"name": str(k), "quantity": int(rng.integers(3, 5))} for k in range(5)]
    offers = [
        {
            "product": product["name"],
            "store": str(store),
            "price": int(rng.integers(1, 500)) / 100,
            "stock": int(rng.integers(1, 5)) if store else product["quantity"] - 1,
            "lot_fee": float(rng.choice([0, 0.25, 1])),
        }
        for product in products
        for store in range(6)
    ]
    return Instance.from_records(products, [{"name": str(k), **terms} for k in range(6)], offers)


def bound_by_enumeration(market, lines, pieces, duals):
    multipliers, second = duals.reshape(2, -1)
    bound = multipliers @ market.quantity
    for store in np.unique(pieces["store"]):
        sold = lines[lines["store"] == store]
        sizes = np.array(list(itertools.product(*(range(room + 1) for room in sold["room"]))))
        goods = sizes @ sold["price"] + (sizes > 0) @ sold["fee"]
        earned = sizes @ multipliers[sold["product"]]
        for column, product in enumerate(sold["product"]):
            earned += second[product] * np.take(BONUSES[market.quantity[product]], sizes[:, column])
        least = 0.0
        for piece in pieces[(pieces["store"] == store) & (pieces["most"] > 0)]:
            fits = (piece["low"] <= goods) & (goods <= piece["high"])
            values = piece["rate"] * goods + piece["fixed"] - earned
            least = min(least, values[fits].min(initial=math.inf))
        bound += least
    return bound


def test_each_stores_best_order_is_exact_at_any_multipliers():
    compared = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        market = translate(one_threshold_each(rng)).market
        duals = np.append(rng.uniform(100, 450, 5), rng.uniform(0, 150, 5) * rng.integers(0, 2, 5))
        bounder = LagrangianRoot(market, duals, HALT, frozenset({"dominance"})).bounder
        workspace = bounder.workspace
        lines = workspace.lines[: workspace.sizes[0]]
        if bounder.bound == math.inf or lines["forced"].any():
            continue
        bounder.ascend(1e9, 0)
        pieces = workspace.pieces[workspace.options[: workspace.sizes[1]]]
        expected = bound_by_enumeration(market, lines, pieces, duals)
        assert bounder.state["latest"] == pytest.approx(expected, abs=1e-6), seed
        compared += 1
    assert compared > 120


@pytest.mark.parametrize("block", [0, *slow(range(1, 10))])
def test_the_tree_alone_finds_the_same_optimum_as_without_sizes(block):
    sized = 0
    for seed in range(1000 + 60 * block, 1060 + 60 * block):
        instance = Instance.from_dict(samples.short_stock(seed))
        known = solve(instance, threads=1, parameters={"without": "lot-sizes,highs"})
        if known.total is not None:
            translation = translate(instance)
            found = cheapest_by_tree(translation, barely_above(translation, known.total))
            assert found == pytest.approx(known.total, abs=1e-4), seed
            sized += len(LagrangianRoot(translation.market, np.zeros(0), HALT).catalogue.sized) > 0
    assert sized > 30
