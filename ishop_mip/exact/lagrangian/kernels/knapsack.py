"""The covering knapsack that brings an order within the limits of its piece."""

import numpy as np

from heuristics.core.jit import helper, inline
from heuristics.core.market import Record
from heuristics.core.ranks import sort_ranks
from ishop_mip.exact.lagrangian.kernels.workspace import Workspace

_PADDING = -1  # in place of a line


@helper
def cover(
    work: Workspace,
    store: Record,
    rate: float,
    sign: int,
    by_count: bool,
    deficit: int,
    budget: float,
) -> float:
    """A lower bound on the cost of adding (`sign` 1) or removing (-1) `deficit` goods or items.

    Exact unless the search hits its node limit; infinite if not below `budget`. Updates `trial`.
    """
    count = _gather(work, store, sign, by_count, deficit, budget)
    if store.padding and sign > 0 and not by_count:
        _add_item(work, count, _PADDING, 1, store.padding, rate)
        count += 1
    sort_ranks(work.ranks, count)
    fractional, left = 0.0, deficit
    for rank in range(count):
        item = work.items[work.ranks[rank].index]
        weight = min(left, item.weight * item.room)
        fractional += weight * work.ranks[rank].key
        left -= weight
        if not left:
            break
    if left > 0 or fractional >= budget:
        return np.inf
    best, is_exact = _search(work, count, deficit, budget, fractional)
    for k in range(count):
        if work.items[k].line != _PADDING:
            work.trial[work.items[k].line] += sign * work.items[k].best
    if not is_exact:
        return fractional
    return best if best < budget else np.inf


@helper
def _gather(
    work: Workspace, store: Record, sign: int, by_count: bool, deficit: int, budget: float
) -> int:
    """List the lines worth a look. None dearer than a unit that covers the deficit alone is."""
    count, dearest, length = 0, budget, store.end_line - store.first_line
    for rank in range(length):
        # In this order the list comes out all but sorted.
        k = work.by_worth[store.first_line + rank if sign > 0 else store.end_line - 1 - rank].index
        cost, line = sign * work.cost[k], work.lines[k]
        if cost <= dearest:
            room = line.room - work.trial[k] if sign > 0 else work.trial[k]
            if store.padding and sign > 0 and not by_count and work.spares[line.product]:
                room = min(room, work.fresh[k])  # the rest is padding
            weight = 1 if by_count else line.price
            if room and weight:
                _add_item(work, count, k, weight, room, cost)
                count += 1
                if weight >= deficit:
                    dearest = cost
    work.state[0].work += 2 * length + 4 * count
    return count


@inline
def _add_item(
    work: Workspace, position: int, line: int, weight: int, room: int, cost: float
) -> None:
    item = work.items[position]
    item.line, item.weight, item.room, item.cost, item.best = line, weight, room, cost, 0
    work.ranks[position].key, work.ranks[position].index = cost / weight, position


@helper
def _search(
    work: Workspace, count: int, deficit: int, best: float, floor: float
) -> tuple[float, bool]:
    """Depth-first, best ratio first. Returns the least cost, and whether the search finished."""
    ranks, depth, spent, left = work.ranks, 0, 0.0, deficit
    state = work.state[0]
    for _ in range(int(work.tuning[7])):
        state.work += 8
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
            if best - floor < state.tolerance:
                return best, False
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
