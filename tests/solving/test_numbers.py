"""Extreme numbers: the answer is right, or it is not called optimal, or the input is refused."""

import copy
import random
from decimal import Decimal
from fractions import Fraction

import pytest

from ishop_mip import InputError, Instance, SolverError, solve
from ishop_mip.methods import population
from ishop_mip.solving.clock import Clock
from ishop_mip.solving.options import Options
from ishop_mip.solving.run import Run
from tests import oracle, samples
from tests.support import market, slow

EXACT = ["hybrid", "mip"]
AMOUNTS = {
    "price",
    "shipping",
    "cost",
    "free_shipping_from",
    "minimum_order",
    "amount",
    "from",
    "above",
}


def rescaled(value, factor, jitter, key=None):
    if isinstance(value, dict):
        return {k: rescaled(v, factor, jitter, k) for k, v in value.items()}
    if isinstance(value, list):
        return [rescaled(entry, factor, jitter) for entry in value]
    if key in AMOUNTS:
        return Decimal(str(value)) * factor + (jitter() if key == "price" else 0)
    return copy.copy(value)


def assert_honest(data, method):
    """Returns whether the result was a proof."""
    try:
        result = solve(
            Instance.from_dict(data), method, time_limit=20 if method == "hybrid" else 2, threads=1
        )
    except InputError as error:
        assert "out of range" in str(error) or "cannot handle" in str(error)
        return False
    optimum = oracle.optimum(data)
    if result.status == "infeasible":
        assert optimum is None
    if result.exact_total is not None:
        assert Fraction(result.exact_total) == oracle.total(data, result.plan)
    if result.status == "optimal":
        assert Fraction(result.exact_total) - optimum < Fraction(1, 10_000)
    elif result.lower_bound is not None and optimum is not None:
        assert result.lower_bound <= float(optimum) + 1e-9
    return result.status in ("optimal", "infeasible")


@pytest.mark.parametrize("method", ["hybrid", "bb", *slow(["mip"])])
@pytest.mark.parametrize(
    ("factor", "grain"),
    [
        ("1e-4", "0"),
        ("1", "1e-6"),
        ("100", "0.01"),
        ("1e4", "0.01"),
        ("1e4", "1e-6"),
        ("1e7", "1"),
        ("1e7", "1e-6"),
    ],
)
def test_rules_at_every_scale_with_sums_one_unit_beside_thresholds(method, factor, grain):
    rng, proofs = random.Random(0), 0
    for seed in range(50):
        data = samples.tiny(seed, **({"most_wanted": 1} if method == "bb" else {}))
        data = rescaled(data, Decimal(factor), lambda: Decimal(grain) * rng.choice([0, 0, 1]))
        proofs += assert_honest(data, method)
    if method == "hybrid" and (factor, grain) != ("1e7", "1e-6"):
        assert proofs == 50


@pytest.mark.parametrize("method", [*EXACT, "ma"])
def test_a_millionth_and_a_billion_in_one_instance(method):
    rng = random.Random(1)
    extremes = [0, Decimal("0.000001"), 1, 5, Decimal("999999999.999999"), 10**9]
    for seed in range(30):
        assert_honest(samples.tiny(seed, prices=lambda _: rng.choice(extremes)), method)


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize(("dearer", "total"), [("10000.00", "9999.99"), ("10000.01", "5000.005")])
def test_one_cent_decides_a_large_threshold(method, dearer, total):
    discount = {"scope": "basket", "tiers": [{"above": 10_000, "percent": 50}]}
    result = solve(market([("a", "x", 9999.99), ("a", "y", dearer)], discount=discount), method)
    assert (result.status, result.exact_total) == ("optimal", Decimal(total))


@pytest.mark.parametrize("method", EXACT)
def test_everything_free(method):
    discount = {"scope": "basket", "tiers": [{"from": 10, "percent": 100}]}
    for instance in (
        market([("a", "x", 0)]),
        market([("a", "x", 9), ("a", "y", 11)], discount=discount),
    ):
        result = solve(instance, method)
        assert (result.status, result.total, result.gap) == ("optimal", 0, 0)


@pytest.mark.parametrize("method", EXACT)
def test_a_large_quantity_splits_exactly_at_a_threshold(method):
    # 33,334 screws are the fewest that make y ship its nut for free.
    offers = [("screw", "x", 0.02), ("screw", "y", 0.03), ("nut", "y", 0)]
    stores = {"y": {"shipping": 500, "free_shipping_from": 1000}}
    result = solve(market(offers, stores, {"screw": 100_000}), method)
    assert (result.status, result.plan) == ("optimal", {0: 66_666, 1: 33_334, 2: 1})


@pytest.mark.parametrize("method", [*EXACT, "ma"])
@pytest.mark.parametrize("stores", [1, 3000])
def test_thousands_of_identical_offers(method, stores):
    offers = [("a", f"s{k % stores}", 2, 1) for k in range(3000)]
    terms = {f"s{k}": {"shipping": 1} for k in range(stores)}
    result = solve(
        market(offers, terms, {"a": 7}),
        method,
        parameters={"iterations": 2} if method == "ma" else None,
    )
    assert result.total == 14 + min(7, stores)
    assert result.status == ("feasible" if method == "ma" else "optimal")


def test_many_copies_near_the_limit_do_not_overflow():
    offers = [("a", "x", 1_000_000)] * 3000 + [("a", "y", 1_000_001)]
    stores = {"x": {"shipping": 7, "free_shipping_from": 10**9}}
    result = solve(market(offers, stores, {"a": 10**9}))
    assert (result.status, result.total) == ("feasible", 10**15)
    assert 0 < result.gap < 1e-9
    assert "too many digits" in result.reasons[0]


def test_totals_beyond_exact_arithmetic_are_refused():
    with pytest.raises(InputError, match="out of range"):
        market([("a", "x", 10**9), ("b", "x", 0.01)], wanted={"a": 10**9})


def test_a_search_that_misprices_its_plan_is_an_error_and_not_a_number(monkeypatch, bookshelf):
    def lying(run, _):
        honest = run.translation.candidate(solve(bookshelf).plan)
        run.incumbent.offer(honest._replace(cost=honest.cost - 1))

    monkeypatch.setattr(population, "population_search", lying)
    with pytest.raises(SolverError, match="exact price"):
        solve(bookshelf, "ma")


def test_the_baseline_proves_a_list_with_five_decimals_and_thousands_of_spares():
    offers = [
        ("reel", "x", 0.00312),
        ("reel", "y", 0.00299),
        ("chip", "x", 39.5),
        ("chip", "y", 41),
    ]
    stores = {name: {"shipping": 20, "free_shipping_from": 100} for name in "xy"}
    instance = market(offers, stores, {"reel": 300, "chip": 30}).with_rules(spares=10_000)
    assert Run(instance, Options(time_limit=1), Clock(1)).precision.is_too_fine_for_highs
    result = solve(instance, "mip")
    assert (result.status, result.exact_total) == ("optimal", Decimal("1185.936"))


def test_the_baseline_gives_a_bound_even_where_highs_cannot():
    offers = [("a", "x", 1_000_000), ("a", "y", 1_000_001)]
    result = solve(market(offers, {"x": {"shipping": 7}}, {"a": 10**9}), "mip")
    assert 0.999 * 10**15 < result.lower_bound <= 10**15 + 7
    assert "too many digits" in result.reasons[0]
