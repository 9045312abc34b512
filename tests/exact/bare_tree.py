"""The Lagrangian tree with no heuristic and no HiGHS to cover for it."""

import math

import numpy as np

from ishop_mip.exact.branch_and_bound.tree import Tree
from ishop_mip.exact.lagrangian.root import LagrangianRoot


def tree_of(root, threads=1):
    explorers = [root.explorer() for _ in range(threads)]
    return Tree(explorers, [root.subtree()], np.zeros(1, np.int64), map)


def cheapest_by_tree(translation, above=math.inf, *, threads=1, memory=10**9, nodes=math.inf):
    """The best value that beats `above`, or an infinite one. None if it takes too many nodes."""
    market, costing = translation.market, translation.costing
    precision, best = translation.precision(), math.inf
    above = math.inf if above == math.inf else costing.cost_of(above)
    root = LagrangianRoot(market, np.zeros(len(market.quantity)), np.zeros(1, np.int64))
    cutoff = precision.cutoff(above)
    for _ in range(3):
        root.ascend(cutoff)
        root.reduce(cutoff)
    tree = tree_of(root, threads)
    tree.queue.memory = memory
    while tree.queue and tree.nodes < nodes:
        for lots in tree.step(precision.cutoff(min(best, above))).plans:
            if market.allows(plan := translation.priced(*lots)):
                best = min(best, plan.cost)
    return None if tree.queue else costing.value_of(best)


def barely_above(translation, total):
    """The least total that a plan at this one must still be found under."""
    costing = translation.costing
    rounding = 4 * math.ulp(total)  # a real plan's value is exact, and this one is a float
    return total + costing.sign * (max(costing.grain * costing.scale, 2e-4) + rounding)
