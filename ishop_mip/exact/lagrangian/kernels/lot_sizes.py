"""A multiplier for each size of lot, for products of which a few units are wanted.

With one multiplier, four cards can be covered by "four thirds of a lot of three". A real plan buys
them in one whole lot, or in at least two lots. So each such product has a second dual, which a lot
of one unit earns, and which a lot that is one unit short pays. The sizes in between lie on a line,
and a whole lot neither earns nor pays. Over any plan these bonuses add up to zero or more. For
three or four units, that describes all the ways to split them exactly.

What a store has of a *sized* product becomes a *group* of segments, one for each size from 1 up.
An order takes at most one segment of a group, and takes it whole.
"""

import numpy as np

from heuristics.core.records import Record
from heuristics.jit.decorators import helper, inline
from ishop_mip.exact.lagrangian.kernels.workspace import NONE, Workspace
from ishop_mip.exact.lagrangian.lagrangian_tuning import TUNING


@inline
def is_sized(workspace: Workspace, product: int) -> bool:
    has_slots = len(workspace.sized) > 0 and workspace.first_slot[product] != NONE
    return has_slots and workspace.need[product] >= TUNING.smallest_sized


@inline
def _bonus(size: int, need: int) -> float:
    """The share of its product's second dual that a lot earns."""
    if size >= need or need < 3:
        return 0.0
    return 1 - 2 * (size - 1) / (need - 2)


@helper
def value_sizes(workspace: Workspace) -> bool:
    """Take the duals under trial apart. Returns whether a size is now beyond its `reach`."""
    products = len(workspace.quantity)
    is_beyond = False
    for product in range(products):
        workspace.multipliers[product] = workspace.duals[product]
    for position, product in enumerate(workspace.sized):
        need = workspace.need[product]
        for size in range(1, need + 1):
            slot = workspace.first_slot[product] + size - 1
            bonus = workspace.duals[products + position] * _bonus(size, need)
            workspace.multipliers[slot] = workspace.duals[product] + bonus / size
            workspace.subgradient[slot] = 0.0
            is_beyond |= workspace.multipliers[slot] > workspace.reach[slot]
    return is_beyond


@helper
def find_slopes_of_sizes(workspace: Workspace) -> None:
    """Put the subgradient by dual together, from the products' and from the sizes'."""
    products = len(workspace.quantity)
    for product in range(products):
        workspace.slopes[product] = workspace.subgradient[product]
    for position, product in enumerate(workspace.sized):
        need = workspace.need[product]
        slope = 0.0
        for size in range(1, need + 1):
            untaken = workspace.subgradient[workspace.first_slot[product] + size - 1]
            workspace.slopes[product] += untaken
            slope += untaken / size * _bonus(size, need)
        is_idle = slope < 0 and workspace.duals[products + position] <= 0
        workspace.slopes[products + position] = 0.0 if is_idle else slope


@helper
def add_group(workspace: Workspace, store: Record, first: int, end: int) -> None:
    """Add the segments of lines `first` to `end`, which are all that a store has of a product.

    A lot is made of the cheapest units, with the least carriage and one fee, the least.
    """
    state = workspace.state[0]
    lines = workspace.lines
    product = lines[first].product
    start = state.segments
    supply = 0
    free_lines = 0
    fees = 0
    least_fee = np.inf
    carriage = np.inf
    dearest = 0
    for k in range(first, end):
        line = lines[k]
        workspace.most[k] = line.room  # the units that no lot has yet
        if line.room:
            fee = 0 if line.forced else line.fee
            supply += line.room
            free_lines += 1
            fees += fee
            least_fee = min(least_fee, fee)
            carriage = min(carriage, line.carriage)
            dearest = max(dearest, line.price)
    sizes = min(supply, workspace.need[product])
    goods = least_fee
    for size in range(1, sizes + 1):
        k = _cheapest_left(workspace, first, end)
        workspace.most[k] -= 1
        goods += lines[k].price
        segment = workspace.segments[state.segments]
        segment.line = k
        segment.product = product
        segment.slot = workspace.first_slot[product] + size - 1
        segment.sizes = sizes
        segment.room = size
        segment.price = goods / size
        segment.carriage = carriage
        segment.items = 1.0
        state.segments += 1
    if free_lines > 1:
        store.padding += sizes * dearest + fees - goods
    if free_lines > 1 or fees:
        store.blur = float(TUNING.largest_sized**2)  # other sizes are added, and taken off again
    store.has_groups |= sizes > 1
    state.free_lines += free_lines
    for k in range(first, end):
        link = workspace.links[k]
        link.first = start
        link.end = state.segments
        link.own = start if free_lines == 1 else NONE


@inline
def _cheapest_left(workspace: Workspace, first: int, end: int) -> int:
    cheapest = NONE
    for k in range(first, end):
        is_cheaper = cheapest == NONE or workspace.lines[k].price < workspace.lines[cheapest].price
        if workspace.most[k] and is_cheaper:
            cheapest = k
    return cheapest


@inline
def keep_best_sizes(workspace: Workspace, store: Record) -> float:
    """Leave only the best size of each group in `trial`. Returns what that adds to the value."""
    state = workspace.state[0]
    loss = 0.0
    held = NONE
    for k in range(store.first_segment, store.end_segment):
        segment = workspace.segments[k]
        if not (workspace.trial[k] and segment.sizes):
            continue
        if held <= k - segment.room:  # of an earlier group
            held = k
            continue
        dropped = k
        if workspace.cost[k] * segment.room < workspace.cost[held] * workspace.trial[held]:
            dropped = held
            held = k
        units = workspace.trial[dropped]
        workspace.trial[dropped] = 0.0
        loss -= workspace.cost[dropped] * units
        state.goods -= workspace.segments[dropped].price * units
        state.items -= units
    return loss
