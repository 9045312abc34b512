"""Why there is no plan, partial plans, and the trade-off over the number of stores."""

from fractions import Fraction

import pytest
from hypothesis import given

from ishop_mip import Instance, check, generate, solve, tradeoff
from tests import oracle, samples
from tests.support import examples, market

ONE_ITEM = {"shipping": [{"up_to_items": 1, "cost": 1}]}


@pytest.mark.parametrize(
    ("instance", "reason"),
    [
        (market([("a", "x", 1, 2)], wanted={"a": 3}), "'a': 3 wanted, 2 in stock."),
        (
            market([(p, p, 1) for p in "abcd"], max_stores=2),
            "needs at least 4 stores, and the limit is 2",
        ),
        (
            market([("a", "x", 4)], {"x": {"minimum_order": 10}}, {"a": 2}, max_stores=1),
            "minimum order of 10 at 'x' is out of reach, as all that it has of the list comes to 8",
        ),
        (market([("a", "x", 1)], {"x": ONE_ITEM}, {"a": 2}), "only 1 can be ordered"),
    ],
)
def test_the_reason_is_given_in_the_buyers_words(instance, reason):
    result = solve(instance)
    assert result.status == "infeasible"
    assert reason in " ".join(result.reasons)


def test_an_excluded_store_is_named_as_the_cause():
    result = solve(market([("a", "x", 1), ("b", "y", 1)]), exclude_stores=["X"])
    assert result.reasons == ("Nobody sells 'a' (expired and excluded offers aside).",)


@pytest.mark.parametrize("method", ["hybrid", "mip"])
@examples(200)
@given(data=samples.tiny_data(products=2, stores=3))
def test_partial_buys_the_most_units_at_the_least_cost(method, data):
    instance = Instance.from_dict(data)
    result = solve(instance, method, partial=True, threads=1)
    units, total = oracle.partial_optimum(data)
    assert result.status == "optimal"
    assert oracle.covered(data, result.plan) == units
    assert 0 <= Fraction(result.exact_total) - total < Fraction(1, 10_000)
    assert sum(result.shortfall.values()) == instance.quantities.sum() - units
    assert check(instance, result, partial=True).is_valid


def test_partial_lists_the_shortfall():
    offers = [("a", "x", 1, 2), ("b", "y", 1), ("c", "x", 5)]
    result = solve(market(offers, wanted={"a": 3, "d": 1}, max_stores=1), partial=True)
    assert (result.total, result.shortfall) == (7, {"a": 1, "b": 1, "d": 1})


@examples(150)
@given(samples.any_tiny_data())
def test_each_step_of_a_tradeoff_is_the_optimum_for_its_cap(data):
    steps = tradeoff(Instance.from_dict(data), threads=1)
    assert steps[max(steps)].exact_total == oracle.optimum(data)
    for cap, result in steps.items():
        assert result.status in ("optimal", "infeasible")
        assert result.exact_total == oracle.optimum(data | {"max_stores": cap})


@pytest.mark.parametrize(
    "instance", [generate.paper_like(40, 20), generate.marketplace(40, 20)], ids=str
)
def test_a_larger_tradeoff_agrees_with_cold_solves(instance):
    steps = tradeoff(instance)
    assert list(steps) == list(range(1, solve(instance).store_count + 1))
    for cap, result in steps.items():
        assert (result.status, result.total) == ("optimal", solve(instance, max_stores=cap).total)
