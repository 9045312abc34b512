"""The root and tree of a flat market. Subtrees are taken best first, and searched depth first."""

import heapq
import math
from collections.abc import Callable
from itertools import count

import numpy as np

from heuristics.core.market import Candidate, Floats, Integers, Market, Records
from heuristics.core.threads import Mapper
from ishop_mip.exact.location.grid import CLOSED, OPEN, Desk, Grid
from ishop_mip.exact.location.search import descend
from ishop_mip.exact.subtree import MEMORY, Lots, Subtree

_ROOT_STEPS = 60
_CELLS_PER_SECOND = 1e10
# Seconds of work. A dive does not raise the lowest bound, so it need only outweigh its handling.
_FIRST_DIVE, _USUAL_DIVE, _LONGEST_DIVE = 3e-4, 1.5e-3, 0.02


class Places:
    """A grid, and the way from its stores back to the market's lots."""

    def __init__(self, market: Market, halt: Integers) -> None:
        self.market, self.halt = market, halt
        self.grid, self._offers = Grid.of(market)

    def lots(self, is_open: np.ndarray) -> Lots:
        return self.grid.lots(self._offers, self.market.quantity, np.flatnonzero(is_open))


def _place(desk: Desk, subtree: Subtree) -> None:
    desk.nodes[0], desk.state["depth"] = (subtree.bound, -1, 0, 1.0), 1
    desk.statuses[0], desk.starts[0] = subtree.limits, subtree.multipliers


def _subtree(desk: Desk, depth: int) -> Subtree:
    return Subtree(
        float(desk.nodes["bound"][depth]), desk.statuses[depth].copy(), desk.starts[depth].copy()
    )


class LocationRoot:
    def __init__(self, market: Market, plan: Candidate, halt: Integers) -> None:
        self._places = Places(market, halt)
        grid = self._places.grid
        self._desk = Desk.for_grid(grid, halt)
        # What the plan pays for each product, with most of a share of its store's fee.
        offers, multipliers = market.offers[plan.offers], np.zeros(grid.costs.shape[1])
        stores, products = offers["store"], offers["product"]
        fees = np.minimum(grid.fees, market.penalty / 2)[stores] / np.bincount(stores)[stores]
        multipliers[products] = grid.costs[stores, products] + 0.7 * fees
        _place(self._desk, Subtree(0.0, grid.first_status(), multipliers))

    @property
    def bound(self) -> float:
        return float(self._desk.nodes["bound"][0])

    def ascend(self, cutoff: float) -> Lots:
        desk = self._desk
        descend(self._places.grid, desk, cutoff, 0, _ROOT_STEPS)
        likely = np.where(desk.statuses[0] == OPEN, 1.0, desk.mean * (desk.statuses[0] != CLOSED))
        expected = max(1, round(likely.sum()))
        return self._places.lots(likely >= max(1e-9, np.sort(likely)[-expected]))

    def reduce(self, cutoff: float) -> None:
        """Each round has fixed its stores already."""

    def survivors(self, cutoff: float) -> tuple[Integers, Integers, Records]:
        """An offer goes if its cost, over its multiplier, is more than the gap."""
        market, grid, desk = self._places.market, self._places.grid, self._desk
        is_left = desk.statuses[0] != CLOSED
        offers = np.flatnonzero(is_left[market.offers["store"]])
        stores, products = market.offers["store"][offers], market.offers["product"][offers]
        savings = np.maximum(0, desk.starts[0] - grid.costs[is_left]).sum(axis=1)
        bound = desk.starts[0].sum() + np.minimum(0, grid.fees[is_left] - savings).sum()
        excess = grid.costs[stores, products] - desk.starts[0, products]
        offers = offers[excess <= cutoff - bound + 1e-9 * abs(cutoff)]
        pieces = market.pieces[is_left[market.pieces["store"]]]
        return offers, market.offers["stock"][offers], pieces

    def shortlist(self, cutoff: float, size: int) -> None:
        return None

    def tree(self, threads: int, mapper: Mapper) -> "LocationTree":
        return LocationTree(self._places, [_subtree(self._desk, 0)], threads, mapper)


class LocationTree:
    def __init__(
        self, places: Places, subtrees: list[Subtree], threads: int, mapper: Mapper
    ) -> None:
        self._places, self._map = places, mapper
        self._desks = [Desk.for_grid(places.grid, places.halt) for _ in range(threads)]
        self._order = count(0, -1)
        self._heap = sorted((subtree.bound, next(self._order), subtree) for subtree in subtrees)
        self._stack: list[Subtree] = []
        self.nodes, self.memory = 0, MEMORY

    @property
    def bound(self) -> float:
        lowest = self._heap[0][0] if self._heap else math.inf
        return min([lowest, *(subtree.bound for subtree in self._stack)])

    @property
    def work(self) -> float:
        cells = sum(int(desk.state["work"][0]) for desk in self._desks)
        return cells / _CELLS_PER_SECOND / len(self._desks)

    @property
    def pseudocosts(self) -> Floats:
        return self._desks[0].pseudocosts

    @pseudocosts.setter
    def pseudocosts(self, learnt: Floats) -> None:
        for desk in self._desks:
            desk.pseudocosts[:] = learnt

    def step(self, cutoff: float, record: Callable[[Lots], object]) -> Lots | None:
        if self.bound > cutoff:
            self._heap, self._stack = [], []
            return None
        desks = self._desks[: len(self._heap) + len(self._stack)]
        for desk in desks:
            _place(desk, self._stack.pop() if self._stack else heapq.heappop(self._heap)[2])
        is_full = len(self._heap) * (desks[0].starts[0].nbytes + len(desks[0].free)) >= self.memory
        usual = min(max(self.work / 100, _FIRST_DIVE), _USUAL_DIVE * len(desks) ** 2)
        budget = int((_LONGEST_DIVE if is_full else min(usual, _LONGEST_DIVE)) * _CELLS_PER_SECOND)
        list(self._map(lambda desk: descend(self._places.grid, desk, cutoff, budget, 0), desks))
        for desk in desks:
            if desk.state["best"][0] <= cutoff:
                record(self._places.lots(desk.best))
            for depth in range(desk.state["depth"][0]):
                subtree = _subtree(desk, depth)
                if is_full:
                    self._stack.append(subtree)
                else:
                    heapq.heappush(self._heap, (subtree.bound, next(self._order), subtree))
        self.nodes = sum(int(desk.state["nodes"][0]) for desk in self._desks)
        return self._places.lots(desks[0].best) if desks[0].state["best"][0] < math.inf else None

    def subtrees(self, cutoff: float) -> list[Subtree]:
        subtrees = [*(entry[2] for entry in self._heap), *self._stack]
        return [subtree for subtree in subtrees if subtree.bound <= cutoff]

    def survivors(self, cutoff: float) -> None:
        """Its subtrees differ in so many stores that together they hold all that the root does."""
