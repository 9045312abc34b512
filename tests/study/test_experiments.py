"""Everyday experiments: configurations, budgets, edited heuristics, variants and tables."""

import importlib
import inspect
import json
import os
import subprocess
import sys
from functools import partial

import numpy as np
import psutil
import pytest

from ishop_mip import Evaluator, InputError, InputWarning, Instance, generate, solve
from ishop_mip.study import Study, measure_gaps, plots, run_study, tables
from ishop_mip.study.analysis import significance
from ishop_mip.study.analysis.printable_table import Table
from ishop_mip.study.runs.code_hash import code_hash
from tests import variants
from tests.support import ishop

INSTANCE = generate.paper_like(12, 10, seed=1, discount="paper-store")


def named(name, instance):
    return Instance.from_dict(instance.to_dict() | {"name": name})


def random_search(instance, rng, time_limit, batch=10):
    cost = Evaluator(instance)
    while True:
        plans = rng.integers(len(instance.stores), size=(batch, len(instance.products)))
        yield plans[cost(plans).argmin()]


@pytest.mark.parametrize("method", ["ma", "pso", "ma-paper", "pso-paper", "cellular"])
def test_every_search_keeps_a_budget_of_evaluations(method):
    result = solve(INSTANCE, method, threads=1, parameters={"evaluations": 1000, "patience": None})
    assert result.stopped_by == "evaluations"
    assert 1000 <= result.statistics["evaluations"] < (1020 if method in ("ma", "pso") else 1400)
    assert len(result.evaluations_at) == len(result.trace)
    assert list(result.evaluations_at) == sorted(result.evaluations_at)


def test_a_heuristic_gets_its_parameters_and_is_stopped_at_its_budget():
    result = solve(INSTANCE, random_search, parameters={"batch": 7, "evaluations": 30})
    assert (result.stopped_by, result.statistics) == (
        "evaluations",
        {"iterations": 5, "evaluations": 35},
    )
    with pytest.raises(InputError, match="random_search cannot take these parameters"):
        solve(INSTANCE, random_search, parameters={"bach": 7})


@pytest.mark.parametrize(
    ("expected", "method", "options"),
    [
        ("proof", "hybrid", {}),
        ("gap", "hybrid", {"gap": 0.9}),
        ("target", "ma", {"target": 1e9}),
        ("iterations", "ma", {"parameters": {"iterations": 1}}),
        ("patience", "pso", {"parameters": {"patience": 1}}),
        ("time", random_search, {"time_limit": 0.2}),
        ("end", "greedy", {}),
    ],
)
def test_a_result_says_what_stopped_it(expected, method, options):
    result = solve(INSTANCE, method, threads=1, **options)
    assert result.stopped_by == result.to_dict()["stopped_by"] == expected


def test_a_heuristic_may_yield_a_result():
    def borrowed(instance, rng, time_limit):
        yield solve(instance, "minmin")
        yield solve(instance).to_dict()

    assert solve(INSTANCE, borrowed).total == solve(INSTANCE).total


def test_an_evaluator_is_loaded_before_a_heuristics_clock_starts(monkeypatch):
    from ishop_mip.methods import preload

    monkeypatch.setattr("ishop_mip.solving.compiling._loaded", loaded := set())

    def looking(instance, rng, time_limit):
        assert {preload.load_evaluator, preload.load_search} <= loaded
        yield [0] * len(instance.products)

    assert solve(INSTANCE, looking).total


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    instances = [
        named(f"{size}n_{seed}", generate.paper_like(size, 10, seed=seed))
        for size in (6, 12)
        for seed in range(6)
    ]
    methods = {
        "small": ("ma", {"population": 2, "evaluations": 200}),
        "random": (random_search, {"batch": 5, "evaluations": 20}),
        "large": "ma",
    }
    out = tmp_path_factory.mktemp("study")
    parameters = {"large": {"iterations": 1}}
    run = partial(run_study, methods=methods, runs=2, out=out, parameters=parameters, workers=1)
    first = run(instances[:11])
    grown = run(instances)
    assert grown.runs_of("random", first.instances) == first.runs_of("random", first.instances)
    return grown


