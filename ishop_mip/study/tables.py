"""The tables of a study."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import combinations
from statistics import fmean, stdev
from typing import Any, NamedTuple

from ishop_mip.errors import unknown
from ishop_mip.study.analysis import significance
from ishop_mip.study.analysis.printable_table import Table
from ishop_mip.study.analysis.study import RUN_COLUMNS, Study
from ishop_mip.study.folder import RunRecord

__all__ = [
    "Table",
    "by_class",
    "by_instance",
    "failures",
    "friedman",
    "runs",
    "summary",
    "wilcoxon",
]

_SOURCES = {
    "best found": "UNPROVEN",
    "published": "published",
    "proven": "proven",
    "certified": "certified",
}
_FORMATS = {"best": ".2f", "mean": ".2f", "sd": ".2f", "time": ".3f", "cut off": "d"}
_ABOUT_SUMMARIES = {
    "run": "",
    "mean": " Each run here is the mean of another program's runs, and a hit is by its best one.",
    "best": " Each run here is the best of another program's runs. Their means were not given.",
}
# For each measure: its words, a factor, and how it is shown.
_BY_CLASS = {
    "gap": ("gap to the reference, in percent", 100, ".2f"),
    "total": ("{}", 1, ".2f"),
    "seconds_to_best": ("seconds to the best plan", 1, ".3f"),
}
_MEASURES = {"gap": "gap", "seconds_to_best": "time to best"}


def runs(study: Study) -> Table:
    """A row for each run, as in runs.csv.

    Args:
        study: The runs and their reference values.
    """
    rows = [tuple(record.values()) for record in study.records()]
    return Table("Runs", "One row per run.", RUN_COLUMNS, rows)


def summary(study: Study) -> Table:
    """A row for each class and method: means and deviations of the cost, gap, hits and time.

    Args:
        study: The runs and their reference values.
    """
    rows = []
    for group, instances in _groups(study):
        sources = {study.instances[name].source for name in instances}
        worst = next(source for source in _SOURCES if source in sources)
        for method in study.methods:
            done = study.runs_of(method, instances)
            gaps = (study.gap(run) for run in done)
            rows.append(
                (
                    *(group, method, len(done), sum(run.total is None for run in done)),
                    *_mean_and_deviation(run.total for run in done),
                    *_mean_and_deviation(gap if gap is None else 100 * gap for gap in gaps),
                    *_mean_and_deviation(_hit_rates(study, method, instances)),
                    *_mean_and_deviation(run.seconds_to_best for run in done),
                    _SOURCES[worst],
                    sum(map(study.is_cut_off, done)),
                )
            )
    formats = {"class": "", "method": "", "runs": "d", "no plan": "d"}
    for name, spec in (("cost", ".2f"), ("gap %", ".3f"), ("hit %", ".0f"), ("to best s", ".4f")):
        formats |= {name: spec, f"sd {name.split()[0].replace('to', 'time')}": spec}
    caption = (
        "Means and sample deviations over the runs that found a plan; for the hit rate, over "
        "instances. Against an UNPROVEN or a published reference, a gap may be too low. "
        "The time limit ended the runs that are cut off."
    )
    caption += _ABOUT_SUMMARIES[study.manifest.statistic]
    if study.manifest.statistic == "best":
        formats = {re.sub("^(cost|gap)", r"best \1", name): spec for name, spec in formats.items()}
    return Table("Summary", caption, formats | {"reference": "", "cut off": "d"}, rows, study.scope)


def by_instance(study: Study) -> Table:
    """A row for each instance, with each method's best, mean, deviation and time.

    Args:
        study: The runs and their reference values.
    """
    measures = {
        (name, method): _measured(study, study.runs_of(method, [name]))
        for name in study.instances
        for method in study.methods
    }
    kinds = {
        method: [
            kind
            for kind in _FORMATS
            if any(measures[name, method][kind] is not None for name in study.instances)
        ]
        or ["best"]
        for method in study.methods
    }
    columns = [(method, kind) for method in study.methods for kind in kinds[method]]
    rows = []
    bold = set()
    for k, (name, entry) in enumerate(study.instances.items()):
        cells = {(method, kind): measures[name, method][kind] for method, kind in columns}
        rows.append((name, entry.reference, *cells.values()))
        for compared in ("best", "mean"):
            shown = {
                m: round(v, 2)
                for (m, kind), v in cells.items()
                if kind == compared and v is not None
            }
            bold |= {
                (k, f"{m} {compared}")
                for m, value in shown.items()
                if entry.sign * value == min(entry.sign * each for each in shown.values())
            }
    formats = {"instance": "", "reference": ".2f"}
    formats |= {f"{method} {kind}": _FORMATS[kind] for method, kind in columns}
    groups = (("", 2), *((method, len(own)) for method, own in kinds.items()))
    caption = (
        f"The best and the mean {study.value_name} over the runs that found a plan, their sample "
        "deviation, and the mean seconds to the best plan. The best of each kind is in bold."
    )
    if any(map(study.is_cut_off, study.runs)):
        caption += " The time limit ended the runs that are cut off."
    headers = {f"{method} time": f"{method} time to best" for method in study.methods}
    return Table(
        "By instance", caption, formats, rows, study.scope, frozenset(bold), groups, headers
    )


def _measured(study: Study, done: list[RunRecord]) -> dict[str, float | None]:
    totals = [run.total for run in done if run.total is not None]
    mean, deviation = _mean_and_deviation(totals)
    is_maximised = bool(done) and study.instances[done[0].instance].sign < 0
    best = (max if is_maximised else min)(totals, default=None)
    if done and study.manifest.statistic == "mean":
        best = done[0].best
        deviation = done[0].deviation
    if study.manifest.statistic == "best" or (done and done[0].method.endswith(" (best)")):
        best = mean
        mean = None
    time = _mean_and_deviation(run.seconds_to_best for run in done)[0]
    cut_off = sum(map(study.is_cut_off, done)) or None
    return {"best": best, "mean": mean, "sd": deviation, "time": time, "cut off": cut_off}


def by_class(study: Study, measure: str = "gap", against: str | None = None) -> Table:
    """A row for each class, as papers print it: each method's mean, deviation and significance.

    Args:
        study: The runs and their reference values.
        measure: "gap", "total" or "seconds_to_best".
        against: The method that the others are tested against. By default, the first.
    """
    if measure not in _BY_CLASS:
        raise unknown("measure", measure, _BY_CLASS)
    against = against or study.methods[0]
    others = [method for method in study.methods if method != against]
    methods = study.only([against, *others]).methods
    words, factor, spec = _BY_CLASS[measure]
    tested = "gap" if measure == "total" else measure
    rows = []
    bold = set()
    for k, (group, instances) in enumerate(_groups(study)):
        tests = _tests(study, tested, [(method, against) for method in others], instances)
        marks = {test.pair[0]: test.mark for test in tests}
        row: list[Any] = [group]
        for method in methods:
            done = study.runs_of(method, instances)
            values = (study.gap(run) if measure == "gap" else getattr(run, measure) for run in done)
            row += _mean_and_deviation(
                None if value is None else factor * value for value in values
            )
            mark = marks.get(method, "")
            row.append(f"{mark}†" if any(map(study.is_cut_off, done)) else mark)
        rows.append(tuple(row))
        sign = study.instances[instances[0]].sign if measure == "total" else 1
        means = {
            m: sign * float(format(v, spec))
            for m, v in zip(methods, row[1::3], strict=True)
            if v is not None
        }
        bold |= {(k, f"{m} mean") for m, mean in means.items() if mean == min(means.values())}
    formats = {"class": ""}
    for method in methods:
        formats |= {f"{method} mean": spec, f"{method} sd": spec, f"{method} test": ""}
    caption = (
        f"The {words.format(study.value_name)}: the mean and the sample deviation over the runs "
        "that found a plan. The best mean is in bold. ↑, ↓ and = say that a method is better than "
        f"{against}, worse, or not shown to differ, by Wilcoxon's signed-rank test on the "
        "instances' means, at 5% after Holm's correction."
    )
    if any(map(study.is_cut_off, study.runs)):
        caption += " †: the time limit ended some of the runs."
    groups = (("", 1), *((method, 3) for method in methods))
    return Table("By class", caption, formats, rows, study.scope, frozenset(bold), groups)


class _Test(NamedTuple):
    """Wilcoxon's test of a pair of methods."""

    pair: tuple[str, str]
    instances: int
    comparison: significance.Comparison
    adjusted_p: float

    @property
    def mark(self) -> str:
        return significance.mark(self.comparison.lead, self.adjusted_p) if self.instances else ""


