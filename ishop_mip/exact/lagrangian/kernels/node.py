"""The work on one node: unpack it, bound and reduce it in rounds, and pack what is left.

Packed, a subproblem is an array: the number of lines; their offers, forced units and rooms; and
its options, of which those that a split has ruled out are NONE.
"""

import numpy as np
from numpy.typing import NDArray

from heuristics.core.records import Records
from heuristics.jit.decorators import helper, kernel
from heuristics.jit.pointer import by_pointer
from ishop_mip.exact.lagrangian.kernels.ascent import ascend
from ishop_mip.exact.lagrangian.kernels.dominance import drop_dominated
from ishop_mip.exact.lagrangian.kernels.propagation import propagate
from ishop_mip.exact.lagrangian.kernels.reduction import reduce
from ishop_mip.exact.lagrangian.kernels.segments import build_segments
from ishop_mip.exact.lagrangian.kernels.workspace import NONE, Workspace
from ishop_mip.exact.lagrangian.lagrangian_tuning import TUNING

Packed = NDArray[np.int32]
# What `tighten` begins with. Each stage leads on to the next, and the last to the first.
REDUCE, SIMPLIFY, ASCEND = range(3)


@kernel
def unpack(
    offers: Records, packed: Packed, lines: Records, options: Records, state: Records
) -> None:
    count = packed[0]
    kept = 0
    for k in range(count):
        line = lines[k]
        offer = offers[packed[1 + k]]
        line.offer = packed[1 + k]
        line.forced = packed[1 + count + k]
        line.room = packed[1 + 2 * count + k]
        line.store = offer.store
        line.product = offer.product
        line.origin = offer.origin
        line.least = offer.least
        line.step = offer.step
        line.in_lots = offer.in_lots
        line.price = offer.price
        line.carriage = offer.carriage
        line.fee = offer.fee
        line.items = offer.items
    for k in range(1 + 3 * count, len(packed)):
        if packed[k] != NONE:
            options[kept] = packed[k]
            kept += 1
    state[0].lines = count
    state[0].options = kept


@kernel
def pack(lines: Records, count: int, options: Records, packed: Packed) -> None:
    packed[0] = count
    for k in range(count):
        line = lines[k]
        packed[1 + k] = line.offer
        packed[1 + count + k] = line.forced
        packed[1 + 2 * count + k] = line.room
    for k in range(1 + 3 * count, len(packed)):
        packed[k] = options[k - 1 - 3 * count]


@kernel
def tighten(
    workspace: Workspace, stage: int, cutoff: float, steps: int, rounds: int, may_dominate: bool
) -> None:
    """Go through the stages from `stage` on, for `rounds` ascents or while they pay.

    It ends after an ascent, or with no rounds just before one. The result is `state.bound`.
    """
    workspace = by_pointer(workspace)
    state = workspace.state[0]
    before = np.inf
    for round_ in range(max(1, rounds)):
        if round_ or stage == REDUCE:
            reduce(workspace, cutoff - state.latest + state.margin)
        if (round_ or stage != ASCEND) and not _simplify(workspace, may_dominate):
            state.bound = np.inf
        if state.bound == np.inf or not rounds:
            return
        ascend(workspace, cutoff, steps)
        if state.bound > cutoff or state.lines > TUNING.worthwhile_shrink * before:
            return
        before = state.lines


@helper
def _simplify(workspace: Workspace, may_dominate: bool) -> bool:
    state = workspace.state[0]
    while True:
        state.work += 6 * state.lines
        if not propagate(workspace):
            return False
        narrowed = drop_dominated(workspace) if may_dominate else 0
        if not narrowed:
            build_segments(workspace)
            return True
        may_dominate = 100 * narrowed >= state.lines and not workspace.halt[0]
