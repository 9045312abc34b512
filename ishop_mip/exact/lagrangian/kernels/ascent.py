"""Raise the bound with the volume algorithm."""

import numpy as np

from heuristics.core import speeds
from heuristics.jit.decorators import helper, inline
from ishop_mip.exact.branch_and_bound.volume import next_step_size, squared_length, turn
from ishop_mip.exact.lagrangian.kernels.relaxation import evaluate, is_open, rounding_margin
from ishop_mip.exact.lagrangian.kernels.workspace import Workspace
from ishop_mip.exact.lagrangian.lagrangian_tuning import BRISK, STEADY, TUNING, Pace


@helper
def ascend(workspace: Workspace, cutoff: float, steps: int) -> None:
    """Improve the multipliers until the bound passes `cutoff` or the steps run out.

    Leaves the relaxation solved at the best multipliers, and a fractional plan in the means.
    """
    state = workspace.state[0]
    subgradient = workspace.slopes
    volume = _pace(workspace).volume
    enough = state.work + TUNING.longest_ascent / speeds.BOUND_LOOK
    _begin(workspace)
    best = _evaluate_best(workspace)
    # Rather than fade all the old solutions at each step, let the new ones weigh more.
    weight = 1.0
    is_current = True
    _, _, meets_demand = turn(volume, subgradient, workspace.direction, workspace.stride, True)
    _add_to_means(workspace, weight)
    for step in range(steps):
        if step == TUNING.rescale_at and best < cutoff and _is_at_thresholds(workspace):
            best = _rescale(workspace, best, cutoff)
            is_current = False
        if state.work > enough and step:
            break
        if best == np.inf or workspace.halt[0] or (is_current and meets_demand):
            break
        if best > cutoff and best - rounding_margin(workspace) > cutoff:
            break
        _step(workspace, cutoff - best)
        bound = evaluate(workspace, False)
        _adapt_strides(workspace)
        share, agreement, meets_demand = turn(
            volume, subgradient, workspace.direction, workspace.stride, False
        )
        weight /= 1.0 - share
        _add_to_means(workspace, share * weight)
        is_current = bound > best or meets_demand or _is_still_rising(workspace)
        state.step = next_step_size(volume, state.step, is_current, agreement)
        if is_current:
            best = bound
            _accept(workspace)

    _finish_means(workspace, weight)
    if not is_current:
        best = _evaluate_best(workspace)
    state.meets_demand = best < np.inf and squared_length(subgradient, workspace.stride) == 0
    state.margin = rounding_margin(workspace) if best < np.inf else 0.0
    state.latest = best - state.margin
    state.bound = max(state.bound, state.latest)


@inline
def _pace(workspace: Workspace) -> Pace:
    return STEADY if len(workspace.side.rows) else BRISK


@helper
def _begin(workspace: Workspace) -> None:
    """Clear the means and set the strides: longer for a dear product, shorter for a large need."""
    state = workspace.state[0]
    usual = 1e-9 + 1e-3 * workspace.side.usual_price
    state.step = max(state.step, TUNING.shortest_step_size)
    for k in range(state.segments):
        workspace.segment_mean[k] = 0.0
        workspace.by_ratio[k].index = k
    for k in range(state.options):
        workspace.option_mean[k] = 0.0
    for choice in workspace.choices:
        choice.mean = 0.0
    best = workspace.best_multipliers
    for dual in range(len(best)):
        if workspace.is_signed[dual]:
            best[dual] = max(0.0, best[dual])
    for product in range(len(workspace.quantity)):
        usual += abs(best[product]) / len(workspace.quantity)
        workspace.spread[product] = workspace.need[product]
    for dual in range(len(best)):
        size = (abs(best[dual]) / usual) ** _pace(workspace).stride_power + 0.1
        workspace.stride[dual] = np.sqrt(size / max(1.0, workspace.spread[dual]))
    for position, product in enumerate(workspace.sized):
        stride = TUNING.stride_of_sizes * workspace.stride[product]
        workspace.stride[len(workspace.quantity) + position] = stride


@helper
def _evaluate_best(workspace: Workspace) -> float:
    for dual in range(len(workspace.duals)):
        workspace.duals[dual] = workspace.best_multipliers[dual]
    return evaluate(workspace, True)


@inline
def _accept(workspace: Workspace) -> None:
    for dual in range(len(workspace.duals)):
        workspace.best_multipliers[dual] = workspace.duals[dual]


