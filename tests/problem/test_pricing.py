import decimal
import random
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given

from ishop_mip import Instance
from ishop_mip.problem.plan import price_plan
from ishop_mip.problem.tariff import WHOLE, store_tariff
from ishop_mip.problem.terms import Store
from tests import oracle, samples
from tests.support import examples, market

TIERS = [{"from": 20, "percent": 10}, {"above": 50, "percent": 20}]
BANDS = [{"up_to_items": 2, "cost": 1}, {"up_to_items": 4, "cost": 3}]


@pytest.mark.parametrize(
    ("terms", "price", "units", "expected"),
    [
        ({"shipping": 5}, 0, 1, "5"),
        ({"shipping": 5, "free_shipping_from": 50}, 49.99, 1, "54.99"),
        ({"shipping": 5, "free_shipping_from": 50}, 25, 2, "50"),
        ({"shipping": BANDS}, 10, 2, "21"),
        ({"shipping": BANDS}, 10, 3, "33"),
        ({"shipping": 5, "discount": {"tiers": TIERS}}, 15, 1, "18"),
        ({"shipping": 5, "discount": {"tiers": TIERS, "on": "goods"}}, 15, 1, "20"),
        ({"discount": {"tiers": TIERS}}, 50, 1, "45"),
        ({"discount": {"tiers": TIERS}}, 50.01, 1, "40.008"),
        ({"discount": {"tiers": TIERS, "kind": "incremental"}}, 60, 1, "55"),
        ({"shipping": 2, "coupons": [{"amount": 10}]}, 4, 1, "2"),
        ({"coupons": [{"from": 30, "amount": 5}, {"from": 30, "percent": 10}]}, 60, 1, "54"),
        ({"discount": {"tiers": TIERS}, "coupons": [{"amount": 4}]}, 30, 1, "26"),
    ],
)
def test_each_rule_gives_the_expected_bill(terms, price, units, expected):
    instance = market([("a", "x", price)], {"x": terms}, {"a": units})
    assert price_plan(instance, {0: units}).total == Decimal(expected)


@pytest.mark.parametrize(("price", "expected"), [(25, "25"), (200, "170"), (200.01, "160.008")])
def test_the_papers_tiers_start_strictly_above_their_thresholds(price, expected):
    instance = market([("a", "x", price)], discount="paper-basket")
    assert price_plan(instance, {0: 1}).total == Decimal(expected)


def test_a_sum_that_floats_put_over_a_threshold_stays_on_it():
    instance = market(
        [("a", "x", 8.05), ("b", "x", 8.15), ("c", "x", 8.8)], discount="paper-basket"
    )
    assert price_plan(instance, {0: 1, 1: 1, 2: 1}).total == 25


def test_the_callers_decimal_context_changes_nothing():
    with decimal.localcontext(prec=3):
        instance = market([("a", "x", 1234.56)], discount="paper-basket")
        assert price_plan(instance, {0: 1}).total == Decimal("987.648")


@examples(150)
@given(samples.any_tiny_data())
def test_every_plan_has_the_oracles_price(data):
    instance = Instance.from_dict(data)
    for total, plan in list(oracle.plans(data))[:40]:
        pricing = price_plan(instance, plan)
        assert pricing.is_valid
        assert Fraction(pricing.total) == total


@pytest.mark.parametrize("seed", range(4))
def test_a_tariffs_pieces_are_disjoint_and_bill_as_the_terms_do(seed):
    rng = random.Random(seed)
    for _ in range(100):
        terms = samples.random_store(rng, "x", is_basket=False, richness=2, hard_rules=True)
        store = Store.model_validate(terms)
        pieces = store_tariff(store, store.discount, unit=10_000)
        edges = {max(0, edge + step) for p in pieces for edge in p[:2] for step in (-1, 0, 1)}
        for cents in [0, 3333, *(edge for edge in edges if edge < 10**9)]:
            for items in range(1, 8):
                bills = [
                    Fraction(p.rate * cents + p.fixed, 100 * WHOLE)
                    for p in pieces
                    if p.low <= cents <= p.high and p.fewest <= items <= p.most
                ]
                expected = oracle.bill(terms, None, Fraction(cents, 100), items)
                assert bills == ([] if expected is None else [expected])
