"""An order that takes a bundle and also its contents covers some wanted units twice.

Each product that is covered too often gets a charge, which rises until its cover fits the need.
That is dual ascent on the limits "no more than is needed", so what it adds to the bound is valid.
"""

import numpy as np

from heuristics.core.records import Record
from heuristics.jit.decorators import helper, inline
from ishop_mip.exact.float_error import ROUNDED_DOWN
from ishop_mip.exact.lagrangian.kernels.propagation import contents_range, covered_units
from ishop_mip.exact.lagrangian.kernels.workspace import NONE, Workspace


@helper
def overlap_loss(workspace: Workspace, store: Record) -> float:
    """What the unconstrained order in `trial` loses at least. Mends it, and adds to `cost`."""
    loss = 0.0
    is_listed = False
    for k in range(store.first_segment, store.end_segment):
        if _is_bundle(workspace, k) and workspace.trial[k]:
            if not is_listed:
                _list_covers(workspace, store)
                is_listed = True
            for position in range(*contents_range(workspace, workspace.segments[k].product)):
                loss += _charge(workspace, workspace.contents[position].product)
    if loss:
        for k in range(store.first_segment, store.end_segment):
            if workspace.cost[k] == 0 and workspace.trial[k] < workspace.segments[k].room:
                _take_what_fits(workspace, k)
    state = workspace.state[0]
    state.goods = store.goods
    state.items = store.items
    for k in range(store.first_segment, store.end_segment):
        state.goods += workspace.segments[k].price * workspace.trial[k]
        state.items += workspace.segments[k].items * workspace.trial[k]
    return loss * ROUNDED_DOWN


@inline
def _is_bundle(workspace: Workspace, k: int) -> bool:
    return len(workspace.quantity) <= workspace.segments[k].product < len(workspace.need) - 1


@helper
def _list_covers(workspace: Workspace, store: Record) -> None:
    """Chain the store's segments by the products that they cover, so that no step scans all."""
    workspace.state[0].charge_round += 1
    count = 0
    for k in range(store.end_segment - 1, store.first_segment - 1, -1):
        demand = workspace.segments[k].product
        if demand < len(workspace.quantity):
            _chain(workspace, count, demand, k, 1)
            count += 1
        elif _is_bundle(workspace, k):
            for position in range(*contents_range(workspace, demand)):
                product = workspace.contents[position].product
                wanted = covered_units(workspace, position)
                if wanted:
                    _chain(workspace, count, product, k, wanted)
                    count += 1
    workspace.state[0].work += count


@inline
def _chain(workspace: Workspace, position: int, product: int, segment: int, units: int) -> None:
    cover = workspace.covers[position]
    cover.segment = segment
    cover.units = units
    cover.next = _first_cover(workspace, product)
    chain = workspace.chains[product]
    chain.first = position
    chain.round = workspace.state[0].charge_round
    chain.is_charged = False


@inline
def _first_cover(workspace: Workspace, product: int) -> int:
    chain = workspace.chains[product]
    return chain.first if chain.round == workspace.state[0].charge_round else NONE


@helper
def _excess(workspace: Workspace, product: int) -> tuple[float, int]:
    """The units covered beyond the need, and the cover that gains least for each of its own."""
    excess = -float(workspace.need[product])
    weakest = NONE
    least = np.inf
    position = _first_cover(workspace, product)
    while position != NONE:
        cover = workspace.covers[position]
        if workspace.trial[cover.segment]:
            excess += cover.units * workspace.trial[cover.segment]
            gain = -workspace.cost[cover.segment] / cover.units
            if gain < least:
                weakest = position
                least = gain
        workspace.state[0].work += 1
        position = cover.next
    return excess, weakest


@helper
def _charge(workspace: Workspace, product: int) -> float:
    """Charge a product that is covered too often, once, and return what the bound gains."""
    chain = workspace.chains[product]
    if chain.is_charged:
        return 0.0
    chain.is_charged = True
    loss = 0.0
    charge = 0.0
    excess, weakest = _excess(workspace, product)
    while excess > 0:
        dropped = workspace.covers[weakest].segment
        rise = max(0.0, -workspace.cost[dropped] / workspace.covers[weakest].units)
        # A unit too many may be a spare, which only forfeits its multiplier.
        if workspace.spares[product] and charge + rise > workspace.multipliers[product]:
            break
        loss += rise * excess
        charge += rise
        position = chain.first
        while position != NONE:
            cover = workspace.covers[position]
            workspace.cost[cover.segment] += rise * cover.units
            position = cover.next
        workspace.cost[dropped] = 0.0
        workspace.trial[dropped] = 0.0
        excess, weakest = _excess(workspace, product)
    return loss


@inline
def _take_what_fits(workspace: Workspace, k: int) -> None:
    segment = workspace.segments[k]
    units = segment.room
    if segment.product < len(workspace.quantity):
        units = min(units, -_excess(workspace, segment.product)[0])
    elif _is_bundle(workspace, k):
        for position in range(*contents_range(workspace, segment.product)):
            uncovered = -_excess(workspace, workspace.contents[position].product)[0]
            units = min(units, uncovered // max(1, covered_units(workspace, position)))
    workspace.trial[k] = max(0.0, units)
