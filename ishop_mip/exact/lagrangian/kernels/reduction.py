"""Drop every option and unit that would lift the bound over the cutoff."""

import numpy as np

from heuristics.core.records import Record
from heuristics.jit.decorators import helper, inline
from ishop_mip.exact.lagrangian.kernels.lot_sizes import is_sized
from ishop_mip.exact.lagrangian.kernels.orders import order_value, reduced_cost, value_at_prices
from ishop_mip.exact.lagrangian.kernels.relaxation import is_open, least_value, piece_floor
from ishop_mip.exact.lagrangian.kernels.workspace import NONE, Workspace


@helper
def reduce(workspace: Workspace, gap: float) -> None:
    """Rule out the options and units that no plan under the cutoff can have.

    It needs the relaxation as `ascend` left it, and `propagate` after it.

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


@helper
def _widen(workspace: Workspace, store: Record, piece: Record, ceiling: float) -> bool:
    """Widen each line's range, `fewest` to `most`, to what this piece allows. False if nothing.

    Reduced costs limit a line twice: with the piece's limits ignored, and with those that bind
    priced as the knapsack has priced them.
    """
    state = workspace.state[0]
    store.marginal_rate = piece.rate
    if order_value(workspace, store, piece, np.nextafter(ceiling, np.inf)) > ceiling:
        return False
    spare = ceiling - state.unconstrained
    rate = max(0.0, store.marginal_rate)
    charge = 0.0 if state.charge < 0 and store.item_padding else state.charge
    is_bound = rate != piece.rate or charge != 0
    priced_spare = spare
    if is_bound:
        priced_spare = ceiling - value_at_prices(workspace, store, piece, rate, charge)
    for k in range(store.first_line, store.end_line):
        if workspace.most[k] == workspace.lines[k].room and not workspace.fewest[k]:
            continue
        fewest, most = _line_range(workspace, k, piece.rate, piece.carry, 0.0, spare)
        if is_bound and most:
            at_least, at_most = _line_range(workspace, k, rate, piece.carry, charge, priced_spare)
            fewest = max(fewest, at_least)
            most = min(most, at_most)
        workspace.fewest[k] = min(workspace.fewest[k], fewest)
        workspace.most[k] = max(workspace.most[k], most)
    return True


@inline
def _unit_cost(workspace: Workspace, k: int, rate: float, carry: float, charge: float) -> float:
    segment = workspace.segments[k]
    return reduced_cost(workspace, segment, rate, carry) + charge * segment.items


@helper
def _line_range(
    workspace: Workspace, k: int, rate: float, carry: float, charge: float, spare: float
) -> tuple[int, int]:
    """The fewest and the most units of line k that add at most `spare` to an order of all that
    pays, with a `charge` on each item."""
    if is_sized(workspace, workspace.lines[k].product):
        return _range_of_sizes(workspace, k, rate, carry, charge, spare)
    own = workspace.links[k].own
    fewest = 0
    if own != NONE:
        gain = -_unit_cost(workspace, own, rate, carry, charge)
        if gain * workspace.segments[own].room > max(0.0, spare):
            fewest = int(workspace.segments[own].room) - int(max(0.0, spare) / gain)
    return fewest, _largest_lot(workspace, k, rate, carry, charge, spare)


@helper
def _range_of_sizes(
    workspace: Workspace, k: int, rate: float, carry: float, charge: float, spare: float
) -> tuple[int, int]:
    line = workspace.lines[k]
    link = workspace.links[k]
    best = 0.0
    for position in range(link.first, link.end):
        size = workspace.segments[position].room
        best = min(best, size * _unit_cost(workspace, position, rate, carry, charge))
    fewest = 0 if link.own == NONE or -best <= spare else line.room
    most = 0
    smaller_goods = 0.0
    for position in range(link.first, link.end):
        size = workspace.segments[position].room
        goods = size * workspace.segments[position].price
        loss = size * _unit_cost(workspace, position, rate, carry, charge) - best
        if link.own == NONE:  # its unit may be dearer than the one that it pushes out
            loss += rate * max(0.0, smaller_goods + line.price - goods)
        if loss <= spare:
            fewest = min(fewest, int(size))
            most = min(int(size), line.room)
        smaller_goods = goods
    return fewest, most


@helper
def _largest_lot(
    workspace: Workspace, k: int, rate: float, carry: float, charge: float, spare: float
) -> int:
    line = workspace.lines[k]
    link = workspace.links[k]
    # Where the order has all that is needed, each unit of the line pushes out one that paid.
    multiplier = workspace.multipliers[line.product]
    pushed_out = np.inf if link.fills_need else 0.0
    if link.fills_need:
        for segment in range(link.first, link.end):
            gain = -_unit_cost(workspace, segment, rate, carry, charge)
            pushed_out = max(0.0, min(pushed_out, gain))
    covered = min(line.room, workspace.need[line.product])
    multiplier = multiplier - pushed_out if covered else 0.0
    cost = rate * line.price + carry * line.carriage + charge * line.items + workspace.tolls[k]
    if cost < 0 and line.room > covered:  # a toll or a charge pays for spares
        return line.room
    spare -= 0.0 if line.forced else rate * line.fee
    if (cost - multiplier) * covered > spare:
        return int(spare / (cost - multiplier)) if spare > 0 else 0
    spare -= (cost - multiplier) * covered
    return line.room if cost * (line.room - covered) <= spare else covered + int(spare / cost)
