"""The root of a flat market, and the explorer that dives from its open nodes."""

import math

import numpy as np

from heuristics.core import speeds
from heuristics.core.market import Market
from heuristics.core.records import Floats, Integers
from ishop_mip.exact.branch_and_bound.subtree import Expansion, Lots, Subtree, Survivors
from ishop_mip.exact.facility_location.cost_matrix import CLOSED, FREE, OPEN, CostMatrix, Workspace
from ishop_mip.exact.facility_location.dive import dive
from ishop_mip.exact.facility_location.location_tuning import TUNING


def _load(workspace: Workspace, subtree: Subtree) -> None:
    workspace.nodes[0] = (subtree.bound, *subtree[3:])
    workspace.state["depth"] = 1
    workspace.statuses[0] = subtree.limits
    workspace.starts[0] = subtree.multipliers


def _stacked(workspace: Workspace, depth: int) -> list[Subtree]:
    return [
        Subtree(bound, workspace.statuses[k].copy(), workspace.starts[k].copy(), *split)
        for k, (bound, *split) in enumerate(workspace.nodes[:depth].tolist())
    ]


class LocationRoot:
    """The bound on a whole flat market, and the stores that it has ruled out."""

    def __init__(self, market: Market, multipliers: Floats, halt: Integers) -> None:
        self._market = market
        self._matrix = CostMatrix.of(market)
        self._workspace = Workspace.sized_for(self._matrix, halt)
        start = np.zeros(self._matrix.costs.shape[1])
        start[: len(multipliers)] = multipliers * market.quantity
        _load(self._workspace, Subtree(0.0, self._matrix.first_status(), start))

    @property
    def bound(self) -> float:
        return float(self._workspace.nodes["bound"][0])

    @property
    def multipliers(self) -> Floats:
        return self._workspace.starts[0, : self._matrix.products] / self._market.quantity

    @property
    def work(self) -> float:
        return int(self._workspace.state["work"][0]) * speeds.MATRIX_CELL

    def ascend(self, cutoff: float) -> Lots:
        workspace = self._workspace
        status = self._workspace.statuses[0]
        dive(self._matrix, workspace, cutoff, 0, TUNING.root_steps)
        likely = np.select([status == OPEN, status == CLOSED], [1.0, 0.0], workspace.mean)
        expected = max(1, round(likely.sum()))
        return self._matrix.lots(likely >= max(1e-9, np.sort(likely)[-expected]))

    def reduce(self, cutoff: float) -> None:
        """Do nothing, as each round of the ascent has fixed its stores already."""

    def survivors(self, cutoff: float, subtrees: list[Subtree] | None = None) -> Survivors:
        """The offers, of stores not ruled out, that exceed their multipliers by at most the gap.

        Subtrees differ in so many stores that together they hold all that the root does.
        """
        market = self._market
        matrix = self._matrix
        status = self._workspace.statuses[0]
        multipliers = self._workspace.starts[0]
        values = matrix.fees - np.maximum(0, multipliers - matrix.costs).sum(axis=1)
        best = np.sort(values[status == FREE].clip(max=0))
        best = best[: max(0, matrix.max_stores - np.count_nonzero(status == OPEN))]
        bound = multipliers.sum() + values[status == OPEN].sum() + best.sum()
        offers = np.flatnonzero(status[market.offers["store"]] != CLOSED)
        stores = market.offers["store"][offers]
        products = market.offers["product"][offers]
        excess = matrix.costs[stores, products] - multipliers[products]
        offers = offers[excess <= cutoff - bound + 1e-9 * (abs(cutoff) + np.abs(multipliers).sum())]
        pieces = market.pieces[status[market.pieces["store"]] != CLOSED]
        return Survivors(offers, market.offers["stock"][offers], pieces)

    def shortlist(self, cutoff: float, size: int) -> None:
        return None

    def subtree(self) -> Subtree:
        return _stacked(self._workspace, 1)[0]

    def explorer(self) -> "LocationExplorer":
        return LocationExplorer(self._matrix, self._workspace.halt)


class LocationExplorer:
    """Expands a flat market's open nodes, on one thread."""

    plunge = 0.0  # it dives by itself

    def __init__(self, matrix: CostMatrix, halt: Integers) -> None:
        self._matrix = matrix
        self._workspace = Workspace.sized_for(matrix, halt)
        self._state = self._workspace.state[0]
        self.pseudocosts = self._workspace.pseudocosts
        self.nodes = 0
        self._dives = 0

    @property
    def work(self) -> float:
        return int(self._state["work"]) * speeds.MATRIX_CELL

    def expand(self, subtree: Subtree, cutoff: float, work: float) -> Expansion:
        _load(self._workspace, subtree)
        dive(self._matrix, self._workspace, cutoff, int(work / speeds.MATRIX_CELL), 0)
        self.nodes = int(self._state["nodes"])
        self._dives = self._dives + 1
        best = self._state["best"]
        wants_seed = best < math.inf and self._dives % (1 + self._dives // TUNING.dives_seeded) == 0
        lots = self._matrix.lots(self._workspace.best) if best <= cutoff or wants_seed else None
        children = _stacked(self._workspace, self._state["depth"])
        return Expansion(children, lots if best <= cutoff else None, lots)
