"""A variant's rows in the certifier's bound: tolls on units and stores, and weights on bills.

Each is taken a little lower than the checker will find it, which keeps the bound under the
checker's.
"""

import numpy as np

from heuristics.core.records import Record
from heuristics.jit.decorators import helper, inline
from ishop_mip.certificates.certifier.workspace import NONE, Workspace

_ERROR = 2.0**-46  # of a sum over the rows, relative to its terms


@inline
def _multiplier(workspace: Workspace, row: int) -> float:
    if row == len(workspace.side.rows) - 1:
        return workspace.state[0].weight
    return -workspace.multipliers[workspace.state[0].products + row]


@inline
def _toll(workspace: Workspace, column: int) -> float:
    toll = 0.0
    size = 0.0
    for k in range(workspace.side.starts[column], workspace.side.starts[column + 1]):
        entry = workspace.side.entries[k]
        term = _multiplier(workspace, entry.row) * entry.factor
        toll += term
        size += abs(term)
    return toll - _ERROR * size - 1 if size else 0.0


@helper
def set_tolls(workspace: Workspace) -> None:
    """Set the lines' tolls, and each store's rate and pieces, for the multipliers under trial."""
    side = workspace.side
    state = workspace.state[0]
    common = 0.0
    size = 0.0
    for row in range(len(side.rows)):
        term = _multiplier(workspace, row) * side.rows[row].bills
        common += term
        size += abs(term)
    state.common_weight = np.floor(common - _ERROR * size)
    for index in range(state.stores):
        store = workspace.stores[index]
        weight = state.common_weight + _toll(workspace, side.first_bill + store.number)
        weight -= _ERROR * abs(weight)
        rate = np.floor(weight * side.factors[store.number])
        store.goods_rate += rate - store.rate
        store.rate = rate
        store.known_bill = np.inf
        toll = _toll(workspace, side.first_used + store.number)
        for k in range(store.first_piece, store.end_piece):
            workspace.pieces[k].rate = np.floor(weight * side.tariffs[k].rate)
            workspace.pieces[k].fixed = weight * side.tariffs[k].fixed + toll
    for k in range(state.lines):
        workspace.lines[k].toll = _toll(workspace, workspace.lines[k].number)


@inline
def _add(workspace: Workspace, column: int, amount: float) -> None:
    for k in range(workspace.side.starts[column], workspace.side.starts[column + 1]):
        entry = workspace.side.entries[k]
        if entry.row < len(workspace.side.rows) - 1:
            workspace.surplus[workspace.state[0].products + entry.row] += entry.factor * amount


@inline
def _goods(workspace: Workspace, line: Record, units: float) -> float:
    if line.terms == NONE:
        return line.price * units
    terms = workspace.terms[line.terms]
    price = line.price
    for rung in workspace.rungs[terms.first_rung : terms.end_rung]:
        if rung.least <= units:
            price = rung.price
    return price * units + terms.fee


@helper
def count_in_rows(workspace: Workspace, store: Record, order: int, share: float) -> float:
    """Add a share of one of a store's two orders to the rows' surplus. Returns that of its bill."""
    side = workspace.side
    goods = 0.0
    carriage = 0.0
    for k in range(store.first_line, store.end_line):
        units = workspace.take[order, k]
        if units:
            line = workspace.lines[k]
            goods += _goods(workspace, line, units)
            carriage += line.carriage * units
            _add(workspace, line.number, share * units)
    piece = side.tariffs[store.second_choice if order else store.first_choice]
    bill = piece.rate * goods + piece.fixed
    if goods < store.carried_below:
        bill += side.factors[store.number] * carriage
    _add(workspace, side.first_used + store.number, share)
    _add(workspace, side.first_bill + store.number, share * bill)
    return share * bill
