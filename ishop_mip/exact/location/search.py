"""Depth-first branch and bound over stores, compiled whole: a node takes microseconds."""

import numpy as np

from heuristics.core.jit import embedded, kernel
from heuristics.core.pointer import by_pointer
from ishop_mip.exact.location.bound import ascend, exact_bound, fix_stores, index_stores, lower_to
from ishop_mip.exact.location.grid import CLOSED, OPEN, Desk, Grid

_STEPS, _PRODUCTS_PER_STEP = 18, 32  # more multipliers take longer to settle
_FIRST_STEP = 0.5
_LEAST_MASS = 0.02


@kernel
def descend(grid: Grid, desk: Desk, cutoff: float, budget: int, root_steps: int) -> None:
    """Work off the stack until it is empty or full, the budget is spent, or a plan beats `cutoff`.

    With `root_steps`, only take that many steps on the top node, and leave it there.
    """
    grid, desk = by_pointer(grid), by_pointer(desk)
    state = desk.state[0]
    state.best, budget = np.inf, budget + state.work
    while 0 < state.depth < len(desk.nodes) and state.best > cutoff and not desk.halt[0]:
        node = desk.nodes[state.depth - 1]
        before = node.bound
        if before <= cutoff:
            _bound_node(grid, desk, cutoff, root_steps)
        if root_steps:
            return
        if before <= cutoff:
            state.nodes += 1
            _learn(desk, node.store, node.side, (min(node.bound, cutoff) - before) / node.mass)
        if node.bound > cutoff or not state.free:
            state.depth -= 1
        else:
            _branch(desk)
        if state.work > budget:
            return


@embedded
def _bound_node(grid: Grid, desk: Desk, cutoff: float, root_steps: int) -> None:
    state = desk.state[0]
    node, status, start = (
        desk.nodes[state.depth - 1],
        desk.statuses[state.depth - 1],
        desk.starts[state.depth - 1],
    )
    is_new = not root_steps or state.step == 0
    state.step = _FIRST_STEP if is_new else max(state.step, 0.01)
    steps = root_steps or _STEPS + grid.products // _PRODUCTS_PER_STEP
    index_stores(grid, desk, status)
    # A second round is only for a node whose last free stores have just been settled.
    for _ in range(2):
        if state.free:
            ascend(grid, desk, start, cutoff, steps, is_new)
        bound = exact_bound(grid, desk, start)
        node.bound = max(node.bound, bound)
        if node.bound > cutoff:
            return
        _try_plan(grid, desk)
        if not state.free:
            return
        if fix_stores(desk, status, cutoff - bound):
            index_stores(grid, desk, status)
        if state.free:
            return


@embedded
def _try_plan(grid: Grid, desk: Desk) -> None:
    """The open stores and the chosen ones."""
    state, cheapest, bills = desk.state[0], desk.cheapest, desk.state[0].fees
    status = desk.statuses[state.depth - 1]
    for product in range(len(cheapest)):
        cheapest[product] = desk.cap[product]
    for k in range(state.free):
        if desk.is_chosen[desk.free[k]]:
            bills += grid.fees[desk.free[k]]
            lower_to(cheapest, grid.costs[desk.free[k]])
    for product in range(len(cheapest)):
        bills += cheapest[product]
    # The sum is rounded, so a plan at the very cutoff must not be lost.
    if bills * (1 - 1e-14) < state.best:
        state.best = bills * (1 - 1e-14)
        for store in range(len(status)):
            desk.best[store] = status[store] == OPEN
        for k in range(state.free):
            desk.best[desk.free[k]] = desk.is_chosen[desk.free[k]]


@embedded
def _learn(desk: Desk, store: int, side: int, gain: float) -> None:
    if store >= 0:
        for column in (store, desk.pseudocosts.shape[2] - 1):
            desk.pseudocosts[0, side, column] += gain
            desk.pseudocosts[1, side, column] += 1


@embedded
def _branch(desk: Desk) -> None:
    """On the store whose two branches promise the largest product of gains; the open one first."""
    state, learnt, best, best_score = desk.state[0], desk.pseudocosts, desk.free[0], -1.0
    for k in range(state.free):
        store = desk.free[k]
        # Closing a store that is mostly open gains far more than the reverse.
        score = (desk.mean[store] + 1e-6) ** 2 * (1 + 1e-6 - desk.mean[store])
        for side in range(2):
            usual = learnt[0, side, -1] / learnt[1, side, -1]
            score *= (learnt[0, side, store] + usual) / (learnt[1, side, store] + 1)
        if score > best_score:
            best, best_score = store, score
    low, high = state.depth - 1, state.depth
    for store in range(desk.statuses.shape[1]):
        desk.statuses[high, store] = desk.statuses[low, store]
    for product in range(desk.starts.shape[1]):
        desk.starts[high, product] = desk.starts[low, product]
    desk.statuses[low, best], desk.statuses[high, best] = CLOSED, OPEN
    for side in range(2):
        node = desk.nodes[low + side]
        node.bound, node.store, node.side = desk.nodes[low].bound, best, side
        node.mass = max(_LEAST_MASS, 1 - desk.mean[best] if side else desk.mean[best])
    state.depth += 1
