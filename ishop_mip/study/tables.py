"""The tables of a study."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import combinations
from statistics import fmean, stdev

from ishop_mip.study import significance
from ishop_mip.study.study import Study
from ishop_mip.study.table import Table

__all__ = ["Table", "failures", "friedman", "runs", "summary", "wilcoxon"]

_SOURCES = {
    "best found": "UNPROVEN",
    "published": "published",
    "proven": "proven",
    "certified": "certified",
}
_MEASURES = {"gap": "gap", "seconds_to_best": "time to best"}


def runs(study: Study) -> Table:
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
        rows.append((run.instance, run.method, run.seed, *measured, *rest, entry.source))
    formats = {"instance": "", "method": "", "seed": "d", "total": ".4f", "reference": ".4f"}
    formats |= {"reference_proven": "", "gap": ".6f", "seconds": ".3f", "seconds_to_best": ".3f"}
    formats |= {
        "class": "",
        "status": "",
        "lower_bound": ".4f",
        "error": "",
        "reference_source": "",
    }
    return Table("Runs", "One row per run.", formats, rows)


def summary(study: Study) -> Table:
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
    return Table("Summary", caption, formats | {"reference": ""}, rows)


def wilcoxon(study: Study) -> Table:
    rows = []
    pairs = list(combinations(study.methods, 2))
    for measure, name in _measures(study):
        for group, instances in _groups(study):
            samples = [_paired(study, measure, pair, instances) for pair in pairs]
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
    return Table("Wilcoxon signed-rank tests", caption, formats, rows)


def friedman(study: Study) -> Table:
    rows = []
    for measure, name in _measures(study):
        for group, instances in _groups(study):
            if sample := _paired(study, measure, study.methods, instances):
                ranking = significance.friedman(sample)
                rows.append(
                    (name, group, len(sample), *ranking.mean_ranks, ranking.statistic, ranking.p)
                )
    formats = {"measure": "", "class": "", "instances": "d"}
    formats |= {f"rank {method}": ".2f" for method in study.methods} | {"chi2": ".2f", "p": ".3g"}
    caption = "Mean ranks, 1 being best, over the instances on which every method found a plan."
    return Table("Friedman tests", caption, formats, rows)


def failures(study: Study) -> Table:
    counts = Counter((run.method, run.error) for run in study.runs if run.error)
    rows = [(method, count, error) for (method, error), count in counts.items()]
    formats = {"method": "", "runs": "d", "error": ""}
    return Table("Failed or impossible runs", "runs.csv says which they were.", formats, rows)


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


def _paired(
    study: Study, measure: str, methods: Iterable[str], instances: list[str]
) -> list[list[float]]:
    rows = [[study.mean(measure, method, name) for method in methods] for name in instances]
    return [[value or 0.0 for value in row] for row in rows if None not in row]
