"""Small tables that are easy to misread. Each gives its total unasked or with its mapping."""

import json

import pytest

from tests.support import FIXTURES, ishop

FOLDER = FIXTURES / "tables"
CASES = json.loads((FOLDER / "cases.json").read_text(encoding="utf-8"))
# The first has a broken cell, and the others a rule that ishop lacks.
REFUSED = ("error-cell-prefixed-xml", "minimum-line-charge", "most-lots-per-order")


def total_of(*arguments):
    outcome = ishop("solve", *arguments, "--json", "--threads", 1)
    assert outcome.exit_code == 0, outcome.stderr
    return json.loads(outcome.stdout)["total"]


def has_mapping(name):
    return (FOLDER / name / "mapping.toml").exists()


@pytest.mark.parametrize("name", CASES)
def test_a_case_gives_its_total_or_asks(name, monkeypatch, tmp_path):
    arguments = CASES[name]["arguments"]
    monkeypatch.chdir(FOLDER / name)
    if has_mapping(name) or name in REFUSED:
        assert ishop("solve", *arguments).exit_code == 2
    if name not in REFUSED:
        answers = ["--mapping", "mapping.toml"] if has_mapping(name) else []
        assert total_of(*arguments, *answers) == CASES[name]["total"]

        saved = tmp_path / "saved.toml"
        shown = [each for each in arguments if each != "--at" and not each.endswith(":00Z")]
        assert ishop("read", *shown, *answers, "--save-mapping", saved).exit_code == 0
        assert total_of(*arguments, "--mapping", saved) == CASES[name]["total"]


def test_four_in_five_ordinary_cases_need_no_mapping():
    ordinary = [name for name, case in CASES.items() if not case["may_refuse"]]
    assert sum(map(has_mapping, ordinary)) <= len(ordinary) / 5


def test_header_currencies_without_a_rate_are_refused():
    outcome = ishop("solve", FOLDER / "header-currencies-wide" / "offers.csv")
    assert (outcome.exit_code, "--rate CODE=VALUE" in outcome.stderr) == (2, True)
