"""Lots, spares, bundles, tax and currencies, from the file to every view."""

import csv
import json
import random
from decimal import Decimal
from fractions import Fraction

import jsonschema
import pytest
from hypothesis import given

from ishop_mip import InputError, Instance, UnsupportedRuleError, check, read, solve, tradeoff
from ishop_mip.problem.document import json_schema
from ishop_mip.report.explanation import explain
from ishop_mip.solving.translation import translate
from tests import oracle, samples
from tests.support import INSTANCES, examples, ishop, ishop_json

WORKSHOP = INSTANCES / "workshop.json"
SCHEMA = json_schema()


def document(offer=None, store=None, product=None, **rules):
    return {
        "format": 1,
        "products": [{"name": "r", "quantity": 7, **(product or {})}],
        "stores": [{"name": "x", **(store or {})}],
        "offers": [{"product": "r", "store": "x", "price": 1, **(offer or {})}],
        **rules,
    }


def tiers(**terms):
    return {"tiers": [{"from": 5, "percent": 10}], **terms}


def kit(**terms):
    return {"name": "kit", "store": "x", "price": 5, "contents": [{"product": "r"}], **terms}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (
            document({"breaks": [{"from": 9, "price": 1}, {"from": 3, "price": 1}]}),
            r"offers\[0\].breaks: .*3 follows 9",
        ),
        (document({"multiple": 0}), r"offers\[0\].multiple: must be at least 1"),
        (document({"breaks": [{"from": k + 1, "price": 1} for k in range(101)]}), "limit of 100"),
        (
            document(bundles=[kit(contents=[{"product": "q"}])]),
            r"bundles\[0\].contents\[0\].product: no product",
        ),
        (document(bundles=[kit(store="y")]), r"bundles\[0\].store: no store"),
        (document(bundles=[kit(), kit()]), r"bundles\[1\].name"),
        (
            document(store={"currency": "USD"}, currency="EUR"),
            "store 'x': .*'USD' has no rate.*--rate USD=",
        ),
        (document(rates={"USD": 0}), "rates.USD: a rate must be above 0"),
        (document(currency="EUR", rates={"EUR": 2}), "its rate is 1"),
        (document(store={"tax": 7}, discount=tiers(scope="basket")), "cannot go with tax"),
        (
            document(store={"currency": "A"}, rates={"A": 2}, discount=tiers(scope="basket")),
            "another currency",
        ),
        (document(discount=tiers(scope="basket", by="items")), "'by' items"),
        (document(store={"discount": tiers(kind="incremental", by="items")}), "'by' items"),
        (document({"shipping": 1}, {"discount": tiers()}), "shipping per unit"),
    ],
)
def test_bad_terms_are_refused_with_place_and_cause(data, message):
    with pytest.raises(InputError, match=message):
        Instance.from_dict(data)


@examples(150)
@given(samples.any_tiny_data())
def test_a_file_fits_the_schema_comes_back_whole_and_its_result_checks(data):
    instance = Instance.from_dict(data)
    jsonschema.Draft202012Validator(SCHEMA).validate(json.loads(json.dumps(instance.to_dict())))
    assert Instance.from_dict(instance.to_dict()).fingerprint() == instance.fingerprint()
    if (result := solve(instance, threads=1)).plan:
        pricing = check(instance, json.loads(result.to_json()))
        assert (pricing.violations, pricing.total) == ((), result.exact_total)


@examples(300)
@given(samples.any_tiny_data())
def test_no_plan_keeps_a_spare_that_it_could_drop_at_no_cost(data):
    plan = solve(Instance.from_dict(data), threads=1).plan
    for total, other in oracle.plans(data) if plan else ():
        is_one_lot_less = other.keys() <= plan.keys() and [
            other.get(k, 0) < n for k, n in plan.items() if other.get(k, 0) != n
        ] == [True]
        assert not is_one_lot_less or total > oracle.total(data, plan)


def test_defaults_leave_the_fingerprint_alone_and_terms_change_it():
    plain = Instance.from_dict(document()).fingerprint()
    spelt = document(
        {"multiple": 1, "shipping": 0, "breaks": []},
        {"tax": 0},
        {"spares": 0},
        rates={},
        bundles=[],
    )
    assert Instance.from_dict(spelt).fingerprint() == plain
    assert Instance.from_dict(document({"multiple": 7})).fingerprint() != plain


def test_a_billion_spares_give_the_same_market_as_five_thousand():
    few, many = (translate(read(WORKSHOP).with_rules(spares=n)).market for n in (50_000, 10**9))
    assert few.offers.tolist() == many.offers.tolist()


@pytest.mark.parametrize(
    ("offer", "reason"),
    [
        ({"multiple": 5}, "'r': 7 wanted, but sold in multiples of 5: allow --spares 3."),
        ({"minimum_quantity": 50}, "'r': 7 wanted, but sold from 50 up: allow --spares 43."),
        (
            {"multiple": 5, "stock": 9},
            "'r': 7 wanted, but sold in multiples of 5: too few are in stock.",
        ),
    ],
)
@pytest.mark.parametrize("method", ["hybrid", "mip"])
def test_lots_that_do_not_fit_are_explained(offer, reason, method):
    assert solve(Instance.from_dict(document(offer)), method).reasons == (reason,)


