"""Depth-first branch and bound over stores, compiled whole: a node takes microseconds."""

import numpy as np

from heuristics.jit.decorators import helper, kernel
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
def dive(
    matrix: CostMatrix, workspace: Workspace, cutoff: float, budget: int, root_steps: int
) -> None:
    """Work off the stack until it is empty or full, the budget is spent, or a plan beats `cutoff`.

    With `root_steps`, only take that many steps on the top node, and leave it there.
    """
    matrix = by_pointer(matrix)
    workspace = by_pointer(workspace)
    state = workspace.state[0]
    state.best = np.inf
    budget += state.work
    while 0 < state.depth < len(workspace.nodes) and state.best > cutoff and not workspace.halt[0]:
        node = workspace.nodes[state.depth - 1]
        before = node.bound
        if before <= cutoff:
            _bound_node(matrix, workspace, cutoff, root_steps)
        if root_steps:
            return
        if before <= cutoff:
            state.nodes += 1
            learn(
                workspace.pseudocosts,
                node.store,
                node.side,
                (min(node.bound, cutoff) - before) / node.mass,
            )
        if node.bound > cutoff or not state.free:
            state.depth -= 1
        else:
            _branch(workspace)
        if state.work > budget:
            return


@helper
def _bound_node(matrix: CostMatrix, workspace: Workspace, cutoff: float, root_steps: int) -> None:
    state = workspace.state[0]
    node = workspace.nodes[state.depth - 1]
    status = workspace.statuses[state.depth - 1]
    start = workspace.starts[state.depth - 1]
    is_new = not root_steps or state.step == 0
    state.step = TUNING.step_size if is_new else max(state.step, TUNING.shortest_step_size)
    steps = root_steps or TUNING.node_steps + matrix.products // TUNING.products_per_step
    index_stores(matrix, workspace, status)
    # A second round is only for a node whose last free stores have just been settled.
    for _ in range(2):
        if state.free:
            ascend(matrix, workspace, start, cutoff, steps, is_new)
        bound = exact_bound(matrix, workspace, start)
        node.bound = max(node.bound, bound)
        if node.bound > cutoff:
            return
        _try_plan(matrix, workspace)
        if not state.free:
            return
        if fix_stores(workspace, status, cutoff - bound):
            index_stores(matrix, workspace, status)
        if state.free:
            return


@helper
def _try_plan(matrix: CostMatrix, workspace: Workspace) -> None:
    """Price the plan of the open stores and the chosen ones, and keep it if it is the best."""
    state = workspace.state[0]
    cheapest = workspace.cheapest
    bills = workspace.state[0].fees
    status = workspace.statuses[state.depth - 1]
    for product in range(len(cheapest)):
        cheapest[product] = workspace.cap[product]
    for k in range(state.free):
        if workspace.is_chosen[workspace.free[k]]:
            bills += matrix.fees[workspace.free[k]]
            lower_to(cheapest, matrix.costs[workspace.free[k]])
    for product in range(len(cheapest)):
        bills += cheapest[product]
    # The sum is rounded, so a plan at the very cutoff must not be lost.
    if bills * (1 - 1e-14) < state.best:
        state.best = bills * (1 - 1e-14)
        for store in range(len(status)):
            workspace.best[store] = status[store] == OPEN
        for k in range(state.free):
            workspace.best[workspace.free[k]] = workspace.is_chosen[workspace.free[k]]


@helper
def _branch(workspace: Workspace) -> None:
    """Split on the store whose branches promise the largest product of gains, open one first."""
    state = workspace.state[0]
    learnt = workspace.pseudocosts
    best = workspace.free[0]
    best_score = -1.0
    for k in range(state.free):
        store = workspace.free[k]
        # Closing a store that is mostly open gains far more than the reverse.
        score = (workspace.mean[store] + 1e-6) ** 2 * (1 + 1e-6 - workspace.mean[store])
        score *= expected_gain(learnt, store, 0) * expected_gain(learnt, store, 1)
        if score > best_score:
            best = store
            best_score = score
    low = state.depth - 1
    high = state.depth
    for store in range(workspace.statuses.shape[1]):
        workspace.statuses[high, store] = workspace.statuses[low, store]
    for product in range(workspace.starts.shape[1]):
        workspace.starts[high, product] = workspace.starts[low, product]
    workspace.statuses[low, best] = CLOSED
    workspace.statuses[high, best] = OPEN
    for side in range(2):
        node = workspace.nodes[low + side]
        node.bound = workspace.nodes[low].bound
        node.store = best
        node.side = side
        node.mass = max(
            TUNING.least_mass, 1 - workspace.mean[best] if side else workspace.mean[best]
        )
    state.depth += 1
