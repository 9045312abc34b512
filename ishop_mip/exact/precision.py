"""What floats can prove about totals, and how a total relates to the sum of the bills."""

import math
from functools import cached_property

import numpy as np

from heuristics.core.market import Market
from ishop_mip.exact.float_error import FLOAT_ERROR

FINEST_STEP = 1e-9  # of a total: no proof looks for a smaller gain
_UNRESOLVED_STEP = 1000  # errors; with no proof to be had, closer is not worth a search
LARGEST_RESOLVED = 1e8  # a coefficient; times HiGHS' tightest tolerance, still far below one
_LARGEST_BIG_M = 1e13  # units, even in constraints that have been widened
# Up to here HiGHS' default tolerance of 1e-6 is under a twentieth of a price's last digit.
PLAIN_COEFFICIENT = 5e4
_PLAIN_BIG_M = 2e7
_MOST_STEPS = 1e13  # in the dearest plan's total


class Precision:
    """What counts as a proof in one market. All amounts are in its units."""

    def __init__(self, market: Market, grain: float, tolerance: float) -> None:
        """Prepare proofs that rule out a gain of `tolerance`. No gain is less than `grain`."""
        self._grain = grain
        self._tolerance = tolerance
        self._basket = market.basket[["low", "high", "rate", "fixed"]].tolist()
        self._has_whole_bills = not any(
            (market.pieces[k] % 1).any() for k in ("rate", "carry", "fixed")
        )
        # A negative constant cancels against goods, whose error then outlives them.
        fixed = np.append(market.pieces["fixed"], market.basket["fixed"])
        self._cancelled = float(-fixed[fixed < 0].sum())
        if market.side.exists:  # its bounds are on the cost itself
            size = float(market.side.rows["size"][-1])
            self._basket = [(0.0, 2 * size + 1, 1.0, 0.0)]
            self._has_whole_bills = False
            self._cancelled += size
        self._cutoffs: dict[float, float] = {}  # by total; each step of a proof asks again
        self.unexamined_from = math.inf  # totals that a coarse cutoff has passed over
        self._market = market

    @cached_property
    def trusts_highs(self) -> bool:
        """Whether a bound of HiGHS can count at all.

        It proves within tolerances, which mean nothing once numbers span too many digits.
        """
        market = self._market
        most_units = max(market.offers["stock"].max(initial=0), market.quantity.sum())
        largest_total = _MOST_STEPS * max(self._tolerance, self._grain)
        return bool(
            most_units <= LARGEST_RESOLVED
            and _big_m(market) <= _LARGEST_BIG_M
            and market.basket["high"][-1] <= largest_total
        )

    @cached_property
    def is_too_fine_for_highs(self) -> bool:
        """Whether HiGHS could take an order for one that is a unit larger or smaller."""
        return bool(_big_m(self._market) > LARGEST_RESOLVED)

    @cached_property
    def doubts_highs(self) -> bool:
        """Whether a bound of HiGHS needs a second run to confirm it."""
        return self.trusts_highs and (self._market.side.exists or _leaves_doubt(self._market))

    def step(self, total: float) -> float:
        """The least gain that a proof must rule out. Small totals are held to a finer one."""
        if not self.resolves(total):
            return _UNRESOLVED_STEP * self.error(total)
        return max(
            self._grain, min(self._tolerance, max(FINEST_STEP * total, 4 * self.error(total)))
        )

    def slack(self, total: float) -> float:
        """How far under a true bound a plan may lie, as a proof passes over smaller gains."""
        return max(self.step(total), self._tolerance)

    def error(self, total: float) -> float:
        """The most by which floats can miss a total."""
        return FLOAT_ERROR * (total + self._cancelled)

    def resolves(self, total: float) -> bool:
        """Whether floats can tell this total from one that is enough cheaper to matter."""
        return 2 * self.error(total) < max(self._grain, self._tolerance)

    def cutoff(self, total: float) -> float:
        """The largest sum of bills with which a plan could beat `total`, which may be infinite."""
        if total not in self._cutoffs:
            self._cutoffs[total] = self._cutoff(total)
        return self._cutoffs[total]

    def _cutoff(self, total: float) -> float:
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
        """Whether a plan with this total may be called optimal."""
        is_exact = self.resolves(total) and total <= self.unexamined_from
        return is_exact and self.is_closed(total, bound)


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
    return bool(largest > PLAIN_COEFFICIENT or _big_m(market) > _PLAIN_BIG_M)


def _big_m(market: Market) -> float:
    """The largest limit in the model's constraints."""
    pieces = market.pieces
    basket = market.basket
    has_limits = ~market.stores["is_plain"][pieces["store"]]
    return max(
        pieces["high"][has_limits].max(initial=0),
        basket["high"][-1] if len(basket) > 1 else 0,
        market.offers["stock"].max(initial=0),
        market.quantity.sum(),
    )
