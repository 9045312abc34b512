"""The Lagrangian bound of one node. The steps are in single precision; the bound itself is not."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from heuristics.core.market import Floats
from heuristics.core.ranks import sort_ranks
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

_EPSILON = 2.0**-52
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
def index_stores(matrix: CostMatrix, work: Workspace, status: NDArray[np.int8]) -> None:
    """List the free stores, and fold the open ones into the caps."""
    state = work.state[0]
    cap = work.cap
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
            work.free[state.free] = store
            state.free += 1
    if state.spare <= 0:
        state.free = 0


@helper
def _choose_stores(work: Workspace) -> float:
    """Choose those that pay, as far as max_stores allows. Returns their value."""
    state = work.state[0]
    count = 0
    total = 0.0
    for k in range(state.free):
        store = work.free[k]
        work.is_chosen[store] = work.value[store] < 0
        if work.value[store] < 0:
            work.ranks[count].key = work.value[store]
            work.ranks[count].index = store
            total += work.value[store]
            count += 1
    state.price = 0.0
    if count > state.spare:
        sort_ranks(work.ranks, count)
        state.price = -work.ranks[state.spare].key
        total = 0.0
        for rank in range(count):
            work.is_chosen[work.ranks[rank].index] = rank < state.spare
            total += work.ranks[rank].key if rank < state.spare else 0.0
    return total


@helper
def _rough_bound(matrix: CostMatrix, work: Workspace) -> float:
    """At the probe. Leaves the subgradient behind."""
    state = work.state[0]
    probe = work.probe
    shortfall = work.shortfall
    for k in range(state.free):
        store = work.free[k]
        work.value[store] = matrix.fees[store] - _savings(matrix.rough[store], probe)
    bound = state.fees + _sum(probe) + _choose_stores(work)
    for product in range(len(probe)):
        shortfall[product] = _ONE
    for k in range(state.free):
        if work.is_chosen[work.free[k]]:
            costs = matrix.rough[work.free[k]]
            for product in range(len(probe)):
                shortfall[product] -= _ONE if costs[product] < probe[product] else _ZERO
    cap = work.cap
    for product in range(len(probe)):
        is_capped = (probe[product] >= np.float32(cap[product])) & (shortfall[product] > _ZERO)
        shortfall[product] = _ZERO if is_capped else shortfall[product]
    state.work += (state.free + 24) * (len(probe) + 32)
    return bound


@inline
def _step(work: Workspace, gap: float) -> None:
    probe = work.probe
    multipliers = work.multipliers
    direction = work.direction
    cap = work.cap
    length = np.float32(work.state[0].step * gap / (squared_length(direction, work.stride) + 1e-3))
    for product in range(len(probe)):
        moved = multipliers[product] + length * direction[product]
        most = np.float32(cap[product])
        probe[product] = moved if moved < most else most


@helper
def ascend(
    matrix: CostMatrix, work: Workspace, start: Floats, cutoff: float, steps: int, is_new: bool
) -> None:
    """The volume algorithm, from `start` and back into it. `is_new` resets its direction."""
    state = work.state[0]
    probe = work.probe
    direction = work.direction
    shortfall = work.shortfall
    multipliers = work.multipliers
    best = -np.inf
    for product in range(len(probe)):
        probe[product] = min(start[product], work.cap[product])
    for step in range(steps + 1):
        if step:
            _step(work, min(abs(cutoff - best), abs(best) / 4) + TUNING.overshoot * abs(best))
        bound = _rough_bound(matrix, work)
        is_first = is_new and step == 0
        share, agreement, is_solved = turn(VOLUME, shortfall, direction, work.stride, is_first)
        for k in range(state.free):
            store = work.free[k]
            work.mean[store] += share * (work.is_chosen[store] - work.mean[store])
        has_gained = bound > best or is_solved
        state.step = next_step_size(VOLUME, state.step, has_gained, agreement * (step > 0))
        if has_gained:
            best = bound
            for product in range(len(probe)):
                multipliers[product] = probe[product]
        if best > cutoff * (1 + 1e-6) or is_solved or work.halt[0]:
            break
    for product in range(len(probe)):
        is_capped = multipliers[product] >= np.float32(work.cap[product])
        start[product] = work.cap[product] if is_capped else multipliers[product]


@helper
def exact_bound(matrix: CostMatrix, work: Workspace, multipliers: Floats) -> float:
    """Less a margin for float error: a sum of n terms errs by under n ε Σ|term|."""
    state = work.state[0]
    total = 0.0
    size = 0.0
    if state.spare < 0:
        return np.inf
    for product in range(len(multipliers)):
        # With no store left to choose, the caps are the best multipliers.
        worth = min(multipliers[product], work.cap[product]) if state.free else work.cap[product]
        if worth == _FAR:
            return np.inf
        multipliers[product] = worth
        total = total + worth
        size = size + abs(worth)
    for k in range(state.free):
        store = work.free[k]
        savings = _savings(matrix.costs[store], multipliers)
        work.value[store] = matrix.fees[store] - savings
        size += savings
    state.work += 2 * (state.free + 24) * (len(multipliers) + 32)
    margin = _EPSILON * (matrix.products + len(matrix.fees) + 8) * (size + state.fees)
    return state.fees + total + _choose_stores(work) - margin


@helper
def fix_stores(work: Workspace, status: NDArray[np.int8], gap: float) -> bool:
    """Settle each store whose other choice would cost more than `gap`. Needs `exact_bound`."""
    state = work.state[0]
    weakest = -np.inf
    chosen = 0
    has_fixed = False
    for k in range(state.free):
        if work.is_chosen[work.free[k]]:
            weakest = max(weakest, work.value[work.free[k]])
            chosen = chosen + 1
    displaced = weakest if chosen == state.spare else 0.0
    for k in range(state.free):
        store = work.free[k]
        if work.is_chosen[store] and -work.value[store] - state.price > gap:
            status[store] = OPEN
            has_fixed = True
        elif not work.is_chosen[store] and work.value[store] - displaced > gap:
            status[store] = CLOSED
            has_fixed = True
    return has_fixed
