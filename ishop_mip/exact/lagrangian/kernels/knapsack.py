"""The covering knapsack that brings an order within the limits of its piece."""

import numpy as np

from heuristics.core.ranks import sort_ranks
from heuristics.core.records import Record
from heuristics.jit.decorators import helper, inline
from ishop_mip.exact.lagrangian.kernels.switches import (
    add_hull,
    add_item,
    apply_item,
    list_switches,
)
from ishop_mip.exact.lagrangian.kernels.workspace import NONE, Workspace
from ishop_mip.exact.lagrangian.lagrangian_tuning import TUNING


@helper
def cover(
    workspace: Workspace,
    store: Record,
    rate: float,
    sign: int,
    by_count: bool,
    deficit: float,
    budget: float,
) -> float:
    """A lower bound on the cost of adding (`sign` 1) or removing (-1) `deficit` goods or items.

    Exact unless the search runs out of steps; infinite if not below `budget`. Updates `trial`.
    """
    state = workspace.state[0]
    count = _gather(workspace, store, sign, by_count, deficit, budget)
    padding = 0.0
    if sign > 0:
        padding = store.item_padding if by_count else store.padding * (1 + store.blur)
    padding_cost = np.inf
    choices = count
    if padding:
        padding_cost = rate * store.item_price if by_count else rate
        add_item(workspace, count, NONE, 1.0, padding, padding_cost)
        choices += 1
    sort_ranks(workspace.ranks, choices)
    fractional = 0.0
    left = deficit
    edge = 0
    while edge < choices:
        item = workspace.items[workspace.ranks[edge].index]
        if item.weight * item.room >= left:
            break
        fractional += item.cost * item.room
        left -= item.weight * item.room
        item.best = item.room
        edge += 1
    if edge == choices:
        return np.inf
    ratio = workspace.ranks[edge].key
    fractional += left * ratio
    if by_count:
        state.charge = -sign * ratio
    else:
        store.marginal_rate = rate - sign * ratio
    if fractional >= budget:
        return np.inf
    item.best = np.floor(left / item.weight)
    loss = 0.0
    excess = item.best * item.weight - left
    if padding_cost <= ratio:
        state.is_padded = True  # padding comes in any amount, so nothing is left to round
    elif excess < 0:
        if padding:
            _unrank_padding(workspace, count, edge)
        if store.has_groups:
            most_loss = min(budget - fractional, ratio * (excess + item.weight))
            count, edge = list_switches(workspace, count, edge, sign, by_count, most_loss)
        loss = _search(workspace, count, edge, excess, budget - fractional, padding, padding_cost)
    for k in range(count):
        if workspace.items[k].best:
            apply_item(workspace, workspace.items[k], sign, workspace.items[k].best)
    return fractional + loss if fractional + loss < budget else np.inf


@helper
def _gather(
    workspace: Workspace, store: Record, sign: int, by_count: bool, deficit: float, budget: float
) -> int:
    """List the segments worth a look. None dearer than a unit that covers the deficit alone is."""
    count = 0
    dearest = budget
    length = store.end_segment - store.first_segment
    for rank in range(length):
        # In this order the list comes out all but sorted.
        place = store.first_segment + rank if sign > 0 else store.end_segment - 1 - rank
        k = workspace.by_ratio[place].index
        cost = sign * workspace.cost[k]
        segment = workspace.segments[k]
        listed = count
        if segment.sizes > 1:
            if segment.room == segment.sizes:
                count = add_hull(workspace, count, k + 1 - segment.sizes, sign, by_count, dearest)
        elif cost <= dearest:
            room = segment.room - workspace.trial[k] if sign > 0 else workspace.trial[k]
            weight = segment.items if by_count else segment.price
            if room and weight:
                add_item(workspace, count, k, weight, room, cost)
                count += 1
        if count > listed and workspace.items[listed].weight >= deficit:
            dearest = min(dearest, workspace.items[listed].cost)
    workspace.state[0].work += 2 * length + 4 * count
    return count


