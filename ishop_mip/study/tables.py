"""The tables of a study."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import combinations
from statistics import fmean, stdev

from ishop_mip.study.analysis import significance
from ishop_mip.study.analysis.printable_table import Table
from ishop_mip.study.analysis.study import Study
from ishop_mip.study.folder import RunRecord

__all__ = ["Table", "by_instance", "failures", "friedman", "runs", "summary", "wilcoxon"]

_SOURCES = {
    "best found": "UNPROVEN",
    "published": "published",
    "proven": "proven",
    "certified": "certified",
}
_FORMATS = {"best": ".2f", "mean": ".2f", "sd": ".2f", "time": ".3f"}
_ABOUT_SUMMARIES = {
    "run": "",
    "mean": " Each run here is the mean of another program's runs, and a hit is by its best one.",
    "best": " Each run here is the best of another program's runs. Their means were not given.",
}
_MEASURES = {"gap": "gap", "seconds_to_best": "time to best"}


def runs(study: Study) -> Table:
    """A row for each run, as in runs.csv.

    Args:
        study: The runs and their reference values.
    """
    rows = []
    for run in study.runs:
        entry = study.instances[run.instance]
        total = run.claimed if run.total is None else run.total
        measured = (total, entry.reference, entry.reference_proven, study.gap(run))
        rest = (
            run.seconds,
            run.seconds_to_best,
            entry.group,
            run.status,
            run.lower_bound,
            run.error,
        )
        rows.append(
            (
                run.instance,
                run.method,
                run.seed,
                *measured,
                *rest,
                entry.source,
                entry.scope or study.scope,
                run.best,
            )
        )
    formats = {"instance": "", "method": "", "seed": "d", "total": ".4f", "reference": ".4f"}
    formats |= {"reference_proven": "", "gap": ".6f", "seconds": ".3f", "seconds_to_best": ".3f"}
    formats |= {
        "class": "",
        "status": "",
        "lower_bound": ".4f",
        "error": "",
        "reference_source": "",
        "scope": "",
        "best": ".4f",
    }
    return Table("Runs", "One row per run.", formats, rows)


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
                )
            )
    formats = {"class": "", "method": "", "runs": "d", "no plan": "d"}
    for name, spec in (("cost", ".2f"), ("gap %", ".3f"), ("hit %", ".0f"), ("to best s", ".4f")):
        formats |= {name: spec, f"sd {name.split()[0].replace('to', 'time')}": spec}
    caption = (
        "Means and sample deviations over the runs that found a plan; for the hit rate, over "
        "instances. Against an UNPROVEN or a published reference, a gap may be too low."
    )
    caption += _ABOUT_SUMMARIES[study.manifest.statistic]
    if study.manifest.statistic == "best":
        formats = {re.sub("^(cost|gap)", r"best \1", name): spec for name, spec in formats.items()}
    return Table("Summary", caption, formats | {"reference": ""}, rows, study.scope)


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
                (k, f"{m} {compared}") for m, value in shown.items() if value == min(shown.values())
            }
    formats = {"instance": "", "reference": ".2f"}
    formats |= {f"{method} {kind}": _FORMATS[kind] for method, kind in columns}
    groups = (("", 2), *((method, len(own)) for method, own in kinds.items()))
    caption = (
        "The best and the mean total over the runs that found a plan, their sample deviation, and "
        "the mean seconds to the best plan. The lowest best and the lowest mean are in bold."
    )
    return Table("By instance", caption, formats, rows, study.scope, frozenset(bold), groups)


def _measured(study: Study, done: list[RunRecord]) -> dict[str, float | None]:
    totals = [run.total for run in done if run.total is not None]
    mean, deviation = _mean_and_deviation(totals)
    best = min(totals, default=None)
    if done and study.manifest.statistic == "mean":
        best = done[0].best
        deviation = done[0].deviation
    if study.manifest.statistic == "best" or (done and done[0].method.endswith(" (best)")):
        best = mean
        mean = None
    time = _mean_and_deviation(run.seconds_to_best for run in done)[0]
    return {"best": best, "mean": mean, "sd": deviation, "time": time}


def wilcoxon(study: Study) -> Table:
    """Signed-rank tests of each pair of methods, with Holm's correction.

    Args:
        study: The runs and their reference values.
    """
    rows = []
    pairs = list(combinations(study.methods, 2))
    for measure, name in _measures(study):
        for group, instances in _groups(study):
            samples = [study.paired(measure, pair, instances) for pair in pairs]
            tests = [significance.wilcoxon([a for a, _ in s], [b for _, b in s]) for s in samples]
            adjusted = significance.holm([test.p for test in tests])
            for pair, sample, test, p in zip(pairs, samples, tests, adjusted, strict=True):
                mark = significance.mark(test.lead, p)
                rows.append(
                    (name, group, pair[0], mark, pair[1], len(sample), test.statistic, test.p, p)
                )
    formats = {"measure": "", "class": "", "first": "", "mark": "", "second": "", "instances": "d"}
    caption = (
        "On each instance's mean over seeds, at 5% after Holm's correction within a class. "
        "↑: the first method is better. ↓: it is worse. =: no difference is shown."
    )
    formats |= {"W": ".1f", "p": ".3g", "p Holm": ".3g"}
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
