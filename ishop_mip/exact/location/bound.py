"""The Lagrangian bound of one node. The steps are in single precision; the bound itself is not."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from heuristics.core.jit import helper, inline, vectorised
from heuristics.core.market import Floats
from heuristics.core.ranks import sort_ranks
from ishop_mip.exact.location.grid import CLOSED, FREE, OPEN, Desk, Grid, Singles

_EPSILON = 2.0**-52
_ZERO, _ONE = np.float32(0), np.float32(1)
_LEAST_SHARE, _MOST_SHARE = 0.03, 0.2  # of a new subgradient in the direction
_GROWTH, _DECAY = 1.2, 0.87
_FAR = 1e30  # a cap where no open store sells the product


@vectorised
def _savings(costs: Floats | Singles, multipliers: Floats | Singles) -> Any:
    total = multipliers[0] - multipliers[0]
    for product in range(len(costs)):
        saving = multipliers[product] - costs[product]
        total += saving if saving > _ZERO else _ZERO
    return total


@vectorised
def _dot(first: Singles, second: Singles) -> Any:
    total = _ZERO
    for product in range(len(first)):
        total += first[product] * second[product]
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
def index_stores(grid: Grid, desk: Desk, status: NDArray[np.int8]) -> None:
    """List the free stores, and fold the open ones into the caps."""
    state, cap = desk.state[0], desk.cap
    state.free, state.spare, state.fees = 0, grid.max_stores, 0.0
    for product in range(len(cap)):
        cap[product] = _FAR if product < grid.products else 0.0
    for store in range(len(status)):
        if status[store] == OPEN:
            state.spare -= 1
            state.fees += grid.fees[store]
            lower_to(cap, grid.costs[store])
        elif status[store] == FREE:
            desk.free[state.free] = store
            state.free += 1
    if state.spare <= 0:
        state.free = 0


@helper
def _choose_stores(desk: Desk) -> float:
    """Choose those that pay, as far as max_stores allows. Returns their value."""
    state, count, total = desk.state[0], 0, 0.0
    for k in range(state.free):
        store = desk.free[k]
        desk.is_chosen[store] = desk.value[store] < 0
        if desk.value[store] < 0:
            desk.ranks[count].key, desk.ranks[count].index = desk.value[store], store
            total += desk.value[store]
            count += 1
    state.price = 0.0
    if count > state.spare:
        sort_ranks(desk.ranks, count)
        state.price, total = -desk.ranks[state.spare].key, 0.0
        for rank in range(count):
            desk.is_chosen[desk.ranks[rank].index] = rank < state.spare
            total += desk.ranks[rank].key if rank < state.spare else 0.0
    return total


@helper
def _rough_bound(grid: Grid, desk: Desk) -> float:
    """At the probe. Leaves the subgradient behind."""
    state, probe, shortfall = desk.state[0], desk.probe, desk.shortfall
    for k in range(state.free):
        store = desk.free[k]
        desk.value[store] = grid.fees[store] - _savings(grid.rough[store], probe)
    bound = state.fees + _sum(probe) + _choose_stores(desk)
    for product in range(len(probe)):
        shortfall[product] = _ONE
    for k in range(state.free):
        if desk.is_chosen[desk.free[k]]:
            costs = grid.rough[desk.free[k]]
            for product in range(len(probe)):
                shortfall[product] -= _ONE if costs[product] < probe[product] else _ZERO
    cap = desk.cap
    for product in range(len(probe)):
        is_capped = (probe[product] >= np.float32(cap[product])) & (shortfall[product] > _ZERO)
        shortfall[product] = _ZERO if is_capped else shortfall[product]
    state.work += (state.free + 24) * (len(probe) + 32)
    return bound


@inline
def _step(desk: Desk, gap: float) -> None:
    probe, multipliers, direction, cap = desk.probe, desk.multipliers, desk.direction, desk.cap
    length = np.float32(desk.state[0].step * gap / (_dot(direction, direction) + 1e-3))
    for product in range(len(probe)):
        moved, most = multipliers[product] + length * direction[product], np.float32(cap[product])
        probe[product] = moved if moved < most else most


@helper
def ascend(grid: Grid, desk: Desk, start: Floats, cutoff: float, steps: int, is_new: bool) -> None:
    """The volume algorithm, from `start` and back into it. `is_new` resets its direction."""
    state, probe, direction, shortfall = desk.state[0], desk.probe, desk.direction, desk.shortfall
    multipliers, best = desk.multipliers, -np.inf
    for product in range(len(probe)):
        probe[product] = min(start[product], desk.cap[product])
    for step in range(steps + 1):
        if step:
            _step(desk, min(abs(cutoff - best), abs(best) / 4) + 1e-5 * abs(best))
        bound = _rough_bound(grid, desk)
        new, mixed, old = (
            _dot(shortfall, shortfall),
            _dot(shortfall, direction),
            _dot(direction, direction),
        )
        share = min(
            max((old - mixed) / max(old + new - 2 * mixed, 1e-9), _LEAST_SHARE), _MOST_SHARE
        )
        share = np.float32(1.0 if is_new and step == 0 else share)
        for product in range(len(probe)):
            direction[product] += share * (shortfall[product] - direction[product])
        for k in range(state.free):
            store = desk.free[k]
            desk.mean[store] += share * (desk.is_chosen[store] - desk.mean[store])
        if bound > best or new == 0:
            best = bound
            for product in range(len(probe)):
                multipliers[product] = probe[product]
            if step and mixed > 0:
                state.step = min(2.0, state.step * _GROWTH)
        else:
            state.step *= _DECAY
        if best > cutoff * (1 + 1e-6) or new == 0 or desk.halt[0]:
            break
    for product in range(len(probe)):
        is_capped = multipliers[product] >= np.float32(desk.cap[product])
        start[product] = desk.cap[product] if is_capped else multipliers[product]


@helper
def exact_bound(grid: Grid, desk: Desk, multipliers: Floats) -> float:
    """Less a margin for float error: a sum of n terms errs by under n ε Σ|term|."""
    state, total, size = desk.state[0], 0.0, 0.0
    if state.spare < 0:
        return np.inf
    for product in range(len(multipliers)):
        # With no store left to choose, the caps are the best multipliers.
        worth = min(multipliers[product], desk.cap[product]) if state.free else desk.cap[product]
        if worth == _FAR:
            return np.inf
        multipliers[product] = worth
        total, size = total + worth, size + abs(worth)
    for k in range(state.free):
        store = desk.free[k]
        savings = _savings(grid.costs[store], multipliers)
        desk.value[store] = grid.fees[store] - savings
        size += savings
    state.work += 2 * (state.free + 24) * (len(multipliers) + 32)
    margin = _EPSILON * (grid.products + len(grid.fees) + 8) * (size + state.fees)
    return state.fees + total + _choose_stores(desk) - margin


@helper
def fix_stores(desk: Desk, status: NDArray[np.int8], gap: float) -> bool:
    """Settle each store whose other choice would cost more than `gap`. Needs `exact_bound`."""
    state, weakest, chosen, has_fixed = desk.state[0], -np.inf, 0, False
    for k in range(state.free):
        if desk.is_chosen[desk.free[k]]:
            weakest, chosen = max(weakest, desk.value[desk.free[k]]), chosen + 1
    displaced = weakest if chosen == state.spare else 0.0
    for k in range(state.free):
        store = desk.free[k]
        if desk.is_chosen[store] and -desk.value[store] - state.price > gap:
            status[store], has_fixed = OPEN, True
        elif not desk.is_chosen[store] and desk.value[store] - displaced > gap:
            status[store], has_fixed = CLOSED, True
    return has_fixed
