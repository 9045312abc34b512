"""The parameters of each search method, as validated dataclasses."""

from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, ConfigDict, Field
from pydantic.dataclasses import dataclass

__all__ = [
    "CellularParameters",
    "MemeticParameters",
    "PaperMemeticParameters",
    "PaperSwarmParameters",
    "SwarmParameters",
]

Share = Annotated[float, Field(ge=0, le=1)]
Weight = Annotated[float, Field(ge=0, le=1000)]
Count = Annotated[int, Field(ge=1, le=10**9)]
Budget = Annotated[int, Field(ge=1, le=10**18)]
Size = Annotated[int, Field(ge=2, le=10_000)]


def _to_operator(value: Any) -> Any:
    if value is None or callable(value) or (isinstance(value, str) and ":" in value):
        return value
    raise ValueError(f"expected a function or module:function, found {value!r:.60}")


Operator = Annotated[Any, AfterValidator(_to_operator)]
OPERATORS = ("select", "cross", "mutate", "improve")
RESTART_AFTER = 25  # iterations without gain, after which `ma` and `pso` draw all plans anew
STRICT = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)


@dataclass(frozen=True, kw_only=True, config=STRICT)
class Stopping:
    """When a search ends, besides the time limit and the target. None means no limit.

    Attributes:
        iterations: The most iterations.
        patience: The most iterations in a row without a better plan.
        evaluations: The most plans that it may price.
    """

    iterations: Count | None = None
    patience: Count | None = None
    evaluations: Budget | None = None


@dataclass(frozen=True, kw_only=True, config=STRICT)
class _Tuned(Stopping):
    """What `ma` and `pso` share."""

    patience: Count | None = 100
    temperature: Weight = 0.1
    mutation: Share = 0.005
    guided: bool = False
    adapt: bool = True
    select: Operator = None
    cross: Operator = None
    mutate: Operator = None
    improve: Operator = None


@dataclass(frozen=True, kw_only=True, config=STRICT)
class MemeticParameters(_Tuned):
    """The parameters of `ma` and `ma+mip`.

    Attributes:
        population: The number of plans, and of children in each generation.
        crossover: The share of its mate's orders that a child takes over.
        mutation: The mean number of forced moves on each new plan, per product.
        trials: The moves of whole stores that are tried on each new plan, per product.
        temperature: Of that annealing at its start, as a share of the median loss of a move.
        guided: Whether to start from the Lagrangian bound's rounded plans, on its shortlist.
        adapt: Whether FRRMAB chooses the moves and steers the rates.
        select: Your own operator, as `heuristics.operators` describes it.
        cross: Likewise.
        mutate: Likewise.
        improve: Likewise.
        iterations: The most iterations, or None.
        patience: The most iterations in a row without a better plan, or None.
        evaluations: The most plans that it may price, or None.
    """

    method: ClassVar[str] = "ma"

    population: Size = 16
    crossover: Share = 0.4
    trials: Weight = 0.1

    @property
    def size(self) -> int:
        return self.population


@dataclass(frozen=True, kw_only=True, config=STRICT)
class SwarmParameters(_Tuned):
    """The parameters of `pso` and `pso+mip`.

    Attributes:
        particles: Their number.
        inertia: The share of its velocity that a particle keeps.
        c1: The strength of the pull towards the particle's own best plan.
        c2: The strength of the pull towards its leader's best plan.
        mutation: The mean number of forced moves on each new plan, per product.
        trials: The moves of whole stores that are tried on each new plan, per product.
        temperature: Of that annealing at its start, as a share of the median loss of a move.
        guided: Whether to start from the Lagrangian bound's rounded plans, on its shortlist.
        adapt: Whether FRRMAB chooses the moves and steers the rates.
        select: Your own operator, as `heuristics.operators` describes it.
        cross: Likewise. It takes the place of each pull, at half of that pull's strength.
        mutate: Likewise.
        improve: Likewise.
        iterations: The most iterations, or None.
        patience: The most iterations in a row without a better plan, or None.
        evaluations: The most plans that it may price, or None.
    """

    method: ClassVar[str] = "pso"

    particles: Size = 10
    inertia: Share = 0.4
    c1: Weight = 1.0
    c2: Weight = 1.4
    trials: Weight = 0.4

    @property
    def size(self) -> int:
        return self.particles


@dataclass(frozen=True, kw_only=True, config=STRICT)
class _Published(Stopping):
    """What `ma-paper` and `pso-paper` share: their iterations, and the settings of FRRMAB."""

    iterations: Count | None = 100
    window: Size = 80
    scale: Weight = 5.0
    decay: Share = 1.0
    step: Share = 0.0001


@dataclass(frozen=True, kw_only=True, config=STRICT)
class PaperMemeticParameters(_Published):
    """The parameters of `ma-paper`.

    Attributes:
        population: The number of plans.
        crossover: The share of the plans that are paired.
        mutation: The probability that a plan gets a pass of improvement.
        elite: The share of the plans that pass on unchanged.
        window: The plays that FRRMAB remembers.
        scale: FRRMAB's weight of exploration, C.
        decay: FRRMAB's decay of credit by rank, D.
        step: By how much an action changes a rate.
        iterations: The most iterations, or None.
        patience: The most iterations in a row without a better plan, or None.
        evaluations: The most plans that it may price, or None.
    """

    population: Size = 100
    crossover: Share = 0.6
    mutation: Share = 0.01
    elite: Share = 0.05


@dataclass(frozen=True, kw_only=True, config=STRICT)
class PaperSwarmParameters(_Published):
    """The parameters of `pso-paper`.

    Attributes:
        particles: Their number.
        inertia: The share of its velocity that a particle keeps, at the start.
        damping: What the inertia is multiplied by in each iteration.
        c1: The strength of the pull towards the particle's own best plan.
        c2: The strength of the pull towards the swarm's best plan.
        window: The plays that FRRMAB remembers.
        scale: FRRMAB's weight of exploration, C.
        decay: FRRMAB's decay of credit by rank, D.
        step: By how much an action changes a rate.
        iterations: The most iterations, or None.
        patience: The most iterations in a row without a better plan, or None.
        evaluations: The most plans that it may price, or None.
    """

    particles: Size = 100
    inertia: Weight = 1.0
    damping: Share = 0.99
    c1: Weight = 1.5
    c2: Weight = 2.0


@dataclass(frozen=True, kw_only=True, config=STRICT)
class CellularParameters(Stopping):
    """The parameters of `cellular`.

    Attributes:
        cells: The number of local searches.
        stagnation: The kicks in a row without gain that end a cell's turn.
        kick: The share of the products that a kick moves at random.
        iterations: The most iterations, or None.
        patience: The most iterations in a row without a better plan, or None.
        evaluations: The most plans that it may price, or None.
    """

    patience: Count | None = 5
    cells: Size = 5
    stagnation: Count = 20
    kick: Share = 0.1


PopulationParameters = MemeticParameters | SwarmParameters
