"""A variant as plain data: from a model, to a file and back, and in `check` and the views."""

import json
import pickle

import numpy as np
import pyomo.environ as pyo
import pytest

from ishop_mip import (
    Evaluator,
    InputError,
    Instance,
    build_model,
    check,
    generate,
    instance_of,
    read,
    solve,
    solve_model,
)
from tests import variants
from tests.support import ishop, market

PLAIN = generate.paper_like(4, 3, seed=1, discount="paper-store")


def changed_model():
    model = build_model(PLAIN)
    model.fine = pyo.Var(bounds=(0, None))
    model.rivals = pyo.Constraint(expr=model.used["1"] + model.used["2"] <= 1)
    model.spread = pyo.Constraint(expr=model.bill["3"] <= 0.5 * model.total.expr + model.fine)
    model.buy[0].fix(0)
    model.total.deactivate()
    model.net = pyo.Objective(expr=model.total.expr - 0.1 * model.bill["1"] + 2 * model.fine + 3)
    return model


def with_keys(**keys):
    return Instance.from_dict(PLAIN.to_dict() | keys)


def test_a_changed_model_becomes_keys_that_a_person_could_type():
    document = instance_of(changed_model()).to_dict()
    assert document["variables"] == [{"name": "fine", "at_least": 0}]
    assert document["constraints"] == [
        {"name": "buy[0]", "at_most": 0, "buy": {"0": 1}},
        {"name": "rivals", "at_most": 1, "used": {"1": 1, "2": 1}},
        {
            "name": "spread",
            "at_most": 0,
            "bill": {"3": 1},
            "total": -0.5,
            "variables": {"fine": -1},
        },
    ]
    terms = {"bill": {"1": -0.1}, "total": 1, "variables": {"fine": 2}}
    assert document["objective"] == {"sense": "minimize", "constant": 3, **terms}


def test_a_variant_survives_a_file_a_worker_and_its_own_model(tmp_path):
    variant = instance_of(changed_model())
    variant.write(tmp_path / "variant.json")
    copies = [read(tmp_path / "variant.json"), pickle.loads(pickle.dumps(variant))]
    copies.append(instance_of(build_model(variant)))
    assert {copy.fingerprint() for copy in copies} == {variant.fingerprint()}
    assert (
        variant.fingerprint()
        != PLAIN.fingerprint()
        == instance_of(build_model(PLAIN)).fingerprint()
    )
    whole = solve_model(changed_model(), method="mip")
    assert solve(copies[0]).objective == pytest.approx(whole.objective)


def test_solve_model_leaves_a_whole_solution_in_the_model():
    model = changed_model()
    result = solve_model(model)
    assert result.statistics["route"] == "reduced model"
    assert (pyo.value(model.net), pyo.value(model.total)) == pytest.approx(
        (result.objective, result.total)
    )
    assert all(row.slack() > -1e-6 for row in model.component_data_objects(pyo.Constraint))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda m: m.demand["1"].deactivate(), "one of our own constraints"),
        (lambda m: m.buy[0].setub(5), "does not allow"),
        (lambda m: m.chosen["1", 0].fix(0), "part of our formulation"),
        (
            lambda m: m.add_component("c", pyo.Constraint(expr=m.goods["1", 0] <= 9)),
            "c holds goods",
        ),
        (
            lambda m: m.add_component("c", pyo.Constraint(expr=m.buy[0] * m.buy[1] <= 0)),
            "not linear",
        ),
    ],
)
def test_a_model_that_is_no_variant_is_refused_with_the_cause(change, cause):
    change(model := build_model(PLAIN))
    with pytest.raises(InputError, match=cause):
        instance_of(model)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"used": {"11": 1}}, r"constraints\[0\].used: no store is called '11'"),
        ({"buy": {"12": 1}}, "no offer number '12': they are numbered from 0 to 11"),
        ({"buy_bundle": {"0": 1}}, "the instance has none"),
        ({"variables": {"x": 1}}, "no variable is called 'x'"),
        ({"bil": {}}, "did you mean 'bill'"),
        ({"total": "much"}, r"constraints\[0\].total: 'much' is not a number"),
        ({"total": 1e15}, "out of range"),
        ({"at_most": None}, "needs at_least, at_most or both"),
    ],
)
def test_a_bad_key_is_named(rule, message):
    with pytest.raises(InputError, match=message):
        with_keys(constraints=[{"name": "c", "at_most": 1} | rule])


