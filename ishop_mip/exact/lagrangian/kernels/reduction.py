"""Drop every option and unit that would lift the bound over the cutoff."""

import numpy as np

from heuristics.core.jit import embedded, inline, kernel
from heuristics.core.market import Record
from heuristics.core.pointer import by_pointer
from ishop_mip.exact.lagrangian.kernels.relaxation import (
    is_open,
    least_value,
    order_value,
    piece_floor,
)
from ishop_mip.exact.lagrangian.kernels.workspace import Workspace

# Probing costs the square of a store's length.
_LONGEST_PROBED = 64


@kernel
def reduce(work: Workspace, gap: float) -> None:
    """Needs the relaxation as `ascend` left it, and `propagate` after it.

    Stores are independent in the relaxation, so a plan whose order at one store is more than `gap`
    worse than that store's best order lies over the cutoff.
    """
    work = by_pointer(work)
    state, kept = work.state[0], 0
    for index in range(state.stores):
        store = work.stores[index]
        # The worst value that an order here may have.
        ceiling = gap + (store.value if is_open(store) else -state.store_price)
        store.is_ranked = False
        least, first_kept = least_value(work, store, work.multipliers), kept
        for k in range(store.first_line, store.end_line):
            work.take[k], work.fewest[k] = 0, work.lines[k].room
        for option in range(store.first_option, store.end_option):
            piece = work.pieces[work.options[option]]
            survives = piece.most == 0 and ceiling + state.store_price >= 0
            if piece.most and piece_floor(store, piece, least) <= ceiling:
                survives = _widen(work, store, piece, ceiling)
            if survives:
                work.options[kept] = work.options[option]
                kept += 1
        if kept == first_kept:  # no plan is left; a store without options would upset `propagate`
            work.options[kept] = work.options[store.first_option]
            kept += 1
        may_close = work.pieces[work.options[first_kept]].most == 0
        for k in range(store.first_line, store.end_line):
            fewest = 0 if may_close else min(work.fewest[k], work.take[k])
            work.lines[k].forced += fewest
            work.lines[k].room = work.take[k] - fewest
    state.options = kept


@embedded
def _widen(work: Workspace, store: Record, piece: Record, ceiling: float) -> bool:
    """Widen each line's range, `fewest` to `take`, to what this piece allows. False if nothing."""
    limit = np.nextafter(ceiling, np.inf)
    value = order_value(work, store, piece, work.multipliers, limit)
    if value > ceiling:
        return False
    spare = ceiling - work.state[0].unconstrained
    probes = 0
    for k in range(store.first_line, store.end_line):
        room, cost = work.lines[k].room, work.cost[k]
        movable = room if abs(cost) * room <= spare else int(spare / abs(cost))
        work.fewest[k] = min(work.fewest[k], room - movable if cost < 0 else 0)
        most = movable if cost > 0 else room
        is_doubtful = work.take[k] == 0 and work.trial[k] == 0 and value + cost > ceiling
        if most and is_doubtful and store.end_line - store.first_line <= _LONGEST_PROBED:
            work.take[k], probes = -most, probes + 1
        else:
            work.take[k] = max(work.take[k], most)
    for k in range(store.first_line, store.end_line if probes else 0):
        if work.take[k] < 0:
            work.take[k] = -work.take[k] if _value_with(work, store, piece, k, limit) < limit else 0
    return True


@embedded
def _value_with(work: Workspace, store: Record, piece: Record, k: int, limit: float) -> float:
    """`order_value` for the orders that hold a unit of line k."""
    line = work.lines[k]
    worth = work.multipliers[line.product] * line.share
    _force(store, line, 1)
    value = order_value(work, store, piece, work.multipliers, limit + worth) - worth
    _force(store, line, -1)
    return value


@inline
def _force(store: Record, line: Record, units: int) -> None:
    store.goods += line.price * units
    store.carriage += line.carriage * units
    store.items += units
    line.room -= units
