"""What a variant's subproblem limits besides its lines and options.

That is the basket's tier, and each of the variant's own whole variables. The packed subproblem ends
with the least and the most of each. A plain market has none.
"""

import numpy as np

from heuristics.core.market import Market
from heuristics.core.records import Integers
from heuristics.core.side import BILLS_FROM, BILLS_UP_TO
from ishop_mip.exact.branch_and_bound.subtree import Subtree
from ishop_mip.exact.lagrangian.kernels.node import Packed
from ishop_mip.exact.lagrangian.kernels.workspace import Workspace

_TIER = 0


def widest_ranges(market: Market) -> Integers:
    """The ranges at the root, with a row for each."""
    if not market.side.exists:
        return np.zeros((0, 2), np.int64)
    whole = market.side.own[market.side.own["is_integer"]]
    return np.array([(0, len(market.basket) - 1), *whole[["low", "high"]].tolist()], np.int64)


class Ranges:
    """The ranges of the subproblem that is in a workspace."""

    def __init__(self, market: Market, workspace: Workspace) -> None:
        self._workspace = workspace
        self._basket = market.basket
        self._whole = np.flatnonzero(market.side.own["is_integer"])
        self.ends = widest_ranges(market)
        for end in ("low", "high"):
            workspace.choices[end] = market.side.own[end]
        if market.side.exists:
            self._apply()

    def load(self, packed: Packed) -> Packed:
        """Take the ranges from the end of a packed subproblem, and return the rest of it."""
        if not self.ends.size:
            return packed
        ends = packed[-self.ends.size :].reshape(-1, 2)
        if not np.array_equal(ends, self.ends):
            self.ends[:] = ends
            self._apply()
        return packed[: -self.ends.size]

    def split(self, parent: Subtree, least_doubt: float) -> list[Subtree]:
        """The two sides of a range, the likelier last; or none.

        The tiers go first, as the total is only linear within one. A variable is split if its mean
        is further than `least_doubt` from a whole number.
        """
        if not self.ends.size:
            return []
        first, last = self.ends[_TIER]
        if first < last:
            return self._sides(parent, _TIER, last - 1)
        means = self._workspace.choices["mean"][self._whole]
        doubts = np.abs(means - np.rint(means))
        if doubts.max(initial=0) <= least_doubt:
            return []
        chosen = int(doubts.argmax())
        cut = int(np.floor(means[chosen]))
        sides = self._sides(parent, 1 + chosen, cut)
        return sides if means[chosen] - cut > 0.5 else sides[::-1]

    def _sides(self, parent: Subtree, row: int, cut: int) -> list[Subtree]:
        """Split a range into the subproblems up to the cut and beyond it."""
        low = len(parent.limits) - self.ends.size + 2 * row
        below = parent.limits.copy()
        below[low + 1] = cut
        above = parent.limits.copy()
        above[low] = cut + 1
        return [parent._replace(limits=below), parent._replace(limits=above)]

    def _apply(self) -> None:
        workspace = self._workspace
        workspace.choices["low"][self._whole] = self.ends[1:, 0]
        workspace.choices["high"][self._whole] = self.ends[1:, 1]
        first, last = self.ends[_TIER]
        tiers = self._basket[first : last + 1]
        rate = tiers["rate"][-1]
        shifts = [(tiers["rate"] - rate) * tiers[end] + tiers["fixed"] for end in ("low", "high")]
        state = workspace.state[0]
        state["basket_rate"] = rate
        state["lowest_shift"] = np.min(shifts)
        state["highest_shift"] = np.max(shifts)
        factors = workspace.side.rows["bills"]
        workspace.row_limits[BILLS_FROM] = factors[BILLS_FROM] * tiers["low"][0]
        workspace.row_limits[BILLS_UP_TO] = factors[BILLS_UP_TO] * tiers["high"][-1]
