"""A variant's rows in the relaxation. Each is one more multiplier of the same ascent.

At given multipliers the rows add up to a *toll* on each unit of an offer and on each store's use,
and to a *weight* on each store's bill. With those in its pieces and segments, the relaxation is
that of a plain market. The objective is a row whose multiplier is always 1.
"""

import numpy as np

from heuristics.core.records import Record
from heuristics.jit.decorators import helper, inline
from ishop_mip.exact.lagrangian.kernels.workspace import Workspace

_NOISE = 1e-9  # of a row, whose coefficients are near 1


@inline
def is_variant(workspace: Workspace) -> bool:
    return len(workspace.row_limits) > 0


@inline
def entries_range(workspace: Workspace, column: int) -> tuple[int, int]:
    return workspace.side.starts[column], workspace.side.starts[column + 1]


@inline
def has_terms(workspace: Workspace, line: Record) -> bool:
    if not is_variant(workspace):
        return False
    first, end = entries_range(workspace, line.origin)
    return first < end


@helper
def have_same_terms(workspace: Workspace, one: Record, other: Record) -> bool:
    """Whether no row tells the units of two lines apart."""
    first, end = entries_range(workspace, one.origin)
    other_first, other_end = entries_range(workspace, other.origin)
    if end - first != other_end - other_first:
        return False
    for k in range(end - first):
        entry = workspace.side.entries[first + k]
        other_entry = workspace.side.entries[other_first + k]
        if entry.row != other_entry.row or entry.factor != other_entry.factor:
            return False
    return True


@inline
def number_of(workspace: Workspace, store: Record) -> int:
    """A store's position in the market."""
    return workspace.tariffs[workspace.options[store.first_option]].store


@inline
def _toll(workspace: Workspace, column: int) -> float:
    toll = 0.0
    for k in range(*entries_range(workspace, column)):
        entry = workspace.side.entries[k]
        toll += workspace.row_multipliers[entry.row] * entry.factor
    return toll


@inline
def _add_to_rows(workspace: Workspace, column: int, amount: float) -> None:
    for k in range(*entries_range(workspace, column)):
        entry = workspace.side.entries[k]
        workspace.activity[entry.row] += entry.factor * amount


@inline
def _units_in(workspace: Workspace, segment: Record) -> float:
    """How many units of its line a segment takes for each wanted unit."""
    return segment.items / workspace.lines[segment.line].items


@helper
def most_carriage(workspace: Workspace, store: Record) -> float:
    carriage = 0.0
    for k in range(store.first_line, store.end_line):
        line = workspace.lines[k]
        carriage += float(line.carriage) * (line.forced + line.room)
    return carriage


@helper
def weigh_stores(workspace: Workspace) -> None:
    """Take the duals under trial apart, and set the pieces, the own variables and `side_value`."""
    state = workspace.state[0]
    side = workspace.side
    products = len(workspace.quantity)
    for product in range(products):
        workspace.multipliers[product] = workspace.duals[product]
    for row in range(len(side.rows) - 1):
        workspace.row_multipliers[row] = workspace.duals[products + row]

    value = 0.0
    on_total = 0.0
    on_bills = 0.0
    for row in range(len(side.rows)):
        multiplier = workspace.row_multipliers[row]
        value -= multiplier * workspace.row_limits[row]
        on_total += multiplier * side.rows[row].total
        on_bills += multiplier * side.rows[row].bills
    state.shift = state.lowest_shift if on_total >= 0 else state.highest_shift
    value += on_total * state.shift
    for k in range(len(workspace.choices)):
        choice = workspace.choices[k]
        toll = _toll(workspace, side.first_own + k)
        choice.value = choice.low if toll >= 0 else choice.high
        value += toll * choice.value
    state.side_value = value

    for index in range(state.stores):
        store = workspace.stores[index]
        number = number_of(workspace, store)
        weight = (
            on_bills + on_total * state.basket_rate + _toll(workspace, side.first_bill + number)
        )
        _weigh_pieces(workspace, store, weight, _toll(workspace, side.first_used + number))
    state.work += len(side.rows) + 4 * state.options


