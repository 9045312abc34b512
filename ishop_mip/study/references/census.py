"""An estimate of how much of a proof's tree is left.

The bound can stand still for hours, so it says little. But subtrees whose bounds are equally far
from the cutoff have about the same size. So the nodes are sorted into *strata* by that gap, and the
census counts what a node of each stratum leads to (after Chen 1992).
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from heuristics.core.records import Floats
from ishop_mip.exact.branch_and_bound.subtree import Expansion, Explorer, Subtree

_STRATA = 64


class Census(NamedTuple):
    """The counts of a tree's nodes by stratum, from the smallest gaps up."""

    width: float  # of a stratum
    visits: Floats
    nodes: Floats  # that those visits took
    children: Floats  # that they left open, by their own stratum

    @classmethod
    def empty(cls, largest_gap: float) -> "Census":
        width = max(largest_gap, 1e-9) / _STRATA
        return cls(width, np.zeros(_STRATA), np.zeros(_STRATA), np.zeros((_STRATA, _STRATA)))

    def stratum(self, gap: float) -> int:
        return int(min(gap / self.width, _STRATA - 1))

    def with_counts_of(self, other: "Census") -> "Census":
        return Census(self.width, *map(np.add, self[1:], other[1:]))

    def nodes_below(self, gaps: Iterable[float]) -> float:
        """How many nodes the subtrees with these gaps are likely to have together."""
        sizes = np.ones(_STRATA)
        for k in range(_STRATA):
            if self.visits[k]:
                below = self.nodes[k] + self.children[k, :k] @ sizes[:k]
                sizes[k] = below / max(1.0, self.visits[k] - self.children[k, k])
            elif k:
                sizes[k] = sizes[k - 1]
        return float(sum(sizes[self.stratum(gap)] for gap in gaps if gap >= 0))


class CountingExplorer:
    """Takes the census for another explorer.

    The tree takes the largest gaps first, and so would not see small ones until its end. While
    this explorer probes, it makes the tree follow a random child all the way down.
    """

    def __init__(self, explorer: Explorer, census: Census, rng: np.random.Generator) -> None:
        self._explorer = explorer
        self._rng = rng
        self.census = census
        self.pseudocosts = explorer.pseudocosts
        self.nodes = 0
        self.plunge = np.inf

    @property
    def work(self) -> float:
        return self._explorer.work

    def stop_probing(self) -> None:
        self.plunge = self._explorer.plunge

    def expand(self, subtree: Subtree, cutoff: float, work: float) -> Expansion:
        expansion = self._explorer.expand(subtree, cutoff, work)
        census = self.census
        stratum = census.stratum(cutoff - subtree.bound)
        census.visits[stratum] += 1
        census.nodes[stratum] += self._explorer.nodes - self.nodes
        self.nodes = self._explorer.nodes
        for child in expansion.children:
            if child.bound <= cutoff:
                census.children[stratum, min(stratum, census.stratum(cutoff - child.bound))] += 1
        if self.plunge == np.inf:
            self._rng.shuffle(expansion.children)
        return expansion
