"""Studies and references of instances with two criteria."""

import csv
import json

import pytest

from ishop_mip import Evaluator, Instance, generate, tradeoff
from ishop_mip.study import References, plots, run_study, tables
from ishop_mip.study.analysis.indicators import indicators
from ishop_mip.study.folder import Entry
from ishop_mip.study.references.fronts import stored_results, sweep_job
from tests.support import ishop


def with_twist(twist):
    instance = generate.twisted(generate.paper_like(4, 6, seed=2, discount="none"), twist)
    return Instance.from_dict(instance.to_dict() | {"name": twist})


def sampling(instance, rng, time_limit):
    cost = Evaluator(instance)
    while True:
        plan = rng.integers(len(instance.stores), size=len(instance.products))
        cost.criteria(plan)
        yield plan


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fronts")


@pytest.fixture(scope="module")
def study(folder):
    methods = {"hybrid": "hybrid", "sampling": (sampling, {"evaluations": 20})}
    instances = [with_twist("cash-back"), with_twist("delivery-time")]
    return run_study(instances, methods, runs=2, out=folder, workers=1, time_limit=60)


def test_an_exact_front_has_no_gap_and_a_sampled_one_has(study, folder):
    with (folder / "runs.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        figures = [float(row[name]) for name in ("gap", "igd_plus", "epsilon")]
        assert (
            figures == pytest.approx([0, 0, 0]) if row["method"] == "hybrid" else min(figures) > 0
        )
    exact = next(row for row in rows if (row["instance"], row["method"]) == ("cash-back", "hybrid"))
    front = tradeoff(with_twist("cash-back"), by="criterion")
    assert int(exact["points"]) == len(front) > 3
    assert float(exact["hypervolume"]) == pytest.approx(front.hypervolume[0])


def test_the_views_keep_the_name_and_the_sign_of_a_criterion(study):
    assert plots.fronts(study, "cash-back").axes[0].get_xlabel() == "cash-back (higher is better)"
    assert min(study.instances["cash-back"].reference_front)[0] >= 0
    assert "cash-back, delivery days" in tables.fronts(study).caption
    assert {"IGD+", "epsilon"} <= {row["measure"] for row in tables.wilcoxon(study).records()}


def test_the_indicators_of_a_front_that_lacks_its_middle():
    # Scaled, the points are (0, 1), (0.5, 0.25) and (1, 0). The middle adds 0.5 * 0.75 to 0.21.
    entry = Entry(name="", group="", key="", reference_front=[(2, 50), (4, 20), (6, 10)])
    assert indicators(entry, [(2, 50), (6, 10)]) == pytest.approx(
        (0.21, 0.5 / 3, 0.5, 1 - 0.21 / 0.585)
    )


def test_a_reference_front_is_stored_and_found_again(tmp_path):
    instance = with_twist("delivery-time")
    (tmp_path / "days.json").write_text(json.dumps(instance.to_dict(), default=float))
    assert ishop("reference", tmp_path / "days.json", "--out", tmp_path / "refs").exit_code == 0
    found = References(tmp_path / "refs").find(instance)
    front = tradeoff(instance, by="criterion")
    assert found.is_proven
    assert dict(found.front) == {days: result.total for days, result in front.items()}
    assert References(tmp_path / "refs").find(with_twist("cash-back")) is None


def test_a_sweep_carries_on_from_what_is_stored():
    instance = with_twist("delivery-time")
    whole = sweep_job(instance, None, 60)
    half = whole | {"front": {key: each[::2] for key, each in whole["front"].items()}}
    resumed = sweep_job(instance, half, 60)
    assert resumed["status"] == "optimal"
    totals = [[each.total for each in stored_results(instance, one)] for one in (whole, resumed)]
    assert totals[0] == totals[1]
    assert sweep_job(instance, whole, 1e-9)["status"] == "optimal"
