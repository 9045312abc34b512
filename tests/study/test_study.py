import csv
import json
import os

import pytest

from ishop_mip import InputError, generate, read, solve
from ishop_mip.study import References, Study, compute_references, run_study
from ishop_mip.study.folder import Folder
from tests.study.cluster import local_cluster
from tests.support import is_gone, ishop, press_ctrl_c, slow, start_ishop, wait_until

COLUMNS = [
    "instance",
    "method",
    "seed",
    "total",
    "reference",
    "reference_proven",
    "gap",
    "seconds",
    "seconds_to_best",
]


@pytest.fixture
def data(tmp_path):
    (folder := tmp_path / "data").mkdir()
    for number in (1, 2):
        generate.paper_like(25, 40, seed=number).write(folder / f"small_{number}.json")
    return folder


def rows_of(folder):
    return list(csv.DictReader((folder / "runs.csv").read_text().splitlines()))


def outcomes(folder):
    return [(row["instance"], row["method"], row["seed"], row["total"]) for row in rows_of(folder)]


def saved(folder):
    return (
        (folder / "runs.jsonl").read_text().count("\n") if (folder / "runs.jsonl").exists() else 0
    )


def expected_outcomes(data, seeds):
    return [
        (path.name, "ma-paper", str(seed), str(solve(read(path), "ma-paper", seed=seed).total))
        for path in sorted(data.iterdir())
        for seed in range(seeds)
    ]


@pytest.mark.plots
def test_a_study_writes_its_runs_settings_tables_and_report(data, tmp_path):
    out = tmp_path / "study"
    flags = [
        "--methods",
        "greedy,pso-paper,hybrid",
        "--runs",
        2,
        "--discount",
        "paper-store",
        "--out",
        out,
    ]
    assert ishop("study", data, *flags, "--param", "pso-paper.iterations=3").exit_code == 0
    rows, optimum = rows_of(out), solve(read(data / "small_1.json"), discount="paper-store").total
    assert (list(rows[0])[:9], len(rows)) == (COLUMNS, 12)
    assert (float(rows[0]["reference"]), rows[0]["reference_proven"]) == (optimum, "true")
    assert float(rows[0]["gap"]) == pytest.approx(float(rows[0]["total"]) / optimum - 1)
    assert {row["gap"] for row in rows if row["method"] == "hybrid"} == {"0.0"}
    manifest = json.loads((out / "study.json").read_text())
    assert manifest["settings"]["parameters"]["pso-paper"]["iterations"] == 3
    assert {"ishop", "numba", "highspy"} <= manifest["machine"]["versions"].keys()
    assert (out / "report.html").read_text().count("<img") == 6
    assert len(list((out / "tables").iterdir())) == 21


@pytest.mark.parametrize("stop", slow(["kill", "interrupt"]))
def test_a_stopped_study_resumes_without_losing_or_repeating_a_run(data, tmp_path, stop):
    out = tmp_path / "study"
    command = ["study", data, "--methods", "ma-paper", "--runs", 15, "--out", out]
    process = start_ishop(*command, "--workers", 2)
    wait_until(lambda: saved(out) >= 3)
    workers = process.children(recursive=True)
    process.kill() if stop == "kill" else press_ctrl_c(process)
    _, errors = process.communicate(timeout=60)
    assert "Traceback" not in errors
    wait_until(lambda: all(map(is_gone, workers)))
    before = (out / "runs.jsonl").read_text()
    assert saved(out) < 30
    (out / "runs.jsonl").write_text(before + '{"instance": "torn')

    assert ishop(*command, "--workers", 1).exit_code == 0
    assert (out / "runs.jsonl").read_text().startswith(before)
    assert outcomes(out) == expected_outcomes(data, 15)


def test_other_settings_changed_files_and_a_second_study_are_refused(data, tmp_path):
    out = tmp_path / "study"
    run_study(data, ["greedy"], 1, out)
    before = (out / "runs.jsonl").read_text()
    for change in ({"time_limit": 5}, {"discount": "none"}):
        with pytest.raises(InputError, match=f"other settings \\({next(iter(change))} was"):
            run_study(data, **({"methods": ["greedy"], "runs": 1, "out": out} | change))
    run_study(data, ["cellular"], 1, tmp_path / "cells", parameters={"cellular": {"cells": 2}})
    with pytest.raises(InputError, match="had cells 2, not 3"):
        run_study(data, ["cellular"], 1, tmp_path / "cells", parameters={"cellular": {"cells": 3}})
    with Folder(out).locked(), pytest.raises(InputError, match="another study is running"):
        run_study(data, ["greedy"], 1, out)
    generate.paper_like(25, 40, seed=9).write(data / "small_2.json")
    with pytest.raises(InputError, match=r"'small_2\.json' differs"):
        run_study(data, ["greedy"], 1, out)
    assert (out / "runs.jsonl").read_text() == before


