"""`Evaluator.by_units` and `Evaluator.criteria`, against the oracle."""

import numpy as np
import pytest
from hypothesis import assume, given

from ishop_mip import Evaluator, InputError, InputWarning, Instance, solve
from tests import fronts, oracle, samples, variants
from tests.support import examples

SPLIT = Instance.from_arrays([[1.0], [2.0]], [5, 5], quantities=[3], stock=[[2], [2]])


def as_units(data, plans):
    units = np.zeros((len(plans), len(data["offers"]) + len(data.get("bundles", []))), int)
    for row, plan in zip(units, plans, strict=True):
        row[list(plan)] = list(plan.values())
    return units


@examples(300)
@given(samples.any_tiny_data())
def test_valid_plans_cost_their_totals_and_all_others_infinity(data):
    totals = {tuple(as_units(data, [plan])[0]): total for total, plan in oracle.plans(data)}
    assume(totals)
    valid = np.array(list(totals)[:30])
    nudges = np.random.default_rng(0).choice([0, 0, 0, 1, -1], valid.shape)
    plans = np.vstack([valid, np.maximum(0, valid + nudges)])
    expected = [float(totals.get(tuple(row), np.inf)) for row in plans]
    assert Evaluator(Instance.from_dict(data)).by_units(plans) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(25))
def test_both_criteria_keep_their_signs(seed):
    data, _ = fronts.small(seed)
    plans = [plan for _, plan in oracle.plans(data)]
    found = Evaluator(Instance.from_dict(data)).criteria(as_units(data, plans), by_units=True)
    worst = [sign * np.inf for sign in reversed(fronts.signs(data))]
    for plan, pair in zip(plans, found.tolist(), strict=True):
        value = variants.best_value(data, plan)
        second = variants.sum_of(data["criterion"], variants.amounts(data, plan))
        assert pair == (worst if value is None else pytest.approx([float(value), float(second)]))


def test_the_other_axes_keep_their_shape():
    cost = Evaluator(SPLIT)
    assert cost.by_units([2, 1]) == 14
    assert cost.by_units([[[2, 1], [1, 2], [3, 0]]]).tolist() == [[14, 15, np.inf]]
    with pytest.raises(InputError, match="2"):
        cost.by_units([1, 1, 1])


def test_an_encoding_that_cannot_work_says_so():
    with pytest.warns(InputWarning, match="no one store can supply all of .* Evaluator.by_units"):
        assert Evaluator(SPLIT)([0]) == np.inf


def test_a_heuristic_that_prices_its_own_plans_keeps_a_budget_of_yields():
    def endless(instance, rng, time_limit):
        while True:
            yield {0: 1, 1: 2}

    with pytest.warns(InputWarning, match="each plan that it yields counts as one"):
        result = solve(SPLIT, endless, parameters={"evaluations": 7})
    assert (result.stopped_by, result.statistics["evaluations"]) == ("evaluations", 7)
    assert (result.total, result.evaluations_at) == (15, (1,))
