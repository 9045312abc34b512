"""Solvers other than HiGHS, through each family of Pyomo's interfaces."""

import json
import shutil
import sys
import threading

import pyomo.environ as pyo
import pytest
from pyomo.common.tee import capture_output
from pyomo.contrib.appsi.solvers import Highs
from pyomo.opt import SolverResults, TerminationCondition

from ishop_mip import (
    InputError,
    InputWarning,
    SolverError,
    build_model,
    check,
    result_of,
    solve,
    solve_model,
)
from ishop_mip.exact.other_solvers.solver import OtherSolver
from tests.own_models import random_model
from tests.support import INSTANCES, ishop_json, wait_until
from tests.user_model.test_own_model import without_favourite


def installed(name, program):
    return pytest.param(name, marks=pytest.mark.skipif(not shutil.which(program), reason="absent"))


IN_PROCESS = ["scip_direct", "scip_persistent", "appsi_highs"]
# The makers' free editions are enough for these, where someone has installed them.
COMMERCIAL = ["gurobi", "gurobi_direct", "gurobi_persistent", "gurobi_direct_v2", "appsi_gurobi"]
COMMERCIAL += ["gurobi_persistent_v2", "cplex_direct", "cplex_persistent", "appsi_cplex"]
PROGRAMS = [installed("cbc", "cbc"), installed("appsi_cbc", "cbc"), installed("glpk", "glpsol")]
LIBRARIES = {"scip": "pyscipopt", "gurobi": "gurobipy", "cplex": "cplex"}


@pytest.fixture(params=[*IN_PROCESS, *PROGRAMS, *COMMERCIAL])
def solver(request):
    for maker, library in LIBRARIES.items():
        if maker in request.param:
            pytest.importorskip(library)
    return request.param


@pytest.mark.parametrize("method", ["hybrid", "mip"])
def test_another_solver_gives_the_same_optima(solver, method):
    for seed in range(12):
        model, best = random_model(seed)
        result = solve_model(model, method=method, solver=solver, threads=1)
        assert result.status == ("infeasible" if best is None else "optimal"), seed
        assert result.objective == pytest.approx(best, abs=1e-4), seed


def test_the_mip_method_takes_another_solver(solver, bookshelf):
    result = ishop_json(
        "solve", INSTANCES / "bookshelf.json", "--method", "mip", "--solver", solver
    )
    assert (result["status"], result["total"]) == ("optimal", solve(bookshelf).total)


def test_a_false_claim_of_another_solver_is_not_believed(solver, bookshelf, monkeypatch):
    model, best = without_favourite(bookshelf)
    monkeypatch.setattr(OtherSolver, "solve", lambda *_: (None, float("inf")))
    assert solve_model(model, method="mip", solver=solver).total == best


def test_an_unknown_solver_is_an_error(bookshelf):
    with pytest.raises(InputError, match="no solver called"):
        solve_model(build_model(bookshelf), solver="abacus")


def test_result_of_checks_what_any_solver_left(bookshelf):
    pytest.importorskip("pyscipopt")
    model, best = without_favourite(bookshelf)
    with pytest.raises(InputError, match="no values"):
        result_of(model)
    pyo.SolverFactory("scip_direct").solve(model)
    result = result_of(model)
    assert (result.status, result.total) == ("feasible", best)
    assert check(bookshelf, json.loads(result.to_json())).is_valid
    model.buy[next(iter(result.plan))].value = 0
    with pytest.raises(InputError, match="break"):
        result_of(model)


class Stub:
    """A solver of the classic kind that only notes how it is called."""

    def __init__(self, **options):
        self.options = options

    def available(self, exception_flag):
        return True

    def warm_start_capable(self):
        return True

    def solve(self, model, **keywords):
        self.keywords = keywords
        self.start = [variable.value for variable in model.x.values()]
        results = SolverResults()
        results.solver.termination_condition = TerminationCondition.maxTimeLimit
        return results


class GurobiStub(Stub):
    pass


