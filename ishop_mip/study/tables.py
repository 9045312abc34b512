"""The tables of a study."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from statistics import fmean, geometric_mean, stdev
from typing import Any

from ishop_mip.errors import unknown
from ishop_mip.study.analysis.comparisons import (
    MARKS,
    classes,
    friedman,
    paired_tests,
    rank_sum,
    table_of,
    wilcoxon,
)
from ishop_mip.study.analysis.printable_table import Table
from ishop_mip.study.analysis.study import FRONT_COLUMNS, Study
from ishop_mip.study.folder import RunRecord

__all__ = [
    "Table",
    "by_class",
    "by_instance",
    "failures",
    "friedman",
    "fronts",
    "proofs",
    "rank_sum",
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


def runs(study: Study) -> Table:
    """A row for each run, as in runs.csv.

    Args:
        study: The runs and their reference values.
    """
    rows = [tuple(record.values()) for record in study.records()]
    return Table("Runs", "One row per run.", study.columns, rows)


def summary(study: Study) -> Table:
    """A row for each class and method: means and deviations of the cost, gap, hits and time.

    Args:
        study: The runs and their reference values.
    """
    rows = []
    for group, instances in classes(study):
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
    if study.has_fronts:
        caption += " The cost is that of a front's best plan, and the gap that of its hypervolume."
    caption += _ABOUT_SUMMARIES[study.manifest.statistic]
    if study.manifest.statistic == "best":
        formats = {re.sub("^(cost|gap)", r"best \1", name): spec for name, spec in formats.items()}
    return table_of(study, "Summary", caption, formats | {"reference": "", "cut off": "d"}, rows)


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
    table = table_of(study, "By instance", caption, formats, rows)
    return replace(table, bold=frozenset(bold), groups=groups, headers=headers)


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
    for k, (group, instances) in enumerate(classes(study)):
        tests = paired_tests(study, tested, [(against, method) for method in others], instances)
        marks = {test.pair[1]: test.mark for test in tests}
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
        f"that found a plan. The best mean is in bold. The first method, {against}, is compared "
        "with each other by Wilcoxon's signed-rank test on the instances' means, at 5% after "
        f"Holm's correction. {MARKS}"
    )
    if any(map(study.is_cut_off, study.runs)):
        caption += " †: the time limit ended some of the runs."
    groups = (("", 1), *((method, 3) for method in methods))
    table = table_of(study, "By class", caption, formats, rows)
    return replace(table, bold=frozenset(bold), groups=groups)


def proofs(study: Study) -> Table:
    """A row for each class and exact method: how many runs ended in a proof, and how soon.

    Args:
        study: The runs and their reference values.
    """
    rows = []
    for group, instances in classes(study):
        for method in study.exact_methods:
            done = study.runs_of(method, instances)
            proven = sum(run.status in ("optimal", "infeasible") for run in done)
            seconds = study.sample("seconds_to_proof", method, instances)
            gaps = [100 * gap for gap in study.sample("final_gap", method, instances)]
            integrals = study.sample("primal_integral", method, instances)
            typical = geometric_mean(max(each, 1e-6) for each in seconds) if seconds else None
            means = [fmean(each) if each else None for each in (seconds, gaps, integrals)]
            rows.append((group, method, len(done), proven, typical, *means))
    formats = {"class": "", "method": "", "runs": "d", "proven": "d"}
    formats |= {"to proof s, geometric": ".3f", "to proof s": ".3f"}
    formats |= {"final gap %": ".3f", "primal integral": ".4f"}
    caption = (
        "Means over the runs. One without a proof counts with the time limit. The final gap is "
        "between a run's plan and its own bound. The primal integral is that of its gap to the "
        "reference over the time limit, where having no plan counts as 1 (Berthold 2013)."
    )
    return table_of(study, "Proofs", caption, formats, rows)


def fronts(study: Study) -> Table:
    """A row for each class and method: the means of the indicators of its fronts.

    Args:
        study: The runs and their reference fronts.
    """
    rows = []
    for group, instances in classes(study) if study.has_fronts else ():
        for method in study.methods:
            samples = (study.sample(measure, method, instances) for measure in FRONT_COLUMNS)
            rows.append((group, method, *(fmean(each) if each else None for each in samples)))
    formats = {"class": "", "method": "", "points": ".1f"}
    formats |= dict.fromkeys(("hypervolume", "IGD+", "epsilon"), ".4f")
    names = ", ".join(sorted({entry.criterion or "" for entry in study.instances.values()} - {""}))
    caption = (
        f"The {study.value_name} against {names}. Both are scaled so that the ends of the "
        "reference front are (0, 1) and (1, 0). A higher hypervolume, up to (1.1, 1.1), is better, "
        "and so are a lower IGD+ and additive epsilon."
    )
    return table_of(study, "Fronts", caption, formats, rows)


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


def _hit_rates(study: Study, method: str, instances: list[str]) -> Iterator[float]:
    for name in instances:
        if done := study.runs_of(method, [name]):
            yield 100 * fmean(map(study.is_hit, done))


def _mean_and_deviation(values: Iterable[float | None]) -> tuple[float | None, float | None]:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None, stdev(known) if len(known) > 1 else None
