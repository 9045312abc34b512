"""Every method against the enumeration."""

from fractions import Fraction

import pytest
from hypothesis import given

from heuristics.parameters import MemeticParameters
from ishop_mip import InputError, InputWarning, Instance, UnsupportedRuleError, generate, solve
from ishop_mip.methods.registry import METHODS
from tests import oracle, samples
from tests.support import examples, market

VECTOR_METHODS = ["ma-paper", "pso-paper", "greedy", "forecasting", "minmin", "cellular"]


def assert_exact(data, result):
    optimum = oracle.optimum(data)
    assert result.status == ("infeasible" if optimum is None else "optimal")
    if optimum is None:
        assert result.reasons
    else:
        assert Fraction(result.exact_total) == oracle.total(data, result.plan)
        assert 0 <= Fraction(result.exact_total) - optimum < Fraction(1, 10_000)
        assert (result.lower_bound, result.gap) == (result.total, 0)
        assert result.plan in [plan for _, plan in oracle.plans(data)]


@examples(1000)
@given(samples.any_tiny_data())
def test_hybrid_proves_the_optimum(data):
    assert_exact(data, solve(Instance.from_dict(data), threads=1))


@pytest.mark.parametrize(
    "options",
    [
        {"method": "mip"},
        {"parameters": {"branch": False}},
        {"parameters": {"reduce": False, "warm_start": "pso"}},
        {"threads": 2},
    ],
    ids=["mip", "reduced model", "warm start alone", "two threads"],
)
@examples(120)
@given(data=samples.any_tiny_data())
def test_the_other_exact_routes_prove_it_too(options, data):
    assert_exact(data, solve(Instance.from_dict(data), **options))


@examples(400)
@given(samples.tiny_data(most_wanted=1))
def test_bb_proves_the_optimum(data):
    assert_exact(data, solve(Instance.from_dict(data), "bb"))


@pytest.mark.parametrize("method", ["ma", "pso"])
@examples(60)
@given(data=samples.any_tiny_data())
def test_our_heuristics_reach_the_optimum_unguided(method, data):
    result = solve(Instance.from_dict(data), method, threads=1)
    optimum = oracle.optimum(data)
    assert result.exact_total == optimum
    assert result.status in (("infeasible", "unknown") if optimum is None else ("feasible",))


@pytest.mark.parametrize("method", VECTOR_METHODS)
@examples(60)
@given(data=samples.tiny_data(hard_rules=False))
def test_published_heuristics_give_a_valid_plan_at_its_true_price(method, data):
    result = solve(Instance.from_dict(data), method)
    assert (result.status, result.lower_bound, result.gap) == ("feasible", None, None)
    assert (Fraction(result.exact_total), result.plan) in list(oracle.plans(data))


def test_the_constructive_rules_differ_as_their_definitions_say():
    # Greedy opens x for a; looking ahead at b shows that y serves both for less.
    instance = Instance.from_arrays([[1, 20], [3, 3]], [5, 5])
    assert [solve(instance, m).total for m in ("greedy", "forecasting", "minmin")] == [14, 11, 11]


@pytest.mark.parametrize("method", VECTOR_METHODS)
@pytest.mark.parametrize(
    ("instance", "rule"),
    [
        (market([("a", "x", 1, 1), ("a", "y", 1)], wanted={"a": 2}), "stock below"),
        (market([("a", "x", 9)], {"x": {"minimum_order": 5}}), "minimum orders"),
        (market([("a", "x", 1), ("b", "y", 1)], max_stores=1), "max stores"),
        (
            market([("a", "x", 1)], {"x": {"shipping": [{"up_to_items": 1, "cost": 1}]}}, {"a": 2}),
            "bands",
        ),
    ],
)
def test_a_method_refuses_a_rule_by_name(method, instance, rule):
    with pytest.raises(UnsupportedRuleError, match=f"{method} cannot handle .*{rule}"):
        solve(instance, method)