def test_own_heuristics_join_and_their_failures_are_recorded(tmp_path):
    def first_store(instance, rng, time_limit):
        yield dict.fromkeys(range(len(instance.products)), 1)

    def raises(instance, rng, time_limit):
        raise ValueError("no luck")

    def cheats(instance, rng, time_limit):
        yield {0: 1}

    def crashes(instance, rng, time_limit):
        os._exit(1)

    instance = generate.paper_like(3, 4, discount="none")
    study = run_study([instance], [crashes, raises, cheats, first_store], 1, tmp_path, workers=1)
    assert [run.status for run in study.runs] == ["failed", "failed", "failed", "feasible"]
    assert [run.error for run in study.runs[:2]] == [
        "the worker process died",
        "ValueError: no luck",
    ]
    assert "invalid plan: quantity" in study.runs[2].error
    assert study.runs[3].total == pytest.approx(
        instance.offers.price[:3].sum() + float(instance.stores[0].shipping)
    )
    assert Study.open(tmp_path).runs == study.runs
    assert "no luck" in (tmp_path / "report.html").read_text()


def test_references_are_keyed_by_content_and_rules_and_verified(data, tmp_path):
    out, path = tmp_path / "references", data / "small_1.json"
    assert "optimal" in ishop("reference", data, "--out", out).stdout
    reference = References(out).find(read(path))
    assert (reference.is_proven, reference.total) == (True, solve(read(path)).total)
    assert (
        ishop("check", path, reference.path).exit_code == ishop("check", path, out).exit_code == 0
    )
    assert References(out).find(read(path).with_rules(discount="none")) is None
    assert (
        compute_references([path.rename(data / "renamed.json")], out)["renamed.json"] == reference
    )
    assert References(out).find(generate.paper_like(25, 40, seed=3)) is None

    reference.path.write_text(reference.path.read_text().replace('"total": ', '"total": 1'))
    with pytest.raises(InputError, match="the stored plan is wrong"):
        References(out).find(read(data / "renamed.json"))


def test_an_unproven_reference_is_solved_again(data, tmp_path):
    path = data / "small_1.json"
    assert not compute_references([path], tmp_path / "r", time_limit=1e-6)[path.name].is_proven
    (stored,) = (tmp_path / "r").glob("*.json")
    stored.write_text(json.dumps(json.loads(stored.read_text()) | {"seconds": 5000}))
    resumed = compute_references([path], tmp_path / "r")[path.name]
    assert (resumed.is_proven, resumed.seconds > 5000) == (True, True)


@pytest.mark.slow
def test_a_dask_study_survives_a_killed_worker_and_gives_the_same_totals(data, tmp_path):
    out = tmp_path / "study"
    with local_cluster(tmp_path) as (address, processes):
        flags = ["--methods", "ma-paper", "--runs", 25, "--out", "study", "--scheduler", address]
        processes.append(study := start_ishop("study", "data", *flags, cwd=tmp_path))
        wait_until(lambda: saved(out) >= 8)
        processes[1].kill()
        assert saved(out) < 50
        _, errors = study.communicate(timeout=200)
        assert study.returncode == 0, errors
    assert outcomes(out) == expected_outcomes(data, 25)


def test_a_dask_study_sends_its_module_along_and_outlives_its_scheduler(data, tmp_path):
    (tmp_path / "picker.py").write_text(
        "def pick(count, rng):\n    return rng.integers(40, size=count)"
    )
    (tmp_path / "mine.py").write_text(
        "import os, time, picker\n"
        "def guess(instance, rng, time_limit):\n"
        "    time.sleep(0.5 if os.getcwd().endswith('elsewhere') else 0)\n"
        "    yield picker.pick(len(instance.products), rng)"
    )
    (tmp_path / "best.csv").write_text("instance,total\nsmall_1,100\nsmall_2,100")
    out, command = tmp_path / "study", ["study", "data", "--methods", "mine:guess", "--runs", 100]
    command += ["--out", "study", "--best-known", "best.csv"]
    with local_cluster(tmp_path) as (address, processes):
        processes.append(study := start_ishop(*command, "--scheduler", address, cwd=tmp_path))
        wait_until(lambda: saved(out) >= 2 or study.poll() is not None)
        processes[0].kill()
        _, errors = study.communicate(timeout=200)
    assert (study.returncode, "Traceback" in errors) == (2, False), errors
    assert "to resume, run the same command again" in errors
    assert 2 <= len(rows_of(out)) < 200
    resumed = start_ishop(*command, "--workers", 1, cwd=tmp_path)
    assert "Wrote" in resumed.communicate(timeout=200)[1]
    assert [row["status"] for row in rows_of(out)] == ["feasible"] * 200