def test_configurations_of_one_method_run_side_by_side_and_the_study_gains_an_instance(study):
    settings = study.manifest.settings
    assert [settings.parameters[name]["population"] for name in ("small", "large")] == [2, 16]
    frame = study.to_frame()
    assert len(frame) == 12 * 3 * 2
    assert set(frame[frame.method == "random"].evaluations) == {20}
    assert frame.groupby("method").stopped_by.unique().map(list).to_dict() == {
        "small": ["evaluations"],
        "random": ["evaluations"],
        "large": ["iterations"],
    }


def test_the_table_by_class_has_means_deviations_and_marks(study):
    rows = {row["class"]: row for row in tables.by_class(study).records()}
    gaps = [100 * study.gap(run) for run in study.runs_of("random", study.groups["6n"])]
    assert rows["6n"]["random mean"] == pytest.approx(np.mean(gaps))
    assert rows["6n"]["random sd"] == pytest.approx(np.std(gaps, ddof=1))
    assert [rows["all"][f"{method} test"] for method in study.methods] == ["", "↑", "="]


def test_the_effect_and_the_untied_pairs():
    test = significance.wilcoxon([1, 2, 3, 4, 9], [1, 3, 5, 7, 5])
    assert (test.untied, test.effect) == (4, pytest.approx((1 + 2 + 3 - 4) / 10))


def test_latex_has_rules_a_caption_and_proper_numbers():
    latex = Table("T", "Said.", {"p": ".3g", "d": ".1f"}, [(1.5e-7, -2.0)], "store").latex()
    for part in (
        r"\toprule",
        r"\caption{T. Said. Discount scope: store.}",
        r"$1.5 \times 10^{-7}$ & $-2.0$",
    ):
        assert part in latex


def test_convergence_has_a_panel_for_each_class_and_embeds_no_type_3_font(study, tmp_path):
    for draw in (plots.convergence, plots.convergence_by_evaluations):
        figure = draw(study)
        assert [axes.get_title() for axes in figure.axes] == ["6n", "12n"]
    assert figure.axes[0].lines[1].get_xdata()[[0, -1]].tolist() == [5, 20]
    figure.savefig(tmp_path / "figure.pdf")
    content = (tmp_path / "figure.pdf").read_bytes()
    assert (b"/Type3" in content, b"/FontFile2" in content) == (False, True)


def test_the_tables_show_the_runs_that_the_time_limit_ended(tmp_path):
    done = run_study([INSTANCE], ["greedy", random_search], 1, tmp_path, time_limit=0.3, workers=1)
    assert [row["cut off"] for row in tables.summary(done).records()] == [0, 1]
    assert tables.by_instance(done).records()[0]["random_search cut off"] == 1
    assert "†" in tables.by_class(done).markdown()
    assert "greedy time to best" in (tmp_path / "tables" / "by_instance.csv").read_text()


HEURISTIC = """
STORE = {store}

def helper(instance):
    return [STORE] * len(instance.products)

def mine(instance, rng, time_limit, shift=0):  # {remark}
    yield [store + shift for store in helper(instance)]
"""


def test_an_edited_heuristic_is_run_again_and_its_old_runs_are_kept(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    INSTANCE.write("instance.json")

    def study_of(**edits):
        (tmp_path / "edited.py").write_text(HEURISTIC.format(**edits))
        sys.modules.pop("edited", None)
        importlib.invalidate_caches()
        flags = ["--methods", "a=edited:mine", "--param", "a.shift=1", "--runs", 1, "--workers", 1]
        said = ishop("study", "instance.json", *flags, "--out", "out").stderr
        return Study.open("out").runs[0], "has been edited" in " ".join(said.split())

    first, _ = study_of(store=0, remark="one")
    assert study_of(store=0, remark="another") == (first, False)
    second, is_said = study_of(store=3, remark="a third one")
    assert (is_said, second.total) == (True, pytest.approx(Evaluator(INSTANCE)([4] * 12)))
    (kept,) = (tmp_path / "out" / "superseded").iterdir()
    assert json.loads(kept.read_text())["total"] == first.total != second.total


HASHER = inspect.getfile(code_hash)  # run on its own, which spares each process the imports
EDITS = {
    "an import in the function": {"h.py": "def f():\n from u import n", "u.py": "n = NUMBER"},
    "a helper's import": {"h.py": "import u\ndef f(): 0", "u.py": "import v", "v.py": "n = NUMBER"},
    "a package's module": {
        "h.py": "from p import a\ndef f(): 0",
        "p/__init__.py": "",
        "p/a.py": "from . import b",
        "p/b.py": "n = NUMBER",
    },
    "the script's constant": {"main": "n = {'a', 'b', 'NUMBER'}\ndef f(): return f(n)"},
    "the script's import": {"main": "def f():\n import u", "u.py": "n = NUMBER"},
    "the script's class": {
        "main": "import dataclasses, functools\n@dataclasses.dataclass\nclass C:\n n: int = 1\n"
        " @staticmethod\n def g(): return NUMBER\n @functools.cached_property\n def h(self): 0\n"
        " def __call__(self): 0\nf = C()"
    },
    "the script's kernel": {"main": "import numba\ng = numba.njit(lambda: NUMBER)\ndef f(): g()"},
}


@pytest.mark.parametrize("edit", EDITS)
def test_the_hash_sees_an_edit_and_is_the_same_in_every_process(tmp_path, edit):
    def hash_with(number):
        files = {name: text.replace("NUMBER", number) for name, text in EDITS[edit].items()}
        script = files.pop("main", "from h import f")
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text)
        script += f"\nimport runpy\nprint(runpy.run_path({HASHER!r})['code_hash']([f]))"
        return subprocess.check_output([sys.executable, "-Bc", script], cwd=tmp_path)

    assert hash_with("1") == hash_with("1") != hash_with("2")


