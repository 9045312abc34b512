"""An order that takes a bundle and also its contents covers some wanted units twice.

Each product that is covered too often gets a charge, which rises until its cover fits the need.
That is dual ascent on the limits "no more than is needed", so what it adds to the bound is valid.
"""

import numpy as np

from heuristics.core.market import Record
from heuristics.jit.decorators import helper, inline
from ishop_mip.exact.lagrangian.kernels.propagation import contents_range
from ishop_mip.exact.lagrangian.kernels.workspace import NONE, Workspace


@helper
def overlap_loss(work: Workspace, store: Record) -> float:
    """What the unconstrained order in `trial` loses at least. Mends it, and adds to `cost`."""
    loss = 0.0
    work.state[0].charge_round += 1
    for k in range(store.first_segment, store.end_segment):
        if _is_bundle(work, k) and work.trial[k]:
            for position in range(*contents_range(work, work.segments[k].product)):
                loss += _charge(work, store, work.contents[position].product)
    for k in range(store.first_segment, store.end_segment if loss else 0):
        if work.cost[k] == 0 and work.trial[k] < work.segments[k].room:
            _take_what_fits(work, store, k)
    state = work.state[0]
    state.goods = store.goods
    state.items = store.items
    for k in range(store.first_segment, store.end_segment):
        state.goods += work.segments[k].price * work.trial[k]
        state.items += work.segments[k].items * work.trial[k]
    return loss * (1 - 2.0**-40)


@inline
def _is_bundle(work: Workspace, k: int) -> bool:
    return len(work.quantity) <= work.segments[k].product < len(work.need) - 1


@helper
def _cover(work: Workspace, k: int, product: int) -> int:
    """The wanted units of a product in one unit of segment k."""
    if not _is_bundle(work, k):
        return int(work.segments[k].product == product)
    for position in range(*contents_range(work, work.segments[k].product)):
        if work.contents[position].product == product:
            return min(work.contents[position].units, work.need[product])
    return 0


@helper
def _excess(work: Workspace, store: Record, product: int) -> tuple[float, int]:
    """The units covered beyond the need, and the segment that gains least for each of its own."""
    excess = -float(work.need[product])
    weakest = NONE
    least = np.inf
    for k in range(store.first_segment, store.end_segment):
        cover = _cover(work, k, product) if work.trial[k] else 0
        excess += cover * work.trial[k]
        if cover and -work.cost[k] / cover < least:
            weakest = k
            least = -work.cost[k] / cover
    work.state[0].work += store.end_segment - store.first_segment
    return excess, weakest


@helper
def _charge(work: Workspace, store: Record, product: int) -> float:
    """Only once for each product, however many bundles hold it."""
    loss = 0.0
    charge = 0.0
    excess, weakest = _excess(work, store, product)
    while excess > 0 and work.charged[product] != work.state[0].charge_round:
        rise = max(0.0, -work.cost[weakest] / _cover(work, weakest, product))
        # A unit too many may be a spare, which only forfeits its worth.
        if work.spares[product] and charge + rise > work.worth[product]:
            break
        loss = loss + rise * excess
        charge = charge + rise
        for k in range(store.first_segment, store.end_segment):
            work.cost[k] += rise * _cover(work, k, product)
        work.cost[weakest] = work.trial[weakest] = 0.0
        excess, weakest = _excess(work, store, product)
    work.charged[product] = work.state[0].charge_round
    return loss


@inline
def _take_what_fits(work: Workspace, store: Record, k: int) -> None:
    segment = work.segments[k]
    units = work.segments[k].room
    first, end = contents_range(work, segment.product) if _is_bundle(work, k) else (NONE, 0)
    for position in range(first, end if segment.product < len(work.need) - 1 else first):
        product = int(segment.product if position == NONE else work.contents[position].product)
        units = min(units, -_excess(work, store, product)[0] // max(1, _cover(work, k, product)))
    work.trial[k] = max(0.0, units)
