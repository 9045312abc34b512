"""The epsilon-constraint sweep: solve under one cap after another, the largest open region first.

So the front is as good as it can be whenever the time runs out. One rule shares that time: a step
gets a fixed part of the limit, and three times as much near a step that did not pay.
"""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from ishop_mip.dispatch import Dispatcher
from ishop_mip.methods.registry import find_method
from ishop_mip.questions.fronts.axes import Axis
from ishop_mip.questions.fronts.envelope import Envelope, Point, Region
from ishop_mip.solving.result import Result

_STEP_SHARE = 1 / 100  # of the time limit
_END_EFFORT = 16  # steps' worth of time, for each end of the front
_MORE_EFFORT = 3
_END_AREA = 0.05  # what an open end counts as, where the box between the ends has 1
# The worth of each kind of task, where only evenly spread caps are wanted.
_OPEN_END = 4.0
_UNDER_LAST_POINT = 3.0
_OPEN_CAP = 2.0
_UNDER_OTHER_POINT = 1.0


class _Task(NamedTuple):
    """A solve under a cap. The one with the most worth for its effort goes first."""

    worth: float
    cap: float
    ceiling: float | None = None


class Sweep:
    """Fills an envelope, until it has no open region or the time is spent."""

    def __init__(self, axis: Axis, dispatcher: Dispatcher, envelope: Envelope) -> None:
        """Begin a sweep, or resume the one that has left this envelope."""
        self._axis = axis
        self._dispatcher = dispatcher
        self.envelope = envelope
        self.was_interrupted = False
        self.latest: Result | None = None
        # What more time would not change. That is more than is proven, if the method is a
        # heuristic, or stops at a gap.
        self._settled = Envelope(envelope.points, envelope.bounds)
        self._efforts: dict[float, float] = {}  # by cap: what the next step near it gets

    def run(self, steps: int | None = None) -> None:
        """Solve under cap after cap. With `steps`, only so many evenly spread caps are wanted."""
        method = self._dispatcher.method
        if callable(method) or find_method(method).refuses:
            self._step(inf, inf)  # it knows nothing of caps, so it runs once
            return
        if self._settled.at(inf).is_open:
            self._step(inf, _END_EFFORT)
        if self._settled.points and not self._is_over:
            self._find_least()
        while not self._is_over:
            tasks = list(self._regions() if steps is None else self._even_caps(steps))
            if not tasks:
                return
            task = max(tasks, key=lambda each: each.worth / self._effort_near(each.cap))
            self._step(task.cap, self._effort_near(task.cap), task.ceiling)

    def even_caps(self, steps: int) -> list[int]:
        """Spread so many caps from the first point's level to the last's."""
        points = self.envelope.points
        if not points:
            return []
        caps = np.linspace(points[0].level, points[-1].level, steps)
        return sorted({int(np.floor(cap + 1e-9)) for cap in caps})

    @property
    def _is_over(self) -> bool:
        return self.was_interrupted or self._dispatcher.time.is_spent or self._axis.is_spent

    def _seconds(self, effort: float) -> float:
        if self._dispatcher.evaluations_left < inf:
            return inf  # the budget ends each step, so that a seed gives one front
        return effort * _STEP_SHARE * self._dispatcher.time.limit

    def _effort_near(self, cap: float) -> float:
        if cap in self._efforts:
            return self._efforts[cap]
        tried = [each for each in self._efforts if each < inf]
        nearest = min(tried, key=lambda each: abs(each - cap), default=None)
        return 1.0 if nearest is None else self._efforts[nearest]

    def _regions(self) -> Iterator[_Task]:
        """A task for each open region, which is worth that region's area."""
        for region in self._settled.regions():
            if region.is_open:
                yield _Task(self._area(region), self._cap_in(region))

    def _even_caps(self, steps: int) -> Iterator[_Task]:
        """What is open at the ends, under each even cap, and just under each cap's best point."""
        settled = self._settled
        for region in settled.regions():
            if region.is_open and inf in (region.high, region.known):
                yield _Task(_OPEN_END, self._cap_in(region))
        for cap in reversed(self.even_caps(steps)):
            best = settled.best(cap)
            if settled.at(cap).is_open:
                yield _Task(_OPEN_CAP, cap)
            elif best and not settled.is_efficient(best):
                worth = _UNDER_LAST_POINT if best is settled.points[-1] else _UNDER_OTHER_POINT
                yield _Task(worth, best.level - 1, best.cost)

    def _area(self, region: Region) -> float:
        if inf in (region.high, region.known) or len(self._settled.points) == 1:
            return _END_AREA
        first = self._settled.points[0]
        last = self._settled.points[-1]
        width = (region.high - region.low + 1) / (last.level - first.level + 1)
        height = region.known - max(region.bound, last.cost)
        return width * height / (first.cost - last.cost)

    def _cap_in(self, region: Region) -> float:
        """The middle of a region, or its top once halving it has brought no new point."""
        best = self._settled.best(region.low)
        barren = region.low - best.level if best else 0
        if region.high - region.low <= barren or region.high - region.low == inf:
            return region.high
        return (region.low + region.high) // 2

    def _find_least(self) -> None:
        least, point = self._axis.least(self._seconds(_END_EFFORT))
        self._add(point)
        self.envelope.add_bound(least - 1, inf)
        if not find_method(self._dispatcher.method).is_exact:
            least = self._settled.points[0].level if point else least
        self._settled.add_bound(least - 1, inf)

    def _step(self, cap: float, effort: float, ceiling: float | None = None) -> None:
        """Solve under a cap. With a `ceiling`, it is enough to prove that every plan costs more."""
        settled = self._settled
        before = settled.at(cap)
        result, point = self._axis.best(cap, self._seconds(effort), settled.best(cap), ceiling)
        self.was_interrupted |= result.interrupted
        self.latest = result
        self._add(point)
        bound = inf if result.status == "infeasible" else -inf
        if result.lower_bound is not None:
            bound = self._axis.cost_sign * result.lower_bound
        if result.status == "optimal":
            bound = min(bound, settled.known(cap))
        self.envelope.add_bound(cap, bound)
        is_exact = find_method(self._dispatcher.method).is_exact
        would_go_on = result.stopped_by == "time" and (is_exact or settled.known(cap) == inf)
        settled.add_bound(cap, bound if would_go_on else settled.known(cap))
        after = settled.at(cap)
        has_paid = after.known - after.bound < (before.known - before.bound) / 2
        is_retry = cap in self._efforts
        if after.is_open and (is_retry or not has_paid):
            effort *= _MORE_EFFORT
        self._efforts[cap] = effort

    def _add(self, point: Point | None) -> None:
        """Take in a solve's best point, and the others that a heuristic has seen."""
        if point:
            self.was_interrupted |= point.result.interrupted
        for each in filter(None, [point, *self._axis.seen.points]):
            self.envelope.add_point(each)
            self._settled.add_point(each)
