"""The estimate of how much of a tree is done, on a made-up tree whose size is known."""

import numpy as np
import pytest

from ishop_mip.exact.branch_and_bound.subtree import Expansion, Subtree
from ishop_mip.exact.branch_and_bound.tree import Tree
from ishop_mip.study.references.census import Census, CountingExplorer

CUTOFF = 100.0


def subtree(bound):
    return Subtree(bound, np.zeros(1), np.zeros(1))


class Lopsided:
    """One child's bound rises far more than the other's, as when a store is closed or opened."""

    plunge = 0.0
    pseudocosts = np.zeros(1)

    def __init__(self):
        self.nodes = self.work = 0
        self.rng = np.random.default_rng(0)

    def expand(self, parent, cutoff, work):
        self.nodes += 1
        rises = self.rng.uniform(0.5, 1.5, 2) * (20, 3)
        return Expansion([subtree(parent.bound + rise) for rise in rises])


def test_the_estimate_is_near_from_early_on():
    explorer = CountingExplorer(Lopsided(), Census.empty(CUTOFF), np.random.default_rng(0))
    tree = Tree([explorer], [subtree(0.0)], np.zeros(1, np.int64), map)
    estimates = []
    while tree.queue:
        explorer.plunge = np.inf if tree.nodes % 1000 < 100 else 0.0
        tree.step(CUTOFF)
        if tree.nodes % 700 == 0:
            gaps = (CUTOFF - each.bound for each in tree.queue.subtrees())
            estimates.append(tree.nodes + explorer.census.nodes_below(gaps))
    assert len(estimates) > 5
    assert estimates == pytest.approx([tree.nodes] * len(estimates), rel=0.4)
