import json
import random
from decimal import Decimal
from fractions import Fraction

import pytest

from ishop_mip import InputError, InputWarning, Instance, Result, check, read, solve, tradeoff
from ishop_mip.formats.table.parse.times import days_in
from ishop_mip.questions.spending import is_beyond
from tests import oracle, samples
from tests.support import FIXTURES, ishop, ishop_json, market, slow

CASES = list(map(json.loads, (FIXTURES / "terms.jsonl").read_text().splitlines()))
TIMED = market(
    [
        ("a", "fast", 9),
        ("a", "usual", 6),
        ("a", "slow", 6),
        ("a", "vague", 1),
        ("b", "usual", 2),
        ("b", "fast", 3),
    ],
    {"fast": {"delivery_days": 1}, "usual": {"delivery_days": 4}, "slow": {"delivery_days": 9}},
)


@pytest.mark.parametrize("method", ["hybrid", "mip"])
@pytest.mark.parametrize("option", ["within", "budget"])
def test_the_known_cases(option, method):
    for case in (case for case in CASES if option in case["options"]):
        instance = Instance.from_dict(case["instance"])
        result = solve(instance, method, threads=1, **case["options"])
        assert result.status == ("infeasible" if case["total"] is None else "optimal"), case["case"]
        assert result.total == pytest.approx(case["total"], abs=1e-4), case["case"]
        if result.total is not None:
            assert instance.quantities.sum() - sum(result.shortfall.values()) == case["units"]
            assert check(instance, json.loads(result.to_json()), partial=True).is_valid


@pytest.mark.parametrize("block", [0, *slow(range(1, 6))])
def test_a_budget_agrees_with_enumeration(block):
    for seed in range(60 * block, 60 * block + 60):
        data = samples.any_tiny(seed)
        plans = [(-oracle.covered(data, p), t) for t, p in oracle.plans(data, partial=True)]
        # Often just what some plan costs, or a cent less.
        cap = max(0, round(random.Random(seed).choice(plans)[1] - Fraction(seed % 3 // 2, 100), 2))
        units, total = min(entry for entry in plans if entry[1] <= cap)
        result = solve(Instance.from_dict(data), budget=float(cap), threads=1)
        assert (result.status, oracle.covered(data, result.plan)) == ("optimal", -units), seed
        assert result.total == pytest.approx(float(total), abs=1e-4), seed


def test_what_has_no_stated_time_is_left_out_and_counted():
    with pytest.warns(InputWarning, match="no delivery time is stated: 1 of 6 offers"):
        result = solve(TIMED, within=3)
    assert (result.total, result.delivery_days) == (12, 1)
    assert (solve(TIMED).total, solve(TIMED).delivery_days) == (3, None)
    assert "late offers aside" in solve(TIMED, within=0).reasons[0]


def test_the_front_has_each_time_at_which_the_total_falls():
    assert {days: r.total for days, r in tradeoff(TIMED, by="days").items()} == {1: 12, 4: 8}
    with pytest.raises(InputError, match="states its delivery_days"):
        tradeoff(market([("a", "x", 1)]), by="days")


def test_delivery_times_are_saved_and_leave_the_fingerprint_alone(tmp_path):
    data = TIMED.to_dict()
    data["offers"][0]["delivery_days"] = 0
    Instance.from_dict(data).write(tmp_path / "timed.json")
    assert read(tmp_path / "timed.json").delivery_days.tolist() == [0, 4, 9, -1, 4, 1]
    for record in (*data["stores"], *data["offers"]):
        record.pop("delivery_days", None)
    assert Instance.from_dict(data).fingerprint() == TIMED.fingerprint()


def test_every_view_shows_the_time_and_the_budget(tmp_path):
    TIMED.write(path := tmp_path / "timed.json")
    page, sheet, steps = (tmp_path / name for name in ("plan.html", "plan.csv", "steps.html"))
    flags = ["--within", 5, "--budget", "7.50"]
    shown = ishop("solve", path, *flags, "--out", page, "--out", sheet).stdout
    for view in (shown, page.read_text(), sheet.read_text()):
        assert "All of it arrives within 4 days" in view
    assert "5.50 of the budget of 7.5 is left" in shown
    assert ishop_json("solve", path, *flags)["delivery_days"] == 4
    assert "Within days" in ishop("tradeoff", path, "--by", "days", "--out", steps).stdout
    assert "what faster delivery costs" in steps.read_text()
    assert [s["within"] for s in ishop_json("tradeoff", path, "--by", "days")["steps"]] == [1, 4]
    assert ishop("solve", path, "--budget", "-1").exit_code == 2


@pytest.mark.parametrize(
    ("cell", "header", "days"),
    [
        (3, "Lead time", 3),
        ("2-4 days", "Lead time", 4),
        ("2", "Lead time (weeks)", 14),
        ("5 business days", "Delivery time", 7),
        ("48h", "Lieferzeit", 2),
        ("Next day", "Delivery time", 1),
        ("on request", "Lead time", None),
        ("3+ days", "Lead time", None),
    ],
)
def test_a_time_is_the_longest_that_it_may_take(cell, header, days):
    assert days_in(cell, header) == days


@pytest.mark.parametrize(
    "table",
    [
        "product,store,price,delivery days\na,X,5,2\na,Y,4,1 week\nb,X,3,2\nb,Y,2,7",
        "Item,Shop,Price,Lead time (days)\na,X,5,2\na,Y,4,7\nb,X,3,1-2\nb,Y,2,7",
        "product,X,Y\na,5,4\nb,3,2\nDelivery days,2,7",
    ],
)
def test_a_table_gives_its_delivery_times(file, table):
    steps = tradeoff(read(file(table, "offers.csv")), by="days")
    assert {days: result.total for days, result in steps.items()} == {2: 8, 7: 6}


def test_a_table_gives_its_lot_fees(file):
    table = "product,store,price,Setup fee\na,X,5,\na,Y,4,1.5\nb,X,3,0\nb,Y,2,0.25"
    assert solve(read(file(table, "offers.csv"))).total == 7.25


@pytest.mark.parametrize(
    ("bound", "is_proof"), [(0.1, False), (0.1 + 1e-12, False), (0.100001, True)]
)
def test_a_bound_must_clear_the_budget_by_more_than_noise(bound, is_proof):
    result = Result("feasible", "hybrid", 0.0, market([("a", "x", 1)]), lower_bound=bound)
    assert is_beyond(result, Decimal("0.1")) == is_proof
