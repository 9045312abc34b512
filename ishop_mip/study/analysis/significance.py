"""Statistical tests. Lower is better throughout, and a tie is never an error."""

from collections.abc import Sequence
from math import comb
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

LEVEL = 0.05
_DECIMALS = 12  # beyond these, two means differ by float noise alone


class Comparison(NamedTuple):
    """The outcome of Wilcoxon's test of two methods."""

    statistic: float  # the smaller of the two rank sums
    p: float
    lead: float  # positive if the first sample tends to be lower
    untied: int  # pairs

    @property
    def effect(self) -> float:
        """The rank-biserial correlation: 1 if the first is lower in every untied pair."""
        return self.lead / max(1, self.untied * (self.untied + 1) // 2)


class Ranking(NamedTuple):
    """The outcome of Friedman's test of several methods."""

    mean_ranks: list[float]
    statistic: float | None  # the test needs three methods and two instances
    p: float | None


def wilcoxon(first: ArrayLike, second: ArrayLike) -> Comparison:
    """Two-sided signed-rank test. Tied pairs are dropped."""
    from scipy import stats

    differences = np.round(np.subtract(second, first), _DECIMALS)
    differences = differences[differences != 0]
    if len(differences) < 2:
        return Comparison(0.0, 1.0, float(np.sign(differences).sum()), len(differences))
    test = stats.wilcoxon(differences)
    lead = np.sign(differences) @ stats.rankdata(np.abs(differences))
    return Comparison(float(test.statistic), float(test.pvalue), float(lead), len(differences))


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjusted p-values, in the order given."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    scaled = np.asarray(p_values)[order] * np.arange(len(order), 0, -1)
    adjusted[order] = np.minimum(1.0, np.maximum.accumulate(scaled))
    return adjusted.tolist()


def rank_sum(first: Sequence[float], second: Sequence[float]) -> tuple[float, float]:
    """Mann and Whitney's two-sided p, and an effect that is 1 if all the first are lower."""
    from scipy import stats

    samples = np.round(first, _DECIMALS), np.round(second, _DECIMALS)
    if np.ptp(np.concatenate(samples)) == 0:
        return 1.0, 0.0
    test = stats.mannwhitneyu(*samples)
    # With ties SciPy approximates, and for small samples it can fall below what is possible.
    least_p = 2 / comb(len(first) + len(second), len(first))
    effect = 1 - 2 * test.statistic / (len(first) * len(second))
    return max(float(test.pvalue), least_p), float(effect)


def mark(lead: float, p: float, least_p: float = 0.0) -> str:
    """The first method is better (↑), worse (↓) or not shown to differ (=).

    It is "?" if the sample is so small that even its `least_p` would show nothing.
    """
    if p < LEVEL and lead:
        return "↑" if lead > 0 else "↓"
    return "?" if least_p >= LEVEL else "="


def can_rank(values: ArrayLike) -> bool:
    """Whether there are enough instances (rows) and methods (columns) for Friedman's test."""
    shape = np.shape(values)
    return shape[0] >= 2 and shape[1] >= 3


def friedman(values: ArrayLike) -> Ranking:
    """Friedman's test, of a row of values for each instance and a column for each method."""
    from scipy import stats

    table = np.round(np.asarray(values, float), _DECIMALS)
    ranks = stats.rankdata(table, axis=1).mean(axis=0).tolist()
    if not can_rank(table):
        return Ranking(ranks, None, None)
    if not np.ptp(table, axis=1).any():
        return Ranking(ranks, 0.0, 1.0)
    test = stats.friedmanchisquare(*table.T)
    return Ranking(ranks, float(test.statistic), float(test.pvalue))


def critical_difference(methods: int, instances: int) -> float:
    """Nemenyi's test: two mean ranks differ significantly if they are further apart than this."""
    from scipy import stats

    spread = stats.studentized_range.ppf(1 - LEVEL, methods, np.inf) / np.sqrt(2)
    return float(spread * np.sqrt(methods * (methods + 1) / (6 * instances)))


def alike_groups(ranks: Sequence[float], difference: float) -> list[tuple[int, int]]:
    """The longest runs of sorted ranks within the critical difference: first and last position."""
    groups: list[tuple[int, int]] = []
    for first, rank in enumerate(ranks):
        last = max(k for k, other in enumerate(ranks) if other - rank <= difference)
        if last > max(first, groups[-1][1] if groups else 0):
            groups.append((first, last))
    return groups
