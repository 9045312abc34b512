"""What both trees have in common: their open subtrees as plain data, and how they are driven."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from numpy.typing import NDArray

from heuristics.core.market import Floats, Integers, Records
from heuristics.core.threads import Mapper

Lots = tuple[Integers, Integers]  # offers of the market, and units of each
Survivors = tuple[Integers, Integers, Records]  # offers, the most units of each, and pieces


class Subtree(NamedTuple):
    bound: float  # on the sum of the bills
    limits: NDArray[Any]  # which plans it holds, in its tree's own code
    multipliers: Floats


MEMORY = 400 * 2**20


class Tree(Protocol):
    nodes: int
    memory: int  # in bytes; once its open subtrees take more, it goes depth first
    pseudocosts: Floats  # what it has learnt about branching

    @property
    def bound(self) -> float:
        """Infinite once the search is over."""

    @property
    def work(self) -> float:
        """Counted, in units that take about a second on each thread."""

    def step(self, cutoff: float, record: Callable[[Lots], object]) -> Lots | None:
        """Work off some nodes. Now and then, returns a seed for the search."""

    def subtrees(self, cutoff: float) -> list[Subtree]:
        """Those still open."""

    def survivors(self, cutoff: float) -> Survivors | None:
        """What any open subtree still holds. None if that is all that the root holds."""


class Root(Protocol):
    """The whole problem. If any plan has bills under the cutoff, it holds a cheapest plan."""

    @property
    def bound(self) -> float: ...

    def ascend(self, cutoff: float) -> Lots:
        """One round of raising the bound. Returns a seed for the search."""

    def reduce(self, cutoff: float) -> None:
        """Call right after `ascend`, with the same or a lower cutoff."""

    def survivors(self, cutoff: float) -> Survivors:
        """What reduction has left."""

    def shortlist(self, cutoff: float, size: int) -> Integers | None:
        """About `size` offers where good plans may lie, or None if the search does best on all."""

    def tree(self, threads: int, mapper: Mapper) -> Tree: ...
