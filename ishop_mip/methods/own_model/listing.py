"""Our tree on a relaxed market, which lists the plans that could beat a model's best solution."""

import numpy as np

from heuristics.core.records import Floats, Integers
from ishop_mip.exact.branch_and_bound.subtree import Explorer, Subtree
from ishop_mip.exact.branch_and_bound.tree import Tree
from ishop_mip.exact.lagrangian.kernels.workspace import NONE
from ishop_mip.exact.lagrangian.root import LagrangianRoot, unpacked
from ishop_mip.methods.hybrid.tree_search import TreeSearch
from ishop_mip.methods.own_model.model_effort import TUNING
from ishop_mip.methods.own_model.model_run import ModelRun
from ishop_mip.methods.own_model.relaxation import RelaxedMarket
from ishop_mip.methods.own_model.restrictions import Restrictions
from ishop_mip.methods.own_model.runs import Enumeration
from ishop_mip.methods.root_bound import RootBound
from ishop_mip.methods.rounding import Rounding


class Listing:
    """Each plan that could beat it is one of the model run's prospects, or is still in the tree."""

    def __init__(
        self,
        model: ModelRun,
        relaxed: RelaxedMarket,
        multipliers: Floats,
        restrictions: Restrictions,
    ) -> None:
        self._model = model
        self._relaxed = relaxed
        self.run = Enumeration(model, relaxed)
        rounding = Rounding(self.run)
        halt = model.clock.halt
        with model.stage("bound"):
            root = LagrangianRoot(relaxed.market, multipliers, halt, keeps_all=True)
        self._root = root
        self.bound = RootBound(self.run, rounding, root)
        self._reduced_at = np.inf
        self._reduce_if_improved()
        cases = restrictions.cases if root.bound <= self.run.cutoff() else []
        subtrees = filter(None, (_in_case(root, relaxed, restrictions, case) for case in cases))
        explorers: list[Explorer] = [root.explorer() for _ in range(model.options.thread_count)]
        self._tree = Tree(explorers, subtrees, halt, self.run.cores.map)
        self._search = TreeSearch(self.run, self._tree, rounding)

    @property
    def _work(self) -> float:
        columns = len(self._model.form.lower)
        return self._tree.work + TUNING.per_column * columns * self._model.plans_considered

    def grow_by(self, work: float) -> bool:
        """Returns whether the tree can go on."""
        model = self._model
        tree = self._tree
        enough = self._work + work
        while True:
            model.complete()
            model.statistics["nodes"] = tree.nodes
            self.run.raise_bound_on_bills(tree.bound)
            if not tree.queue or len(model.prospects()) > TUNING.most_prospects:
                return False
            if model.is_over or self._work >= enough:
                return True
            until = min(enough, 1.1 * self._work + TUNING.first_growth)
            while tree.queue and self._work < until and not model.clock.halt[0]:
                self._search.step()

    def survivors(self) -> tuple[Integers, Integers]:
        """The offers and pieces of the model's market that are left in the tree."""
        self._reduce_if_improved()
        root = self._root
        relaxed = self._relaxed
        cutoff = self.run.cutoff()
        subtrees = self._tree.subtrees(cutoff)
        if not subtrees or root.bound > cutoff:
            return np.zeros(0, np.int64), np.zeros(0, np.int64)
        offers, _, pieces = root.survivors(cutoff)
        kept = relaxed.positions_of(pieces)
        if len(subtrees) <= TUNING.most_united:
            in_tree, _, pieces = root.survivors(cutoff, subtrees)
            offers = np.intersect1d(offers, in_tree)
            kept = np.intersect1d(kept, relaxed.positions_of(pieces))
        return relaxed.offers[offers], kept

    def _reduce_if_improved(self) -> None:
        if self._model.objective < self._reduced_at:
            self._reduced_at = self._model.objective
            self.bound.tighten()


def _in_case(
    root: LagrangianRoot, relaxed: RelaxedMarket, restrictions: Restrictions, case: dict[int, bool]
) -> Subtree | None:
    """The root with these stores used or not, and the units that must be bought. None if it holds
    no such plan."""
    subtree = root.subtree()
    offers, forced, room, options = unpacked(subtree)
    pieces = root.catalogue.pieces[options]
    is_dropped = np.zeros(len(options), bool)
    for store, is_used in case.items():
        own = pieces["store"] == store
        is_dropped |= own & ((pieces["most"] > 0) != is_used)
        if is_dropped[own].all() and (is_used or own.any()):
            return None
    # An offer with several prices could buy its units at any of them.
    fewest = restrictions.fewest[relaxed.offers] * ~relaxed.market.offers["in_lots"]
    added = (fewest[offers] - forced).clip(min=0)
    if (added > room).any() or np.count_nonzero(fewest[offers]) < np.count_nonzero(fewest):
        return None
    forced += added.astype(forced.dtype)
    room -= added.astype(room.dtype)
    subtree.limits[len(subtree.limits) - len(options) :][is_dropped] = NONE
    return subtree
