"""A front as plain data: its points, what is still open between them, and its hypervolume."""

from collections.abc import Iterable, Mapping
from typing import Any, Generic, NamedTuple, TypeVar

from ishop_mip.problem.outcome import Outcome, Status

Found = TypeVar("Found", bound=Outcome)


class OpenRegion(NamedTuple):
    """A range of the second value in which a better plan than the known ones may still exist."""

    low: float  # either end may be infinite
    high: float
    bound: float | None  # no plan there has a better objective
    known: float | None  # the best objective that is known there


class Front(dict[float, Found], Generic[Found]):
    """The best results, by the second value.

    Attributes:
        by: "stores", "days" or "criterion".
        name: What the second value is called.
        sign: 1 if the second value is to be low, and -1 if it is to be high.
        open_regions: Where it is not proven that nothing better exists.
        hypervolume: That of the points found, and a proven upper limit on that of the true front.
        seconds: The time of all its solves.
        stopped_by: As for a result.
        statistics: For a heuristic, its `evaluations`.
    """

    def __init__(
        self,
        results: Mapping[float, Found],
        by: str,
        name: str,
        sign: int,
        open_regions: Iterable[OpenRegion],
        hypervolume: tuple[float, float],
        seconds: float,
    ) -> None:
        super().__init__(sorted(results.items()))
        self.by = by
        self.name = name
        self.sign = sign
        self.open_regions = tuple(open_regions)
        self.hypervolume = hypervolume
        self.seconds = seconds
        self.stopped_by = "end"
        self.statistics: dict[str, Any] = {}

    @property
    def loosest(self) -> Found:
        """The result under the loosest cap, which has the best objective."""
        return self[max(self, key=lambda value: self.sign * value)]

    @property
    def status(self) -> Status:
        """The loosest result's status, but only "optimal" if the whole front is complete."""
        status = self.loosest.status
        return "feasible" if status == "optimal" and not self.is_complete else status

    @property
    def is_complete(self) -> bool:
        """Whether every point is proven efficient, and no other value has an efficient plan."""
        return not self.open_regions
