"""One node of the Lagrangian tree: bound it, reduce it, and split what is left."""

import math

import numpy as np

from heuristics.core import speeds
from heuristics.core.records import Floats, Integers, Record, Records
from ishop_mip.exact.branch_and_bound.pseudocosts import fresh_pseudocosts, learn
from ishop_mip.exact.branch_and_bound.subtree import Expansion, Subtree
from ishop_mip.exact.lagrangian.bounder import Bounder
from ishop_mip.exact.lagrangian.catalogue import Catalogue
from ishop_mip.exact.lagrangian.kernels.branching import choose_split
from ishop_mip.exact.lagrangian.kernels.node import SIMPLIFY
from ishop_mip.exact.lagrangian.kernels.workspace import NONE
from ishop_mip.exact.lagrangian.lagrangian_tuning import TUNING
from ishop_mip.exact.lagrangian.second_bounds import SecondBounds
from ishop_mip.exact.lagrangian.techniques import Technique


class LagrangianExplorer:
    """Expands open nodes on one thread, and learns which splits pay."""

    plunge = TUNING.plunge

    def __init__(
        self, catalogue: Catalogue, lines: int, least_bills: float, halt: Integers
    ) -> None:
        """Make room for subtrees of so many `lines`. No plan has bills below `least_bills`."""
        self._bounder = Bounder(catalogue, lines, halt)
        self._least_bills = least_bills
        self._second = SecondBounds(self._bounder)
        self.pseudocosts: Floats = fresh_pseudocosts(len(catalogue.pieces))
        self.nodes = self._next_seed = 0
        self._trials_work = 0.0
        self._rounds = 1 if Technique.REDUCED_COSTS in catalogue.without else TUNING.rounds
        self._first_trial = 0 if catalogue.is_nearly_linear else TUNING.first_trial
        self._few_cuts = TUNING.few_cuts if catalogue.has_thresholds else 0
        if catalogue.market.has_many_units:
            self._few_cuts = len(catalogue.pieces)

    @property
    def work(self) -> float:
        return self._bounder.work_done + self.nodes * speeds.NODE

    def expand(self, subtree: Subtree, cutoff: float, work: float) -> Expansion:
        bounder = self._bounder
        second = self._second
        plan = None
        seed = None
        bounder.load(subtree, TUNING.node_step_size)
        bounder.tighten(SIMPLIFY, cutoff, TUNING.node_steps, self._rounds, self._least_bills)
        self.nodes += 1
        if bounder.bound <= cutoff and bounder.state["free_lines"]:
            if self.nodes > self._next_seed:
                seed = second.seed(cutoff)
                self._next_seed = self.nodes + TUNING.nodes_per_seed + self.nodes // 50
            plan = bounder.relaxed_plan()
            plan = second.by_product(cutoff) or plan
            plan = second.by_lp(cutoff) or plan
        self._learn(subtree, cutoff)
        if bounder.bound > cutoff:
            return Expansion([])
        if not bounder.state["free_lines"]:
            return Expansion([], bounder.forced_plan())
        return Expansion(self._children(cutoff), plan, seed and (plan or seed))

    def _learn(self, subtree: Subtree, cutoff: float) -> float:
        gain = min(self._bounder.bound, cutoff) - subtree.bound
        learn(self.pseudocosts, subtree.column, subtree.side, gain / subtree.mass)
        return gain

    def _children(self, cutoff: float) -> list[Subtree]:
        workspace = self._bounder.workspace
        parent = self._bounder.subtree()
        count, best, line, most = choose_split(workspace, self.pseudocosts, self._few_cuts)
        doubt = TUNING.fractional
        if best != NONE:
            doubt = max(doubt, 0.5 - abs(workspace.splits[best]["before"] - 0.5))
        if sides := self._bounder.ranges.split(parent, doubt):
            return sides
        if best == NONE:
            return _split_line(parent, line, most)
        split = workspace.splits[best]
        is_affordable = self._trials_work <= TUNING.trials_share * self.work
        if self.nodes >= self._first_trial and is_affordable:
            split = self._best_by_trial(parent, workspace.splits[:count].copy(), best, cutoff)
        sides = _split_options(parent, split)
        return sides if split["before"] < TUNING.likely else sides[::-1]

    def _best_by_trial(self, parent: Subtree, splits: Records, best: int, cutoff: float) -> Record:
        """Choose among the likeliest splits by strong branching."""
        rivals = splits[np.argsort(-splits["score"])[: TUNING.trial_splits]]
        rivals = rivals[np.abs(rivals["before"] - 0.5) <= 0.5 - TUNING.doubtful]
        if len(rivals) < 2:
            return splits[best]
        before = self.work
        merits = [self._merit(_split_options(parent, split), cutoff) for split in rivals]
        self._trials_work += self.work - before
        return rivals[np.argmax(merits)]

    def _merit(self, sides: list[Subtree], cutoff: float) -> float:
        """The product of the two gains: measured, until the pseudocosts are reliable."""
        gains, tries = self.pseudocosts[:, :, sides[0].column]
        if tries.min() >= TUNING.reliable:
            return math.prod(gains[side.side] / tries[side.side] * side.mass for side in sides)
        merit = 1.0
        for side in sides:
            self._bounder.load(side, TUNING.node_step_size)
            self._bounder.tighten(SIMPLIFY, cutoff, TUNING.trial_steps, 1, 0.0)
            merit *= max(self._learn(side, cutoff), 1e-4 * (cutoff - side.bound))
        return merit


def _split_options(parent: Subtree, split: Record) -> list[Subtree]:
    """Split a store's options in two. The side that keeps the lower ones comes first."""
    start, cut, end, piece, before, _ = split.item()
    first = 1 + 3 * int(parent.limits[0])
    sides = []
    for side, (low, high, mass) in enumerate(((cut, end, 1 - before), (start, cut, before))):
        limits = parent.limits.copy()
        limits[first + low : first + high] = NONE
        sides.append(
            Subtree(
                parent.bound, limits, parent.multipliers, piece, side, max(mass, TUNING.fractional)
            )
        )
    return sides


def _split_line(parent: Subtree, line: int, most: int) -> list[Subtree]:
    """Split on a line: at most so many more units, or more than that."""
    fewer = parent.limits
    more = parent.limits.copy()
    forced, room = (1 + column * int(fewer[0]) + line for column in (1, 2))
    more[forced] += most + 1
    more[room] -= most + 1
    fewer[room] = most
    return [parent, parent._replace(limits=more)]
