"""Published instances and optima. These tests skip where the data is absent."""

import csv
import json

import pytest

from ishop_mip import InputWarning, Instance, read, solve
from ishop_mip.study import References
from tests.support import DATA, INSTANCES, SHARED, ishop, needs_public_data

pytestmark = [needs_public_data, pytest.mark.slow]
CLASSES = [
    "3n20m",
    "4n20m",
    "5n20m",
    "5n240m",
    "5n400m",
    "50n240m",
    "50n400m",
    "100n240m",
    "100n400m",
]
REFERENCES = References(INSTANCES / "reference")


def optima(name):
    return list(csv.DictReader((DATA / f"{name}-optima.csv").read_text().splitlines()))


@pytest.mark.parametrize("method", ["hybrid", "mip", "ma", "pso"])
@pytest.mark.parametrize("name", ["rules.jsonl", "lots.jsonl"])
def test_the_rule_cases(method, name):
    for line in (SHARED / "cases" / name).read_text().splitlines():
        case = json.loads(line)
        result = solve(Instance.from_dict(case["instance"]), method, threads=1)
        assert result.total == pytest.approx(case["total"], abs=1e-6), case["case"]
        if method in ("hybrid", "mip"):
            assert result.status == ("infeasible" if case["total"] is None else "optimal")


@pytest.mark.parametrize("size", CLASSES)
def test_every_paper_instance_is_proven_and_matches_its_reference(size):
    known = {(row["file"], row["scope"]): float(row["total"]) for row in optima("paper")}
    for number in range(1, 31):
        path = DATA / "paper" / f"{size}_{number}.txt"
        for scope in ("basket", "store"):
            instance = read(path).with_rules(discount=f"paper-{scope}")
            result, stored = solve(instance, threads=1), REFERENCES.find(instance)
            assert (result.status, result.total) == ("optimal", stored.total)
            assert stored.is_proven
            if number <= 20:
                assert result.total == pytest.approx(known[path.name, scope], abs=1e-6)


@pytest.mark.parametrize(("folder", "tolerance"), [("orlib", 0.002), ("ishop-u", 1e-6)])
def test_facility_location_and_multi_unit_optima(folder, tolerance):
    for row in optima(folder):
        if row["file"].startswith("Kcapmp") and row["file"] != "Kcapmp1.txt":
            continue
        result = solve(instance := read(DATA / folder / row["file"]), threads=1)
        assert result.status == "optimal"
        assert result.total == pytest.approx(float(row["total"]), abs=tolerance)
        assert folder == "orlib" or REFERENCES.find(instance).total == result.total


def test_the_stored_ufllib_optima_are_the_published_ones():
    stored = 0
    for row in optima("ufllib"):
        if reference := REFERENCES.find(instance := read(DATA / "ufllib" / row["file"])):
            assert reference.is_proven
            assert reference.total == pytest.approx(float(row["total"]), abs=0.002)
            stored += 1
        if row["file"].startswith("M") or "250c" in row["file"]:
            result = solve(instance, threads=1)
            assert (result.status, result.total) == ("optimal", reference.total)
    assert stored == 25


@pytest.mark.parametrize(
    ("name", "warning", "stores"),
    [
        ("100n240m_1", "400 shipping fees for 240 stores", 240),
        ("50n400m_3", "says 240 stores", 400),
    ],
)
def test_the_oddities_are_read_with_a_warning(name, warning, stores):
    with pytest.warns(InputWarning, match=warning):
        assert len(read(DATA / "paper" / f"{name}.txt").stores) == stores


def test_the_command_proves_and_checks_the_largest_class():
    path = DATA / "paper" / "100n400m_1.txt"
    assert "Exact total 454.392; optimal" in ishop("solve", path).stdout
    checked = ishop("check", path, REFERENCES.folder, "--discount", "paper-store")
    assert "valid. Its total is 549.797" in checked.stdout
