"""What is known of a front: its points from above, and the bounds of capped solves from below.

Both values are to be low here. The second is counted in whole *levels*, and the first is a *cost*.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from math import inf, isclose, prod
from typing import NamedTuple

from ishop_mip.solving.result import Result

REFERENCE_POINT = (1.1, 1.1)  # of the hypervolume, where a front's ends are (0, 1) and (1, 0)


class Point(NamedTuple):
    """A plan's place in the plane."""

    level: int
    cost: float
    result: Result


class Region(NamedTuple):
    """The caps from `low` to `high`, whose least costs lie between `bound` and `known`."""

    low: float
    high: float
    bound: float
    known: float

    @property
    def is_open(self) -> bool:
        return is_less(self.bound, self.known)


def is_less(cost: float, other: float) -> bool:
    """Whether a cost is below another by more than the noise of floats."""
    return cost < other and not isclose(cost, other, rel_tol=1e-12, abs_tol=1e-8)


class Envelope:
    """The two staircases between which a front lies."""

    def __init__(
        self, points: Iterable[Point] = (), bounds: Iterable[tuple[float, float]] = ()
    ) -> None:
        self.points = list(points)  # none dominates another; their levels rise
        self.bounds = list(bounds)  # each cap with its bound; the bounds fall

    def add_point(self, point: Point) -> None:
        """Keep a point unless another is as good, and drop those that it dominates."""
        if is_less(point.cost, self.known(point.level)):
            first = bisect_left(self.points, point.level, key=lambda each: each.level)
            later = [each for each in self.points[first:] if is_less(each.cost, point.cost)]
            self.points[first:] = [point, *later]

    def add_bound(self, cap: float, bound: float) -> None:
        """Note that no plan within a cap costs less than the bound."""
        if bound > self.bound(cap) and cap > -inf:
            kept = [each for each in self.bounds if each[0] > cap or each[1] > bound]
            self.bounds = sorted([*kept, (cap, bound)])

    def best(self, cap: float) -> Point | None:
        """The cheapest point within a cap."""
        count = bisect_right(self.points, cap, key=lambda each: each.level)
        return self.points[count - 1] if count else None

    def known(self, cap: float) -> float:
        point = self.best(cap)
        return point.cost if point else inf

    def bound(self, cap: float) -> float:
        position = bisect_left(self.bounds, (cap, -inf))
        return self.bounds[position][1] if position < len(self.bounds) else -inf

    def at(self, cap: float) -> Region:
        return Region(cap, cap, self.bound(cap), self.known(cap))

    def is_efficient(self, point: Point) -> bool:
        """Whether it is proven that no plan is as good in both values, and better in one."""
        is_cheapest = not self.at(point.level).is_open
        return is_cheapest and is_less(point.cost, self.bound(point.level - 1))

    def regions(self) -> Iterator[Region]:
        """All levels, in the ranges over which neither staircase has a step."""
        steps = {point.level for point in self.points} | {cap + 1 for cap, _ in self.bounds}
        for low, beyond in pairwise(sorted(steps | {-inf, inf})):
            yield Region(low, beyond - 1, self.bound(beyond - 1), self.known(low))

    def hypervolume(self, value_of: Callable[[float], float]) -> tuple[float, float]:
        """The hypervolume of the points, and an upper limit on that of the true front.

        The ends of the true front give the scale. While they are not proven, each figure takes
        the scale that is least in its favour. `value_of` turns a level into the second value.
        """
        possible = [region for region in self.regions() if region.bound < inf]
        if not possible:
            return 0.0, 0.0
        corners = [(value_of(region.low), min(region.bound, region.known)) for region in possible]
        if not self.points:
            return 0.0, prod(REFERENCE_POINT)
        first = self.points[0]
        last = self.points[-1]
        found = [(value_of(point.level), point.cost) for point in self.points]
        found_ideal = found[0][0], last.cost
        if not any(region.is_open for region in possible):
            volume = _volume(found, found_ideal, (found[-1][0], first.cost))
            return volume, volume
        # The true front's ends are at least this good, and it spans at least this far.
        ideal = corners[0][0], min(corners[-1][1], last.cost)
        least_right = next(value for value, cost in corners if not is_less(last.cost, cost))
        least_top = min(self.bound(first.level), first.cost)
        inside = [
            (value, cost) for value, cost in found if value <= least_right and cost <= least_top
        ]
        is_scaled = min(ideal) > -inf and ideal[0] < least_right and is_less(ideal[1], least_top)
        lower = _volume(inside, ideal, (least_right, least_top)) if is_scaled else 0.0
        most_right = inf if possible[-1].is_open else found[-1][0]
        most_top = first.cost if possible[0].low == first.level else inf
        return lower, _volume(corners, found_ideal, (most_right, most_top))


def _volume(
    points: list[tuple[float, float]], ideal: tuple[float, float], nadir: tuple[float, float]
) -> float:
    """The area that some points dominate, once the ideal is at (0, 0) and the nadir at (1, 1)."""
    from moocore import hypervolume

    def scaled(value: float, low: float, high: float) -> float:
        return 0.0 if value <= low or not low < high < inf else (value - low) / (high - low)

    if not points:
        return 0.0
    table = [list(map(scaled, point, ideal, nadir)) for point in points]
    return float(hypervolume(table, ref=REFERENCE_POINT))
