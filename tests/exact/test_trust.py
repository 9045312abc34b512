"""What HiGHS says is a claim until it has been checked."""

import json
import math
import sys
import time
from collections import Counter

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.sparse import csc_array

from ishop_mip import InputError, SolverError, build_model, generate, solve, solve_model
from ishop_mip.exact.highs import agreement, process
from ishop_mip.exact.highs.jobs import Bound, Settings
from ishop_mip.exact.highs.matrix import Matrix
from ishop_mip.exact.highs.verification import verified
from tests import close_calls
from tests.support import FIXTURES, market, slow, wait_until

CASES = [json.loads(line) for line in (FIXTURES / "proofs.jsonl").read_text().splitlines()]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["case"])
def test_cases_on_which_highs_alone_is_wrong(case):
    result = close_calls.solved(case["instance"], case["bill_cap"])
    assert result.status == ("infeasible" if case["total"] is None else "optimal")
    assert result.total == pytest.approx(case["total"], abs=1e-6)


def test_the_only_plan_may_lie_just_on_a_cap():
    assert close_calls.verdict(15051) == "proven"


@pytest.mark.parametrize("block", [0, *slow(range(1, 10))])
def test_close_calls_are_never_wrong_and_seldom_unproven(block):
    verdicts = Counter(map(close_calls.verdict, range(100 * block, 100 * (block + 1))))
    assert verdicts.keys() <= {"proven", "unproven"}
    assert verdicts["unproven"] <= 1


def one_row(coefficients, upper, is_integer):
    count = len(coefficients)
    columns = (-np.ones(count), 0.0, np.zeros(count), np.full(count, 5.0), np.array(is_integer))
    return Matrix(*columns, np.array([-np.inf]), np.array([upper]), csc_array([coefficients]))


def test_a_value_is_checked_after_rounding_and_noise_alone_passes():
    assert verified(one_row([30000.01], 30000.0, [True]), [0.99999965]) is None
    assert verified(one_row([0.1, 0.2], 0.3, [True, True]), [1, 1]).tolist() == [1, 1]
    assert verified(one_row([1.0, 1.0], 3.5, [True, False]), [0.9999, 9]) == pytest.approx([1, 2.5])


@pytest.mark.parametrize(("honest_runs", "bound"), [(0, -math.inf), (1, -math.inf), (2, -3)])
def test_a_doubtful_bound_needs_two_runs_that_no_plan_refutes(monkeypatch, honest_runs, bound):
    def run(self, variant, number, _):
        self._claims.append(agreement._Claim(-math.inf, variant.presolve))
        self._consider(np.array([3.0]))
        self._claim(-3.0 if number < honest_runs else -2.0)

        return agreement.Status.kOptimal

    monkeypatch.setattr(agreement.Agreement, "_run", run)
    news, settings = [], Settings(9, 1, 0, 0.0, 1e-4, True)
    runs = agreement.Agreement(one_row([1.0], 3.0, [True]), settings, news.append)
    finish = runs.solve(None, time.monotonic() + 9)
    bounds = [-math.inf, *(each.value for each in news if isinstance(each, Bound))]
    assert (bounds[-1], bool(finish.reason)) == (bound, honest_runs < 2)


@pytest.fixture
def model():
    return build_model(market([("a", "x", 1), ("a", "y", 2)], wanted={"a": 10}))


@pytest.mark.parametrize(
    ("variable", "factor", "message"),
    [
        ({"domain": pyo.RangeSet(0, 12, 6)}, 1, "domain of extra has gaps"),
        ({}, math.nan, "in link"),
        ({}, math.inf, "link"),
        ({}, 1e16, "in link"),
        ({}, 1e-13, "coefficients of link"),
        ({"bounds": (0, 1e21)}, 1, "bound of extra"),
    ],
)
def test_what_highs_would_misread_is_refused_by_name(model, variable, factor, message):
    model.extra = pyo.Var(**variable)
    model.link = pyo.Constraint(expr=model.buy[0] <= factor * model.extra)
    with pytest.raises(InputError, match=message):
        solve_model(model)


def test_a_variable_fixed_without_a_value_is_refused(model):
    model.buy[0].fix()
    with pytest.raises(InputError, match=r"buy\[0\] is fixed without a value"):
        solve_model(model)


def test_a_row_of_tiny_coefficients_still_binds(model):
    model.tiny = pyo.Constraint(expr=1e-11 * model.buy[0] <= 4e-11)
    assert solve_model(model).plan == {0: 4, 1: 6}


@pytest.mark.parametrize(("units", "total"), [((4, 6), 16), ((4, 5), None), ((4.5, 5.5), None)])
def test_a_model_with_every_variable_fixed_is_solved(model, units, total):
    for offer, count in enumerate(units):
        model.buy[offer].set_value(count, skip_validation=True)
    model.buy.fix()
    model.used.fix(1)
    result = solve_model(model)
    assert (result.status, result.total) == ("optimal" if total else "infeasible", total)


def test_a_users_constraint_can_call_for_spares_that_lower_no_total():
    model = build_model(market([("a", "x", 1)]).with_rules(spares=50))
    model.budget = pyo.Constraint(expr=model.bill["x"] >= 20)
    assert solve_model(model).plan == {0: 20}


@pytest.mark.parametrize("method", ["mip", "hybrid", "ma"])
def test_unknown_always_has_a_reason(method):
    result = solve(generate.paper_like(200, 400), method, time_limit=1e-6)
    assert (result.status, result.reasons) == (
        "unknown",
        ("The time ran out before a plan was found.",),
    )


def test_a_process_that_fails_shows_its_own_error(bookshelf, monkeypatch, tmp_path):
    process.retire_idle_workers()
    (tmp_path / "highspy.py").write_text("raise ImportError('no such library')")
    monkeypatch.setenv("PYTHONPATH", ":".join([str(tmp_path), *sys.path]))
    with pytest.raises(SolverError, match="ImportError: no such library"):
        solve(bookshelf, "mip")


def test_asking_for_highs_starts_it_and_does_not_wait():
    process.retire_idle_workers()
    assert not process.has_ready_worker()
    assert wait_until(process.has_ready_worker)