def test_the_time_limit_gap_threads_seed_and_start_go_by_the_solvers_own_names(bookshelf):
    stub = GurobiStub()
    result = solve(bookshelf, "ma+mip", 100, seed=7, gap=0.001, threads=1, solver=stub)
    options = stub.keywords["options"]
    assert 0 < options.pop("TimeLimit") <= 80
    assert options == {"MIPGap": 0.001, "Threads": 1, "Seed": 7}
    assert stub.keywords["warmstart"]
    assert None not in stub.start
    assert (result.statistics["start_from"], result.statistics["start_accepted"]) == ("ma", None)


def test_options_that_the_user_has_set_stand(bookshelf):
    stub = GurobiStub(mipgap=0.5, TimeLimit=2)
    solve(bookshelf, "mip", solver=stub)
    assert stub.keywords["options"] == {"Seed": 0}


def test_what_cannot_be_passed_on_is_warned_of(bookshelf):
    with pytest.warns(InputWarning, match="time limit or the gap or the seed on to Stub"):
        solve(bookshelf, "mip", seed=3, solver=Stub())
    stub = GurobiStub()
    stub.warm_start_capable = lambda: False
    with pytest.warns(InputWarning, match="cannot pass a starting plan"):
        assert solve(bookshelf, "pso+mip", solver=stub).statistics["start_accepted"] is False


def test_scip_gets_the_start_and_the_options(bookshelf, monkeypatch):
    pyscipopt, parameters, starts = pytest.importorskip("pyscipopt"), {}, []

    class Watched(pyscipopt.Model):
        def setParam(self, name, value):
            parameters[name] = value
            super().setParam(name, value)

        def addSol(self, solution):
            starts.append(solution)
            return super().addSol(solution)

    monkeypatch.setattr(pyscipopt, "Model", Watched)
    model = build_model(bookshelf)
    solve_model(model, seed=5, gap=0.001, method="ma+mip", solver="scip_direct")
    assert len(starts) == 1
    assert (parameters["randomization/randomseedshift"], parameters["limits/gap"]) == (5, 0.001)


def test_a_solver_object_is_left_as_it_was(bookshelf):
    highs = Highs()
    highs.highs_options["presolve"] = "off"
    for _ in range(2):
        assert solve(bookshelf, "mip", threads=1, solver=highs).status == "optimal"
    assert (highs.highs_options, highs.config.time_limit) == ({"presolve": "off"}, None)


@pytest.mark.parametrize("error", [ValueError("the model is too large"), OSError(10010, "")])
def test_an_error_without_words_is_given_some(bookshelf, error):
    class Failing(GurobiStub):
        def solve(self, *_, **__):
            raise RuntimeError from error

    with pytest.raises(SolverError, match=r"gurobi failed: .*the model is too large"):
        solve(bookshelf, "mip", solver=Failing())


def test_a_solver_that_overruns_does_not_keep_standard_output(bookshelf):
    has_begun, may_end = threading.Event(), threading.Event()

    class Overrunning(GurobiStub):
        def solve(self, model, **keywords):
            with capture_output():
                has_begun.set()
                may_end.wait(60)

    def interrupt(_):
        if has_begun.is_set():
            raise KeyboardInterrupt

    before = sys.stdout
    solve(bookshelf, "mip", solver=Overrunning(), progress=interrupt)
    after = sys.stdout
    may_end.set()
    wait_until(lambda: all(thread.name != "ishop" for thread in threading.enumerate()))
    assert after is before


def options_given_to(maker, instance):
    """By a solver of this maker's name, which stops without a plan."""
    given = {}

    def stop(self, model, options, **_):
        given.update(options)
        results = SolverResults()
        results.solver.termination_condition = TerminationCondition.maxTimeLimit
        return results

    stand_in = type(maker, (), {"solve": stop, "available": lambda *_, **__: True})()
    solve(instance, "mip", solver=stand_in, threads=1)
    return given


def test_cbc_is_told_to_count_the_time_on_the_clock(bookshelf):
    assert options_given_to("CBC", bookshelf)["timeMode"] == "elapsed"


def test_mosek_gets_its_options_as_text(bookshelf):
    options = options_given_to("MOSEKDirect", bookshelf)
    assert options["MSK_IPAR_NUM_THREADS"] == "1"
    assert float(options["MSK_DPAR_OPTIMIZER_MAX_TIME"]) < 60
