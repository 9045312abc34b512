"""The items by which a knapsack changes an order, and among them the switches between lot sizes.

With groups of sizes it is a multiple-choice knapsack. Its linear solution comes from the edges of
each group's convex hull (Sinha and Zoltners 1979). Its search then tries every other size instead.
"""

import numpy as np

from heuristics.core.ranks import sort_stably
from heuristics.core.records import Record
from heuristics.jit.decorators import helper, inline
from ishop_mip.exact.lagrangian.kernels.workspace import NONE, Workspace


@inline
def add_item(
    workspace: Workspace, position: int, segment: int, weight: float, room: float, cost: float
) -> None:
    item = workspace.items[position]
    item.segment = segment
    item.is_switch = False
    item.weight = weight
    item.room = room
    item.cost = cost
    item.best = 0.0
    workspace.ranks[position].key = cost / weight
    workspace.ranks[position].index = position


@inline
def apply_item(workspace: Workspace, item: Record, sign: int, times: float) -> None:
    """Make an item's change to the order in `trial`."""
    if not item.is_switch:
        _add_units(workspace, item.segment, sign * times)
        return
    if item.old_size:
        _add_units(workspace, item.segment + item.old_size - 1, -times * item.old_size)
    if item.new_size:
        _add_units(workspace, item.segment + item.new_size - 1, times * item.new_size)


@inline
def _add_units(workspace: Workspace, k: int, units: float) -> None:
    workspace.trial[k] += units
    workspace.state[0].goods += units * workspace.segments[k].price
    workspace.state[0].items += units * workspace.segments[k].items


@inline
def _held_size(workspace: Workspace, group: int) -> int:
    """The size of lot that the order holds of a group, which is named by its first segment."""
    size = workspace.segments[group].sizes
    while size and not workspace.trial[group + size - 1]:
        size -= 1
    return size


@inline
def _lot(workspace: Workspace, group: int, size: int, by_count: bool) -> tuple[float, float]:
    """The weight and the cost of a group's lot of this size."""
    if not size:
        return 0.0, 0.0
    k = group + size - 1
    return size * (1.0 if by_count else workspace.segments[k].price), size * workspace.cost[k]


@inline
def _add_switch(
    workspace: Workspace, position: int, group: int, old_size: int, new_size: int, by_count: bool
) -> None:
    old_weight, old_cost = _lot(workspace, group, old_size, by_count)
    new_weight, new_cost = _lot(workspace, group, new_size, by_count)
    add_item(workspace, position, group, abs(new_weight - old_weight), 1.0, new_cost - old_cost)
    item = workspace.items[position]
    item.is_switch = True
    item.old_size = old_size
    item.new_size = new_size


@inline
def add_hull(
    workspace: Workspace, count: int, group: int, sign: int, by_count: bool, dearest: float
) -> int:
    """List the edges from the size that is held, among the sizes that cost at most `dearest` more.

    Returns the new count of items.
    """
    size = _held_size(workspace, group)
    end = workspace.segments[group].sizes + 1 if sign > 0 else -1
    ceiling = _lot(workspace, group, size, by_count)[1] + dearest
    last_key = -np.inf
    while True:
        old_weight, old_cost = _lot(workspace, group, size, by_count)
        following = NONE
        slope = np.inf
        other = size + sign
        while other != end:
            weight, cost = _lot(workspace, group, other, by_count)
            gained = sign * (weight - old_weight)
            if gained > 0 and cost <= ceiling and cost - old_cost <= slope * gained:
                following = other
                slope = (cost - old_cost) / gained
            other += sign
        if following == NONE:
            return count
        _add_switch(workspace, count, group, size, following, by_count)
        # Rounding must not put an edge before the one that leads to it.
        last_key = max(slope, _just_above(last_key))
        workspace.ranks[count].key = last_key
        size = following
        count += 1


@inline
def _just_above(key: float) -> float:
    return key + 4e-16 * abs(key) + 1e-300 if key > -np.inf else key


@helper
def list_switches(
    workspace: Workspace,
    count: int,
    edge: int,
    sign: int,
    by_count: bool,
    most_loss: float,
) -> tuple[int, int]:
    """Put the switches from the linear solution's sizes in the place of the hulls' edges.

    A switch back to a lighter size is listed as one from that size, which has been made. Returns
    the new count of items, and the new rank of the linear solution's `edge` item.
    """
    ranks = workspace.ranks
    ratio = ranks[edge].key
    edge_index = ranks[edge].index
    edge_item = workspace.items[edge_index]
    for k in range(count):
        item = workspace.items[k]
        if item.is_switch and k != edge_index:
            if item.best:
                apply_item(workspace, item, sign, 1.0)
            item.best = 0.0
            item.room = 0.0
    group = NONE
    for item in workspace.items[:count]:
        if not item.is_switch or item.segment == group:  # a group's edges follow each other
            continue
        group = item.segment
        held = _held_size(workspace, group)
        held_weight, held_cost = _lot(workspace, group, held, by_count)
        has_edge = edge_item.is_switch and edge_item.segment == group
        for size in range(workspace.segments[group].sizes + 1):
            weight, cost = _lot(workspace, group, size, by_count)
            gained = sign * (weight - held_weight)
            is_listed = has_edge and size == edge_item.new_size
            if not gained or is_listed or cost - held_cost - ratio * gained >= most_loss:
                continue
            if gained > 0:
                _add_switch(workspace, count, group, held, size, by_count)
                ranks[count].key = max(ranks[count].key, ratio)
            else:
                _add_switch(workspace, count, group, size, held, by_count)
                ranks[count].key = min(ranks[count].key, -_just_above(-ratio))
                workspace.items[count].best = 1.0
                apply_item(workspace, workspace.items[count], sign, -1.0)
                edge += 1
            count += 1
    sort_stably(ranks, count)
    workspace.state[0].work += 8 * count
    return count, edge