def test_a_worker_whose_heuristic_never_yields_is_ended(tmp_path):
    def endless(instance, rng, time_limit):
        earlier = [int(path.name) for path in tmp_path.glob("[0-9]*")]
        (tmp_path / str(os.getpid())).touch()
        if not any(map(psutil.pid_exists, earlier)):
            yield [0] * len(instance.products)
        while True:
            pass

    done = run_study([INSTANCE], [endless], 2, tmp_path / "out", time_limit=1, workers=1)
    assert [run.status for run in done.runs] == ["feasible", "feasible"]


def test_the_hash_of_a_heuristic_sees_what_it_closes_over():
    def make(step):
        return lambda: step["size"]

    hashes = [code_hash([make({"size": size})]) for size in (1, 1, 2)]
    assert hashes[0] == hashes[1] != hashes[2]


def test_a_study_without_a_record_of_the_code_says_so(tmp_path):
    run = partial(
        run_study, [INSTANCE], {"r": (random_search, {"evaluations": 9})}, 1, tmp_path, workers=1
    )
    first = run()
    manifest = json.loads((tmp_path / "study.json").read_text())
    del manifest["code"], manifest["algorithms"]
    (tmp_path / "study.json").write_text(json.dumps(manifest))
    with pytest.warns(InputWarning, match="no record of the code"):
        assert run().runs == first.runs


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_a_study_of_a_variant_measures_its_objective(tmp_path, sense):
    sign = 1 if sense == "minimize" else -1
    objective = {"sense": sense, "total": sign, "used": {"1": 9 * sign}, "constant": -900 * sign}
    rule = {"name": "few", "used": dict.fromkeys(INSTANCE.store_names, 1), "at_most": 2}
    data = INSTANCE.to_dict() | {"name": "v", "objective": objective, "constraints": [rule]}
    variant = Instance.from_dict(data)
    best = float(variants.best_value(data, solve(variant).plan))

    def one_store(instance, rng, time_limit):
        yield [2] * len(instance.products)

    done = run_study([variant], ["hybrid", one_store], 1, tmp_path / "study", workers=1)
    worse = Evaluator(variant)([2] * 12)
    assert done.instances["v"].reference == pytest.approx(best)
    assert list(map(done.gap, done.runs)) == pytest.approx([0, abs(worse / best - 1)])
    assert list(map(done.is_hit, done.runs)) == [True, False]

    (tmp_path / "totals.csv").write_text(f"instance,method,total\nv,A,{worse}\nv,B,{best - sign}\n")
    theirs = measure_gaps(tmp_path / "totals.csv", [variant], tmp_path / "gaps", workers=1)
    assert [run.status == "impossible" for run in theirs.runs] == [False, True]


def broken(instance, rng, time_limit):
    raise KeyError("typo")


def test_a_heuristic_that_fails_is_reported_and_not_tested(tmp_path):
    instance = generate.paper_like(5, 8, seed=1)
    with pytest.warns(InputWarning, match="2 runs of mine failed: KeyError"):
        study = run_study([instance], {"greedy": "greedy", "mine": broken}, 2, tmp_path, workers=1)
    assert tables.by_class(study).rows[0][-3:] == (None, None, "")
