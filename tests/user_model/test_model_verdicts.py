"""`solve_model` gives no verdict that rests on noise, and leaves the user's model alone."""

import json
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pyomo.environ as pyo
import pytest
from pyomo.core.base.constraint import ConstraintData

from ishop_mip import Instance, build_model, generate, solve, solve_model
from tests import odd_objectives
from tests.own_models import random_model
from tests.support import slow


@pytest.fixture
def model():
    return build_model(Instance.from_arrays([[5, 5], [4, 4]], [1, 1]))


def set_objective(model, expression):
    model.total.deactivate()
    model.own = pyo.Objective(expr=expression)


@pytest.mark.parametrize("block", [0, *slow(range(1, 20))])
def test_objectives_that_cancel_or_span_many_digits_get_no_false_verdict(block):
    verdicts = Counter(map(odd_objectives.verdict, range(150 * block, 150 * block + 150)))
    assert verdicts.keys() <= {"proven", "unproven", "refused"}
    assert verdicts["proven"] > 85


@pytest.mark.parametrize("has_start", [False, True])
def test_the_least_shipping_is_proven(has_start):
    instance = Instance.from_arrays([[5.99, 51.9, 20.49], [12.49, 23.99, 54.95]], [6.9, 5.95])
    model, prices = build_model(instance), instance.offers.price.tolist()
    set_objective(model, model.total.expr - sum(prices[o] * model.buy[o] for o in model.offers))
    result = solve_model(model, start=solve(instance) if has_start else None)
    assert (result.status, result.objective) == ("optimal", pytest.approx(5.95))


@pytest.mark.parametrize(("reach", "objective"), [(1e9, -1), (None, None)])
def test_a_faint_gain_over_a_long_range_is_seen(model, reach, objective):
    model.y, model.z = pyo.Var(bounds=(0, reach)), pyo.Var(bounds=(0, None))
    model.link = pyo.Constraint(expr=model.z <= model.y)
    set_objective(model, model.total.expr - 2e-8 * model.z + 1e-8 * model.y)
    result = solve_model(model)
    assert result.lower_bound == pytest.approx(objective)
    assert result.status == "optimal" if reach else "unbounded" in result.reasons[0]


@pytest.mark.parametrize("used", [(-1e-16, 1), (0, 0.99999965), (3e-7, 1 + 1e-9)])
def test_values_that_a_solver_left_can_be_fixed(model, used):
    for variable, value in zip(model.used.values(), used, strict=True):
        variable.fix(value, skip_validation=True)
    model.cap = pyo.Var(bounds=(0, 100))
    model.cap.fix(9 - 3e-11)
    model.rule = pyo.Constraint(expr=model.bill["2"] <= model.cap)
    result = solve_model(model)
    assert (result.status, result.total) == ("optimal", 9)


def test_a_fixed_value_out_of_bounds_only_counts_where_it_is_used(model):
    model.off = pyo.Block()
    model.off.x = pyo.Var(bounds=(0, 1))
    model.off.x.fix(2, skip_validation=True)
    model.off.deactivate()
    assert solve_model(model).status == "optimal"
    model.rule = pyo.Constraint(expr=model.used["1"] <= model.off.x)
    assert solve_model(model).status == "infeasible"


def test_no_constraint_is_switched_off_even_for_a_moment(model, monkeypatch):
    model.rule = pyo.Constraint(expr=0.1 * model.used["1"] + 0.2 * model.used["2"] <= 0.3)
    model.used.fix(1)
    monkeypatch.setattr(ConstraintData, "deactivate", lambda _: pytest.fail("it was"))
    assert solve_model(model).total == 11


def test_every_result_can_be_written_as_json():
    model = build_model(generate.paper_like(15, 16, seed=2))
    model.many = pyo.Constraint(expr=sum(model.used.values()) >= 9)
    result = solve_model(model, threads=1)
    assert "offers_dropped" in json.loads(result.to_json())["statistics"]
    assert json.dumps(result.to_dict())


def test_models_can_be_solved_from_several_threads():
    cases = [random_model(seed) for seed in range(30)]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(3) as pool:
            results = list(pool.map(lambda case: solve_model(case[0], threads=1), cases))
    finally:
        sys.setswitchinterval(interval)
    assert [r.objective for r in results] == [pytest.approx(best, abs=1e-4) for _, best in cases]
