"""The hybrid's own proof, a step at a time: rounds at the root, and then the tree."""

from ishop_mip.exact.branch_and_bound.tree import MEMORY, Tree
from ishop_mip.exact.lagrangian.root import LagrangianRoot
from ishop_mip.methods.hybrid.deepening import Deepening, Pass
from ishop_mip.methods.hybrid.tree_search import TreeSearch
from ishop_mip.methods.parameters import Part
from ishop_mip.methods.root_bound import RootBound
from ishop_mip.methods.rounding import Rounding
from ishop_mip.solving.run import Run


class Proof:
    """Closes a run's gap. Once its open nodes fill `memory` bytes, the tree goes depth first."""

    def __init__(self, run: Run, memory: int = MEMORY) -> None:
        self._run = run
        self._memory = memory
        self.bound = RootBound(run, Rounding(run))
        self._search: TreeSearch | None = None
        self._deepening: Deepening | None = None
        self._roots_work = 0.0
        self._roots_bound = 0.0

    @property
    def tree(self) -> Tree | None:
        """The tree, or None while the root is still being tightened."""
        return self._search.tree if self._search else None

    @property
    def is_open(self) -> bool:
        has_ended = self.tree is not None and not self.tree.queue
        return not (has_ended or self._run.is_over)

    @property
    def work(self) -> float:
        return self._roots_work + (self.tree.work if self.tree else 0.0)

    @property
    def gain(self) -> float:
        """By how much the tree has raised the run's bound."""
        return (self._run.bound or 0.0) - self._roots_bound if self.tree else 0.0

    def advance(self) -> None:
        if self._search:
            whole = Pass(self._search.tree.queue)
            present = self._deepening.present_pass() if self._deepening else whole
            self._search.step(present)
            self._run.raise_bound_on_bills(present.bound)
        elif self.bound.is_rising:
            self.bound.tighten_once()
            self._roots_work = self.bound.root.work
        else:
            self._plant_tree()

    def _plant_tree(self) -> None:
        run = self._run
        root = self.bound.root
        self._roots_bound = run.bound or 0.0
        with run.stage("tree"):
            self.bound.count_survivors()
            explorers = [root.explorer() for _ in range(run.cores.count)]
            tree = Tree(explorers, [root.subtree()], run.clock.halt, run.cores.map)
        tree.queue.memory = self._memory
        self._search = TreeSearch(run, tree, self.bound.rounding)
        # On a flat market the search finds the optimum early, and lower cutoffs only add work.
        if isinstance(root, LagrangianRoot) and Part.DEEPENING not in run.without:
            self._deepening = Deepening(run, tree, root)