@inline
def _unrank_padding(workspace: Workspace, count: int, edge: int) -> None:
    """Take the padding out of the ranks. It is the last item, and ranks after the edge."""
    ranks = workspace.ranks
    is_past = False
    for rank in range(edge, count):
        is_past |= ranks[rank].index == count
        if is_past:
            ranks[rank].key = ranks[rank + 1].key
            ranks[rank].index = ranks[rank + 1].index


@inline
def _has_switched(workspace: Workspace, depth: int, group: int) -> bool:
    for k in range(depth):
        if workspace.items[workspace.ranks[workspace.path[k].rank].index].segment == group:
            return True
    return False


@helper
def _search(
    workspace: Workspace,
    count: int,
    edge: int,
    excess: float,
    best: float,
    padding: float,
    padding_cost: float,
) -> float:
    """Change the linear solution outwards from its `edge` item (Pisinger 1995): add a unit while
    short, and drop one while over. Returns a lower bound on the loss against it: the least loss if
    that is below `best`, or zero if the steps run out.
    """
    ranks = workspace.ranks
    items = workspace.items
    path = workspace.path
    state = workspace.state[0]
    ratio = ranks[edge].key
    edge_units = items[ranks[edge].index].best
    for rank in range(count):
        item = items[ranks[rank].index]
        item.count = item.best
        item.loss = abs(ranks[rank].key - ratio) * item.weight
    best_depth = NONE
    is_exact = True
    is_padded = False
    if ratio * (excess + items[ranks[edge].index].weight) < best:
        best = ratio * (excess + items[ranks[edge].index].weight)
        best_depth = 1
        path[0].best = edge
        path[0].best_units = 1
    if -excess <= padding and excess * (ratio - padding_cost) < best:
        best = excess * (ratio - padding_cost)
        best_depth = 0
        is_padded = True
    depth = 0
    loss = 0.0
    down = edge
    up = edge
    steps = 0
    most_steps = workspace.knapsack_steps / (1 + state.step_divisor)
    while True:
        # The next change that could still lead to something better.
        rank, units = (up, 1) if excess < 0 else (down, -1)
        while 0 <= rank < count:
            if loss + excess * (ratio - min(ranks[rank].key, padding_cost)) >= best:
                rank = NONE
                break
            item = items[ranks[rank].index]
            is_free = item.count < item.room if units > 0 else item.count > 0
            is_undoing = rank == edge and (item.count - edge_units) * units < 0
            is_open = is_free and not is_undoing and loss + item.loss < best
            if is_open and not (item.is_switch and _has_switched(workspace, depth, item.segment)):
                break
            rank += units
        steps += 1
        if steps > most_steps:
            is_exact = False
            break
        if 0 <= rank < count and depth == len(path):
            rank = NONE
            is_exact = False
        if 0 <= rank < count:
            item = items[ranks[rank].index]
            change = path[depth]
            change.rank = rank
            change.units = units
            change.loss = loss
            change.other = down if units > 0 else up
            item.count += units
            loss += item.loss
            excess += units * item.weight
            depth += 1
            down, up = (down, rank) if units > 0 else (rank, up)
            total = loss + excess * (ratio if excess >= 0 else ratio - padding_cost)
            if total < best and -excess <= padding:
                best = total
                best_depth = depth
                is_padded = excess < 0
                for k in range(depth):
                    path[k].best = path[k].rank
                    path[k].best_units = path[k].units
        elif depth:
            depth -= 1
            change = path[depth]
            item = items[ranks[change.rank].index]
            item.count -= change.units
            loss = change.loss
            excess -= change.units * item.weight
            following = change.rank + change.units
            down, up = (change.other, following) if change.units > 0 else (following, change.other)
        else:
            break
    state.work += 10 * steps
    state.is_padded = is_padded
    # A search that runs out of steps gains nothing, and where one does, most will.
    divisor = (1 + state.step_divisor) * TUNING.step_limit_cut
    divisor = min(divisor, workspace.knapsack_steps / TUNING.fewest_knapsack_steps) - 1
    relieved = state.step_divisor * TUNING.step_limit_relief
    state.step_divisor = relieved if is_exact else max(0.0, divisor)
    for k in range(best_depth):
        items[ranks[path[k].best].index].best += path[k].best_units
    least = best if best_depth != NONE else np.inf
    return least if is_exact else 0.0
