"""Keep the list of surviving offers short, for HiGHS and for the search."""

from heuristics.core import speeds
from ishop_mip.exact.lagrangian.techniques import Technique
from ishop_mip.methods.hybrid.proof import Proof
from ishop_mip.solving.run import Run


class Reducing:
    """Reduces the root against a better incumbent, and drops what no open node holds any more."""

    part = Technique.REDUCED_COSTS

    def __init__(self, run: Run, proof: Proof) -> None:
        self._run = run
        self._proof = proof

    @property
    def can_help(self) -> bool:
        return self._proof.tree is not None

    def take_turn(self, budget: float) -> float:
        assert self._proof.tree
        bound = self._proof.bound
        before = bound.root.work
        with self._run.stage("bound"):
            bound.reduce_if_improved()
            subtrees = self._proof.tree.subtrees(self._run.cutoff())
            bound.narrow_to(subtrees)
        uniting = len(subtrees) * speeds.NODE / 4
        return bound.root.work - before + uniting
