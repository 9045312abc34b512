"""How to split a subproblem in two: by a store's options where possible, else by a line's units."""

import math

from heuristics.core.records import Floats, Record
from heuristics.jit.decorators import helper, inline, kernel
from heuristics.jit.pointer import by_pointer
from ishop_mip.exact.branch_and_bound.pseudocosts import expected_gain
from ishop_mip.exact.lagrangian.kernels.propagation import smallest_lot
from ishop_mip.exact.lagrangian.kernels.workspace import NONE, Workspace
from ishop_mip.exact.lagrangian.lagrangian_tuning import TUNING

_LOTS_FIRST = 1e6  # a broken lot or a part of a bundle goes before any loose line


@kernel
def choose_split(
    workspace: Workspace, pseudocosts: Floats, few_cuts: int
) -> tuple[int, int, int, int]:
    """Choose how to split the subproblem.

    Returns the number of `splits` and the best of them, then a line and the most free units on its
    first side. The best or the line is NONE, and both are if only one plan is left.
    While there are at most `few_cuts` splits, they go first even if no store is in doubt.
    """
    workspace = by_pointer(workspace)
    count, best, doubt = _list_splits(workspace, pseudocosts)
    if count and (doubt > TUNING.settled or count <= few_cuts):
        return count, best, NONE, 0
    line, most, is_fractional = _choose_line(workspace)
    return (count, best, NONE, 0) if count and not is_fractional else (count, NONE, line, most)


@helper
def _list_splits(workspace: Workspace, pseudocosts: Floats) -> tuple[int, int, float]:
    count = 0
    best = NONE
    doubt = 0.0
    for index in range(workspace.state[0].stores):
        store = workspace.stores[index]
        size = _order_size(workspace, store)
        before = 0.0
        for cut in range(store.first_option + 1, store.end_option):
            before = min(1.0, before + workspace.option_mean[cut - 1])
            split = workspace.splits[count]
            piece = workspace.options[cut - 1]
            split.start = store.first_option
            split.cut = cut
            split.end = store.end_option
            split.piece = piece
            split.before = before
            gains = expected_gain(pseudocosts, piece, 0) * expected_gain(pseudocosts, piece, 1)
            weight = TUNING.tier_weight if workspace.pieces[piece].most else 1.0
            split.score = gains * (before * (1 - before) + 1e-9) * weight * size
            best = count if best == NONE or split.score > workspace.splits[best].score else best
            count += 1
            doubt = max(doubt, min(before, 1 - before))
    return count, best, doubt


@inline
def _order_size(workspace: Workspace, store: Record) -> float:
    """How much hangs on a store when it is open: its free units, and the root of their worth.

    Most stores are split too seldom for their pseudocosts to tell them apart.
    """
    open_share = 1.0 - workspace.option_mean[store.first_option] if store.may_close else 1.0
    if open_share < 1e-6:
        return 1.0
    units = 0.0
    worth = 0.0
    for k in range(store.first_line, store.end_line):
        units += workspace.line_mean[k]
        worth += workspace.line_mean[k] * abs(workspace.multipliers[workspace.lines[k].product])
    return (1 + units / open_share) * math.sqrt(1 + worth / open_share)


@helper
def _choose_line(workspace: Workspace) -> tuple[int, int, bool]:
    """Choose the line with the most goods in doubt, and say whether any clearly is."""
    best = NONE
    best_most = 0
    best_score = -1.0
    is_any_fractional = False
    for index in range(workspace.state[0].stores):
        store = workspace.stores[index]
        for k in range(store.first_line, store.end_line):
            line = workspace.lines[k]
            if not line.room:
                continue
            most, doubt, size = _doubt(workspace, store, k)
            is_loose = not (line.in_lots or line.fee) and line.product < len(workspace.quantity)
            is_fractional = doubt > 2 * TUNING.fractional
            # Where the means show nothing, the bound is short by some store's padding, if any.
            is_suspect = store.is_padded and (not is_loose or workspace.links[k].own == NONE)
            score = (doubt + (1e-2 if is_suspect else 1e-6)) * (size + 1.0)
            score *= _LOTS_FIRST if is_fractional and not is_loose else 1.0
            is_any_fractional |= is_fractional
            if score > best_score:
                best = k
                best_most = most
                best_score = score
    return best, best_most, is_any_fractional


@inline
def _doubt(workspace: Workspace, store: Record, k: int) -> tuple[int, float, float]:
    """Where to split a line, the lesser share of the mean on either side, and the goods between."""
    line = workspace.lines[k]
    mean = min(workspace.line_mean[k], line.room)
    smallest = smallest_lot(line)
    if not line.forced and (line.in_lots or line.fee):
        whole = (
            max(smallest, min(line.room, workspace.need[line.product])) if line.fee else smallest
        )
        share = min(1.0, mean / whole)
        rivals = _at_other_prices(workspace, store, k)
        doubt = max(min(share, 1 - share), min(mean, rivals) / (mean + rivals + 1e-9))
        if doubt > 2 * TUNING.fractional or mean < smallest or line.room == smallest:
            return 0, doubt, line.price * max(smallest, mean) + line.fee
    below = min(int(mean) // line.step * line.step, line.room - line.step)
    share = (mean - below) / line.step
    # Cutting well inside a long range keeps the depth logarithmic in the quantity.
    most = min(max(below, line.room // 8), line.room - 1 - line.room // 8)
    return most, min(share, 1 - share), line.price * line.step


@inline
def _at_other_prices(workspace: Workspace, store: Record, k: int) -> float:
    """The mean units of the same offer in other lines."""
    units = 0.0
    line = workspace.lines[k]
    for direction in (-1, 1):
        other = k + direction
        while (
            store.first_line <= other < store.end_line
            and workspace.lines[other].product == line.product
        ):
            if workspace.lines[other].origin == line.origin:
                units += workspace.line_mean[other]
            other += direction
    return units
