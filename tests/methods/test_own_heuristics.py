"""A user's heuristic as a method and as a warm start, and the compiled cost function."""

import json
from math import inf

import numpy as np
import pytest
from hypothesis import given

from ishop_mip import Evaluator, InputError, Instance, SolverError, check, generate, solve
from tests import samples
from tests.support import examples, start_ishop

INSTANCE = generate.paper_like(12, 9, discount="paper-store")


def first_store(instance, rng, time_limit):
    yield np.zeros(len(instance.products), int)


def test_a_heuristic_is_a_method_and_a_warm_start():
    alone, best = (
        solve(INSTANCE, first_store),
        solve(INSTANCE, parameters={"warm_start": first_store}),
    )
    assert (alone.status, alone.method, alone.store_count) == ("feasible", "first_store", 1)
    assert (best.status, best.total) == ("optimal", solve(INSTANCE).total)
    assert best.trace[0][1] == pytest.approx(alone.total)


def test_a_plan_that_breaks_a_rule_is_the_heuristics_fault():
    with pytest.raises(SolverError, match="invalid plan: quantity"):
        solve(INSTANCE, lambda *_: [{0: 1}])


def test_check_and_start_take_both_forms_of_plan():
    best = solve(INSTANCE)
    stores = INSTANCE.offers.store[sorted(best.plan, key=INSTANCE.offers.product.__getitem__)]
    for plan in (best.plan, stores, stores.tolist()):
        assert check(INSTANCE, plan).total == best.exact_total
        assert solve(INSTANCE, start=plan).trace[0][1] == best.total
    with pytest.raises(InputError, match="each of 12 products"):
        check(INSTANCE, [0, 1])


@pytest.mark.parametrize("flag", ["--method", "--warm-start"])
def test_a_function_in_the_working_folder_is_found(flag, tmp_path):
    (tmp_path / "mine.py").write_text("def go(instance, rng, time_limit):\n    yield [0] * 12")
    INSTANCE.write(tmp_path / "it.json")
    output, errors = start_ishop(
        "solve", "it.json", flag, "mine:go", "--json", cwd=tmp_path
    ).communicate()
    assert json.loads(output)["trace"][0][1] == pytest.approx(
        float(check(INSTANCE, [0] * 12).total)
    ), errors


@examples(200)
@given(samples.any_tiny_data())
def test_the_evaluator_gives_the_exact_price_or_infinity(data):
    instance = Instance.from_dict(data)
    plans = np.random.default_rng(0).integers(
        len(instance.stores), size=(8, len(instance.products))
    )
    pricings = [check(instance, plan) for plan in plans]
    exact = [float(pricing.total) if pricing.is_valid else inf for pricing in pricings]
    evaluator = Evaluator(instance)
    assert evaluator(plans).tolist() == pytest.approx(exact, rel=1e-12)
    assert evaluator(plans[0]) == pytest.approx(exact[0], rel=1e-12)


@pytest.mark.parametrize("shape", ["bookshops", "depots", "components"])
def test_the_evaluator_improves_a_plan(shape):
    instance = generate.shaped(shape, 20, 6)
    evaluator = Evaluator(instance)
    better = check(instance, evaluator.improve([0] * 20, trials=20))
    assert better.is_valid
    assert better.total < evaluator([0] * 20) < inf


def test_the_evaluator_refuses_a_store_that_does_not_exist():
    with pytest.raises(InputError, match="store"):
        Evaluator(INSTANCE)([9] * 12)
