"""The Lagrangian tree with no heuristic and no HiGHS to cover for it."""

import math

import numpy as np

from ishop_mip.exact.branch_and_bound.tree import Tree
from ishop_mip.exact.lagrangian.root import LagrangianRoot
from ishop_mip.exact.precision import Precision


def tree_of(root, threads=1):
    explorers = [root.explorer() for _ in range(threads)]
    return Tree(explorers, [root.subtree()], np.zeros(1, np.int64), map)


def cheapest_by_tree(translation, above=math.inf, *, threads=1, memory=10**9, nodes=math.inf):
    """The lowest total under `above`, in money, or infinity. None if it takes too many nodes."""
    market, money = translation.market, translation.money_per_unit
    precision, best = Precision(market, translation.grain, money), math.inf
    root = LagrangianRoot(market, np.zeros(len(market.quantity)), np.zeros(1, np.int64))
    cutoff = precision.cutoff(above / money)
    for _ in range(3):
        root.ascend(cutoff)
        root.reduce(cutoff)
    tree = tree_of(root, threads)
    tree.queue.memory = memory
    while tree.queue and tree.nodes < nodes:
        for lots in tree.step(precision.cutoff(min(best, above / money))).plans:
            if market.allows(plan := translation.priced(*lots)):
                best = min(best, plan.cost)
    return None if tree.queue else best * money


def barely_above(translation, total):
    """The least total that a plan at this one must still be found under."""
    return total + max(translation.grain * translation.money_per_unit, 2e-4)
