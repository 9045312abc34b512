"""The covering knapsack that brings an order within the limits of its piece."""

import numpy as np

from heuristics.core.jit import helper, inline
from heuristics.core.market import Record
from heuristics.core.ranks import sort_ranks
from ishop_mip.exact.lagrangian.kernels.workspace import Workspace

_PADDING = -1  # in place of a line
_HASTIER, _CALMER, _FEWEST_STEPS = 1.05, 0.995, 100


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

    Exact unless the search runs out of steps; infinite if not below `budget`. Updates `trial`.
    """
    count = _gather(work, store, sign, by_count, deficit, budget)
    if store.padding and sign > 0 and not by_count:
        _add_item(work, count, _PADDING, 1, store.padding, rate)
        count += 1
    sort_ranks(work.ranks, count)
    fractional, left, edge = 0.0, deficit, 0
    while edge < count:
        item = work.items[work.ranks[edge].index]
        if item.weight * item.room >= left:
            break
        fractional, left = fractional + item.cost * item.room, left - item.weight * item.room
        item.best, edge = item.room, edge + 1
    if edge == count:
        return np.inf
    ratio = work.ranks[edge].key
    fractional += left * ratio
    if not by_count:
        store.worth_rate = rate - sign * ratio
    elif sign < 0:
        work.state[0].charge = ratio
    if fractional >= budget:
        return np.inf
    item.best = left // item.weight
    loss, is_exact, excess = 0.0, True, item.best * item.weight - left
    if excess:
        loss, is_exact = _search(work, count, edge, excess, budget - fractional)
    for k in range(count):
        if work.items[k].line != _PADDING:
            work.trial[work.items[k].line] += sign * work.items[k].best
    if not is_exact:
        return fractional
    return fractional + loss if fractional + loss < budget else np.inf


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
def _search(work: Workspace, count: int, edge: int, excess: int, best: float) -> tuple[float, bool]:
    """Change the linear solution outwards from its `edge` item (Pisinger 1995): add a unit while
    short, and drop one while over. Returns the least loss against it, and whether that is proven.
    """
    ranks, items, path, state = work.ranks, work.items, work.path, work.state[0]
    ratio, edge_units = ranks[edge].key, items[ranks[edge].index].best
    for rank in range(count):
        item = items[ranks[rank].index]
        item.count, item.loss = item.best, abs(ranks[rank].key - ratio) * item.weight
    best_depth, is_exact = 0, True
    if ratio * (excess + items[ranks[edge].index].weight) < best:
        best, best_depth = ratio * (excess + items[ranks[edge].index].weight), 1
        path[0].best = edge
        path[0].best_units = 1
    depth, loss, down, up, steps = 0, 0.0, edge, edge, 0
    most_steps = work.knapsack_steps / (1 + state.haste)
    while True:
        # The next change that could still lead to something better.
        rank, units = (up, 1) if excess < 0 else (down, -1)
        while 0 <= rank < count:
            if loss + excess * (ratio - ranks[rank].key) >= best:
                rank = -1
                break
            item = items[ranks[rank].index]
            is_free = item.count < item.room if units > 0 else item.count > 0
            is_undoing = rank == edge and (item.count - edge_units) * units < 0
            if is_free and not is_undoing and loss + item.loss < best:
                break
            rank += units
        steps += 1
        if steps > most_steps:
            is_exact = False
            break
        if 0 <= rank < count and depth == len(path):
            rank, is_exact = -1, False
        if 0 <= rank < count:
            item, change = items[ranks[rank].index], path[depth]
            change.rank, change.units, change.loss = rank, units, loss
            change.other = down if units > 0 else up
            item.count += units
            loss, excess, depth = loss + item.loss, excess + units * item.weight, depth + 1
            down, up = (down, rank) if units > 0 else (rank, up)
            if excess >= 0 and loss + ratio * excess < best:
                best, best_depth = loss + ratio * excess, depth
                for k in range(depth):
                    path[k].best, path[k].best_units = path[k].rank, path[k].units
        elif depth:
            depth -= 1
            change = path[depth]
            item = items[ranks[change.rank].index]
            item.count -= change.units
            loss, excess = change.loss, excess - change.units * item.weight
            following = change.rank + change.units
            down, up = (change.other, following) if change.units > 0 else (following, change.other)
        else:
            break
    state.work += 10 * steps
    # A search that runs out of steps gains nothing, and where one does, most will.
    hastier = min((1 + state.haste) * _HASTIER, work.knapsack_steps / _FEWEST_STEPS) - 1
    state.haste = state.haste * _CALMER if is_exact else max(0.0, hastier)
    for k in range(best_depth):
        items[ranks[path[k].best].index].best += path[k].best_units
    return best if best_depth else np.inf, is_exact
