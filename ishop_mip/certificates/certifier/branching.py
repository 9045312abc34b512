"""Where to split a region: between a store's pieces if the means are in doubt, else on a line."""

import numpy as np

from heuristics.core.records import Floats, Record
from heuristics.jit.decorators import helper, kernel
from heuristics.jit.pointer import by_pointer
from ishop_mip.certificates.certifier.certifier_tuning import TUNING
from ishop_mip.certificates.certifier.lots import lot_above, lot_at_most
from ishop_mip.certificates.certifier.probes import is_within
from ishop_mip.certificates.certifier.workspace import GOODS, ITEMS, NONE, Workspace
from ishop_mip.exact.branch_and_bound.pseudocosts import expected_gain


@kernel
def choose_split(workspace: Workspace, pseudocosts: Floats) -> tuple[int, int, float, int, float]:
    """Choose where to split the region.

    Returns a store's index, what to limit there, the cut, the split's row in the pseudocosts or
    NONE, and the share of the means below the cut. The index is NONE if one plan is left.
    """
    workspace = by_pointer(workspace)
    best = (NONE, NONE, 0.0, NONE, 0.0)
    best_score = -1.0
    most_doubt = 0.0
    for index in range(workspace.state[0].stores):
        store = workspace.stores[index]
        for turn in range(-store.may_close, 2 * (store.end_piece - store.first_piece)):
            piece = workspace.pieces[store.first_piece + max(0, turn) // 2]
            what = GOODS
            cut = piece.high
            row = 2 * store.first_piece + turn
            weight = TUNING.tier_weight
            if turn % 2:
                what = ITEMS
                cut = piece.most
            if turn < 0:
                cut = 0.0
                row = 2 * len(workspace.pieces) + store.number
                weight = 1.0
            share = -1.0
            if turn < 0 or is_within(store, piece):
                share = _share_above(workspace, store, what, cut)
            if share >= 0:
                gains = expected_gain(pseudocosts, row, 0) * expected_gain(pseudocosts, row, 1)
                score = gains * (share * (1 - share) + 1e-9) * weight
                most_doubt = max(most_doubt, min(share, 1 - share))
                if score > best_score:
                    best = (index, what, cut, row, 1 - share)
                    best_score = score
    if most_doubt > TUNING.settled:
        return best
    index, line, cut, doubt = _choose_line(workspace)
    return best if best_score >= 0 and doubt <= TUNING.settled else (index, line, cut, NONE, 0.0)


@helper
def _share_above(workspace: Workspace, store: Record, what: int, cut: float) -> float:
    """The share of a store's means above a cut, or -1 if no piece lies wholly above it."""
    share = 0.0
    has_any = False
    for k in range(store.first_piece, store.end_piece):
        piece = workspace.pieces[k]
        if is_within(store, piece) and (piece.low if what == GOODS else piece.fewest) > cut:
            share += piece.mean
            has_any = True
    return min(share, 1.0) if has_any else -1.0


@helper
def _choose_line(workspace: Workspace) -> tuple[int, int, float, float]:
    """The line with the most goods in doubt, and the greatest doubt of any."""
    best = (NONE, NONE, 0.0)
    best_score = -1.0
    most_doubt = 0.0
    for index in range(workspace.state[0].stores):
        for k in range(workspace.stores[index].first_line, workspace.stores[index].end_line):
            line = workspace.lines[k]
            if line.low < line.high:
                mean = min(max(line.mean, line.low), line.high)
                # Cutting well inside a long range keeps the depth logarithmic in the quantity.
                margin = np.floor(min(line.high - line.low, max(8.0, 2 * mean)) / 8)
                cut = min(max(np.floor(mean), line.low + margin), line.high - 1 - margin)
                lower = lot_at_most(workspace, line, cut)
                upper = lot_above(workspace, line, cut)
                share = min(max((mean - lower) / (upper - lower), 0.0), 1.0)
                doubt = min(share, 1 - share)
                least_doubt = 1e-2 if mean > 0.01 else 1e-4
                score = (doubt + least_doubt) * (line.price * (upper - lower) + 1)
                most_doubt = max(most_doubt, doubt)
                if score > best_score:
                    best = (index, k, cut)
                    best_score = score
    return best[0], best[1], best[2], most_doubt
