"""Drop every option and unit that would lift the bound over the cutoff."""

import numpy as np

from heuristics.core.records import Record
from heuristics.jit.decorators import embedded, helper, inline
from ishop_mip.exact.lagrangian.kernels.lagrangian_tuning import TUNING
from ishop_mip.exact.lagrangian.kernels.orders import order_value, reduced_cost
from ishop_mip.exact.lagrangian.kernels.relaxation import is_open, least_value, piece_floor
from ishop_mip.exact.lagrangian.kernels.workspace import NONE, Workspace


@helper
def reduce(workspace: Workspace, gap: float) -> None:
    """Needs the relaxation as `ascend` left it, and `propagate` after it.

    Stores are independent in the relaxation, so a plan whose order at one store is more than `gap`
    worse than that store's best order lies over the cutoff.
    """
    state = workspace.state[0]
    kept = 0
    for index in range(state.stores):
        store = workspace.stores[index]
        # The worst value that an order here may have.
        ceiling = gap + (store.value if is_open(store) else -state.store_price)
        store.is_ranked = False
        least = least_value(workspace, store, 0.0)
        first_kept = kept
        for k in range(store.first_line, store.end_line):
            workspace.most[k] = 0
            workspace.fewest[k] = workspace.lines[k].room
        for option in range(store.first_option, store.end_option):
            piece = workspace.pieces[workspace.options[option]]
            survives = piece.most == 0 and ceiling + state.store_price >= 0
            if piece.most and piece_floor(store, piece, least) <= ceiling:
                survives = _widen(workspace, store, piece, ceiling)
            if survives:
                workspace.options[kept] = workspace.options[option]
                kept += 1
        if kept == first_kept:  # no plan is left; a store without options would upset `propagate`
            workspace.options[kept] = workspace.options[store.first_option]
            kept += 1
        may_close = workspace.pieces[workspace.options[first_kept]].most == 0
        for k in range(store.first_line, store.end_line):
            fewest = 0 if may_close else min(workspace.fewest[k], workspace.most[k])
            workspace.lines[k].forced += fewest
            workspace.lines[k].room = workspace.most[k] - fewest
    state.options = kept


@embedded
def _widen(workspace: Workspace, store: Record, piece: Record, ceiling: float) -> bool:
    """Widen each line's range, `fewest` to `most`, to what this piece allows. False if nothing."""
    limit = np.nextafter(ceiling, np.inf)
    value = order_value(workspace, store, piece, limit)
    if value > ceiling:
        return False
    spare = ceiling - workspace.state[0].unconstrained
    probes = 0
    may_probe = store.end_line - store.first_line <= TUNING.longest_probed
    for k in range(store.first_line, store.end_line):
        own = workspace.links[k].own
        fewest = 0
        is_doubtful = False
        if not workspace.lines[k].room:
            continue
        if own != NONE:
            cost = reduced_cost(workspace, workspace.segments[own], piece.rate, piece.carry)
            if -cost * workspace.segments[own].room > spare:
                fewest = int(workspace.segments[own].room) - int(spare / -cost)
            is_doubtful = (
                workspace.most[k] == 0 and workspace.trial[own] == 0 and value + cost > ceiling
            )
        workspace.fewest[k] = min(workspace.fewest[k], fewest)
        if workspace.most[k] < workspace.lines[k].room:
            most = _largest_lot(workspace, piece, k, spare)
            if most and is_doubtful and may_probe and _is_whole(workspace, k):
                workspace.most[k] = -most
                probes += 1
            else:
                workspace.most[k] = max(workspace.most[k], most)
    if probes:
        for k in range(store.first_line, store.end_line):
            if workspace.most[k] < 0:
                is_possible = (
                    _value_with(workspace, store, piece, workspace.links[k].own, limit) < limit
                )
                workspace.most[k] = -workspace.most[k] if is_possible else 0
    return True


@inline
def _is_whole(workspace: Workspace, k: int) -> bool:
    """Whether a unit of the line's own segment is just a unit of the line."""
    line = workspace.lines[k]
    segment = workspace.segments[workspace.links[k].own]
    return segment.price == line.price and segment.items == line.items


@inline
def _largest_lot(workspace: Workspace, piece: Record, k: int, spare: float) -> int:
    """The most units of line k that add no more than `spare` to the unconstrained order."""
    line = workspace.lines[k]
    link = workspace.links[k]
    # Where the order has all that is needed, each unit of the line pushes out one that paid.
    multiplier = workspace.multipliers[line.product]
    pushed_out = np.inf if link.fills_need else 0.0
    if link.fills_need:
        for segment in range(link.first, link.end):
            gain = -reduced_cost(workspace, workspace.segments[segment], piece.rate, piece.carry)
            pushed_out = max(0.0, min(pushed_out, gain))
    covered = min(line.room, workspace.need[line.product])
    multiplier = multiplier - pushed_out if covered else 0.0
    cost = piece.rate * line.price + piece.carry * line.carriage + workspace.tolls[k]
    if cost < 0 and line.room > covered:  # a toll pays for spares
        return line.room
    spare -= 0.0 if line.forced else piece.rate * line.fee
    if (cost - multiplier) * covered > spare:
        return int(spare / (cost - multiplier)) if spare > 0 else 0
    spare -= (cost - multiplier) * covered
    return line.room if cost * (line.room - covered) <= spare else covered + int(spare / cost)


@embedded
def _value_with(workspace: Workspace, store: Record, piece: Record, k: int, limit: float) -> float:
    """`order_value` for the orders that hold a unit of segment k."""
    segment = workspace.segments[k]
    multiplier = workspace.multipliers[segment.slot]
    _force(store, segment, 1)
    value = order_value(workspace, store, piece, limit + multiplier) - multiplier
    _force(store, segment, -1)
    return value


@inline
def _force(store: Record, segment: Record, units: int) -> None:
    store.goods += int(segment.price) * units
    store.carriage += int(segment.carriage) * units
    store.items += int(segment.items) * units
    segment.room -= units