def _tests(
    study: Study, measure: str, pairs: list[tuple[str, str]], instances: list[str]
) -> list[_Test]:
    """With Holm's correction over these pairs."""
    samples = [study.paired(measure, pair, instances) for pair in pairs]
    tests = [significance.wilcoxon([a for a, _ in s], [b for _, b in s]) for s in samples]
    adjusted = significance.holm([test.p for test in tests])
    return list(map(_Test, pairs, map(len, samples), tests, adjusted))


def wilcoxon(study: Study) -> Table:
    """Signed-rank tests of each pair of methods, with Holm's correction.

    Args:
        study: The runs and their reference values.
    """
    rows = []
    pairs = list(combinations(study.methods, 2))
    for measure, name in _measures(study):
        for group, instances in _groups(study):
            for test in _tests(study, measure, pairs, instances):
                first, second = test.pair
                found = test.comparison
                figures = (found.statistic, found.p, test.adjusted_p, found.untied, found.effect)
                rows.append((name, group, first, test.mark, second, test.instances, *figures))
    formats = {"measure": "", "class": "", "first": "", "mark": "", "second": "", "instances": "d"}
    caption = (
        "On each instance's mean over seeds, at 5% after Holm's correction within a class. "
        "↑: the first method is better. ↓: it is worse. =: no difference is shown. "
        "Only the untied pairs count. The effect is the rank-biserial correlation, which is 1 if "
        "the first method is better in each of those."
    )
    formats |= {"W": ".1f", "p": ".3g", "p Holm": ".3g", "untied": "d", "effect": ".2f"}
    return Table("Wilcoxon signed-rank tests", caption, formats, rows, study.scope)


