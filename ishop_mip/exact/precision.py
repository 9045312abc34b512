"""What floats can prove about totals, and how a total relates to the sum of the bills."""

import math
from functools import cached_property

import numpy as np

from heuristics.core.market import Market

PROOF_TOLERANCE = 1e-4  # in money: `optimal` means that no plan is cheaper by this much
_RELATIVE_ERROR = 2.0**-46  # of a plan's float cost: 64 units in the last place
_UNRESOLVED_STEP = 1000  # errors; with no proof to be had, closer is not worth a search
_LARGEST_BIG_M = 1e8  # units; times HiGHS' tightest tolerance, still far below one
# Up to here HiGHS' default tolerance of 1e-6 is under a twentieth of a price's last digit.
_PLAIN_COEFFICIENT, _PLAIN_BIG_M = 5e4, 2e7
_MOST_STEPS = 1e13  # in the dearest plan's total


class Precision:
    """All amounts are in the market's units."""

    def __init__(self, market: Market, grain: float, money_per_unit: float) -> None:
        self._grain, self._tolerance = grain, PROOF_TOLERANCE / money_per_unit
        self._basket = market.basket[["low", "high", "rate", "fixed"]].tolist()
        self._has_whole_bills = not any(
            (market.pieces[k] % 1).any() for k in ("rate", "carry", "fixed")
        )
        # A negative constant cancels against goods, whose error then outlives them.
        fixed = np.append(market.pieces["fixed"], market.basket["fixed"])
        self._cancelled = float(-fixed[fixed < 0].sum())
        self.unexamined_from = math.inf  # totals that a coarse cutoff has passed over
        self._market = market

    @cached_property
    def trusts_highs(self) -> bool:
        return _suits_highs(self._market, self._tolerance, self._grain)

    @cached_property
    def doubts_highs(self) -> bool:
        """Whether a bound of HiGHS needs a second run to confirm it."""
        return self.trusts_highs and _leaves_doubt(self._market)

    def step(self, total: float) -> float:
        """The least gain that a proof must rule out. Small totals are held to a finer one."""
        if not self.resolves(total):
            return _UNRESOLVED_STEP * self.error(total)
        return max(self._grain, min(self._tolerance, max(1e-9 * total, 4 * self.error(total))))

    def slack(self, total: float) -> float:
        """How far under a true bound a plan may lie, as a proof passes over smaller gains."""
        return max(self.step(total), self._tolerance)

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
    largest_total = _MOST_STEPS * max(tolerance, grain)
    return bool(_big_m(market) <= _LARGEST_BIG_M and market.basket["high"][-1] <= largest_total)


def _leaves_doubt(market: Market) -> bool:
    """Whether a tolerance, times a number in the constraints, comes near a whole unit."""
    numbers = [
        market.offers["stock"],
        market.pieces["low"],
        market.pieces["fewest"],
        market.basket["low"],
    ]
    if (
        len(market.basket) > 1
        or market.pieces["low"].any()
        or not market.stores["is_plain"][market.pieces["store"]].all()
    ):
        numbers += [market.offers["price"] * market.offers["step"]]
        numbers += [market.offers["carriage"], market.offers["fee"]]
    if len(market.basket) > 1:
        numbers.append(np.abs(market.pieces["fixed"]))
    largest = max(column.max(initial=0) for column in numbers)
    return bool(largest > _PLAIN_COEFFICIENT or _big_m(market) > _PLAIN_BIG_M)


def _big_m(market: Market) -> float:
    pieces, basket = market.pieces, market.basket
    has_limits = ~market.stores["is_plain"][pieces["store"]]
    return max(
        pieces["high"][has_limits].max(initial=0),
        basket["high"][-1] if len(basket) > 1 else 0,
        market.offers["stock"].max(initial=0),
        market.quantity.sum(),
    )
