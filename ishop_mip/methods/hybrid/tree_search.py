"""The hybrid's tree, with its plans passed on to the run."""

from ishop_mip.exact.branch_and_bound.tree import Tree
from ishop_mip.methods.hybrid.deepening import Pass
from ishop_mip.methods.parameters import Part
from ishop_mip.methods.rounding import Rounding
from ishop_mip.solving.run import Run

_ROUNDING_SHARE = 0.2  # of the tree's work, that rounding its fractional plans may take
_FREE_ROUNDING = 0.02  # work that it may take besides


class TreeSearch:
    """Grows a tree against a run's incumbent."""

    def __init__(self, run: Run, tree: Tree, rounding: Rounding) -> None:
        self._run = run
        self.tree = tree
        self._rounding = rounding

    def step(self, within: Pass | None = None) -> None:
        """Grow the tree by one step, within a pass or else on its own queue."""
        run = self._run
        queue, cutoff = within or Pass(self.tree.queue)
        run.cores.give_way()
        with run.stage("tree"):
            plans, seeds = self.tree.step(min(cutoff, run.cutoff()), queue)
            run.statistics["nodes"] = self.tree.nodes
            for plan in plans:
                self._rounding.offer(plan, "tree")
        if Part.ROUNDING in run.without:
            return
        for seed in seeds:
            if self._rounding.work <= _ROUNDING_SHARE * self.tree.work + _FREE_ROUNDING:
                self._rounding.round_off(seed)
