"""The bounds that some subproblems need besides the ascent's. Each runs while it pays."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ishop_mip.exact.branch_and_bound.subtree import Lots
from ishop_mip.exact.lagrangian.bounder import Bounder
from ishop_mip.exact.lagrangian.kernels.lagrangian_tuning import TUNING
from ishop_mip.exact.lagrangian.lp_relaxation import Relaxation, likeliest_plan, rounded


class SecondBounds:
    """They follow a bounder's last ascent. Each may return a plan, and may put its own fractional
    plan in the means."""

    def __init__(self, bounder: Bounder) -> None:
        self._bounder = bounder
        self._work = bounder.work
        self._state = bounder.state
        self._is_nearly_linear = bounder.catalogue.is_nearly_linear
        self._has_thresholds = bool(bounder.catalogue.market.pieces["low"].any())
        self._in_vain = {"by product": 0.0, "program": 0.0}  # work, less that which paid
        self._ledger: Any = None

    def by_product(self, cutoff: float) -> Lots | None:
        """For lots. Where they are few, it must first earn its work from the rest."""
        lines = int(self._state["lines"])
        lot_lines = int(self._state["lot_lines"])
        if not lot_lines or self._bounder.bound > cutoff:
            return None
        deposit = 0.0 if lot_lines >= TUNING.lot_share * lines else lines / lot_lines * 1e-4
        return self._while_it_pays("by product", self._bound_by_product, cutoff, deposit)

    def by_program(self, cutoff: float) -> Lots | None:
        """For large quantities and for thresholds, once each store has one piece left. With every
        order on a threshold, the ascent can stall far below the linear program."""
        _, options, stores, _ = self._work.sizes
        if not options == stores > 0 or self._bounder.bound > cutoff:
            return None
        if self._is_nearly_linear:
            return self._bound_by_program(cutoff)
        if not self._has_thresholds:
            return None
        return self._while_it_pays("program", self._bound_by_program, cutoff)

    def seed(self, cutoff: float) -> Lots:
        """With large quantities, only a linear program rounds well."""
        units = None
        if self._is_nearly_linear and self._work.sizes[2]:
            units = likeliest_plan(self._work, self._penalty(cutoff))
        if units is None:
            return self._bounder.rounded_plan()
        return self._bounder.lots(rounded(self._work, units))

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

        work = self._work
        lines, options, _, _ = self._work.sizes
        longest = int(np.diff(self._bounder.catalogue.market.product_start).max())
        self._ledger = ledger = self._ledger or Ledger.for_work(work, longest + 1)
        bound = bound_by_product(work, ledger, float(cutoff))
        if bound <= self._state["latest"]:
            return None
        best = ledger.best[:lines]
        rival = ledger.rival[:lines]
        self._state["bound"] = max(self._bounder.bound, bound)
        work.option_mean[:options] = ledger.option_mean[:options]
        if (moved := np.abs(best - rival) * (work.lines["price"][:lines] + 1)).any():
            work.line_mean[:lines] = best
            line = moved.argmax()
            lower = min(best[line], rival[line])
            work.line_mean[line] = lower + 0.5 * work.lines["step" if lower else "least"][line]
        return self._bounder.lots(best)

    def _penalty(self, cutoff: float) -> float:
        """Thresholds that add up to a little more than the list barely slope the bound, so a unit
        amiss must cost more than the whole gap."""
        return 2 * (cutoff - self._bounder.bound + np.abs(self._work.multipliers).max())

    def _bound_by_program(self, cutoff: float) -> Lots | None:
        work = self._work
        bounder = self._bounder
        lines, options, _, _ = self._work.sizes
        optimum = Relaxation(work).solve(self._penalty(cutoff))
        if not optimum:
            return None
        bound = bounder.bound
        multipliers = work.multipliers.copy()
        means = work.line_mean[:lines].copy(), work.option_mean[:options].copy()
        work.multipliers[:] = optimum.multipliers
        bounder.ascend(cutoff, 0)
        is_behind = self._state["latest"] < bound and not self._is_nearly_linear
        if (
            optimum.is_boxed.any() or is_behind
        ):  # the penalty's multipliers are no start for a child
            work.multipliers[:] = multipliers
            work.line_mean[:lines], work.option_mean[:options] = means
        else:
            work.line_mean[:lines] = optimum.units
        is_whole = np.allclose(optimum.units, np.rint(optimum.units), 0, 1e-6)
        is_useful = is_whole and bounder.bound <= cutoff and not optimum.is_boxed.any()
        return bounder.lots(rounded(work, optimum.units)) if is_useful else None