def test_the_terms_have_a_limit(monkeypatch):
    monkeypatch.setattr("ishop_mip.limits.SIDE_TERMS", 7)
    with pytest.raises(InputError, match="over the limit of 7"):
        with_keys(objective={"items": {"1": 1, "2": 1}})


def test_terms_follow_their_offers_when_others_are_left_out(tmp_path):
    data = market([("a", "x", 1), ("a", "y", 5), ("a", "y", 5), ("a", "y", 9)]).to_dict()
    variant = Instance.from_dict(
        data | {"constraints": [{"name": "c", "buy": {"1": 1}, "at_most": 0}]}
    )
    result = solve(variant, exclude_stores=["x"], certificate=tmp_path / "proof")
    assert (result.plan, result.certificate.exists()) == ({1: 1}, True)
    assert check(variant, json.loads(result.to_json())).is_valid


def test_check_gives_the_objective_and_names_each_broken_constraint():
    variant = instance_of(changed_model())
    best = solve(variant)
    assert float(check(variant, best).objective) == pytest.approx(best.objective)
    assert check(variant, [0, 1, 1, 1]).violations == (
        "side constraint: 'buy[0]' comes to 1, and must be at most 0",
        "side constraint: 'rivals' comes to 2, and must be at most 1",
    )


@pytest.mark.parametrize("taker", [solve, check, Evaluator])
def test_a_model_in_place_of_an_instance_is_told_the_way(taker):
    with pytest.raises(TypeError, match="instance_of"):
        taker(changed_model(), *[[0]] * (taker is check))


def test_the_evaluator_agrees_with_check():
    valid = 0
    for seed in range(60):
        instance = Instance.from_dict(variants.small(seed)[0])
        evaluate = Evaluator(instance)
        plans = np.random.default_rng(seed).integers(
            len(instance.stores), size=(8, len(instance.products))
        )
        for plan, value, violation in zip(
            plans, evaluate(plans), evaluate.violation(plans), strict=True
        ):
            pricing = check(instance, plan)
            expected = (
                float(pricing.value) if pricing.is_valid else instance.objective_sign * np.inf
            )
            assert (value, violation == 0) == (pytest.approx(expected), pricing.is_valid), seed
            valid += pricing.is_valid
    assert valid > 30


def test_the_violation_is_the_sum_of_what_is_missed():
    rules = [
        {"name": "a", "items": {"1": 2}, "at_most": 5},
        {"name": "b", "used": {"2": 1}, "at_least": 1},
    ]
    assert Evaluator(with_keys(constraints=rules)).violation([0, 0, 0, 0]) == 3 + 1


def test_the_views_show_the_objective_and_what_binds(tmp_path):
    instance_of(changed_model()).write(file := tmp_path / "variant.json")
    shown = ishop("solve", file, "--out", tmp_path / "plan.csv", "--out", tmp_path / "plan.html")
    for view in (shown.stdout, *(path.read_text() for path in tmp_path.glob("plan.*"))):
        assert "objective" in view
        assert "Binds" in view


def test_a_few_constraints_that_conflict_are_named():
    rules = [{"name": f"idle {k}", "total": 1, "at_most": 1000 + k} for k in range(6)]
    rules[1] = {"name": "use 1", "used": {"1": 1}, "at_least": 1}
    rules[2] = {"name": "use 2", "used": {"2": 1}, "at_least": 1}
    rules[4] = {"name": "rivals", "used": {"1": 1, "2": 1}, "at_most": 1}
    (reason,) = solve(with_keys(constraints=rules)).reasons
    assert "cannot all hold: 'use 1', 'use 2', 'rivals'. Without any one" in reason


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_an_exported_variant_has_the_same_optimum(tmp_path, suffix):
    import highspy

    (variant := instance_of(changed_model())).write(tmp_path / "variant.json")
    ishop("export", tmp_path / "variant.json", "--out", tmp_path / f"model{suffix}")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(tmp_path / f"model{suffix}"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(solve(variant).objective, abs=1e-3)
