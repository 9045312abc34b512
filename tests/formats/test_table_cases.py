"""Small tables that are easy to misread. Each has its right total, or may be refused."""

import json
import os
import shlex

import pytest

from tests.support import FIXTURES, ishop

FOLDER = FIXTURES / "tables"
CASES = json.loads((FOLDER / "cases.json").read_text())


def solved(*arguments):
    outcome = ishop("solve", *arguments, "--json", "--threads", 1)
    return outcome, None if outcome.exit_code == 2 else json.loads(outcome.stdout)["total"]


@pytest.mark.parametrize("name", CASES)
def test_a_case_gives_its_total_unasked_or_by_the_printed_command(name, monkeypatch):
    case = CASES[name]
    monkeypatch.chdir(FOLDER / name)
    outcome, total = solved(*case["arguments"])
    if outcome.exit_code == 2:
        assert case["may_refuse"], outcome.stderr
        if case["total"] is None:
            return
        command = outcome.stderr.partition("With the likeliest answers: ")[2]
        answers = shlex.split(command, posix=os.name != "nt")[3:]
        _, total = solved(*case["arguments"], *(answer.strip('"') for answer in answers))
    assert total is not None
    assert total == case["total"]


def test_header_currencies_without_a_rate_are_refused():
    outcome, _ = solved(FOLDER / "header-currencies-wide" / "offers.csv")
    assert (outcome.exit_code, "--rate CODE=VALUE" in outcome.stderr) == (2, True)