def test_the_flags_set_spares_and_rates_for_any_input(file):
    path = file(json.dumps(document({"multiple": 5}, {"currency": "USD"})))
    result = ishop_json("solve", path, "--spares", 3, "--currency", "EUR", "--rate", "USD=0.9")
    assert (result["total"], result["spares"]) == (9, [{"product": "r", "quantity": 3}])


def test_another_currency_converts_the_amounts_and_never_relabels_them():
    euros = Instance.from_dict(document(currency="EUR"))
    assert solve(euros.with_rules(currency="USD", rates={"EUR": 1.1})).exact_total == Decimal("7.7")
    with pytest.raises(InputError, match="'EUR' has no rate"):
        euros.with_rules(currency="USD")


@pytest.mark.parametrize(
    ("purchase", "fault"),
    [
        ({"quantity": 7}, "multiple: 7 of"),
        ({"quantity": 10, "price": 1}, "cost 0.5 each, not 1"),
        ({"quantity": 15}, "up to 3 more allowed"),
    ],
)
def test_check_names_a_broken_rule_of_a_lot(purchase, fault):
    data = document({"multiple": 5, "breaks": [{"from": 10, "price": 0.5}]}, product={"spares": 3})
    assert (
        fault
        in check(Instance.from_dict(data), [{"product": "r", "store": "x", **purchase}]).violations[
            0
        ]
    )


@pytest.mark.parametrize("method", ["greedy", "ma-paper", "bb"])
@pytest.mark.parametrize(
    ("data", "rule"),
    [
        (document({"multiple": 7}), "multiples"),
        (document(product={"spares": 1}), "spares"),
        (document(bundles=[kit()]), "bundles"),
        (document({"breaks": [{"from": 2, "price": 0}]}), "price breaks"),
    ],
)
def test_the_published_methods_refuse_lots_by_name(method, data, rule):
    with pytest.raises(UnsupportedRuleError, match=rule):
        solve(Instance.from_dict(data), method)


@examples(150)
@given(samples.tiny_data(most_wanted=1, hard_rules=False))
def test_bb_holds_under_tax_currencies_and_shipping_per_unit(data):
    data = samples.add_sellers_terms(random.Random(str(data)), data, lots=False)
    result, optimum = solve(Instance.from_dict(data), "bb"), oracle.optimum(data)
    assert result.total == pytest.approx(optimum and float(optimum), abs=1e-4)


def test_every_view_shows_spares_breaks_bundles_and_both_currencies(tmp_path):
    shown = ishop(
        "solve", WORKSHOP, "--out", tmp_path / "p.html", "--out", tmp_path / "p.csv"
    ).stdout
    for view in (
        " ".join(shown.split()),
        *((tmp_path / name).read_text() for name in ("p.html", "p.csv")),
    ):
        for words in (
            "pare",
            "price from 100 units",
            "bundle of",
            "USD",
            "In EUR, at 0.92",
            "Tax, 19%",
        ):
            assert words in view
    rows = list(csv.DictReader((tmp_path / "p.csv").read_text().splitlines()))
    sums = {
        code: sum(Fraction(r["amount"] or 0) for r in rows if r["currency"] == code)
        for code in ("EUR", "USD")
    }
    assert sums == {"EUR": explain(solve(read(WORKSHOP))).total, "USD": 0}


def test_every_view_shows_a_lot_fee_beside_the_unit_price(tmp_path, file):
    path = file(json.dumps(document({"lot_fee": 2.5}, {"free_shipping_from": 9.5, "shipping": 4})))
    outputs = [tmp_path / f"plan.{suffix}" for suffix in ("html", "csv", "json")]
    shown = ishop("solve", path, *(word for out in outputs for word in ("--out", out))).stdout
    for view in (shown, outputs[0].read_text(), outputs[1].read_text()):
        assert "with a lot fee of 2.50" in view
        assert "9.50" in view
    (purchase,) = json.loads(outputs[2].read_text())["purchases"]
    assert (purchase["price"], purchase["lot_fee"], purchase["quantity"]) == (1, 2.5, 7)


def test_a_comparison_is_a_plan_that_can_be_ordered():
    data = document({"minimum_quantity": 50}, product={"spares": 43})
    data["stores"].append({"name": "y", "shipping": 1})
    data["offers"].append({"product": "r", "store": "y", "price": 2, "stock": 6})
    assert (
        "The best single store, x, costs 50.00" in explain(solve(Instance.from_dict(data))).notes[1]
    )


def test_the_trade_off_takes_lots_and_bundles():
    instance = read(WORKSHOP)
    for cap, step in tradeoff(instance).items():
        assert step.exact_total == solve(instance, "mip", max_stores=cap).exact_total
