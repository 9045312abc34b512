"""The root of the search: the whole problem, bounded and reduced in rounds."""

import numpy as np

from heuristics.core.market import Candidate, Market, contents_of
from heuristics.core.records import Floats, Integers
from ishop_mip.exact.branch_and_bound.subtree import Lots, Subtree, Survivors
from ishop_mip.exact.highs.jobs import Settings
from ishop_mip.exact.lagrangian.bounder import Bounder
from ishop_mip.exact.lagrangian.catalogue import Catalogue
from ishop_mip.exact.lagrangian.explorer import LagrangianExplorer
from ishop_mip.exact.lagrangian.kernels.workspace import NONE
from ishop_mip.exact.lagrangian.lagrangian_tuning import TUNING
from ishop_mip.exact.lagrangian.ranges import widest_ranges
from ishop_mip.exact.lagrangian.second_bounds import SecondBounds
from ishop_mip.exact.lagrangian.techniques import Technique
from ishop_mip.exact.least_bills import least_bills


class LagrangianRoot:
    """Bounds and reduces the whole problem before any branching.

    If any plan has bills under the cutoff, its subtree holds a cheapest plan of all.
    """

    def __init__(
        self,
        market: Market,
        multipliers: Floats,
        halt: Integers,
        without: frozenset[str] = frozenset(),
        leaf_settings: Settings | None = None,
    ) -> None:
        """Begin from these multipliers, with 0 for any that are left off.

        Without settings, HiGHS solves no leaves.
        """
        self.market = market
        self.catalogue = Catalogue.of(market, without)._replace(leaf_settings=leaf_settings)
        self._halt = halt
        lines = market.by_store
        columns = [lines, np.zeros(len(lines), np.int32), market.offers["stock"][lines]]
        options = np.arange(len(self.catalogue.pieces))
        limits = np.concatenate(
            [np.array([len(lines)]), *columns, options, widest_ranges(market).ravel()]
        ).astype(np.int32)
        if missing := self.catalogue.duals - len(multipliers):
            multipliers = np.append(multipliers, np.zeros(missing))
        self._load(Subtree(least_bills(market), limits, multipliers), TUNING.root_step_size)

    def _load(self, subtree: Subtree, step_size: float) -> None:
        self.bounder = Bounder(self.catalogue, int(subtree.limits[0]), self._halt)
        self._second = SecondBounds(self.bounder)
        self.bounder.load(subtree, step_size)
        self.bounder.simplify(self.bound)

    @property
    def bound(self) -> float:
        return self.bounder.bound

    @property
    def multipliers(self) -> Floats:
        return self.bounder.workspace.best_multipliers

    @property
    def work(self) -> float:
        return self.bounder.work_done

    def ascend(self, cutoff: float) -> Lots:
        self.bounder.ascend(cutoff, TUNING.root_steps)
        if self.bound > cutoff:
            return self.bounder.forced_plan()
        return (
            self._second.by_product(cutoff)
            or self.bounder.relaxed_plan()
            or self._second.seed(cutoff)
        )

    def reduce(self, cutoff: float) -> None:
        bounder = self.bounder
        if Technique.REDUCED_COSTS in self.catalogue.without:
            return
        has_plans = self.bound <= cutoff and bounder.reduce(cutoff, self.bound)
        if has_plans and 8 * bounder.workspace.sizes[0] + 100_000 < len(bounder.workspace.lines):
            # Give back the memory of a large problem that has shrunk.
            self._load(self.subtree(), bounder.state["step"])
            self.bounder.state["work"] += bounder.state["work"]

    def survivors(self, cutoff: float, subtrees: list[Subtree] | None = None) -> Survivors:
        most = np.zeros(len(self.market.offers), np.int64)
        pieces = self.catalogue.pieces
        is_left = np.zeros(len(pieces), bool)
        for subtree in subtrees or [self.subtree()]:
            offers, forced, room, options = self.unpacked(subtree)
            most[offers] = np.maximum(most[offers], forced + room)
            is_left[options] = True
        return Survivors(
            np.flatnonzero(most), most[most > 0], pieces[is_left & (pieces["most"] > 0)]
        )

    def shortlist(self, cutoff: float, size: int) -> Integers | None:
        """About `size` offers of the lowest reduced cost: a guess at where good plans lie."""
        if self.bound > cutoff:
            return np.empty(0, np.int64)
        subtree = self.subtree()
        offers = self.unpacked(subtree)[0]
        scratch = Bounder(self.catalogue, len(offers), self._halt)
        most_work = max(self.work / 4, TUNING.longest_ascent)  # a guess is worth less than a bound
        for share in 0.7 ** np.arange(1, 20):
            if scratch.work_done > most_work:
                break
            scratch.load(subtree, TUNING.root_step_size)
            if len(offers) <= size or not scratch.simplify(0.0):
                break
            scratch.ascend(cutoff, 0)
            latest = scratch.state["latest"]
            if not scratch.reduce(latest + share * max(0.0, cutoff - latest), 0.0):
                break
            offers = self.unpacked(scratch.subtree())[0]
        return offers.astype(np.int64)

    def subtree(self) -> Subtree:
        return self.bounder.subtree()

    def explorer(self) -> LagrangianExplorer:
        return LagrangianExplorer(
            self.catalogue, self.bounder.workspace.sizes[0], self.bound, self._halt
        )

    def unpacked(self, subtree: Subtree) -> tuple[Integers, Integers, Integers, Integers]:
        """A subtree's offers, their forced units and rooms, and its options."""
        count = int(subtree.limits[0])
        offers, forced, room = subtree.limits[1 : 1 + 3 * count].reshape(3, count)
        options = subtree.limits[
            1 + 3 * count : len(subtree.limits) - self.bounder.ranges.ends.size
        ]
        return offers, forced, room, options[options != NONE]


def first_multipliers(market: Market, plan: Candidate) -> Floats:
    """What a plan pays for a unit of each product, with most of a share of the shipping."""
    offers = market.offers[plan.offers]
    count = len(market.quantity)
    stores = offers["store"]
    multipliers = np.zeros(count + len(market.bundles))
    fees = np.append(market.pieces["fixed"], 0)[market.stores["first_piece"][stores]]
    items = np.bincount(stores, plan.units * offers["items"])[stores]
    paid = offers["cost"] / offers["items"] * max(market.least_rate, 0.5) + 0.7 * fees / items
    np.maximum.at(multipliers, offers["product"], paid)
    if len(market.bundles):
        owner, contents = contents_of(market.bundles, market.contents)
        np.maximum.at(multipliers, contents["product"], multipliers[count:][owner])
    return multipliers[:count].copy()
