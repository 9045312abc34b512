"""A user's own model: its hybrid, and other objectives."""

import pyomo.environ as pyo
import pytest

from ishop_mip import InputError, build_model, generate, solve, solve_model
from tests.own_models import random_model
from tests.support import market, slow


def without_favourite(instance):
    """A model, and its optimum."""
    model, favourite = build_model(instance), solve(instance).purchases[0].store
    model.boycott = pyo.Constraint(expr=model.used[favourite] == 0)
    return model, solve(instance, exclude_stores=[favourite]).total


@pytest.mark.parametrize("block", [0, *slow(range(1, 20))])
def test_changed_models_agree_with_enumeration(block):
    for seed in range(50 * block, 50 * block + 50):
        model, best = random_model(seed)
        result = solve_model(model, threads=1)
        assert result.status == ("infeasible" if best is None else "optimal"), seed
        assert result.objective == pytest.approx(best, abs=1e-4), seed


@pytest.mark.parametrize("scope", ["paper-basket", "paper-store"])
@pytest.mark.parametrize("rule", ["rivals", "quota", "cap"])
def test_the_hybrid_agrees_with_the_whole_model(scope, rule):
    instance = generate.paper_like(15, 16, seed=2, discount=scope)
    model, plain = build_model(instance), solve(instance)
    if rule == "rivals":
        stores = {purchase.store for purchase in plain.purchases}
        model.rule = pyo.Constraint(expr=sum(model.used[s] for s in sorted(stores)[:3]) <= 1)
    elif rule == "quota":
        local = [o for store in instance.store_names[::4] for o in model.offers_at[store]]
        model.rule = pyo.Constraint(expr=sum(model.buy[o] for o in local) >= 13)
    else:
        model.rule = pyo.Constraint(model.stores, rule=lambda m, s: m.bill[s] <= plain.total / 4)
    ours, whole = solve_model(model, threads=1), solve_model(model, method="mip", threads=1)
    assert ours.status == whole.status == "optimal"
    assert ours.total == pytest.approx(whole.total)
    assert ours.total > plain.total
    assert (ours.statistics["route"], whole.statistics["route"]) == ("reduced model", "whole model")


def test_a_row_can_tell_identical_stores_apart_and_make_a_spare_useful():
    instance = market([("a", "x", 5), ("a", "y", 5)], wanted={"a": 2})
    data = instance.to_dict()
    data["products"][0]["spares"] = 1
    model = build_model(type(instance).from_dict(data))
    model.loyalty = pyo.Constraint(expr=model.buy[1] >= 3)
    assert solve_model(model).plan == {1: 3}


def test_optional_products_give_the_most_value_within_a_budget():
    model = build_model(market([("a", "x", 6), ("b", "x", 5), ("c", "x", 5)]), optional=True)
    model.budget = pyo.Constraint(expr=model.total.expr <= 10)
    model.total.deactivate()
    worth = {"a": 7, "b": 4, "c": 4}
    value = sum(worth[name] * (1 - model.missing[name]) for name in worth)
    model.value = pyo.Objective(expr=value, sense=pyo.maximize)
    result = solve_model(model)
    assert (result.status, result.objective, result.total) == ("optimal", 8, 10)
    assert (result.plan, result.gap) == ({1: 1, 2: 1}, 0)
    assert result.statistics["route"] == "whole model"


def test_two_objectives_or_a_foreign_model_are_errors(bookshelf):
    model = build_model(bookshelf)
    model.second = pyo.Objective(expr=sum(model.used.values()))
    with pytest.raises(InputError, match="2 active objectives"):
        solve_model(model)
    with pytest.raises(InputError, match="from build_model"):
        solve_model(pyo.ConcreteModel())
    with pytest.raises(InputError, match="Atlantis"):
        build_model(bookshelf, optional=["Atlantis"])


def test_a_cloned_model_is_solved_as_itself(bookshelf):
    model, best = without_favourite(bookshelf)
    twin = model.clone()
    model.boycott.deactivate()
    assert solve_model(twin).total == best
    assert pyo.value(twin.total) == pytest.approx(best)


def test_a_start_is_the_first_plan_unless_it_breaks_a_row(bookshelf):
    model, best = without_favourite(bookshelf)
    assert solve_model(model, start=solve(bookshelf)).total == best
    start = solve_model(model)
    model.boycott.deactivate()
    result = solve_model(model, start=start, method="mip")
    assert result.trace[0][1] == best > result.total


def test_a_heuristic_of_ones_own_supplies_plans(bookshelf):
    model, best = without_favourite(bookshelf)
    plan = solve_model(model)
    model.boycott.deactivate()
    result = solve_model(model, warm_start=lambda instance, rng, time_limit: [plan.plan])
    assert result.trace[0][1] == best
    assert result.total == solve_model(model, warm_start="pso").total == solve(bookshelf).total


def test_progress_and_the_log_are_passed_on(bookshelf, capfd):
    seen, (model, best) = [], without_favourite(bookshelf)
    solve_model(model, method="mip", progress=seen.append)
    assert seen[-1].total == best
    assert "HiGHS" not in capfd.readouterr().out
    solve_model(model, method="mip", log=True)
    assert "HiGHS" in capfd.readouterr().out


def test_parts_that_would_share_a_name_in_the_variant_are_told_apart(bookshelf):
    model = build_model(bookshelf)
    model.own = pyo.Var(["x"], bounds=(1, 2))
    model.x = pyo.Var(bounds=(3, 4))
    model.c = pyo.Constraint(expr=model.own["x"] + model.x <= 4)
    assert solve_model(model).variables == {"x": 1, "x (2)": 3}


def test_what_pyomo_cannot_compile_is_refused_with_the_cause(bookshelf):
    model = build_model(bookshelf)
    model.p = pyo.Param(initialize=1, mutable=True)
    model.c = pyo.Constraint(expr=pyo.Expr_if(model.p >= 1, model.used["Alba Books"], 0) <= 0)
    with pytest.raises(InputError, match="Expr_if"):
        solve_model(model, method="mip")
    model.s = pyo.SOSConstraint(var=model.used, sos=1)
    with pytest.raises(InputError, match="of the kind SOSConstraint"):
        solve_model(model, method="mip")
