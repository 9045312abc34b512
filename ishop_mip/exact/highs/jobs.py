"""What passes between a solve and the process that runs HiGHS for it."""

import math
from typing import NamedTuple

from heuristics.core.market import Candidate, Floats, Integers, Market
from ishop_mip.exact.highs.matrix import Matrix


class Settings(NamedTuple):
    seconds: float
    threads: int
    seed: int
    relative_gap: float
    absolute_gap: float  # in money
    is_doubtful: bool = False  # a bound needs two runs that agree
    first_turn: float = math.inf  # seconds until it pauses
    claim: float | None = None  # another solver's bound, which counts as one run's
    log: bool = False


class MarketJob(NamedTuple):
    """Build the model of a market. Solutions list the units of each offer."""

    market: Market
    money_per_unit: float
    start: Candidate | None


class MatrixJob(NamedTuple):
    """Solve a finished model. Solutions list the value of each column."""

    matrix: Matrix
    start: Floats | None = None


class Solution(NamedTuple):
    objective: float
    positions: Integers  # of the values that are not zero
    values: Floats


class Bound(NamedTuple):
    value: float  # infinite if there is no plan


class Log(NamedTuple):
    text: str


class Paused(NamedTuple):
    """The process waits to be told the seconds of its next turn. With 0, it finishes."""


class Finish(NamedTuple):
    reason: str | None = None  # why there is no proof, unless the time ran out
    start_accepted: bool = False


class Failure(NamedTuple):
    message: str
