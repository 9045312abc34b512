"""The tables of a study's statistical tests."""

from collections.abc import Iterator
from itertools import combinations
from math import comb
from typing import Any, NamedTuple

import numpy as np

from ishop_mip.study.analysis import significance
from ishop_mip.study.analysis.printable_table import Table
from ishop_mip.study.analysis.study import Study

MARKS = (
    "↑: the first method is better. ↓: it is worse. =: no difference is shown. "
    "?: the sample is too small for the test to show any."
)


def table_of(
    study: Study, title: str, caption: str, formats: dict[str, str], rows: list[Any]
) -> Table:
    """A table that states its study's discount scope, and any caveat."""
    return Table(title, f"{caption} {study.caveat}".strip(), formats, rows, study.scope)


def classes(study: Study) -> Iterator[tuple[str, list[str]]]:
    """Each class with its instances, and then all of them."""
    yield from study.groups.items()
    if len(study.groups) > 1:
        yield "all", list(study.instances)


def _measures(study: Study) -> Iterator[tuple[str, str, list[str]]]:
    """What is tested: each column, with its name and the methods that have it."""
    yield "gap", "gap", study.methods
    if study.has_times:
        yield "seconds_to_best", "time to best", study.methods
    if study.has_fronts:
        yield "igd_plus", "IGD+", study.methods
        yield "epsilon", "epsilon", study.methods
    if len(study.exact_methods) > 1:
        yield "seconds_to_proof", "time to proof", study.exact_methods
    if len(study.exact_methods) > 1 and not study.has_fronts:
        yield "final_gap", "final gap", study.exact_methods
        yield "primal_integral", "primal integral", study.exact_methods


class PairedTest(NamedTuple):
    """Wilcoxon's test of a pair of methods."""

    pair: tuple[str, str]
    instances: int
    comparison: significance.Comparison
    adjusted_p: float
    family: int  # the tests that share Holm's correction

    @property
    def mark(self) -> str:
        least_p = self.family * 2.0 ** (1 - self.instances)
        mark = significance.mark(self.comparison.lead, self.adjusted_p, least_p)
        return mark if self.instances else ""


def paired_tests(
    study: Study, measure: str, pairs: list[tuple[str, str]], instances: list[str]
) -> list[PairedTest]:
    """Test each of some pairs, with Holm's correction over them."""
    samples = [study.paired(measure, pair, instances) for pair in pairs]
    tests = [significance.wilcoxon([a for a, _ in s], [b for _, b in s]) for s in samples]
    adjusted = significance.holm([test.p for test in tests])
    return [
        PairedTest(pair, len(sample), test, adjusted_p, family=len(pairs))
        for pair, sample, test, adjusted_p in zip(pairs, samples, tests, adjusted, strict=True)
    ]


def wilcoxon(study: Study) -> Table:
    """Signed-rank tests of each pair of methods, with Holm's correction.

    Args:
        study: The runs and their reference values.
    """
    rows = []
    for measure, name, methods in _measures(study):
        for group, instances in classes(study):
            for test in paired_tests(study, measure, list(combinations(methods, 2)), instances):
                first, second = test.pair
                found = test.comparison
                figures = (found.statistic, found.p, test.adjusted_p, found.untied, found.effect)
                rows.append((name, group, first, test.mark, second, test.instances, *figures))
    formats = {"measure": "", "class": "", "first": "", "mark": "", "second": "", "instances": "d"}
    formats |= {"W": ".1f", "p": ".3g", "p Holm": ".3g", "untied": "d", "effect": ".2f"}
    caption = (
        f"On each instance's mean over seeds, at 5% after Holm's correction within a class. "
        f"{MARKS} Only the untied pairs count. The effect is the rank-biserial correlation, which "
        "is 1 if the first method is better in each of those."
    )
    return table_of(study, "Wilcoxon signed-rank tests", caption, formats, rows)


def rank_sum(study: Study, measure: str = "gap") -> Table:
    """For each instance, each method's median and quartiles, and its test against the first.

    Args:
        study: The runs and their reference values.
        measure: A column of runs.csv in which lower is better. A gap is shown in percent.
    """
    factor = 100 if measure == "gap" else 1
    first = study.methods[0]
    rows = []
    for name in study.instances:
        samples = {m: found for m in study.methods if (found := study.sample(measure, m, [name]))}
        others = [method for method in samples if method != first and first in samples]
        tests = [significance.rank_sum(samples[first], samples[method]) for method in others]
        adjusted = significance.holm([p for p, _ in tests])
        verdicts = {}
        for method, (_, effect), p in zip(others, tests, adjusted, strict=True):
            orders = comb(len(samples[first]) + len(samples[method]), len(samples[first]))
            verdicts[method] = significance.mark(effect, p, 2 * len(others) / orders), p, effect
        for method, sample in samples.items():
            quantiles = factor * np.quantile(sample, [0.5, 0.25, 0.75])
            verdict = verdicts.get(method, ("", None, None))
            rows.append((name, method, len(sample), *quantiles.tolist(), *verdict))
    formats = {"instance": "", "method": "", "runs": "d"}
    formats |= dict.fromkeys(("median", "lower quartile", "upper quartile"), ".3f")
    formats |= {"mark": "", "p Holm": ".3g", "effect": ".2f"}
    words = "gap in percent" if measure == "gap" else measure
    caption = (
        f"The {words}, over the seeds of each instance. The first method, {first}, is tested "
        f"against each other by the rank-sum test, at 5% after Holm's correction. {MARKS}"
    )
    return table_of(study, "Rank-sum tests", caption, formats, rows)


def friedman(study: Study) -> Table:
    """The methods' mean ranks, and Friedman's test of them.

    Args:
        study: The runs and their reference values.
    """
    rows = []
    for measure, name, methods in _measures(study):
        for group, instances in classes(study):
            if sample := study.paired(measure, methods, instances):
                ranking = significance.friedman(sample)
                ranks = dict(zip(methods, ranking.mean_ranks, strict=True))
                figures = (*map(ranks.get, study.methods), ranking.statistic, ranking.p)
                rows.append((name, group, len(sample), *figures))
    formats = {"measure": "", "class": "", "instances": "d"}
    formats |= {f"rank {method}": ".2f" for method in study.methods} | {"chi2": ".2f", "p": ".3g"}
    caption = "Mean ranks, 1 being best, over the instances on which every method found a plan."
    return table_of(study, "Friedman tests", caption, formats, rows)
