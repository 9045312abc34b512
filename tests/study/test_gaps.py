"""Another program's totals, and published best known values."""

import csv

import pytest

from ishop_mip import InputError, generate, solve
from ishop_mip.study import Study, compute_references, measure_gaps, run_study
from ishop_mip.study.totals import Reading, read_totals
from tests.support import ishop

INSTANCES = {f"tiny_{seed}": generate.paper_like(30, 8, seed=seed) for seed in (1, 2)}


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    for name, instance in INSTANCES.items():
        instance.write(folder / f"{name}.json")
    for scope in ("paper-basket", "paper-store"):
        compute_references([folder], folder / "references", discount=scope, workers=1)
    return folder


def optimum(name, **rules):
    return solve(INSTANCES[name], **rules).total


def rows_of(folder):
    return list(csv.DictReader((folder / "runs.csv").read_text().splitlines()))


def test_totals_become_the_same_files_as_a_studys(data, file, tmp_path):
    one, two = optimum("tiny_1"), optimum("tiny_2")
    lines = [
        "Results of our program",
        "Instancia;Algorithm;Cost;Time (ms)",
        f"C:\\runs\\TINY_1.txt;GA;{1.1 * one:.4f};1500",
        f"tiny_1.json;GA;{one - 0.00004:.4f};500",
        f"tiny_2;SA;{1.5 * two:.4f};250",
        "tiny_2;GA;inf;",
    ]
    totals, out = (
        file("\n".join(lines).replace(".", ",").replace(",txt", ".txt").replace(",json", ".json")),
        tmp_path / "out",
    )
    outcome = ishop(
        "gaps", totals, "--instances", data, "--out", out, "--references", data / "references"
    )
    assert outcome.exit_code == 0, outcome.stderr
    rows = rows_of(out)
    assert [(row["instance"], row["method"], row["seed"], row["seconds"]) for row in rows] == [
        ("tiny_1.json", "GA", "0", "1.5"),
        ("tiny_1.json", "GA", "1", "0.5"),
        ("tiny_2.json", "GA", "0", ""),
        ("tiny_2.json", "SA", "0", "0.25"),
    ]
    gaps = [float(row["gap"] or "nan") for row in rows]
    assert gaps == pytest.approx([0.1, 0, float("nan"), 0.5], abs=1e-5, nan_ok=True)
    assert (out / "report.html").read_text().count("<img") == 4
    assert Study.open(out).methods == ["GA", "SA"]


def test_a_total_below_the_optimum_is_impossible_and_its_scope_is_named(data, file, tmp_path):
    basket, store = optimum("tiny_1"), optimum("tiny_1", discount="paper-store")
    assert basket < store
    totals = file(f"instance,method,total\ntiny_1,A,{basket}\ntiny_1,B,1\ntiny_1,C,{store}")
    study = measure_gaps(
        totals, data, tmp_path / "out", discount="paper-store", references=data / "references"
    )
    assert [run.status for run in study.runs] == ["impossible", "impossible", "feasible"]
    assert "would fit basket scope (--discount paper-basket)" in study.runs[0].error
    assert "in any scope" in study.runs[1].error
    assert [(row["total"], row["gap"]) for row in rows_of(tmp_path / "out")][1] == ("1.0", "")
    assert "impossible" in (tmp_path / "out" / "report.html").read_text()


def test_best_known_values_are_published_until_a_run_proves_its_own(data, file, tmp_path):
    best = file("file,best known\ntiny_1,100\ntiny_2.txt,100\nother,5")
    run_study(data, ["greedy"], 1, tmp_path / "a", best_known=best, workers=1)
    row = rows_of(tmp_path / "a")[0]
    assert (row["reference"], row["reference_proven"], row["reference_source"]) == (
        "100.0",
        "false",
        "published",
    )
    assert "published, not proven" in (tmp_path / "a" / "report.html").read_text()
    entry = run_study(data, ["hybrid"], 1, tmp_path / "b", best_known=best, workers=1).instances[
        "tiny_1.json"
    ]
    assert (entry.reference, entry.source) == (optimum("tiny_1"), "proven")
    with pytest.raises(InputError, match="runs that would be lost"):
        measure_gaps(file("instance,method,total\ntiny_1,A,900"), data, tmp_path / "a")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instance,method,z\ntiny_1,A,5", "row 1: no total column .* --column total=NAME"),
        ("instance,method,total\ntiny_3,A,5", "row 2, column 'instance': no instance is called"),
        ("instance,method,total\ntiny_1,A,five", "row 2, column 'total': 'five' is not a number"),
        ("instance,method,total\ntiny_1,,5", "row 2, column 'method': the method has no name"),
    ],
)
def test_a_bad_table_of_totals_names_its_place(data, file, tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        measure_gaps(file(text), data, tmp_path / "out")


def test_a_seed_may_be_written_as_a_float_if_it_is_whole(file):
    table = "instance,method,seed,total\na,GA,7.0,5.5\na,GA,{},6.5\n"
    runs = read_totals(file(table.format("12.0")), ["a.json"], Reading({})).runs
    assert [run.seed for run in runs] == [7, 12]
    with pytest.raises(InputError, match=r"row 3, column 'seed': '12\.5' is not a whole number"):
        read_totals(file(table.format("12.5")), ["a.json"], Reading({}))
