"""Drop units that a cheapest plan would rather buy elsewhere.

Between *plain* stores (goods plus one fee, no limits) moving units to a lower price saves the
difference, and costs at most the fees of the stores that it opens. That is only a gain where the
total rises with the sum of the bills: below the top basket tier, a dearer offer may be the point.
Lines that sell in lots, and bundles, take no part.
"""

import numpy as np

from heuristics.core.records import Record
from heuristics.jit.decorators import helper, inline
from ishop_mip.exact.lagrangian.kernels.workspace import Workspace
from ishop_mip.exact.lagrangian.lagrangian_tuning import TUNING


@helper
def drop_dominated(workspace: Workspace) -> int:
    """Narrow the dominated lines, and count them. It needs `propagate` before and after."""
    _find_rivals(workspace)
    narrowed = 0
    for k in range(workspace.state[0].lines):
        line = workspace.lines[k]
        if not (_is_loose(workspace, line) and workspace.is_plain[line.store]):
            continue
        room = line.room
        uncovered = workspace.need[line.product]
        fees = 0.0
        dearest = 0
        for rank in range(TUNING.rivals):
            rival = workspace.rivals[line.product, rank]
            dearest = max(dearest, rival.price)
            if rival.unit_cost == np.inf or dearest >= line.price:
                break
            # Any unit beyond `uncovered` could move to these rivals.
            uncovered = max(0, uncovered - rival.room)
            fees += rival.fee
            line.room = min(line.room, uncovered + int(min(fees / (line.price - dearest), room)))
        if line.room < room:
            narrowed += 1
    return narrowed


@inline
def _is_loose(workspace: Workspace, line: Record) -> bool:
    return line.room > 0 and not line.in_lots and line.product < len(workspace.quantity)


@inline
def _find_rivals(workspace: Workspace) -> None:
    """List each product's lines of plain stores with the lowest price, fee included."""
    for product in range(len(workspace.quantity)):
        for rank in range(TUNING.rivals):
            workspace.rivals[product, rank].unit_cost = np.inf
    may_open = workspace.max_stores >= len(workspace.is_plain)
    for index in range(workspace.state[0].stores):
        store = workspace.stores[index]
        if workspace.is_plain[workspace.lines[store.first_line].store] and (
            may_open or not store.may_close
        ):
            for k in range(store.first_line, store.end_line):
                if _is_loose(workspace, workspace.lines[k]):
                    _insert(
                        workspace, workspace.lines[k], store.least_fixed if store.may_close else 0.0
                    )


@inline
def _insert(workspace: Workspace, line: Record, fee: float) -> None:
    fee += 0 if line.forced else line.fee
    unit_cost = line.price + fee / line.room
    rank = TUNING.rivals
    while rank and unit_cost < workspace.rivals[line.product, rank - 1].unit_cost:
        rank -= 1
        if rank + 1 < TUNING.rivals:
            workspace.rivals[line.product, rank + 1] = workspace.rivals[line.product, rank]
    if rank < TUNING.rivals:
        rival = workspace.rivals[line.product, rank]
        rival.unit_cost = unit_cost
        rival.price = line.price
        rival.room = line.room
        rival.fee = fee
