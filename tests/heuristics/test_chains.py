"""Ejection chains, which move several units where no single move gains."""

import numpy as np
import pytest
from hypothesis import assume, given
from scipy.optimize import linear_sum_assignment

from heuristics.search.searcher import Searcher
from ishop_mip import Evaluator, Instance, check
from ishop_mip.solving.translation import translate
from tests import oracle, samples
from tests.support import examples


def market_of(prices, **terms):
    """Each store has the same terms. `prices` are by store and product, with 0 for no offer."""
    return Instance.from_dict(
        {
            "format": 1,
            "products": [{"name": f"p{p}"} for p in range(len(prices[0]))],
            "stores": [{"name": f"s{s}", **terms} for s in range(len(prices))],
            "offers": [
                {"product": f"p{p}", "store": f"s{s}", "price": int(price)}
                for s, row in enumerate(prices)
                for p, price in enumerate(row)
                if price
            ],
        }
    )


def improved_total(instance, stores):
    return float(check(instance, Evaluator(instance).improve(stores)).total)


def test_full_orders_pass_their_units_round():
    full_at_one = [{"up_to_items": 1, "cost": 1}]
    instance = market_of([[9, 5, 0], [0, 9, 5], [5, 0, 9]], shipping=full_at_one)
    assert improved_total(instance, [0, 1, 2]) == 3 * 5 + 3


def test_an_order_on_its_minimum_gives_a_unit_away_as_it_gets_another():
    prices = [[10, 10, 10, 0, 0, 0], [0, 1, 0, 30, 0, 0], [0, 0, 9, 0, 30, 30]]
    instance = market_of(prices, minimum_order=20)
    assert improved_total(instance, [0, 0, 2, 1, 2, 2]) == 10 + 10 + 1 + 30 + 30 + 30


@pytest.mark.parametrize("seed", range(20))
def test_chains_solve_the_assignment_to_orders_of_one_size(seed):
    prices = np.random.default_rng(seed).integers(1, 100, (8, 32))
    instance = market_of(prices, shipping=[{"up_to_items": 4, "cost": 0}])
    places = np.repeat(prices, 4, axis=0)
    stores = np.arange(32) // 4
    evaluator = Evaluator(instance)
    plan = evaluator.improve(evaluator.improve(stores))  # one call makes at most 32 chains
    assert float(check(instance, plan).total) == places[linear_sum_assignment(places)].sum()


@examples(400)
@given(samples.any_tiny_data())
def test_a_valid_plan_stays_valid_and_gets_no_dearer(data):
    plans = list(oracle.plans(data))
    assume(plans)
    total, plan = plans[len(plans) // 2]
    translation = translate(Instance.from_dict(data))
    searcher = Searcher(translation.market, np.random.default_rng(0), np.zeros(1, np.int64))
    assume(translation.market.allows(searcher.load(*translation.candidate(plan)[1:])))
    assert oracle.total(data, translation.plan(searcher.explore(0))) <= total
