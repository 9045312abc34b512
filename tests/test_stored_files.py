"""Files as format 1 wrote them. Never regenerate these: every later release must open them."""

import csv
import shutil

from ishop_mip import check, read, solve
from ishop_mip.study import References, Study, run_study, tables
from tests.support import FIXTURES

STORED = FIXTURES / "format-1"
TOTAL = 51.705


def test_the_instance_opens_whole():
    instance = read(STORED / "instance.json")
    assert solve(instance).total == TOTAL
    assert solve(instance, at="2019-12-31").total < TOTAL
    assert (instance.offers.url[0], instance.offers.note[1]) == (
        "https://north.example/tea",
        "last season",
    )


def test_the_result_checks_and_starts_a_solve():
    instance = read(STORED / "instance.json")
    pricing = check(instance, STORED / "result.json")
    assert (pricing.is_valid, float(pricing.total)) == (True, TOTAL)
    assert solve(instance, start=STORED / "result.json").trace[0][1] == TOTAL


def test_the_reference_is_still_found_by_its_key():
    instance = read(STORED / "instance.json").available_at()
    assert References(STORED / "study" / "references").find(instance).total == TOTAL


def test_the_study_opens_whole_and_resumes(tmp_path):
    stored = list(csv.DictReader((STORED / "study" / "runs.csv").read_text().splitlines()))
    opened = list(csv.DictReader(tables.runs(Study.open(STORED / "study")).csv().splitlines()))
    assert [{key: row[key] for key in stored[0]} for row in opened] == stored

    log = shutil.copytree(STORED / "study", tmp_path / "study") / "runs.jsonl"
    log.write_text("".join(log.read_text().splitlines(keepends=True)[1:]))
    resumed = run_study([STORED / "instance.json"], ["hybrid", "ma", "greedy"], 2, log.parent)
    assert [run.total for run in resumed.runs] == [TOTAL] * 4 + [None] * 2


def test_the_mapping_still_answers_every_doubt():
    instance = read(STORED / "offers.csv", mapping=STORED / "mapping.toml")
    assert solve(instance).total == 32.19
