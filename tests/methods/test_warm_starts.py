"""`ma+mip` and `pso+mip`: the search runs, and HiGHS starts from its plan."""

import pyomo.environ as pyo
import pytest

from heuristics.memetic import Memetic
from heuristics.swarm import Swarm
from ishop_mip import InputWarning, build_model, generate, solve, solve_model
from tests.support import INSTANCES, ishop_json

SEARCHES = {"ma": Memetic, "pso": Swarm}


@pytest.fixture
def instance():
    return generate.paper_like(20, 30, seed=3, discount="paper-store")


@pytest.fixture
def steps(monkeypatch):
    """The name of the search, once for each of its iterations."""
    taken = []
    for name, kind in SEARCHES.items():

        def step(self, name=name, real=kind.step):
            taken.append(name)
            return real(self)

        monkeypatch.setattr(kind, "step", step)
    return taken


def capped(instance):
    model, cap = build_model(instance), solve(instance).total / 4
    model.cap = pyo.Constraint(model.stores, rule=lambda m, store: m.bill[store] <= cap)
    return model


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("entry", ["solve", "solve_model", "solve_model with a rule"])
def test_the_search_iterates_and_highs_accepts_its_plan(instance, steps, search, entry):
    model = capped(instance) if "rule" in entry else build_model(instance)
    optimum = solve_model(model, method="mip", threads=1).total
    steps.clear()
    if entry == "solve":
        result = solve(instance, f"{search}+mip", 600, threads=1)
    else:
        result = solve_model(model, 600, method=f"{search}+mip", threads=1)
    assert (result.status, result.method, result.total) == ("optimal", f"{search}+mip", optimum)
    assert steps
    assert steps == [search] * result.statistics["iterations"]
    assert (result.statistics["start_from"], result.statistics["start_accepted"]) == (search, True)
    assert {"heuristics", "mip"} <= set(result.stages)


@pytest.mark.parametrize("search", SEARCHES)
def test_the_start_is_the_plan_of_that_search_alone(instance, search):
    parameters = {"iterations": 1, "guided": False, "trials": 0}
    alone = solve(instance, search, 600, threads=1, parameters=parameters)
    started = solve(instance, f"{search}+mip", 600, threads=1, parameters=parameters)
    totals = [total for _, total in alone.trace]
    assert [total for _, total in started.trace[: len(totals)]] == pytest.approx(totals)
    assert alone.statistics["iterations"] == started.statistics["iterations"] == 1


def test_a_start_names_the_caller_or_the_heuristic_that_it_came_from(instance):
    best = solve(instance)

    def mine(instance, rng, time_limit):
        yield best.plan

    assert solve(instance, "ma+mip", start=best).statistics["start_from"] == "start"
    own = solve(instance, parameters={"reduce": False, "warm_start": mine}).statistics
    assert (own["start_from"], own["iterations"]) == ("mine", 1)
    model = build_model(instance)
    assert solve_model(model, method="mip", start=best).statistics["start_from"] == "start"


def test_a_cold_solve_claims_neither_a_start_nor_a_search(instance):
    for result in (solve(instance, "mip"), solve_model(build_model(instance), method="mip")):
        assert not {"start_from", "start_accepted", "iterations"} & set(result.statistics)


def test_a_search_sees_a_models_constraint_on_all_the_stores(instance):
    model = build_model(instance)
    model.scattered = pyo.Constraint(expr=sum(model.used.values()) >= 20)
    result = solve_model(model, 600, gap=0.5, method="ma+mip", threads=1)
    assert (result.statistics["start_from"], result.store_count) == ("ma", 20)


def test_a_search_that_finds_no_start_for_a_model_says_so(instance):
    model = build_model(instance)
    # No variant can say this, as `chosen` is a part of our formulation.
    model.scattered = pyo.Constraint(expr=sum(model.chosen.values()) >= 20)
    with pytest.warns(InputWarning, match="gets no start"):
        result = solve_model(model, 600, gap=0.5, method="ma+mip", threads=1)
    assert "start_from" not in result.statistics
    assert result.store_count == 20


def test_an_endless_search_leaves_time_for_the_proof():
    flags = ["--method", "pso+mip", "--param", "patience=none", "--time-limit", 8]
    result = ishop_json("solve", INSTANCES / "bookshelf.json", *flags)
    assert (result["status"], result["statistics"]["start_from"]) == ("optimal", "pso")
