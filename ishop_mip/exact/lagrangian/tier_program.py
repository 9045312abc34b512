"""Large quantities: once each store's piece is chosen, what is left is nearly a linear program.

Its duals are only used as multipliers, so no proof rests on the LP solver.
"""

from typing import NamedTuple

import numpy as np

from heuristics.core.market import Floats, Integers
from ishop_mip.exact.lagrangian.kernels.workspace import Workspace

_MARGIN = 3  # of a store's dearest unit, kept inside its piece so that rounding stays there
_SECONDS = 2.0


class Optimum(NamedTuple):
    multipliers: Floats
    units: Floats  # by line, beyond those forced
    meets_needs: bool


def solve_tiers(
    work: Workspace, options: Integers, *, with_margin: bool, penalty: float = 0.0
) -> Optimum | None:
    """`options` holds a position in `work.pieces` for each store of the subproblem.

    If the pieces cannot hold the list, a `penalty` is charged for each unit too many or too few.
    """
    try:
        import highspy
    except ImportError:  # it can clash with another package's copy of HiGHS
        return None

    stores, pieces = work.stores[: len(options)], work.pieces[options]
    lines, products = work.lines[: work.sizes[0]], len(work.need)
    owner = np.repeat(np.arange(len(stores)), stores["end_line"] - stores["first_line"])
    dearest = np.maximum.reduceat(lines["price"], stores["first_line"]).clip(min=1)
    margin = _MARGIN * dearest * with_margin * (pieces["low"] > 0)
    # Goods are counted in the store's dearest unit, which keeps every coefficient near 1.
    lower = [
        work.need,
        (pieces["low"] + margin - stores["goods"]) / dearest,
        pieces["fewest"] - stores["items"],
    ]
    upper = [
        work.need,
        (pieces["high"] - stores["goods"]) / dearest,
        pieces["most"] - stores["items"],
    ]
    rows = np.stack([lines["product"], products + owner, products + len(stores) + owner], axis=1)
    values = np.ones(rows.shape)
    values[:, 1] = lines["price"] / dearest[owner]

    highs = highspy.Highs()
    for name, value in {"output_flag": False, "presolve": "off", "time_limit": _SECONDS}.items():
        highs.setOptionValue(name, value)
    highs.passModel(
        len(lines),
        products + 2 * len(stores),
        rows.size,
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        pieces["rate"][owner] * lines["price"] + pieces["carry"][owner] * lines["carriage"],
        np.zeros(len(lines)),
        lines["room"].astype(float),
        np.concatenate(lower, dtype=float),
        np.concatenate(upper, dtype=float),
        np.arange(0, rows.size + 1, 3, dtype=np.int32),
        rows.astype(np.int32).ravel(),
        values.ravel(),
        np.zeros(len(lines), np.int32),
    )
    highs.run()
    work.state["work"] += 400_000 + 2000 * len(lines)
    meets_needs = highs.getModelStatus() != highspy.HighsModelStatus.kInfeasible
    if penalty and not meets_needs:
        each = np.arange(products, dtype=np.int32)
        for sign in (1.0, -1.0):
            costs, least, most, signs = (np.full(products, x) for x in (penalty, 0.0, np.inf, sign))
            highs.addCols(products, costs, least, most, products, each, each, signs)
        highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = highs.getSolution()
    units = np.array(solution.col_value[: len(lines)])
    return Optimum(np.array(solution.row_dual[:products]), units, meets_needs)


def rounded(work: Workspace, units: Floats) -> Integers:
    """Whole units that meet each need: the largest remainders go up."""
    products = work.lines["product"][: len(units)].astype(np.int64)
    whole = np.floor(units + 1e-6).astype(np.int64)
    missing = work.need - np.bincount(products, whole, len(work.need))
    order = np.lexsort((whole - units, products))
    rank = np.arange(len(order)) - np.searchsorted(products[order], products[order])
    whole[order] += rank < missing[products[order]]
    return whole
