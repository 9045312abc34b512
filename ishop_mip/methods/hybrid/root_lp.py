"""Exact multipliers for the root, from its LP.

Where that LP is all but whole, the ascent ends just short of it, and no split can mend that.
"""

import logging
from collections.abc import Iterator

from ishop_mip.exact.branch_and_bound.subtree import Lots
from ishop_mip.exact.branch_and_bound.tree import Tree
from ishop_mip.exact.lagrangian.root import LagrangianRoot
from ishop_mip.exact.parts import Part
from ishop_mip.methods.hybrid.proof import Proof
from ishop_mip.solving.run import Run

# The tree starts again if the LP gains both these shares.
_OF_THE_TREES_GAIN = 0.25
_OF_THE_ROOTS_GAP = 0.15
_CELLS_PER_LINE = 30  # of a flat tree, which take as long as one line of a Lagrangian tree
_log = logging.getLogger(__name__)


class RootLp:
    """Solves the LP over several turns. If it gains enough, the tree starts again from it."""

    part = Part.ROOT_LP

    def __init__(self, run: Run, proof: Proof) -> None:
        self._run = run
        self._bound = proof.bound
        self._proof = proof
        self._root: LagrangianRoot | None = None
        self._steps: Iterator[Lots | None] = iter(())
        self._is_solved = False

    @property
    def can_help(self) -> bool:
        """A flat market must have few offers left, as its tree would become a Lagrangian one."""
        if self._is_solved or not self._proof.tree:
            return False
        market = self._run.market
        cells = len(market.stores) * len(market.quantity)
        is_sparse = cells > _CELLS_PER_LINE * self._bound.offers_left
        return is_sparse or isinstance(self._bound.root, LagrangianRoot)

    def take_turn(self, budget: float) -> float:
        run = self._run
        with run.stage("bound"):
            root = self._root or self._begin()
            before = root.work
            for seed in self._steps:
                run.cores.give_way()
                if seed:
                    self._bound.rounding.round_off(seed)
                if root.work >= before + budget or run.is_over:
                    break
            else:
                self._is_solved = True
                if (tree := self._proof.tree) and self._has_paid(root, tree):
                    self._restart(tree, root)
        return root.work - before

    def _begin(self) -> LagrangianRoot:
        run = self._run
        present = self._bound.root
        offers = present.survivors(run.cutoff()).offers
        self._root = LagrangianRoot(
            run.market, present.multipliers, run.clock.halt, offers, without=run.without
        )
        self._steps = self._root.solve_lp(run.cutoff)
        return self._root

    def _has_paid(self, root: LagrangianRoot, tree: Tree) -> bool:
        before = self._bound.root.bound
        trees_gain = tree.bound - before
        gap = self._run.cutoff() - before
        return root.bound - before > max(_OF_THE_TREES_GAIN * trees_gain, _OF_THE_ROOTS_GAP * gap)

    def _restart(self, tree: Tree, root: LagrangianRoot) -> None:
        self._bound.move_to(root)
        tree.restart([root.explorer() for _ in tree.explorers], [root.subtree()])
        _log.info("%s: the tree starts again from the root's LP", self._run)
