"""Rule out what would take a variant's row over its limit, even with all else at its least."""

import numpy as np

from heuristics.core.records import Record
from heuristics.jit.decorators import helper, inline
from ishop_mip.exact.lagrangian.kernels.side_rows import entries_range, most_carriage, number_of
from ishop_mip.exact.lagrangian.kernels.workspace import NONE, Workspace

_LEEWAY = 1e-11  # of a row's gross size; far more than the float error of its least sum


@helper
def find_row_slacks(workspace: Workspace) -> bool:
    """Put each row's limit less its least sum in `activity`. False if one is below zero."""
    side = workspace.side
    state = workspace.state[0]
    slack = workspace.activity
    for row in range(len(slack)):
        slack[row] = workspace.row_limits[row] + _LEEWAY * side.rows[row].gross
    for k in range(state.lines):
        line = workspace.lines[k]
        _take_least(workspace, line.origin, float(line.forced), float(line.forced + line.room))
    for k in range(len(workspace.choices)):
        choice = workspace.choices[k]
        _take_least(workspace, side.first_own + k, choice.low, choice.high)
    least_bills = 0.0
    most_bills = 0.0
    for index in range(state.stores):
        store = workspace.stores[index]
        number = number_of(workspace, store)
        least, most = _bill_range(workspace, store)
        least_bills += least
        most_bills += most
        _take_least(workspace, side.first_bill + number, least, most)
        _take_least(workspace, side.first_used + number, 0.0 if store.may_close else 1.0, 1.0)
    least_total = state.basket_rate * least_bills + state.lowest_shift
    most_total = state.basket_rate * most_bills + state.highest_shift
    state.work += 4 * state.lines + len(slack)
    slack[-1] = np.inf  # the objective has no limit
    for position in range(len(slack) - 1):
        row = side.rows[position]
        slack[position] -= min(row.bills * least_bills, row.bills * most_bills)
        slack[position] -= min(row.total * least_total, row.total * most_total)
        if slack[position] < 0:
            return False
    return True


@inline
def _take_least(workspace: Workspace, column: int, low: float, high: float) -> None:
    for k in range(*entries_range(workspace, column)):
        entry = workspace.side.entries[k]
        workspace.activity[entry.row] -= entry.factor * (low if entry.factor > 0 else high)


@inline
def _bill_range(workspace: Workspace, store: Record) -> tuple[float, float]:
    least = np.inf
    most = 0.0
    carriage = most_carriage(workspace, store)
    for option in workspace.options[store.first_option : store.end_option]:
        piece = workspace.tariffs[option]
        goods = max(piece.low, store.goods)
        least = min(least, piece.rate * goods + piece.carry * store.carriage + piece.fixed)
        most = max(most, piece.rate * piece.high + piece.carry * carriage + piece.fixed)
    return least, most


@inline
def _leeway(workspace: Workspace, column: int, width: float) -> tuple[int, int]:
    """How far a column may rise from its lower end, and how far it may fall from its upper."""
    rise = width
    fall = width
    for k in range(*entries_range(workspace, column)):
        entry = workspace.side.entries[k]
        slack = workspace.activity[entry.row]
        if entry.factor * rise > slack:
            rise = slack / entry.factor
        elif -entry.factor * fall > slack:
            fall = slack / -entry.factor
    return int(rise), int(fall)


@helper
def narrow_to_rows(workspace: Workspace) -> bool:
    """Narrow the subproblem to what the rows' slacks allow, and say whether anything changed.

    It needs `find_row_slacks` before it, and a change needs the stores indexed again.
    """
    state = workspace.state[0]
    has_narrowed = False
    for index in range(state.stores):
        store = workspace.stores[index]
        may_open = 1
        if store.may_close:
            used = workspace.side.first_used + number_of(workspace, store)
            may_open, may_close = _leeway(workspace, used, 1.0)
            if not may_close:
                workspace.options[store.first_option] = NONE
                has_narrowed = True
        for k in range(store.first_line, store.end_line):
            line = workspace.lines[k]
            rise, fall = _leeway(workspace, line.origin, float(line.room))
            most = rise if may_open else 0
            fewest = min(line.room - fall, most)
            if fewest or most < line.room:
                line.forced += fewest
                line.room = most - fewest
                has_narrowed = True
    kept = 0
    for k in range(state.options):
        if workspace.options[k] != NONE:
            workspace.options[kept] = workspace.options[k]
            kept += 1
    state.options = kept
    return has_narrowed
