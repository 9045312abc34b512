"""The public Pyomo model, and the way to HiGHS."""

from decimal import Decimal

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.sparse import csc_array

from heuristics.core.market import Candidate
from ishop_mip import (
    InputError,
    Instance,
    build_model,
    generate,
    read,
    solve,
    solve_model,
)
from ishop_mip.exact.highs import market_matrix, worker
from ishop_mip.exact.highs.jobs import MarketJob, Settings, Solution, StartAccepted
from ishop_mip.exact.highs.matrix import Matrix
from ishop_mip.solving.translation import translate
from tests import oracle, samples
from tests.support import INSTANCES, ishop, market


def run_from(translation, start):
    messages = []
    job = MarketJob(translation.market, translation.money_per_unit, start)
    worker.solve(job, Settings(60, 1, 0, 0.0, 1e-5), messages.append)
    return StartAccepted() in messages, [m.objective for m in messages if isinstance(m, Solution)]


def test_highs_takes_even_the_dearest_plan_as_its_start():
    tried = 0
    for seed in range(60):
        data = samples.any_tiny(seed)
        if len(plans := sorted(oracle.plans(data), key=lambda entry: entry[0])) > 20:
            translation = translate(Instance.from_dict(data), all_spares=True)
            is_accepted, objectives = run_from(translation, translation.candidate(plans[-1][1]))
            if is_accepted:  # presolve may have solved the model first
                tried += 1
                assert objectives[0] == pytest.approx(float(plans[-1][0]))
            assert objectives[-1] == pytest.approx(float(plans[0][0]))
    assert tried > 10


def test_a_start_that_highs_drops_is_not_reported_as_accepted(monkeypatch):
    monkeypatch.setattr(
        market_matrix, "set_start", lambda m, *_: m.buy.set_values(dict.fromkeys(m.offers, 1))
    )
    translation = translate(generate.paper_like(5, 5))
    assert not run_from(translation, Candidate(0, np.arange(1), np.arange(1)))[0]


@pytest.mark.parametrize("route", ["reduce", "branch"])
@pytest.mark.parametrize("search", ["ma", "pso"])
def test_the_hybrids_start_is_accepted_by_the_whole_and_the_reduced_model(route, search):
    instance = generate.paper_like(40, 20, seed=1).with_rules(max_stores=4)
    result = solve(instance, parameters={route: False, "warm_start": search})
    assert (result.status, result.statistics["start_accepted"]) == ("optimal", True)


def test_a_custom_constraint_gives_the_optimum_under_it(bookshelf):
    model = build_model(bookshelf)
    assert isinstance(model, pyo.ConcreteModel)
    assert solve_model(model).total == solve(bookshelf).total
    favourite = solve(bookshelf).purchases[0].store
    model.boycott = pyo.Constraint(expr=model.used[favourite] == 0)
    result = solve_model(model)
    assert result.status == "optimal"
    assert (
        result.total == solve(bookshelf, exclude_stores=[favourite]).total > solve(bookshelf).total
    )
    assert pyo.value(model.total) == pytest.approx(result.total)


def test_fixed_variables_bills_and_new_variables_work():
    model = build_model(market([("a", "x", 1), ("a", "y", 2), ("a", "z", 3)], wanted={"a": 10}))
    model.buy[2].fix(1)
    model.spare = pyo.Var(bounds=(0.5, None))
    model.budget = pyo.Constraint(expr=model.bill["x"] + model.spare <= 5)
    assert solve_model(model).plan == {0: 4, 1: 5, 2: 1}


def test_constraints_that_cannot_hold_are_infeasible(bookshelf):
    model = build_model(bookshelf)
    model.impossible = pyo.Constraint(expr=sum(model.used.values()) <= 0)
    assert solve_model(model).status == "infeasible"
    assert solve_model(build_model(market([("a", "x", 1)], wanted={"b": 1}))).status == "infeasible"


def test_a_changed_objective_leaves_the_total_exact_and_must_be_linear(bookshelf):
    model = build_model(bookshelf)
    model.total.expr = model.total.expr - 5
    result = solve_model(model)
    assert (result.status, result.total) == ("optimal", solve(bookshelf).total)
    assert result.objective == result.lower_bound == pytest.approx(result.total - 5)
    model.total.expr = model.buy[0] * model.buy[1]
    with pytest.raises(InputError, match="cannot go to HiGHS"):
        solve_model(model)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("name", ["bookshelf.json", "workshop.json", "paper-like.json"])
def test_an_exported_model_has_the_same_optimum(tmp_path, suffix, name):
    path = tmp_path / f"model.{suffix}"
    assert ishop("export", INSTANCES / name, "--out", path).exit_code == 0
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.resetGlobalScheduler(True)
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(solve(read(INSTANCES / name)).total)


def test_a_row_on_an_unbounded_column_is_kept_while_it_can_bind():
    rows, endless = csc_array([[1.0, -1.0], [1.0, 0.0]]), np.full(2, np.inf)
    limits = -endless, np.array([0.0, 5.0])
    matrix = Matrix(np.zeros(2), 0.0, np.zeros(2), endless, np.zeros(2, bool), *limits, rows)
    assert matrix.within(matrix.lower, endless)[0].row_upper.tolist() == [0, 5]
    assert matrix.within(matrix.lower, np.array([5, np.inf]))[0].row_upper.tolist() == [0]


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_exported_model_has_every_digit_and_no_more(tmp_path, suffix):
    stores = {"a": {"shipping": 9.99}, "b": {"tax": 8.25, "currency": "USD"}}
    rules = {"currency": "EUR", "rates": {"USD": 0.923417}}
    market([("p", "a", 0.07), ("p", "b", 123456789.01)], stores, **rules).write(tmp_path / "i.json")
    ishop("export", tmp_path / "i.json", "--out", path := tmp_path / f"model.{suffix}")
    exact = Decimal("123456789.01") * Decimal("1.0825") * Decimal("0.923417")
    assert {"9.99", "0.07", str(exact)} <= set(path.read_text().replace("+", "").split())
