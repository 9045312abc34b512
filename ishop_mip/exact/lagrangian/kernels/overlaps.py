"""An order that takes a bundle and also its contents covers some wanted units twice.

Each product that is covered too often gets a charge, which rises until its cover fits the need.
That is dual ascent on the limits "no more than is needed", so what it adds to the bound is valid.
"""

import numpy as np

from heuristics.core.market import Record
from heuristics.jit.decorators import helper, inline
from ishop_mip.exact.float_error import ROUNDED_DOWN
from ishop_mip.exact.lagrangian.kernels.propagation import contents_range
from ishop_mip.exact.lagrangian.kernels.workspace import NONE, Workspace


@helper
def overlap_loss(workspace: Workspace, store: Record) -> float:
    """What the unconstrained order in `trial` loses at least. Mends it, and adds to `cost`."""
    loss = 0.0
    workspace.state[0].charge_round += 1
    for k in range(store.first_segment, store.end_segment):
        if _is_bundle(workspace, k) and workspace.trial[k]:
            for position in range(*contents_range(workspace, workspace.segments[k].product)):
                loss += _charge(workspace, store, workspace.contents[position].product)
    if loss:
        for k in range(store.first_segment, store.end_segment):
            if workspace.cost[k] == 0 and workspace.trial[k] < workspace.segments[k].room:
                _take_what_fits(workspace, store, k)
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
def _cover(workspace: Workspace, k: int, product: int) -> int:
    """The wanted units of a product in one unit of segment k."""
    if not _is_bundle(workspace, k):
        return int(workspace.segments[k].product == product)
    first, end = contents_range(workspace, workspace.segments[k].product)
    workspace.state[0].work += 1 + (end - first) // 4
    for position in range(first, end):
        if workspace.contents[position].product == product:
            return min(workspace.contents[position].units, workspace.need[product])
    return 0


@helper
def _excess(workspace: Workspace, store: Record, product: int) -> tuple[float, int]:
    """The units covered beyond the need, and the segment that gains least for each of its own."""
    excess = -float(workspace.need[product])
    weakest = NONE
    least = np.inf
    for k in range(store.first_segment, store.end_segment):
        cover = _cover(workspace, k, product) if workspace.trial[k] else 0
        excess += cover * workspace.trial[k]
        if cover and -workspace.cost[k] / cover < least:
            weakest = k
            least = -workspace.cost[k] / cover
    workspace.state[0].work += store.end_segment - store.first_segment
    return excess, weakest


@helper
def _charge(workspace: Workspace, store: Record, product: int) -> float:
    """Only once for each product, however many bundles hold it."""
    loss = 0.0
    charge = 0.0
    excess, weakest = _excess(workspace, store, product)
    while excess > 0 and workspace.charged[product] != workspace.state[0].charge_round:
        rise = max(0.0, -workspace.cost[weakest] / _cover(workspace, weakest, product))
        # A unit too many may be a spare, which only forfeits its multiplier.
        if workspace.spares[product] and charge + rise > workspace.multipliers[product]:
            break
        loss += rise * excess
        charge += rise
        for k in range(store.first_segment, store.end_segment):
            workspace.cost[k] += rise * _cover(workspace, k, product)
        workspace.cost[weakest] = workspace.trial[weakest] = 0.0
        excess, weakest = _excess(workspace, store, product)
    workspace.charged[product] = workspace.state[0].charge_round
    return loss


@inline
def _take_what_fits(workspace: Workspace, store: Record, k: int) -> None:
    segment = workspace.segments[k]
    units = workspace.segments[k].room
    first, end = (
        contents_range(workspace, segment.product) if _is_bundle(workspace, k) else (NONE, 0)
    )
    if segment.product < len(workspace.need) - 1:
        for position in range(first, end):
            product = int(
                segment.product if position == NONE else workspace.contents[position].product
            )
            units = min(
                units,
                -_excess(workspace, store, product)[0] // max(1, _cover(workspace, k, product)),
            )
    workspace.trial[k] = max(0.0, units)
