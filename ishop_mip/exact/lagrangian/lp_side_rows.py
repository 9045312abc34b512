"""A variant's rows and objective in a subproblem's LP."""

from typing import NamedTuple

import numpy as np

from heuristics.core.records import Floats, Integers
from ishop_mip.exact.lagrangian.kernels.workspace import Workspace
from ishop_mip.exact.linear_program import LinearProgram


class Share(NamedTuple):
    """What some columns of the LP add to something, for each of their units."""

    columns: Integers
    owners: Integers  # the store or the offer of each, as the market numbers it
    amounts: Floats


class SideRows(NamedTuple):
    """Where the rows are in the LP, and the columns that let each be missed at a price."""

    rows: Integers
    over: Integers


def add_side_rows(
    lp: LinearProgram,
    workspace: Workspace,
    shares: tuple[Share, Share, Share],
    penalty: float,
    scale: float,
) -> SideRows:
    """Add a variant's rows to the LP, each of which may be missed at the `penalty` for a unit.

    `shares` are of the offers' units, the stores' use and their bills. The objective, divided by
    `scale`, takes the place of all the costs of the columns that add to a bill.
    """
    side = workspace.side
    state = workspace.state[0]
    units, used, billed = shares
    lp.add_costs(billed.columns, -billed.amounts / scale)
    count = len(side.own)
    own = lp.add_columns(np.zeros(count), workspace.choices["low"], workspace.choices["high"])
    lines = workspace.lines[: state["lines"]]
    lines = lines[lines["forced"] > 0]
    one, shift, bills = lp.add_columns(
        np.zeros(3),
        [1, state["lowest_shift"] / scale, 0],
        [1, state["highest_shift"] / scale, np.inf],
    )
    sum_row = lp.add_rows(1, 0.0, 0.0)
    lp.add_entries(sum_row, np.array([bills]), -1.0)
    lp.add_entries(np.repeat(sum_row, len(billed.columns)), billed.columns, billed.amounts / scale)

    every_row = np.arange(len(side.rows))
    on_bills = side.rows["bills"] + side.rows["total"] * state["basket_rate"]
    terms = [
        (every_row, np.full(len(every_row), bills), on_bills * scale),
        (every_row, np.full(len(every_row), shift), side.rows["total"] * scale),
    ]
    for first, share in (
        (0, units),
        (0, Share(np.full(len(lines), one), lines["origin"], lines["forced"])),
        (side.first_used, used),
        (side.first_bill, billed),
        (side.first_own, Share(own, np.arange(count), np.ones(count))),
    ):
        owner, entries = side.entries_of(first + share.owners)
        terms.append(
            (entries["row"], share.columns[owner], entries["factor"] * share.amounts[owner])
        )
    row, column, value = map(np.concatenate, zip(*terms, strict=True))
    is_cost = row == side.priced_rows
    lp.add_costs(column[is_cost], value[is_cost] / scale)

    rows = lp.add_rows(side.priced_rows, -np.inf, workspace.row_limits[:-1])
    lp.add_entries(rows[row[~is_cost]], column[~is_cost], value[~is_cost])
    over = lp.add_columns(np.full(len(rows), penalty / scale), 0.0, np.inf)
    lp.add_entries(rows, over, -1.0)
    return SideRows(rows, over)
