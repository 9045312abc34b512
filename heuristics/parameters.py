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
RESTART_AFTER = 12  # iterations without gain, after which `ma` and `pso` draw all plans anew
STRICT = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)


@dataclass(frozen=True, kw_only=True, config=STRICT)
class Stopping:
    """Besides the time limit and the target, which every method has. None means no limit."""

    iterations: Count | None = None
    patience: Count | None = None  # iterations in a row without a better plan
    evaluations: Budget | None = None  # plans priced


@dataclass(frozen=True, kw_only=True, config=STRICT)
class _Tuned(Stopping):
    """What `ma` and `pso` share."""

    patience: Count | None = 60
    trials: Weight = 2.0  # store-level moves tried on each new plan, per product
    temperature: Weight = 0.15  # of the annealing, as a share of the median loss of a move
    guided: bool = True  # seed the first plans from the Lagrangian bound's multipliers
    adapt: bool = True  # let FRRMAB choose the moves and steer the rates
    # Functions in place of the method's own: see `heuristics.operators`.
    select: Operator = None
    cross: Operator = None
    mutate: Operator = None
    improve: Operator = None


@dataclass(frozen=True, kw_only=True, config=STRICT)
class MemeticParameters(_Tuned):
    """The parameters of `ma` and `ma+mip`."""

    method: ClassVar[str] = "ma"

    population: Size = 8
    crossover: Share = 0.4  # of the mate's orders that a child takes over
    mutation: Share = 0.02  # forced moves per product

    @property
    def size(self) -> int:
        return self.population


@dataclass(frozen=True, kw_only=True, config=STRICT)
class SwarmParameters(_Tuned):
    """The parameters of `pso` and `pso+mip`."""

    method: ClassVar[str] = "pso"

    particles: Size = 8
    inertia: Share = 0.03  # forced moves per product
    c1: Share = 0.5  # of the personal best's orders that a particle takes over
    c2: Share = 0.3  # likewise, of the best in its neighbourhood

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
    """The parameters of `ma-paper`."""

    population: Size = 100
    crossover: Share = 0.6
    mutation: Share = 0.01
    elite: Share = 0.05


@dataclass(frozen=True, kw_only=True, config=STRICT)
class PaperSwarmParameters(_Published):
    """The parameters of `pso-paper`."""

    particles: Size = 100
    inertia: Weight = 1.0
    damping: Share = 0.99
    c1: Weight = 1.5
    c2: Weight = 2.0


@dataclass(frozen=True, kw_only=True, config=STRICT)
class CellularParameters(Stopping):
    """The parameters of `cellular`."""

    patience: Count | None = 5
    cells: Size = 5
    stagnation: Count = 20  # kicks in a row without gain that end a cell's turn
    kick: Share = 0.1  # of the products, moved at random


PopulationParameters = MemeticParameters | SwarmParameters
