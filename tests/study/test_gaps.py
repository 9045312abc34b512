"""Another program's totals, and published best known values."""

import csv
from itertools import combinations

import pytest

from ishop_mip import InputError, generate, solve
from ishop_mip.study import (
    Study,
    compute_references,
    measure_gaps,
    plots,
    run_study,
    tables,
)
from ishop_mip.study.analysis import significance
from ishop_mip.study.runs.totals import read_totals
from ishop_mip.study.runs.totals_layout import Reading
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


@pytest.mark.plots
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
    # One total a run shows no convergence.
    assert (out / "report.html").read_text().count("<img") == 3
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


PRINTED = {
    "two rows": "Instance,n,GA,,,SA,,\n,,Best,Mean,Time (ms),Best,Mean,Time (ms)\n"
    "a,30,5.5*,6.25,1500,7,8.5,250\nAverage,,5.5,6.25,1500,7,8.5,250",
    "two rows, names below": ",,GA,,,SA,,\nInstance,Opt,Best,Avg.,t (s),Best,Avg.,t (s)\n"
    "a,5,5.5,6.25,1.5,7,8.5,0.25",
    "joined": "file,GA_best,GA_mean,GA_time,Best (SA),Mean (SA),Time (SA),SA gap %\n"
    "a,5.5,6.25,1.5,7,8.5,0.25,3",
    "a row per method": "Instance,Algorithm,Best,Mean,Time\na,GA,5.5,6.25,1.5\n,SA,7,8.5,0.25",
}


@pytest.mark.parametrize("layout", PRINTED)
def test_best_and_mean_are_kept_apart_in_the_layouts_that_papers_print(file, layout):
    totals = read_totals(file(PRINTED[layout]), ["a.json"], Reading({}))
    found = [(run.method, run.best, run.total, run.seconds) for run in totals.runs]
    assert (totals.statistic, found) == ("mean", [("GA", 5.5, 6.25, 1.5), ("SA", 7, 8.5, 0.25)])
    assert "the mean over runs from" in totals.reading[0]


def test_a_table_may_have_a_column_for_each_method(file):
    path = file("Instance,BKS,NSGA-II,ILS 2\na,80,85.07,90.5")
    totals = read_totals(path, ["a.json"], Reading({}))
    assert [(run.method, run.total) for run in totals.runs] == [("NSGA-II", 85.07), ("ILS 2", 90.5)]
    assert totals.reading[-1] == "Left out: 'BKS'."


def test_best_runs_are_never_called_a_mean(data, file, tmp_path):
    study = measure_gaps(file("instance,method,best\ntiny_1,GA,9000"), data, tmp_path / "out")
    assert "gap of the best run" in plots.gap_by_class(study).axes[0].get_ylabel()
    assert list(tables.by_instance(study).formats)[2:] == ["GA best"]
    assert "best gap %" in tables.summary(study).formats
    mixed = read_totals(file("instance,GA best,SA mean\na,5,6"), ["a.json"], Reading({}))
    assert [run.method for run in mixed.runs] == ["GA (best)", "SA"]


def test_every_output_states_the_scope(data, tmp_path):
    run_study(data, ["greedy", "minmin"], 1, tmp_path, discount="paper-store", workers=1)
    assert {row["scope"] for row in rows_of(tmp_path)} == {"store"}
    for path in [tmp_path / "report.html", *(tmp_path / "tables").iterdir()]:
        assert (
            ",store\n" if path.suffix == ".csv" else "Discount scope: store."
        ) in path.read_text()


def test_check_names_the_scope_that_a_reference_is_for(tmp_path):
    path, folder = tmp_path / "small.json", tmp_path / "references"
    generate.paper_like(6, 40, seed=1).write(path)
    compute_references([path], folder, discount="paper-store", workers=1)
    outcome = ishop("check", path, *folder.glob("*.json"))
    assert outcome.exit_code == 1
    assert "valid in store scope (--discount paper-store)" in outcome.stdout
    assert "it has one for store scope" in ishop("check", path, folder).stderr


def test_a_study_gains_methods_and_seeds_and_keeps_its_runs(data, tmp_path):
    run_study(data, ["greedy"], 1, tmp_path, workers=1)
    before = (tmp_path / "runs.jsonl").read_text()
    run_study(data, ["minmin"], 1, tmp_path, workers=1)
    study = run_study(data, ["greedy", "minmin"], 2, tmp_path, workers=1)
    assert (tmp_path / "runs.jsonl").read_text().startswith(before)
    assert (study.methods, len(study.runs)) == (["greedy", "minmin"], 8)


@pytest.fixture
def three_methods(data, file, tmp_path):
    rows = [
        f"tiny_{k},{m},{9000 + 10 * j + s},0.0{j + 2}"
        for k in (1, 2)
        for j, m in enumerate("ABC")
        for s in (0, 4)
    ]
    return measure_gaps(
        file("\n".join(["instance,method,total,time", *rows])), data, tmp_path / "out"
    )


def test_the_table_by_instance_has_the_lowest_in_bold(three_methods):
    table = tables.by_instance(three_methods)
    assert table.rows[0][2:6] == pytest.approx((9000, 9002, 8**0.5, 0.02))
    assert {name for _, name in table.bold} == {"A best", "A mean"}
    assert r"$\mathbf{9002.00}$" in table.latex()
    assert r"\multicolumn{4}{c}{B}" in table.latex()


@pytest.mark.parametrize(
    "draw", [plots.time_to_target, plots.performance_profile, plots.convergence]
)
def test_labels_of_time_do_not_print_over_each_other(three_methods, draw):
    figure = draw(three_methods)
    figure.draw_without_rendering()
    (axes,) = figure.axes
    low, high = axes.get_xlim()
    labels = [text for text in axes.get_xticklabels(which="both") if text.get_text()]
    boxes = [text.get_window_extent() for text in labels if low <= text.get_position()[0] <= high]
    assert (len(boxes) > 1, any(a.overlaps(b) for a, b in combinations(boxes, 2))) == (True, False)


def test_the_critical_difference_is_that_of_nemenyis_table():
    # For four methods the critical value at 5% is 2.569, and with 14 instances the factor is 0.488.
    assert significance.critical_difference(4, 14) == pytest.approx(
        2.569 * (20 / 84) ** 0.5, abs=1e-3
    )
    assert significance.alike_groups([1.0, 1.5, 2.4, 2.5, 4.0], 1.0) == [(0, 1), (1, 3)]


def test_a_remark_in_brackets_is_no_method(file):
    totals = read_totals(file("instance,Cost (dollars)\na,5.5"), ["a.json"], Reading({}))
    assert [(run.method == "dollars", run.total) for run in totals.runs] == [(False, 5.5)]


def test_a_long_label_fits_in_a_column():
    figure, axes = plots.new_axes("seconds", "mean gap in marketplace-100x400 to the optimum (%)")
    figure.draw_without_rendering()
    box = axes.yaxis.label.get_window_extent()
    assert 0 <= box.y0 < box.y1 <= figure.bbox.y1


def test_a_file_that_the_table_does_not_name_is_never_read(tmp_path):
    INSTANCES["tiny_1"].write(tmp_path / "tiny_1.json")
    (tmp_path / "notes.txt").write_text("no instance at all")
    (tmp_path / "totals.csv").write_text("instance,method,total\ntiny_1,GA,99999\n")
    study = measure_gaps(tmp_path / "totals.csv", tmp_path, tmp_path / "out", workers=1)
    assert list(study.instances) == ["tiny_1.json"]