@inline
def _is_still_rising(workspace: Workspace) -> bool:
    """Whether the bound slopes upwards at the end of the step, in the step's direction.

    A concave bound would then have gained. Ours drops wherever a store's best order is only
    estimated, and the ascent would stay for ever on the edge of such a drop.
    """
    rise = 0.0
    for dual in range(len(workspace.duals)):
        rise += workspace.slopes[dual] * (workspace.duals[dual] - workspace.best_multipliers[dual])
    return rise > 0


@inline
def _is_at_thresholds(workspace: Workspace) -> bool:
    """Whether most orders are held up by a threshold."""
    held = 0
    for k in range(workspace.state[0].stores):
        store = workspace.stores[k]
        if is_open(store):
            held += 1 if store.marginal_rate != store.least_rate else -1
    return held > 0


@helper
def _rescale(workspace: Workspace, best: float, cutoff: float) -> float:
    """Scale all the multipliers alike, for as long as that raises the bound.

    Orders on their thresholds then stay the same. So the bound has a long, narrow ridge that way,
    which subgradients only cross.
    """
    change = TUNING.first_rescaling
    has_gained = False
    for _ in range(8):
        for dual in range(len(workspace.duals)):
            workspace.duals[dual] = workspace.best_multipliers[dual] * (1 + change)
        bound = evaluate(workspace, False)
        if bound > best:
            best = bound
            change = max(2 * change, -0.3)
            has_gained = True
            _accept(workspace)
        elif change > 0 and not has_gained:
            change = -change
        else:
            break
        if best > cutoff:
            break
    return best


@inline
def _adapt_strides(workspace: Workspace) -> None:
    """Lengthen the stride of a product that keeps falling short, or over, and shorten that of one
    which swings. After a branch, a few multipliers have far to go and the rest none."""
    for dual in range(len(workspace.duals)):
        agreement = workspace.slopes[dual] * workspace.direction[dual]
        if agreement > 0 and workspace.stride[dual] < TUNING.stride_range:
            workspace.stride[dual] *= _pace(workspace).longer_stride
        elif agreement < 0 and workspace.stride[dual] > 1 / TUNING.stride_range:
            workspace.stride[dual] *= _pace(workspace).shorter_stride


@inline
def _step(workspace: Workspace, gap: float) -> None:
    """Move so that a linear bound would close part of the gap, but by a tenth at most.

    That limit is on the move, not on the gain. Where hundreds of stores each sell the whole list,
    the bound is far below the multipliers' sum, and a small move gains many times that sum.
    """
    scale = workspace.side.usual_price  # the multipliers' sum, which in a variant may be all zero
    movement = 0.0  # what a step of length 1 adds to it, or takes off
    for dual in range(len(workspace.duals)):
        spread = workspace.spread[dual]
        scale += abs(workspace.best_multipliers[dual]) * spread
        movement += abs(workspace.direction[dual]) * workspace.stride[dual] * spread
    slope = squared_length(workspace.direction, workspace.stride) + 1e-9
    most_gain = TUNING.longest_move * scale * max(1.0, slope / (movement + 1e-9))
    overshoot = min(TUNING.overshoot * scale, TUNING.overshoot_of_gap * abs(gap) + 1e-7 * scale)
    gain = workspace.state[0].step * (min(abs(gap), most_gain) + overshoot + 1e-3)
    length = gain / slope
    for dual in range(len(workspace.duals)):
        move = length * workspace.direction[dual] * workspace.stride[dual]
        multiplier = workspace.best_multipliers[dual] + move
        workspace.duals[dual] = max(0.0, multiplier) if workspace.is_signed[dual] else multiplier


@inline
def _add_to_means(workspace: Workspace, weight: float) -> None:
    for choice in workspace.choices:
        choice.mean += weight * choice.value
    for k in range(workspace.state[0].stores):
        store = workspace.stores[k]
        workspace.option_mean[store.choice] += weight
        if is_open(store):
            for segment in range(store.first_segment, store.end_segment):
                workspace.segment_mean[segment] += weight * workspace.take[segment]


@helper
def _finish_means(workspace: Workspace, weight: float) -> None:
    state = workspace.state[0]
    for choice in workspace.choices:
        choice.mean /= weight
    for k in range(state.options):
        workspace.option_mean[k] /= weight
    for k in range(state.lines):
        workspace.line_mean[k] = 0.0
    for k in range(state.segments):
        segment = workspace.segments[k]
        mean = workspace.segment_mean[k] / weight
        if mean and segment.sizes:  # each size up to this one names the line of one more unit
            for smaller in range(k + 1 - int(segment.room), k + 1):
                workspace.line_mean[workspace.segments[smaller].line] += mean / segment.room
        elif mean:
            units = segment.items / workspace.lines[segment.line].items
            workspace.line_mean[segment.line] += mean * units
