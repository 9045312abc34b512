"""What an engine of proof offers: a root, and explorers that turn a subtree into smaller ones."""

from typing import Any, NamedTuple, Protocol

from numpy.typing import NDArray

from heuristics.core.records import Floats, Integers, Records

Lots = tuple[Integers, Integers]  # offers of the market, and units of each


class Survivors(NamedTuple):
    """The offers and pieces of a market that reduction has left."""

    offers: Integers
    stock: Integers  # the most units of each
    pieces: Records


class Subtree(NamedTuple):
    """An open node, as plain data."""

    bound: float  # on the sum of the bills, or in a variant on the cost
    limits: NDArray[Any]  # which plans it holds, in its engine's own code
    multipliers: Floats
    # The split that made it: where its pseudocosts are, and how much of the plan it ruled out.
    column: int = -1
    side: int = 0
    mass: float = 1.0


class Expansion(NamedTuple):
    """What has come of exploring one subtree."""

    children: list[Subtree]  # the likeliest last
    plan: Lots | None = None  # to be priced as it is
    seed: Lots | None = None  # for the search to complete


class Explorer(Protocol):
    """Bounds and splits subtrees. Each thread has one of its own."""

    nodes: int
    pseudocosts: Floats
    plunge: float  # a child whose bound is within this share of the gap is taken next

    @property
    def work(self) -> float:
        """The work that it has done, counted in units that take about a second."""

    def expand(self, subtree: Subtree, cutoff: float, work: float) -> Expansion:
        """Bound and split its top node. It may go on below that for about so much `work`."""


class Root(Protocol):
    """The whole problem. If any plan has bills under the cutoff, it holds a cheapest plan."""

    @property
    def bound(self) -> float: ...

    @property
    def multipliers(self) -> Floats:
        """The multiplier of a unit of each product, and then of each of a variant's rows."""

    @property
    def work(self) -> float:
        """The work that it has done, counted in units that take about a second."""

    def ascend(self, cutoff: float) -> Lots:
        """One round of raising the bound. Returns a seed for the search."""

    def reduce(self, cutoff: float) -> None:
        """Drop what cannot beat the cutoff. Call it right after `ascend`, with no higher one."""

    def survivors(self, cutoff: float, subtrees: list[Subtree] | None = None) -> Survivors:
        """What reduction has left, in the root or in these subtrees of it."""

    def shortlist(self, cutoff: float, size: int) -> Integers | None:
        """About `size` offers where good plans may lie, or None if the search does best on all."""

    def subtree(self) -> Subtree: ...

    def explorer(self) -> Explorer: ...
