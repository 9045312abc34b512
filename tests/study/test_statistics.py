"""Each expected value is derived in the comment above it."""

import math

import pytest

from ishop_mip.study import Study, plots, tables
from ishop_mip.study.analysis import significance
from ishop_mip.study.folder import Entry, Manifest, RunRecord, Settings


def test_wilcoxon_when_one_side_always_wins():
    # All six signs agree. That is 2 of the 64 sign patterns, with a smaller rank sum of 0.
    test = significance.wilcoxon([1, 2, 3, 4, 5, 6], [2, 4, 6, 8, 10, 12])
    assert (test.statistic, test.p, test.lead) == (0, pytest.approx(2 / 64), 21)


def test_wilcoxon_with_mixed_signs_and_a_tied_pair():
    # The differences are 1, -2, 3, 4, 5 and a dropped 0, so W = 2. The subsets of 1..5 with a sum
    # of at most 2 are {}, {1} and {2}: p = 2 * 3 / 32.
    test = significance.wilcoxon([0] * 6, [1, -2, 3, 4, 5, 0])
    assert (test.statistic, test.p) == (2, pytest.approx(6 / 32))


def test_ties_are_equal_and_not_nan():
    assert significance.wilcoxon([0.1 + 0.2] * 9, [0.3] * 9) == (0, 1, 0, 0)
    assert significance.friedman([[1, 1, 1], [2, 2, 2]]) == ([2, 2, 2], 0, 1)


def test_holm():
    # In order: 0.005 * 4, 0.01 * 3, 0.03 * 2, and 0.04 * 1 lifted to the 0.06 before it.
    assert significance.holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert significance.holm([0.6, 0.7]) == [1, 1]


def test_friedman():
    # Rank sums 5, 8 and 11 over n = 4, k = 3: 12 / (4 * 3 * 4) * (25 + 64 + 121) - 48 = 4.5.
    # With two degrees of freedom, p = exp(-4.5 / 2).
    ranking = significance.friedman([[1, 2, 3], [1, 2, 3], [1, 3, 2], [2, 1, 3]])
    assert ranking == ([1.25, 2, 2.75], pytest.approx(4.5), pytest.approx(math.exp(-2.25)))


def study_of(totals, *, proven=True):
    """From {method: [[total for each seed] for each instance]}; every reference is 100."""
    count = len(next(iter(totals.values())))
    entries = [
        Entry(name=f"c_{k}", group="c", key="", reference=100, reference_proven=proven)
        for k in range(count)
    ]
    runs = [
        RunRecord(
            instance=f"c_{k}", method=method, seed=seed, status="feasible", total=total
        ).model_copy(
            update={"seconds": 2, "seconds_to_best": 1, "trace": [(0.5, 200), (1, total)]}
            if total
            else {}
        )
        for method, instances in totals.items()
        for k, seeds in enumerate(instances)
        for seed, total in enumerate(seeds)
    ]
    settings = Settings(
        methods=list(totals),
        parameters={},
        runs=2,
        time_limit=2,
        discount=None,
        max_stores=None,
        at="",
    )
    return Study(Manifest(settings=settings, machine={}, instances=entries), list(totals), runs)


def test_the_summary():
    # Gaps of 0, 0, 0 and 4: a mean of 1 and a variance of (1 + 1 + 1 + 9) / 3 = 4. The hit rates
    # of the two instances are 100 and 33.3, as a run without a plan is a miss.
    (row,) = tables.summary(study_of({"a": [[100, 100], [100, 104, None]]})).records()
    expected = {
        "runs": 5,
        "no plan": 1,
        "cost": 101,
        "sd cost": 2,
        "gap %": 1,
        "sd gap": 2,
        "hit %": 200 / 3,
    }
    assert {key: row[key] for key in expected} == pytest.approx(expected)


def test_marks_pair_by_instance_and_allow_for_holm():
    # On 7 instances p is at least 2 / 128; times three pairs, 0.047 is still under 5%. On 6 it is
    # 0.094, however many seeds there are.
    def marks(count):
        worse = [[101 + k] * 20 for k in range(count)]
        study = study_of({"a": worse, "b": [[100] * 20] * count, "c": worse})
        return [row["mark"] for row in tables.wilcoxon(study).records() if row["measure"] == "gap"]

    assert marks(7) == ["↓", "=", "↑"]
    assert marks(6) == ["?", "?", "?"]


