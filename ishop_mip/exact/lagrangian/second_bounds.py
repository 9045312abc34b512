"""The bounds that some subproblems need besides the ascent's. Each runs while it pays."""

from collections.abc import Callable
from typing import Any

import numpy as np

from heuristics.core import speeds
from ishop_mip.exact.branch_and_bound.subtree import Lots
from ishop_mip.exact.lagrangian.bounder import Bounder
from ishop_mip.exact.lagrangian.lagrangian_tuning import TUNING
from ishop_mip.exact.lagrangian.lp_relaxation import LpRelaxation, likeliest_plan, rounded
from ishop_mip.exact.lagrangian.techniques import Technique


class SecondBounds:
    """Tries to raise the bound of a bounder's last ascent.

    Each bound may return a plan, and may put its own fractional plan in the means.
    """

    def __init__(self, bounder: Bounder) -> None:
        self._bounder = bounder
        self._workspace = bounder.workspace
        self._state = bounder.state
        self._is_nearly_linear = bounder.catalogue.is_nearly_linear
        self._may_stall = bounder.catalogue.has_thresholds or bounder.catalogue.market.side.exists
        self._in_vain = {"by product": 0.0, "lp": 0.0}  # work, less that which paid
        self._without = bounder.catalogue.without
        self._lp_seeds_work = 0.0
        self._next_leaf = 0.0  # the work from which HiGHS gets a leaf again, after one was too hard
        self._ledger: Any = None

    def by_product(self, cutoff: float) -> Lots | None:
        """Bound product by product, which suits lots.

        Where lots are few, this must first earn its work from the rest.
        """
        lines = int(self._state["lines"])
        lot_lines = int(self._state["lot_lines"])
        if not lot_lines or self._bounder.bound > cutoff or Technique.BY_PRODUCT in self._without:
            return None
        if self._workspace.tolls[:lines].min() < 0:  # it needs lots that cost something
            return None
        deposit = 0.0 if lot_lines >= TUNING.lot_share * lines else lines / lot_lines * 1e-4
        return self._while_it_pays("by product", self._bound_by_product, cutoff, deposit)

    def by_lp(self, cutoff: float) -> Lots | None:
        """Bound by an LP once each store has one piece left, for large quantities or thresholds.

        With every order on a threshold or a row on its limit, the ascent can stall far below it.
        """
        _, options, stores, _ = self._workspace.sizes
        has_one_piece_each = options == stores > 0
        if (
            not has_one_piece_each
            or self._bounder.bound > cutoff
            or Technique.NODE_LP in self._without
        ):
            return None
        if self._is_nearly_linear:
            return self._bound_by_lp(cutoff) or self._by_mip(cutoff)
        if not self._may_stall:
            return None
        return self._while_it_pays("lp", self._bound_by_lp, cutoff)

    def _by_mip(self, cutoff: float) -> Lots | None:
        """Let HiGHS solve a leaf that its LP has left open."""
        bounder = self._bounder
        settings = bounder.catalogue.leaf_settings
        is_due = bounder.bound <= cutoff and bounder.work_done >= self._next_leaf
        if not (settings and is_due and self._suits_mip()):
            return None
        try:
            from ishop_mip.exact.lagrangian.leaf_mip import Leaf
        except ImportError:  # highspy can clash with another package's copy of HiGHS
            return None

        before = bounder.work_done
        bound, units = Leaf(self._workspace, settings).solve(cutoff)
        self._state["bound"] = max(bounder.bound, bound)
        if bounder.work_done - before > TUNING.longest_leaf:
            self._next_leaf = bounder.work_done + TUNING.longest_leaf / TUNING.vain_share
        return None if units is None else bounder.lots(units)

    def _suits_mip(self) -> bool:
        """Whether whole steps are all that the lines ask, and the least bills are the best."""
        market = self._bounder.catalogue.market
        lines = self._workspace.lines[: self._state["lines"]]
        unopened = lines[lines["forced"] == 0]
        return bool(
            not (market.side.exists or len(market.bundles) or unopened["fee"].any())
            and np.array_equal(unopened["least"], unopened["step"])
            and len(np.unique(lines["origin"])) == len(lines) <= TUNING.largest_leaf
            and self._bounder.bound >= market.basket["low"][-1]
        )

    def seed(self, cutoff: float) -> Lots:
        """Lots for the search to complete.

        An LP splits quantities far better than rounding does, but takes milliseconds. So unless
        the quantities are large, it is only used for a small share of the work.
        """
        bounder = self._bounder
        before = bounder.work_done
        is_affordable = self._lp_seeds_work + speeds.LP_CALL <= TUNING.lp_seeds_share * before
        if not (self._is_nearly_linear or is_affordable) or Technique.LP_ROUNDING in self._without:
            return bounder.rounded_plan()
        margin = TUNING.rounding_margin if self._is_nearly_linear else 0
        units = likeliest_plan(self._workspace, self._penalty(cutoff), margin)
        self._lp_seeds_work += bounder.work_done - before
        if units is None:
            return bounder.rounded_plan()
        return bounder.lots(rounded(self._workspace, units))

    def _while_it_pays(
        self, name: str, bound: Callable[[float], Lots | None], cutoff: float, deposit: float = 0.0
    ) -> Lots | None:
        bounder = self._bounder
        work = bounder.work_done
        before = bounder.bound
        if self._in_vain[name] + deposit > TUNING.vain_share * work:
            return None
        lots = bound(cutoff)
        has_paid = bounder.bound - before > TUNING.worthwhile_gain * (cutoff - before)
        self._in_vain[name] += (bounder.work_done - work) * (-TUNING.reward if has_paid else 1)
        return lots

    def _bound_by_product(self, cutoff: float) -> Lots | None:
        # Imported here, so that only markets with lots compile it.
        from ishop_mip.exact.lagrangian.kernels.by_product import Ledger, bound_by_product

        workspace = self._workspace
        lines, options, _, _ = self._workspace.sizes
        market = self._bounder.catalogue.market
        holders = market.products["end_holder"] - market.products["first_holder"]
        longest = int((np.diff(market.product_start) + holders).max())
        self._ledger = ledger = self._ledger or Ledger.for_workspace(workspace, longest + 1)
        bound = bound_by_product(workspace, ledger, float(cutoff))
        if bound <= self._state["latest"]:
            return None
        best = ledger.best[:lines]
        rival = ledger.rival[:lines]
        self._state["bound"] = max(self._bounder.bound, bound)
        workspace.option_mean[:options] = ledger.option_mean[:options]
        if (moved := np.abs(best - rival) * (workspace.lines["price"][:lines] + 1)).any():
            workspace.line_mean[:lines] = best
            line = moved.argmax()
            lower = min(best[line], rival[line])
            workspace.line_mean[line] = (
                lower + 0.5 * workspace.lines["step" if lower else "least"][line]
            )
        return self._bounder.lots(best)

    def _penalty(self, cutoff: float) -> float:
        """What a unit amiss costs in the LP.

        That must be more than the whole gap, as thresholds that add up to a little more than the
        list barely slope the bound.
        """
        return 2 * (cutoff - self._bounder.bound + np.abs(self._workspace.best_multipliers).max())

    def _bound_by_lp(self, cutoff: float) -> Lots | None:
        workspace = self._workspace
        bounder = self._bounder
        lines, options, _, _ = self._workspace.sizes
        optimum = LpRelaxation(workspace).solve(self._penalty(cutoff))
        if not optimum:
            return None
        bound = bounder.bound
        multipliers = workspace.best_multipliers.copy()
        means = workspace.line_mean[:lines].copy(), workspace.option_mean[:options].copy()
        workspace.best_multipliers[:] = optimum.multipliers
        bounder.ascend(cutoff, 0)
        is_behind = self._state["latest"] < bound and not self._is_nearly_linear
        if optimum.is_boxed.any() or is_behind:
            # The penalty's multipliers are no start for a child.
            workspace.best_multipliers[:] = multipliers
            workspace.line_mean[:lines], workspace.option_mean[:options] = means
        else:
            workspace.line_mean[:lines] = optimum.units
        is_whole = np.allclose(optimum.units, np.rint(optimum.units), 0, 1e-6)
        is_useful = is_whole and bounder.bound <= cutoff and not optimum.is_boxed.any()
        return bounder.lots(rounded(workspace, optimum.units)) if is_useful else None
