"""Depth-first branch and bound over stores, compiled whole: a node takes microseconds."""

import numpy as np

from heuristics.jit.decorators import embedded, kernel
from heuristics.jit.pointer import by_pointer
from ishop_mip.exact.branch_and_bound.pseudocosts import expected_gain, learn
from ishop_mip.exact.facility_location.bound import (
    ascend,
    exact_bound,
    fix_stores,
    index_stores,
    lower_to,
)
from ishop_mip.exact.facility_location.cost_matrix import CLOSED, OPEN, CostMatrix, Workspace
from ishop_mip.exact.facility_location.location_tuning import TUNING


@kernel
def dive(matrix: CostMatrix, work: Workspace, cutoff: float, budget: int, root_steps: int) -> None:
    """Work off the stack until it is empty or full, the budget is spent, or a plan beats `cutoff`.

    With `root_steps`, only take that many steps on the top node, and leave it there.
    """
    matrix = by_pointer(matrix)
    work = by_pointer(work)
    state = work.state[0]
    state.best = np.inf
    budget = budget + state.work
    while 0 < state.depth < len(work.nodes) and state.best > cutoff and not work.halt[0]:
        node = work.nodes[state.depth - 1]
        before = node.bound
        if before <= cutoff:
            _bound_node(matrix, work, cutoff, root_steps)
        if root_steps:
            return
        if before <= cutoff:
            state.nodes += 1
            learn(
                work.pseudocosts,
                node.store,
                node.side,
                (min(node.bound, cutoff) - before) / node.mass,
            )
        if node.bound > cutoff or not state.free:
            state.depth -= 1
        else:
            _branch(work)
        if state.work > budget:
            return


@embedded
def _bound_node(matrix: CostMatrix, work: Workspace, cutoff: float, root_steps: int) -> None:
    state = work.state[0]
    node = work.nodes[state.depth - 1]
    status = work.statuses[state.depth - 1]
    start = work.starts[state.depth - 1]
    is_new = not root_steps or state.step == 0
    state.step = TUNING.step_size if is_new else max(state.step, TUNING.shortest_step_size)
    steps = root_steps or TUNING.node_steps + matrix.products // TUNING.products_per_step
    index_stores(matrix, work, status)
    # A second round is only for a node whose last free stores have just been settled.
    for _ in range(2):
        if state.free:
            ascend(matrix, work, start, cutoff, steps, is_new)
        bound = exact_bound(matrix, work, start)
        node.bound = max(node.bound, bound)
        if node.bound > cutoff:
            return
        _try_plan(matrix, work)
        if not state.free:
            return
        if fix_stores(work, status, cutoff - bound):
            index_stores(matrix, work, status)
        if state.free:
            return


@embedded
def _try_plan(matrix: CostMatrix, work: Workspace) -> None:
    """The open stores and the chosen ones."""
    state = work.state[0]
    cheapest = work.cheapest
    bills = work.state[0].fees
    status = work.statuses[state.depth - 1]
    for product in range(len(cheapest)):
        cheapest[product] = work.cap[product]
    for k in range(state.free):
        if work.is_chosen[work.free[k]]:
            bills += matrix.fees[work.free[k]]
            lower_to(cheapest, matrix.costs[work.free[k]])
    for product in range(len(cheapest)):
        bills += cheapest[product]
    # The sum is rounded, so a plan at the very cutoff must not be lost.
    if bills * (1 - 1e-14) < state.best:
        state.best = bills * (1 - 1e-14)
        for store in range(len(status)):
            work.best[store] = status[store] == OPEN
        for k in range(state.free):
            work.best[work.free[k]] = work.is_chosen[work.free[k]]


@embedded
def _branch(work: Workspace) -> None:
    """On the store whose two branches promise the largest product of gains; the open one first."""
    state = work.state[0]
    learnt = work.pseudocosts
    best = work.free[0]
    best_score = -1.0
    for k in range(state.free):
        store = work.free[k]
        # Closing a store that is mostly open gains far more than the reverse.
        score = (work.mean[store] + 1e-6) ** 2 * (1 + 1e-6 - work.mean[store])
        score *= expected_gain(learnt, store, 0) * expected_gain(learnt, store, 1)
        if score > best_score:
            best = store
            best_score = score
    low = state.depth - 1
    high = state.depth
    for store in range(work.statuses.shape[1]):
        work.statuses[high, store] = work.statuses[low, store]
    for product in range(work.starts.shape[1]):
        work.starts[high, product] = work.starts[low, product]
    work.statuses[low, best] = CLOSED
    work.statuses[high, best] = OPEN
    for side in range(2):
        node = work.nodes[low + side]
        node.bound = work.nodes[low].bound
        node.store = best
        node.side = side
        node.mass = max(TUNING.least_mass, 1 - work.mean[best] if side else work.mean[best])
    state.depth += 1
