"""How near a run's front is to the reference front, and how soon a run came near its reference."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from heuristics.core.records import Floats
from ishop_mip.questions.fronts.envelope import REFERENCE_POINT
from ishop_mip.study.folder import Entry, RunRecord

Points = Sequence[tuple[float, float]]  # each one's criterion and objective


class Indicators(NamedTuple):
    """The measures of one run's front, scaled so that the reference spans the unit square."""

    hypervolume: float
    igd_plus: float
    epsilon: float  # the additive one
    gap: float  # 1 - the hypervolume over the reference's


def efficient(entry: Entry, points: Points) -> list[tuple[float, float]]:
    """Keep the points that no other dominates."""
    from moocore import is_nondominated

    is_kept = is_nondominated(_to_minimise(entry, points))
    return sorted(point for point, kept in zip(points, is_kept, strict=True) if kept)


def indicators(entry: Entry, points: Points) -> Indicators:
    """Measure some points against an instance's reference front."""
    import moocore

    reference = _to_minimise(entry, entry.reference_front)
    ideal = reference.min(axis=0)
    spans = np.ptp(reference, axis=0)
    spans[spans == 0] = 1.0  # a front of one point has no scale of its own
    reference = (reference - ideal) / spans
    found = (_to_minimise(entry, points) - ideal) / spans
    volume = float(moocore.hypervolume(found, ref=REFERENCE_POINT))
    return Indicators(
        volume,
        float(moocore.igd_plus(found, ref=reference)),
        float(moocore.epsilon_additive(found, ref=reference)),
        round(1 - volume / moocore.hypervolume(reference, ref=REFERENCE_POINT), 12),
    )


def _to_minimise(entry: Entry, points: Points) -> Floats:
    return np.array(points, float) * [entry.criterion_sign, entry.sign]


def primal_integral(run: RunRecord, reference: float, seconds: float) -> float:
    """The integral of the primal gap over so many seconds (Berthold 2013).

    That gap is 1 until the first plan, and afterwards its distance from the reference over the
    larger of the two.
    """
    moments = [0.0, *(min(when, seconds) for when, _ in run.trace), seconds]
    gaps = [1.0]
    for _, value in run.trace:
        larger = max(abs(value), abs(reference))
        gaps.append(min(1.0, abs(value - reference) / larger) if larger else 0.0)
    return float(np.diff(moments) @ gaps)