def test_an_unproven_reference_is_marked_and_gives_way_to_a_better_run():
    study = study_of({"a": [[80, 100]]}, proven=False)
    assert [row["gap"] for row in tables.runs(study).records()] == [0, 0.25]
    assert tables.summary(study).records()[0]["reference"] == "UNPROVEN"


def test_the_plots_draw_the_right_numbers():
    study = study_of({"a": [[100, 110]], "$b_": [[None, None]]})
    assert plots.gap_by_class(study).axes[0].lines[0].get_ydata() == pytest.approx([5])
    assert plots.convergence(study).axes[0].lines[0].get_ydata()[[0, -1]] == pytest.approx([100, 5])
    assert [line.get_ydata()[-1] for line in plots.time_to_target(study).axes[0].lines] == [50, 0]
    fast, slow = plots.profile_of({"fast": [1, 2], "slow": [4, math.inf]}, "time").axes[0].lines
    assert (list(fast.get_xdata()[1:3]), slow.get_xdata()[1], slow.get_ydata()[-1]) == (
        [1, 1],
        4,
        50,
    )


def test_names_stay_text_in_every_kind_of_table():
    table = tables.Table(
        "t", "c", {"name": "", "value": ".1f"}, [("=a_b|<i>&↑", 1.25), ("=", None)]
    )
    assert table.csv() == "name,value\n'=a_b|<i>&↑,1.25\n=,\n"
    assert r"| =a\_b\|\<i\>\&↑ | 1.2 |" in table.markdown()
    assert r"=a\_b\textbar{}\textless{}i\textgreater{}\&$\uparrow$ & $1.2$ \\" in table.latex()
    assert "<i>" not in table.html()


def test_the_rank_sum_test_over_the_seeds_of_each_instance():
    # Four against four with no overlap is 2 of the 70 orders. Three against three is 2 of 20.
    study = study_of(
        {"a": [[101, 102, 103, 104], [101] * 3], "b": [[105, 106, 107, 108], [109] * 3]}
    )
    first, second, _, third = tables.rank_sum(study).records()
    quantiles = [first[name] for name in ("lower quartile", "median", "upper quartile")]
    assert quantiles == pytest.approx([1.75, 2.5, 3.25])
    assert (second["mark"], second["p Holm"], second["effect"]) == ("↑", pytest.approx(2 / 70), 1)
    assert third["mark"] == "?"


def test_one_comparison_has_one_mark_in_every_table():
    study = study_of({"a": [[100]] * 7, "b": [[101 + k] for k in range(7)]})
    assert tables.wilcoxon(study).records()[0]["mark"] == "↑"
    assert tables.by_class(study).records()[0]["b test"].startswith("↑")


def test_the_proofs_of_exact_methods():
    study = study_of({"mip": [[100, 125]], "ma": [[100, 100]]})
    study.runs[0] = study.runs[0].model_copy(update={"status": "optimal", "lower_bound": 100})
    study.runs[1] = study.runs[1].model_copy(update={"lower_bound": 100})
    limit = study.manifest.settings.time_limit
    # No plan for 0.5 s, then a gap of 1/2 for 0.5 s, and then one of 0 or of 1/5.
    integral = 0.75 + (limit - 1) / 5 / 2
    (row,) = tables.proofs(study).records()
    assert (row["method"], row["proven"], row["final gap %"]) == ("mip", 1, pytest.approx(10))
    assert (row["to proof s"], row["primal integral"]) == pytest.approx(((2 + limit) / 2, integral))


def test_runs_of_two_versions_are_not_mixed_without_a_word():
    study = study_of({"ma": [[100, 100]], "mip": [[100, 100]]})
    for k, version in enumerate(["5.1.0", "5.2.0"]):
        machine = {"versions": {"ishop": version}}
        study.runs[k] = study.runs[k].model_copy(update={"machine": machine})
    assert "The figures of ma mix versions" in tables.summary(study).caption
    assert not study_of({"ma": [[100, 100]]}).caveat