def friedman(study: Study) -> Table:
    """The methods' mean ranks, and Friedman's test of them.

    Args:
        study: The runs and their reference values.
    """
    rows = []
    for measure, name in _measures(study):
        for group, instances in _groups(study):
            if sample := study.paired(measure, study.methods, instances):
                ranking = significance.friedman(sample)
                rows.append(
                    (name, group, len(sample), *ranking.mean_ranks, ranking.statistic, ranking.p)
                )
    formats = {"measure": "", "class": "", "instances": "d"}
    formats |= {f"rank {method}": ".2f" for method in study.methods} | {"chi2": ".2f", "p": ".3g"}
    caption = "Mean ranks, 1 being best, over the instances on which every method found a plan."
    return Table("Friedman tests", caption, formats, rows, study.scope)


def failures(study: Study) -> Table:
    """The runs that failed or claimed an impossible total, by method and cause.

    Args:
        study: The runs and their reference values.
    """
    counts = Counter((run.method, run.error) for run in study.runs if run.error)
    rows = [(method, count, error) for (method, error), count in counts.items()]
    formats = {"method": "", "runs": "d", "error": ""}
    return Table(
        "Failed or impossible runs", "runs.csv says which they were.", formats, rows, study.scope
    )


def _measures(study: Study) -> list[tuple[str, str]]:
    return list(_MEASURES.items())[: 2 if study.has_times else 1]


def _groups(study: Study) -> Iterator[tuple[str, list[str]]]:
    yield from study.groups.items()
    if len(study.groups) > 1:
        yield "all", list(study.instances)


def _hit_rates(study: Study, method: str, instances: list[str]) -> Iterator[float]:
    for name in instances:
        if done := study.runs_of(method, [name]):
            yield 100 * fmean(map(study.is_hit, done))


def _mean_and_deviation(values: Iterable[float | None]) -> tuple[float | None, float | None]:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None, stdev(known) if len(known) > 1 else None
