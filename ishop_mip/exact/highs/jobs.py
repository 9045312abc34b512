"""What passes between a solve and the process that runs HiGHS for it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from heuristics.core.market import Candidate, Market
from heuristics.core.records import Floats, Integers
from ishop_mip.exact.highs.matrix import Matrix
from ishop_mip.problem.variant import Variant


class Settings(NamedTuple):
    """How HiGHS is to solve one model."""

    seconds: float
    threads: int
    seed: int
    relative_gap: float
    absolute_gap: float  # in money
    is_doubtful: bool = False  # a bound needs two runs that agree
    is_too_fine: bool = False  # its largest rows are to be widened
    claim: float | None = None  # another solver's bound, which counts as one run's
    log: bool = False
    seeks_plans: bool = True  # with its primal heuristics, beside its tree
    ceiling: float = math.inf  # it need not look for dearer solutions, and no bound counts above


class MarketJob(NamedTuple):
    """Build the model of a market. Solutions list the units of each offer."""

    market: Market
    money_per_unit: float
    start: Candidate | None
    variant: Variant | None = None
    start_values: Sequence[float] = ()  # of the variant's own variables


class MatrixJob(NamedTuple):
    """Solve a finished model. Solutions list the value of each column."""

    matrix: Matrix
    start: Floats | None = None


class Solution(NamedTuple):
    """A better solution, which has been verified."""

    objective: float
    positions: Integers  # of the values that are not zero
    values: Floats

    @classmethod
    def of(cls, objective: float, values: Floats) -> "Solution":
        positions = values.nonzero()[0]
        return cls(objective, positions, values[positions])


class NearMiss(NamedTuple):
    """What HiGHS took for a solution, though it breaks a row once it is rounded."""

    values: Floats


class Bound(NamedTuple):
    """A higher bound, on which enough runs agree."""

    value: float  # infinite if there is no plan


class StartAccepted(NamedTuple):
    """HiGHS has taken the start as its first solution."""


class Log(NamedTuple):
    """Some of HiGHS' own log."""

    text: str


class Finish(NamedTuple):
    """The last message of a job."""

    reason: str | None = None  # why there is no proof, unless the time ran out


class Failure(NamedTuple):
    """The job has ended in an error."""

    message: str


News = Solution | Bound | StartAccepted | Finish
