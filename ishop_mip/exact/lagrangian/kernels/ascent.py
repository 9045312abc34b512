"""Raise the bound with the volume algorithm."""

import numpy as np

from heuristics.jit.decorators import embedded, helper, inline
from ishop_mip.exact.branch_and_bound.volume import next_step_size, squared_length, turn
from ishop_mip.exact.lagrangian.kernels.lagrangian_tuning import TUNING, VOLUME
from ishop_mip.exact.lagrangian.kernels.relaxation import evaluate, is_open, rounding_margin
from ishop_mip.exact.lagrangian.kernels.workspace import Workspace


@helper
def ascend(work: Workspace, cutoff: float, steps: int) -> None:
    """Improve the multipliers until the bound passes `cutoff` or the steps run out.

    Leaves the relaxation solved at the best multipliers, and a fractional plan in the means.
    """
    state = work.state[0]
    shortfall = work.shortfall[: len(work.quantity)]
    _begin(work)
    best = _evaluate_best(work)
    # Rather than fade all the old solutions at each step, let the new ones weigh more.
    weight = 1.0
    is_current = True
    _, _, meets_demand = turn(VOLUME, shortfall, work.direction, work.stride, True)
    _add_to_means(work, weight)
    for step in range(steps):
        if step == TUNING.rescale_at and best < cutoff and _is_at_thresholds(work):
            best = _rescale(work, best, cutoff)
            is_current = False
        if best == np.inf or work.halt[0] or (is_current and meets_demand):
            break
        if best > cutoff and best - rounding_margin(work) > cutoff:
            break
        _step(work, cutoff - best)
        bound = evaluate(work, False)
        _adapt_strides(work)
        share, agreement, meets_demand = turn(VOLUME, shortfall, work.direction, work.stride, False)
        weight /= 1.0 - share
        _add_to_means(work, share * weight)
        is_current = bound > best or meets_demand
        state.step = next_step_size(VOLUME, state.step, is_current, agreement)
        if is_current:
            best = bound
            _accept(work)

    _finish_means(work, weight)
    if not is_current:
        best = _evaluate_best(work)
    state.meets_demand = best < np.inf and squared_length(shortfall, work.stride) == 0
    state.margin = rounding_margin(work) if best < np.inf else 0.0
    state.latest = best - state.margin
    state.bound = max(state.bound, state.latest)


@embedded
def _begin(work: Workspace) -> None:
    """A dear product's multiplier has further to go, and that of a large need less far."""
    state = work.state[0]
    usual = 1e-9
    state.step = max(state.step, TUNING.shortest_step_size)
    for k in range(state.segments):
        work.segment_mean[k] = 0.0
        work.by_worth[k].index = k
    for k in range(state.options):
        work.option_mean[k] = 0.0
    for product in range(len(work.quantity)):
        if work.spares[product]:
            work.multipliers[product] = max(0.0, work.multipliers[product])
        usual += abs(work.multipliers[product]) / len(work.quantity)
    for product in range(len(work.quantity)):
        size = abs(work.multipliers[product]) / usual + 0.1
        work.stride[product] = np.sqrt(size / max(1, work.need[product]))


@helper
def _evaluate_best(work: Workspace) -> float:
    for product in range(len(work.quantity)):
        work.worth[product] = work.multipliers[product]
    return evaluate(work, True)


@inline
def _accept(work: Workspace) -> None:
    for product in range(len(work.quantity)):
        work.multipliers[product] = work.worth[product]


@inline
def _is_at_thresholds(work: Workspace) -> bool:
    """Whether most orders are held up by a threshold."""
    held = 0
    for k in range(work.state[0].stores):
        store = work.stores[k]
        held += is_open(store) * (1 if store.worth_rate != store.least_rate else -1)
    return held > 0


@embedded
def _rescale(work: Workspace, best: float, cutoff: float) -> float:
    """Such orders stay the same if all multipliers grow alike. The bound has a long, narrow ridge
    that way, which subgradients only cross, so it is searched on its own."""
    change = TUNING.first_rescaling
    has_gained = False
    for _ in range(8):
        for product in range(len(work.quantity)):
            work.worth[product] = work.multipliers[product] * (1 + change)
        bound = evaluate(work, False)
        if bound > best:
            best = bound
            change = max(2 * change, -0.3)
            has_gained = True
            _accept(work)
        elif change > 0 and not has_gained:
            change = -change
        else:
            break
        if best > cutoff:
            break
    return best


@inline
def _adapt_strides(work: Workspace) -> None:
    """Lengthen the stride of a product that keeps falling short, or over, and shorten that of one
    which swings. After a branch, a few multipliers have far to go and the rest none."""
    for product in range(len(work.quantity)):
        agreement = work.shortfall[product] * work.direction[product]
        if agreement > 0 and work.stride[product] < TUNING.stride_range:
            work.stride[product] *= TUNING.longer_stride
        elif agreement < 0 and work.stride[product] > 1 / TUNING.stride_range:
            work.stride[product] *= TUNING.shorter_stride


@inline
def _step(work: Workspace, gap: float) -> None:
    """Move so that a linear bound would close part of the gap."""
    scale = 0.0
    for product in range(len(work.quantity)):
        scale += abs(work.multipliers[product]) * work.need[product]
    overshoot = min(TUNING.overshoot * scale, TUNING.overshoot_of_gap * abs(gap) + 1e-7 * scale)
    gain = work.state[0].step * (min(abs(gap), 0.1 * scale) + overshoot + 1e-3)
    length = gain / (squared_length(work.direction, work.stride) + 1e-9)
    for product in range(len(work.quantity)):
        worth = work.multipliers[product] + length * work.direction[product] * work.stride[product]
        work.worth[product] = max(0.0, worth) if work.spares[product] else worth


@inline
def _add_to_means(work: Workspace, weight: float) -> None:
    for k in range(work.state[0].stores):
        store = work.stores[k]
        work.option_mean[store.choice] += weight
        if is_open(store):
            for segment in range(store.first_segment, store.end_segment):
                work.segment_mean[segment] += weight * work.take[segment]


@embedded
def _finish_means(work: Workspace, weight: float) -> None:
    state = work.state[0]
    for k in range(state.options):
        work.option_mean[k] /= weight
    for k in range(state.lines):
        work.line_mean[k] = 0.0
    for k in range(state.segments):
        if work.segment_mean[k]:
            segment = work.segments[k]
            units = work.segment_mean[k] / weight * segment.items / work.lines[segment.line].items
            work.line_mean[segment.line] += units
