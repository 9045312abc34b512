"""Bound and reduce one subproblem at a time. Each thread has a Bounder of its own."""

import math

import numpy as np

from heuristics.core import speeds
from heuristics.core.records import Floats, Integers
from ishop_mip.exact.branch_and_bound.subtree import Lots, Subtree
from ishop_mip.exact.lagrangian.catalogue import Catalogue
from ishop_mip.exact.lagrangian.kernels import node
from ishop_mip.exact.lagrangian.kernels.workspace import Workspace
from ishop_mip.exact.lagrangian.ranges import Ranges


class Bounder:
    """Bounds and reduces subproblems. Its bounds hold for the best plan under the cutoff.

    They are on the sum of the bills, or in a variant on the cost.
    """

    def __init__(self, catalogue: Catalogue, lines: int, halt: Integers) -> None:
        self.catalogue = catalogue
        self.workspace = Workspace.sized_for(catalogue, lines, halt)
        self.state = self.workspace.state[0]
        self.ranges = Ranges(catalogue.market, self.workspace)
        self._has_plain_stores = bool(catalogue.is_plain.any())
        self._top_tier = float(catalogue.market.basket["low"][-1])

    @property
    def bound(self) -> float:
        return float(self.state["bound"])

    @property
    def work_done(self) -> float:
        """The work that it has done, counted in units that take about a second."""
        return int(self.state["work"]) * speeds.BOUND_LOOK

    def load(self, subtree: Subtree, step_size: float) -> None:
        workspace = self.workspace
        node.unpack(
            self.catalogue.market.offers,
            self.ranges.load(subtree.limits),
            workspace.lines,
            workspace.options,
            workspace.state,
        )
        workspace.best_multipliers[:] = subtree.multipliers
        self.state["bound"] = subtree.bound
        self.state["step"] = step_size

    def subtree(self) -> Subtree:
        workspace = self.workspace
        lines, options, _, _ = self.workspace.sizes
        packed = np.empty(1 + 3 * lines + options, np.int32)
        node.pack(workspace.lines, lines, workspace.options, packed)
        if self.ranges.ends.size:
            packed = np.append(packed, self.ranges.ends.astype(np.int32))
        return Subtree(self.bound, packed, workspace.best_multipliers.copy())

    def simplify(self, least_bills: float) -> bool:
        """Propagate, and return whether a plan is left. No plan has bills below `least_bills`."""
        return self.tighten(node.SIMPLIFY, math.inf, 0, 0, least_bills)

    def ascend(self, cutoff: float, steps: int) -> None:
        """Raise the bound by so many steps. The subproblem must have been simplified."""
        self.tighten(node.ASCEND, cutoff, steps, 1, 0.0)

    def reduce(self, cutoff: float, least_bills: float) -> bool:
        """Fix by reduced costs, right after `ascend`, and return whether a plan is left."""
        return self.tighten(node.REDUCE, cutoff, 0, 0, least_bills)

    def tighten(
        self, stage: int, cutoff: float, steps: int, rounds: int, least_bills: float
    ) -> bool:
        may_dominate = self._has_plain_stores and least_bills >= self._top_tier
        node.tighten(self.workspace, stage, float(cutoff), steps, rounds, may_dominate)
        return self.bound < math.inf

    def relaxed_plan(self) -> Lots | None:
        """The relaxation's own solution, if it happens to cover exactly the list."""
        if not self.state["meets_demand"]:
            return None
        workspace = self.workspace
        lines, _, count, segments = self.workspace.sizes
        stores = workspace.stores[:count]
        sold = workspace.segments[:segments]
        is_open = ~stores["may_close"] | (stores["choice"] != stores["first_option"])
        taken = workspace.take[:segments] * np.repeat(
            is_open, stores["end_segment"] - stores["first_segment"]
        )
        for k in np.flatnonzero(taken * sold["sizes"]):  # each size names the line of one unit
            taken[k + 1 - int(taken[k]) : k + 1] = 1
        units = (
            np.bincount(sold["line"], taken * sold["items"], lines)
            / workspace.lines["items"][:lines]
        )
        return self.lots(np.rint(units).astype(np.int64))

    def forced_plan(self) -> Lots:
        return self.lots(np.zeros(self.workspace.sizes[0], np.int64))

    def lots(self, free_units: Integers) -> Lots:
        lines = self.workspace.lines[: len(free_units)]
        units = lines["forced"] + free_units
        return lines["offer"][units > 0].astype(np.int64), units[units > 0]

    def rounded_plan(self) -> Lots:
        """The likely lots of the fractional plan, surest last: a seed for the heuristics."""
        lines = self.workspace.lines[: self.workspace.sizes[0]]
        mean: Floats = self.workspace.line_mean[: len(lines)] + lines["forced"]
        likely = np.flatnonzero(mean > 0.3 * lines["least"])
        mean = mean[likely]
        lines = lines[likely]
        order = np.argsort(mean / np.maximum(lines["least"], np.ceil(mean - 1e-6)), stable=True)
        units = np.maximum(lines["least"], np.rint(mean / lines["step"]) * lines["step"])
        return lines["offer"][order].astype(np.int64), units[order].astype(np.int64)