@inline
def _weigh_pieces(workspace: Workspace, store: Record, weight: float, toll: float) -> None:
    """Price a store's pieces at this weight of its bill, with this toll.

    The relaxation needs goods that cost something. So a bill with a weight below zero is taken at
    the most that its piece allows.
    """
    store.weight = weight
    premium = store.marginal_rate - store.least_rate
    carriage = most_carriage(workspace, store) if weight < 0 else 0.0
    store.least_rate = np.inf
    store.least_fixed = np.inf
    for option in workspace.options[store.first_option : store.end_option]:
        billed = workspace.tariffs[option]
        if billed.most:
            piece = workspace.pieces[option]
            piece.rate = max(0.0, weight) * billed.rate
            piece.carry = max(0.0, weight) * billed.carry
            piece.fixed = weight * billed.fixed + toll
            piece.fixed += min(0.0, weight) * (billed.rate * billed.high + billed.carry * carriage)
            store.least_rate = min(store.least_rate, piece.rate)
            store.least_fixed = min(store.least_fixed, piece.fixed)
    store.marginal_rate = store.least_rate + premium


@helper
def toll_segments(workspace: Workspace) -> None:
    """Give each segment its own multiplier: that of its demand, less its toll."""
    state = workspace.state[0]
    for k in range(state.lines):
        line = workspace.lines[k]
        workspace.tolls[k] = _toll(workspace, line.origin)
        state.side_value += workspace.tolls[k] * line.forced
    for k in range(state.segments):
        segment = workspace.segments[k]
        toll = workspace.tolls[segment.line]
        if toll:
            toll *= _units_in(workspace, segment)
        workspace.multipliers[segment.slot] = workspace.multipliers[segment.product] - toll
        workspace.reach[segment.slot] = workspace.multipliers[segment.slot]
    state.work += 2 * state.lines + state.segments


@helper
def count_order(workspace: Workspace, store: Record) -> float:
    """Add a store's best order to the rows' `activity`, and return its bill."""
    goods = float(store.goods)
    carriage = float(store.carriage)
    for k in range(store.first_line, store.end_line):
        line = workspace.lines[k]
        if line.forced:
            _add_to_rows(workspace, line.origin, float(line.forced))
    for k in range(store.first_segment, store.end_segment):
        taken = workspace.take[k]
        if taken:
            segment = workspace.segments[k]
            goods += taken * segment.price
            carriage += taken * segment.carriage
            origin = workspace.lines[segment.line].origin
            _add_to_rows(workspace, origin, taken * _units_in(workspace, segment))
    billed = workspace.tariffs[workspace.options[store.choice]]
    if store.weight < 0:
        goods = billed.high  # as `_weigh_pieces` has taken it
        carriage = most_carriage(workspace, store)
    bill = billed.rate * max(goods, billed.low) + billed.carry * carriage + billed.fixed
    _add_to_rows(workspace, workspace.side.first_used + billed.store, 1.0)
    _add_to_rows(workspace, workspace.side.first_bill + billed.store, bill)
    return bill


@helper
def set_slopes(workspace: Workspace, bills: float) -> None:
    """Put the subgradient by dual together, from the products' and from the rows' activity."""
    state = workspace.state[0]
    side = workspace.side
    products = len(workspace.quantity)
    for product in range(products):
        workspace.slopes[product] = workspace.subgradient[product]
    for k in range(len(workspace.choices)):
        _add_to_rows(workspace, side.first_own + k, workspace.choices[k].value)
    total = state.basket_rate * bills + state.shift
    for position in range(len(side.rows) - 1):
        row = side.rows[position]
        excess = workspace.activity[position] + row.total * total + row.bills * bills
        excess -= workspace.row_limits[position]
        is_idle = excess < 0 and workspace.row_multipliers[position] <= 0
        workspace.slopes[products + position] = 0.0 if is_idle or abs(excess) < _NOISE else excess


@helper
def sizes_of_rows(workspace: Workspace) -> tuple[float, float]:
    """The rows' `size` and their `gross`, each summed with the multipliers."""
    size = 0.0
    gross = 0.0
    for position in range(len(workspace.row_limits)):
        row = workspace.side.rows[position]
        multiplier = workspace.row_multipliers[position]
        size += multiplier * (row.size + abs(workspace.row_limits[position]))
        gross += multiplier * row.gross
    return size, gross