@pytest.mark.parametrize("method", ["ma", "pso", "ma-paper", "pso-paper", "cellular"])
def test_a_seed_and_an_iteration_limit_give_one_result_on_any_number_of_threads(method):
    instance = generate.paper_like(100, 200, discount="paper-store")
    parameters = {"iterations": 2} | ({"guided": False} if method in ("ma", "pso") else {})
    first, again, other = (
        solve(instance, method, seed=seed, threads=threads, parameters=parameters)
        for seed, threads in ((1, 1), (1, 2), (2, 1))
    )
    totals = [[total for _, total in result.trace] for result in (first, again, other)]
    assert first.plan == again.plan
    assert totals[0] == totals[1] != totals[2]
    assert totals[0] == sorted(totals[0], reverse=True)
    assert totals[0][-1] == first.total


@pytest.mark.parametrize("method", ["ma", "pso", "ma-paper", "pso-paper"])
def test_a_target_stops_a_search_that_nothing_else_would(method):
    endless = {"iterations": None, "patience": None}
    result = solve(
        generate.paper_like(10, 10), method, float("inf"), target=1e6, parameters=endless
    )
    assert result.status == "feasible"


def test_a_gap_stops_short_of_a_proof_with_a_bound_that_holds():
    instance = generate.paper_like(60, 60, discount="paper-store").with_rules(max_stores=5)
    early, optimum = solve(instance, gap=0.2), solve(instance).total
    assert early.status == "feasible"
    assert 0 < early.gap <= 0.2
    assert early.lower_bound <= optimum <= early.total


@pytest.mark.parametrize("method", ["hybrid", "ma", "pso"])
def test_a_billion_screws_are_one_lot(method):
    offers = [
        ("screw", "x", 0.02, 600_000_000),
        ("screw", "y", 0.03),
        ("nut", "y", 1),
        ("nut", "x", 2),
    ]
    result = solve(market(offers, {"x": {"shipping": 5}}, {"screw": 10**9}), method)
    assert result.total == 12_000_000 + 5 + 12_000_000 + 1
    assert len(result.purchases) == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "hybird"}, "did you mean 'hybrid'"),
        ({"time_limit": 0}, "time_limit"),
        ({"time_limit": float("nan")}, "time_limit"),
        ({"gap": -1}, "gap"),
        ({"seed": -1}, "seed"),
        ({"threads": 0}, "threads"),
        ({"discount": "paper"}, "unknown discount"),
        ({"exclude_stores": ["Alba Boks"]}, "did you mean 'Alba Books'"),
        ({"method": "ma", "parameters": {"populaton": 5}}, "did you mean 'population'"),
        ({"method": "ma", "parameters": {"crossover": 2}}, "crossover"),
        ({"method": "pso", "parameters": MemeticParameters()}, "SwarmParameters"),
        ({"method": "greedy", "parameters": {"iterations": 1}}, "no parameters"),
        ({"method": "mip", "start": []}, "takes no starting plan"),
    ],
)
def test_bad_arguments_are_refused(bookshelf, options, message):
    with pytest.raises(InputError, match=message):
        solve(bookshelf, **options)


def test_a_saved_plan_is_the_first_incumbent(tmp_path):
    instance = generate.paper_like(30, 30)
    (poor := solve(instance, "greedy")).write(tmp_path / "poor.json")
    result = solve(instance, start=tmp_path / "poor.json")
    assert result.trace[0][1] == pytest.approx(poor.total)
    assert result.total == solve(instance).total < poor.total


def test_an_outdated_plan_is_only_a_hint(bookshelf):
    stale = [{"product": "Dune", "store": "Alba Books", "quantity": 50}]
    with pytest.warns(InputWarning, match="only used as a hint"):
        assert solve(bookshelf, start=stale).total == solve(bookshelf).total


@pytest.mark.parametrize("method", METHODS)
def test_a_product_that_nobody_sells_is_proof_enough_for_any_method(method):
    result = solve(market([("a", "x", 1)], wanted={"b": 1}), method)
    assert (result.status, result.total, result.reasons) == (
        "infeasible",
        None,
        ("Nobody sells 'b'.",),
    )


@pytest.mark.parametrize("search", ["ma", "pso"])
def test_the_whole_model_starts_from_a_plan_as_good_as_the_searchs_own(search):
    instance = generate.paper_like(20, 30, seed=3, discount="paper-store")
    alone = solve(instance, search, threads=1, parameters={"iterations": 2})
    started = solve(instance, threads=1, parameters={"reduce": False, "warm_start": search})
    assert started.statistics["start_accepted"]
    assert pytest.approx(alone.total) in [total for _, total in started.trace]
