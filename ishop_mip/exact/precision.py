"""What floats can prove about totals, and how a total relates to the sum of the bills."""

import math

import numpy as np

from heuristics.core.market import Market

PROOF_TOLERANCE = 1e-4  # in money: `optimal` means that no plan is cheaper by this much
_RELATIVE_ERROR = 2.0**-46  # of a plan's float cost: 64 units in the last place
_UNRESOLVED_STEP = 1000  # errors; with no proof to be had, closer is not worth a search
_LARGEST_BIG_M = 1e8  # units; times HiGHS' tightest tolerance, still far below one
_MOST_STEPS = 1e13  # in the dearest plan's total


class Precision:
    """All amounts are in the market's units."""

    def __init__(self, market: Market, grain: float, money_per_unit: float) -> None:
        self._grain, self._tolerance = grain, PROOF_TOLERANCE / money_per_unit
        self._basket = market.basket[["low", "high", "rate", "fixed"]].tolist()
        self._has_whole_bills = not any((market.pieces[k] % 1).any() for k in ("rate", "fixed"))
        # A negative constant cancels against goods, whose error then outlives them.
        fixed = np.append(market.pieces["fixed"], market.basket["fixed"])
        self._cancelled = float(-fixed[fixed < 0].sum())
        self.unexamined_from = math.inf  # totals that a coarse cutoff has passed over
        self.trusts_highs = _suits_highs(market, self._tolerance, grain)

    def step(self, total: float) -> float:
        """The least gain that a proof must rule out. Small totals are held to a finer one."""
        if not self.resolves(total):
            return _UNRESOLVED_STEP * self.error(total)
        return max(self._grain, min(self._tolerance, max(1e-9 * total, 4 * self.error(total))))

    def error(self, total: float) -> float:
        return _RELATIVE_ERROR * (total + self._cancelled)

    def resolves(self, total: float) -> bool:
        """Whether floats can tell this total from one that is enough cheaper to matter."""
        return 2 * self.error(total) < max(self._grain, self._tolerance)

    def cutoff(self, total: float) -> float:
        """The largest sum of bills with which a plan could beat `total`, which may be infinite."""
        if total == math.inf:
            return float(self._basket[-1][1])
        target = total - self.step(total) + self.error(total)
        if not self.resolves(total):
            self.unexamined_from = min(self.unexamined_from, target)
        sums = [
            min(high, (target - fixed) / rate) if rate else high
            for low, high, rate, fixed in self._basket
            if rate * low + fixed <= target
        ]
        largest = max(sums, default=-1.0)
        return float(math.floor(largest) if self._has_whole_bills else largest)

    def least_total(self, bills: float) -> float:
        """The lowest total of any plan whose bills add up to at least `bills`."""
        if self._has_whole_bills and math.isfinite(bills):
            bills = math.ceil(bills)
        totals = [
            rate * max(low, bills) + fixed
            for low, high, rate, fixed in self._basket
            if high >= bills
        ]
        return min(totals, default=math.inf)

    def is_closed(self, total: float, bound: float) -> bool:
        """Whether there is nothing left to search for between the two."""
        return bound > total - self.step(total) + self.error(total)

    def is_proven(self, total: float, bound: float) -> bool:
        is_exact = self.resolves(total) and total <= self.unexamined_from
        return is_exact and self.is_closed(total, bound)


def _suits_highs(market: Market, tolerance: float, grain: float) -> bool:
    """HiGHS proves within tolerances, which mean nothing once coefficients span too many digits."""
    pieces, basket = market.pieces, market.basket
    has_limits = (pieces["low"] > 0) | (np.bincount(pieces["store"])[pieces["store"]] > 1)
    big_m = max(
        pieces["high"][has_limits].max(initial=0),
        basket["high"][-1] if len(basket) > 1 else 0,
        market.quantity.sum(),
    )
    return bool(
        big_m <= _LARGEST_BIG_M and basket["high"][-1] <= _MOST_STEPS * max(tolerance, grain)
    )
