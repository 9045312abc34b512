"""The bound on the whole problem: raise it, round its fractional plan and reduce, in rounds."""

import math

import numpy as np

from heuristics.core.facility_location import is_dense_location
from ishop_mip.exact.branch_and_bound.subtree import Root, Subtree, Survivors
from ishop_mip.exact.highs.jobs import Settings
from ishop_mip.exact.lagrangian.root import LagrangianRoot, first_multipliers
from ishop_mip.exact.lagrangian.techniques import Technique
from ishop_mip.exact.least_bills import least_bills
from ishop_mip.methods.mip_solver import settings_of
from ishop_mip.methods.parameters import Part
from ishop_mip.methods.rounding import Rounding
from ishop_mip.solving.run import Run

# A round earns another if it gains either share.
_OF_THE_GAP = 0.03
_OF_THE_BOUND = 1e-4
_MOST_UNITED = 5000  # subtrees; more than that hold about all that the root does


class RootBound:
    """A run's root, in the engine that suits its market, and the offers that it has left."""

    def __init__(self, run: Run, rounding: Rounding) -> None:
        self._run = run
        self.rounding = rounding
        self.survivors: Survivors | None = None  # all that a plan could use to beat the incumbent
        self._counted_at = math.inf  # the cutoff then
        self._idle_rounds = 0
        self.root: Root
        self._choose_engine()
        run.raise_bound_on_bills(self.root.bound)

    @property
    def is_rising(self) -> bool:
        """Whether another round may pay. An idle one may have gone on finding the step size."""
        return self._idle_rounds < 2 and self.root.bound <= self._run.cutoff()

    @property
    def offers_left(self) -> int:
        return len(self.survivors.offers if self.survivors else self._run.market.offers)

    def tighten(self) -> None:
        """Tighten the root round after round, for as long as that pays."""
        self._idle_rounds = 0
        while self.is_rising and not self._run.is_over:
            self.tighten_once()

    def tighten_once(self) -> None:
        run = self._run
        root = self.root
        run.cores.give_way()
        before = root.bound
        gap = run.cutoff() - before
        with run.stage("bound"):
            fractional = root.ascend(run.cutoff())
            if root.bound <= run.cutoff():
                self.rounding.round_off(fractional)
            root.reduce(run.cutoff())
            run.raise_bound_on_bills(root.bound)
        gain = gap - (run.cutoff() - root.bound)
        is_paying = gain > min(_OF_THE_GAP * gap, _OF_THE_BOUND * before)
        self._idle_rounds = 0 if is_paying else self._idle_rounds + 1

    def reduce_if_improved(self) -> None:
        """Reduce again, if the incumbent has improved since the survivors were counted."""
        cutoff = self._run.cutoff()
        if cutoff < self._counted_at:
            self.root.ascend(cutoff)
            self.root.reduce(cutoff)
            self._run.raise_bound_on_bills(self.root.bound)
            self.count_survivors()

    def count_survivors(self) -> None:
        """Note what is left in the root, and in the statistics what is not."""
        run = self._run
        cutoff = self._counted_at = run.cutoff()
        left = {"offers": 0, "stores": 0, "pieces": 0}
        if self.root.bound <= cutoff:
            self.survivors = offers, _, pieces = self.root.survivors(cutoff)
            stores = np.unique(pieces["store"])
            left = {"offers": len(offers), "stores": len(stores), "pieces": len(pieces)}
        for name, kept in left.items():
            count = len(getattr(run.market, name))
            run.statistics.update({name: count, f"{name}_dropped": count - kept})

    def narrow_to(self, subtrees: list[Subtree]) -> None:
        """Keep only the survivors that the open nodes of the root's tree still hold."""
        if 0 < len(subtrees) <= _MOST_UNITED:
            united = self.root.survivors(self._run.cutoff(), subtrees)
            if len(united.offers) <= self.offers_left:
                self.survivors = united

    def _choose_engine(self) -> None:
        """Make the root. A flat market has its own, as long as lower bills mean a lower total."""
        run = self._run
        market = run.market
        top_tier = market.basket["low"][-1]
        multipliers = first_multipliers(market, self.rounding.first_plan)
        may_be_flat = Part.FLAT_ENGINE not in run.without and run.cutoff() >= 1.05 * top_tier
        with run.stage("bound"):
            if may_be_flat and is_dense_location(market):
                from ishop_mip.exact.facility_location.root import LocationRoot

                self.root = LocationRoot(market, multipliers, run.clock.halt)
                while self.root.bound < top_tier and self.is_rising and not run.is_over:
                    self.tighten_once()
                if self.root.bound >= top_tier or run.is_over:
                    return
            self.root = LagrangianRoot(
                market, multipliers, run.clock.halt, run.without, self._leaf_settings()
            )
            self._idle_rounds = 0

    def _leaf_settings(self) -> Settings | None:
        run = self._run
        is_off = run.without & {Part.HIGHS, Technique.LEAF_MIP}
        if is_off or not run.market.has_many_units or not run.precision.trusts_highs:
            return None
        gap = run.precision.step(least_bills(run.market)) / 2
        return settings_of(run, gap, is_doubtful=False)._replace(threads=1, log=False)


def settled_root(run: Run) -> RootBound:
    """A greedy plan, and then the bound for as long as it rises."""
    bound = RootBound(run, Rounding(run))
    bound.tighten()
    return bound
