"""The Lagrangian bound of one node. The steps are in single precision; the bound itself is not."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from heuristics.core.ranks import sort_ranks
from heuristics.core.records import Floats
from heuristics.jit.decorators import helper, inline, vectorised
from ishop_mip.exact.branch_and_bound.volume import next_step_size, squared_length, turn
from ishop_mip.exact.facility_location.cost_matrix import (
    CLOSED,
    FREE,
    OPEN,
    CostMatrix,
    Singles,
    Workspace,
)
from ishop_mip.exact.facility_location.location_tuning import TUNING, VOLUME
from ishop_mip.exact.float_error import EPSILON

_ZERO = np.float32(0)
_ONE = np.float32(1)
_FAR = 1e30  # a cap where no open store sells the product


@vectorised
def _savings(costs: Floats | Singles, multipliers: Floats | Singles) -> Any:
    total = multipliers[0] - multipliers[0]
    for product in range(len(costs)):
        saving = multipliers[product] - costs[product]
        total += saving if saving > _ZERO else _ZERO
    return total


@vectorised
def _sum(values: Singles) -> float:
    total = 0.0
    for product in range(len(values)):
        total += values[product]
    return total


@helper
def lower_to(least: Floats, costs: Floats) -> None:
    for product in range(len(least)):
        least[product] = costs[product] if costs[product] < least[product] else least[product]


@helper
def index_stores(matrix: CostMatrix, workspace: Workspace, status: NDArray[np.int8]) -> None:
    """List the free stores, and fold the open ones into the caps."""
    state = workspace.state[0]
    cap = workspace.cap
    state.free = 0
    state.spare = matrix.max_stores
    state.fees = 0.0
    for product in range(len(cap)):
        cap[product] = _FAR if product < matrix.products else 0.0
    for store in range(len(status)):
        if status[store] == OPEN:
            state.spare -= 1
            state.fees += matrix.fees[store]
            lower_to(cap, matrix.costs[store])
        elif status[store] == FREE:
            workspace.free[state.free] = store
            state.free += 1
    if state.spare <= 0:
        state.free = 0


@helper
def _choose_stores(workspace: Workspace) -> float:
    """Choose the stores that pay, as far as max_stores allows. Returns their value."""
    state = workspace.state[0]
    count = 0
    total = 0.0
    for k in range(state.free):
        store = workspace.free[k]
        workspace.is_chosen[store] = workspace.value[store] < 0
        if workspace.value[store] < 0:
            workspace.ranks[count].key = workspace.value[store]
            workspace.ranks[count].index = store
            total += workspace.value[store]
            count += 1
    state.price = 0.0
    if count > state.spare:
        sort_ranks(workspace.ranks, count)
        state.price = -workspace.ranks[state.spare].key
        total = 0.0
        for rank in range(count):
            workspace.is_chosen[workspace.ranks[rank].index] = rank < state.spare
            total += workspace.ranks[rank].key if rank < state.spare else 0.0
    return total


@helper
def _rough_bound(matrix: CostMatrix, workspace: Workspace) -> float:
    """The bound at the probe, in single precision. It leaves the subgradient behind."""
    state = workspace.state[0]
    probe = workspace.probe
    subgradient = workspace.subgradient
    for k in range(state.free):
        store = workspace.free[k]
        workspace.value[store] = matrix.fees[store] - _savings(matrix.rough[store], probe)
    bound = state.fees + _sum(probe) + _choose_stores(workspace)
    for product in range(len(probe)):
        subgradient[product] = _ONE
    for k in range(state.free):
        if workspace.is_chosen[workspace.free[k]]:
            costs = matrix.rough[workspace.free[k]]
            for product in range(len(probe)):
                subgradient[product] -= _ONE if costs[product] < probe[product] else _ZERO
    cap = workspace.cap
    for product in range(len(probe)):
        is_capped = (probe[product] >= np.float32(cap[product])) & (subgradient[product] > _ZERO)
        subgradient[product] = _ZERO if is_capped else subgradient[product]
    state.work += (state.free + 24) * (len(probe) + 32)
    return bound


@inline
def _step(workspace: Workspace, gap: float) -> None:
    probe = workspace.probe
    multipliers = workspace.multipliers
    direction = workspace.direction
    cap = workspace.cap
    length = np.float32(
        workspace.state[0].step * gap / (squared_length(direction, workspace.stride) + 1e-3)
    )
    for product in range(len(probe)):
        moved = multipliers[product] + length * direction[product]
        most = np.float32(cap[product])
        probe[product] = moved if moved < most else most


@helper
def ascend(
    matrix: CostMatrix, workspace: Workspace, start: Floats, cutoff: float, steps: int, is_new: bool
) -> None:
    """The volume algorithm, from `start` and back into it. `is_new` resets its direction."""
    state = workspace.state[0]
    probe = workspace.probe
    direction = workspace.direction
    subgradient = workspace.subgradient
    multipliers = workspace.multipliers
    best = -np.inf
    for product in range(len(probe)):
        probe[product] = min(start[product], workspace.cap[product])
    for step in range(steps + 1):
        if step:
            _step(workspace, min(abs(cutoff - best), abs(best) / 4) + TUNING.overshoot * abs(best))
        bound = _rough_bound(matrix, workspace)
        is_first = is_new and step == 0
        share, agreement, is_solved = turn(
            VOLUME, subgradient, direction, workspace.stride, is_first
        )
        for k in range(state.free):
            store = workspace.free[k]
            workspace.mean[store] += share * (workspace.is_chosen[store] - workspace.mean[store])
        has_gained = bound > best or is_solved
        state.step = next_step_size(VOLUME, state.step, has_gained, agreement if step else 0.0)
        if has_gained:
            best = bound
            for product in range(len(probe)):
                multipliers[product] = probe[product]
        if best > cutoff * (1 + 1e-6) or is_solved or workspace.halt[0]:
            break
    for product in range(len(probe)):
        is_capped = multipliers[product] >= np.float32(workspace.cap[product])
        start[product] = workspace.cap[product] if is_capped else multipliers[product]


@helper
def exact_bound(matrix: CostMatrix, workspace: Workspace, multipliers: Floats) -> float:
    """The bound, less a margin for float error: a sum of n terms errs by under n ε Σ|term|."""
    state = workspace.state[0]
    total = 0.0
    size = 0.0
    if state.spare < 0:
        return np.inf
    for product in range(len(multipliers)):
        # With no store left to choose, the caps are the best multipliers.
        multiplier = (
            min(multipliers[product], workspace.cap[product])
            if state.free
            else workspace.cap[product]
        )
        if multiplier == _FAR:
            return np.inf
        multipliers[product] = multiplier
        total += multiplier
        size += abs(multiplier)
    for k in range(state.free):
        store = workspace.free[k]
        savings = _savings(matrix.costs[store], multipliers)
        workspace.value[store] = matrix.fees[store] - savings
        size += savings
    state.work += 2 * (state.free + 24) * (len(multipliers) + 32)
    margin = EPSILON * (matrix.products + len(matrix.fees) + 8) * (size + state.fees)
    return state.fees + total + _choose_stores(workspace) - margin


@helper
def fix_stores(workspace: Workspace, status: NDArray[np.int8], gap: float) -> bool:
    """Settle each store whose other choice would cost more than `gap`. Needs `exact_bound`."""
    state = workspace.state[0]
    weakest = -np.inf
    chosen = 0
    has_fixed = False
    for k in range(state.free):
        if workspace.is_chosen[workspace.free[k]]:
            weakest = max(weakest, workspace.value[workspace.free[k]])
            chosen += 1
    displaced = weakest if chosen == state.spare else 0.0
    for k in range(state.free):
        store = workspace.free[k]
        if workspace.is_chosen[store] and -workspace.value[store] - state.price > gap:
            status[store] = OPEN
            has_fixed = True
        elif not workspace.is_chosen[store] and workspace.value[store] - displaced > gap:
            status[store] = CLOSED
            has_fixed = True
    return has_fixed
