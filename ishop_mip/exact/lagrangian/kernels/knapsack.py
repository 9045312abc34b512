"""The covering knapsack that brings an order within the limits of its piece."""

import numpy as np

from heuristics.core.jit import helper
from heuristics.core.market import Record, Records
from ishop_mip.exact.lagrangian.kernels.workspace import Workspace

_NODE_LIMIT = 500


@helper
def sort_ranks(ranks: Records, count: int) -> None:
    """Shell sort by key. NumPy's sorts allocate, and most of these lists are tiny."""
    gap = 1
    while gap < count // 6:
        gap = 3 * gap + 1
    while gap:
        for k in range(gap, count):
            key, index, slot = ranks[k].key, ranks[k].index, k
            while slot >= gap and ranks[slot - gap].key > key:
                ranks[slot].key, ranks[slot].index = ranks[slot - gap].key, ranks[slot - gap].index
                slot -= gap
            ranks[slot].key, ranks[slot].index = key, index
        gap //= 3


@helper
def cover(
    work: Workspace, store: Record, sign: int, by_count: bool, deficit: int, budget: float
) -> float:
    """A lower bound on the cost of adding (`sign` 1) or removing (-1) `deficit` goods or items.

    Exact unless the search hits its node limit; infinite if not below `budget`. Updates `trial`.
    """
    count = _gather(work, store, sign, by_count, deficit, budget)
    sort_ranks(work.ranks, count)
    fractional, left = 0.0, deficit
    for rank in range(count):
        item = work.items[work.ranks[rank].index]
        weight = min(left, item.weight * item.room)
        fractional += weight * work.ranks[rank].key
        left -= weight
    if left > 0 or fractional >= budget:
        return np.inf
    best, is_exact = _search(work, count, deficit, budget)
    for k in range(count):
        work.trial[work.items[k].line] += sign * work.items[k].best
    if not is_exact:
        return fractional
    return best if best < budget else np.inf


@helper
def _gather(
    work: Workspace, store: Record, sign: int, by_count: bool, deficit: int, budget: float
) -> int:
    """List the lines worth a look. None dearer than a unit that covers the deficit alone is."""
    count, dearest = 0, budget
    for k in range(store.first_line, store.end_line):
        cost = sign * work.cost[k]
        if cost <= dearest:
            room = work.lines[k].room - work.trial[k] if sign > 0 else work.trial[k]
            weight = 1 if by_count else work.lines[k].price
            if room and weight:
                item = work.items[count]
                item.line, item.weight, item.room, item.cost, item.best = k, weight, room, cost, 0
                work.ranks[count].key, work.ranks[count].index = cost / weight, count
                count += 1
                if weight >= deficit:
                    dearest = cost
    return count


@helper
def _search(work: Workspace, count: int, deficit: int, best: float) -> tuple[float, bool]:
    """Depth-first, best ratio first. Returns the least cost, and whether the search finished."""
    ranks, depth, spent, left = work.ranks, 0, 0.0, deficit
    for _ in range(_NODE_LIMIT):
        while left > 0 and depth < count and spent + left * ranks[depth].key < best:
            item = work.items[ranks[depth].index]
            item.spent, item.left = spent, left
            item.count = 1 if item.room == 1 else min(item.room, -(-left // item.weight))
            spent, left = spent + item.count * item.cost, left - item.count * item.weight
            depth += 1
        if left <= 0 and spent < best:
            best = spent
            for rank in range(count):
                item = work.items[ranks[rank].index]
                item.best = item.count if rank < depth else 0
        # Back to the last item of which one unit fewer could still lead to something better.
        while depth:
            item = work.items[ranks[depth - 1].index]
            if item.count and depth < count:
                item.count -= 1
                spent = item.spent + item.count * item.cost
                left = item.left - item.count * item.weight
                if spent + left * ranks[depth].key < best:
                    break
            depth -= 1
        if depth == 0:
            return best, True
    return best, False
