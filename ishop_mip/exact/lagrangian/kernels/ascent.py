"""Raise the bound with the volume algorithm (Barahona and Anbil 2000)."""

import numpy as np

from heuristics.core.jit import embedded, inline, kernel
from heuristics.core.pointer import by_pointer
from ishop_mip.exact.lagrangian.kernels.relaxation import (
    evaluate,
    gather_near_lines,
    is_open,
    rounding_margin,
)
from ishop_mip.exact.lagrangian.kernels.workspace import Workspace

_LEAST_SHARE, _MOST_SHARE = 0.05, 0.3  # of a new subgradient in the direction
_GROWTH, _DECAY, _LONGEST_STEP = 1.3, 0.9, 2.0
_LONGER, _SHORTER, _STRIDE_RANGE = 1.15, 0.85, 1e6
_RESCALE_AT, _FIRST_CHANGE = 3, 0.02
_OVERSHOOT = 1e-3  # aim this far past the cutoff, or the bound would only creep up to it


@kernel
def ascend(work: Workspace, cutoff: float, steps: int) -> tuple[float, float]:
    """Improve the multipliers until the bound passes `cutoff` or the steps run out.

    Returns the bound, less its rounding margin, and that margin. Leaves the relaxation solved at
    the best multipliers, and a fractional plan in the means.
    """
    work = by_pointer(work)
    state = work.state[0]
    for k in range(state.lines):
        work.line_mean[k], work.by_worth[k].index = 0.0, k
    for product in range(len(work.need) if work.has_lots else 0):
        if work.spares[product]:
            work.multipliers[product] = max(0.0, work.multipliers[product])
    _set_strides(work)
    gather_near_lines(work, work.multipliers)
    best = evaluate(work, work.multipliers)
    for k in range(state.options):
        work.option_mean[k] = 0.0
    # Rather than fade all the old solutions at each step, let the new ones weigh more.
    weight, is_current = 1.0, True
    _blend(work, 1.0, weight)
    for step in range(steps):
        if step == _RESCALE_AT and best < cutoff and _is_at_thresholds(work):
            best, is_current = _rescale(work, best, cutoff), False
        if best == np.inf or work.halt[0] or (is_current and _meets_demand(work)):
            break
        if best > cutoff and best - rounding_margin(work, work.multipliers) > cutoff:
            break
        if _step(work, cutoff - best):
            gather_near_lines(work, work.probe)
        bound = evaluate(work, work.probe)
        _adapt_strides(work)
        share, agreement = _best_share(work)
        weight /= 1.0 - share
        _blend(work, share, share * weight)
        is_current = bound > best or _meets_demand(work)
        if is_current:
            best = bound
            for product in range(len(work.probe)):
                work.multipliers[product] = work.probe[product]
            if agreement > 0:
                state.step = min(_LONGEST_STEP, state.step * _GROWTH)
        else:
            state.step *= _DECAY

    for k in range(state.lines):
        work.line_mean[k] /= weight
    for k in range(state.options):
        work.option_mean[k] /= weight
    if not is_current:
        gather_near_lines(work, work.multipliers)
        best = evaluate(work, work.multipliers)
    state.meets_demand = best < np.inf and _meets_demand(work)
    margin = rounding_margin(work, work.multipliers) if best < np.inf else 0.0
    return best - margin, margin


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
    change, has_gained = _FIRST_CHANGE, False
    for _ in range(8):
        for product in range(len(work.probe)):
            work.probe[product] = work.multipliers[product] * (1 + change)
        gather_near_lines(work, work.probe)
        bound = evaluate(work, work.probe)
        if bound > best:
            best, change, has_gained = bound, max(2 * change, -0.3), True
            for product in range(len(work.probe)):
                work.multipliers[product] = work.probe[product]
        elif change > 0 and not has_gained:
            change = -change
        else:
            break
        if best > cutoff:
            break
    return best


@inline
def _set_strides(work: Workspace) -> None:
    """A dear product's multiplier has further to go, and that of a large need less far."""
    usual = 1e-9
    for product in range(len(work.need)):
        usual += abs(work.multipliers[product]) / len(work.need)
    for product in range(len(work.need)):
        size = abs(work.multipliers[product]) / usual + 0.1
        work.stride[product] = np.sqrt(size / max(1, work.need[product]))


@inline
def _adapt_strides(work: Workspace) -> None:
    """Lengthen the stride of a product that keeps falling short, or over, and shorten that of one
    which swings. After a branch, a few multipliers have far to go and the rest none."""
    for product in range(len(work.need)):
        agreement = work.shortfall[product] * work.direction[product]
        if agreement > 0 and work.stride[product] < _STRIDE_RANGE:
            work.stride[product] *= _LONGER
        elif agreement < 0 and work.stride[product] > 1 / _STRIDE_RANGE:
            work.stride[product] *= _SHORTER


@inline
def _meets_demand(work: Workspace) -> bool:
    for product in range(len(work.need)):  # noqa: SIM110 (Numba has no `all`)
        if work.shortfall[product] != 0:
            return False
    return True


@inline
def _step(work: Workspace, gap: float) -> bool:
    """Move so that a linear bound would close part of the gap.

    Returns whether a multiplier has passed its reach.
    """
    norm, scale, is_beyond = 1e-9, 0.0, False
    for product in range(len(work.need)):
        norm += work.direction[product] ** 2 * work.stride[product]
        scale += abs(work.multipliers[product]) * work.need[product]
    gain = work.state[0].step * (min(abs(gap), 0.1 * scale) + _OVERSHOOT * scale + 1e-3)
    for product in range(len(work.need)):
        slope = work.direction[product] * work.stride[product]
        work.probe[product] = work.multipliers[product] + gain / norm * slope
        if work.spares[product]:
            work.probe[product] = max(0.0, work.probe[product])
        is_beyond |= work.probe[product] > work.reach[product]
    return is_beyond


@inline
def _best_share(work: Workspace) -> tuple[float, float]:
    """The share of the new subgradient that makes the direction shortest, and their product."""
    new = mixed = old = 0.0
    for product in range(len(work.need)):
        scale = work.stride[product]
        new += scale * work.shortfall[product] ** 2
        mixed += scale * work.shortfall[product] * work.direction[product]
        old += scale * work.direction[product] ** 2
    share = (old - mixed) / max(old + new - 2 * mixed, 1e-12)
    return min(max(share, _LEAST_SHARE), _MOST_SHARE), mixed


@inline
def _blend(work: Workspace, share: float, weight: float) -> None:
    for product in range(len(work.need)):
        work.direction[product] += share * (work.shortfall[product] - work.direction[product])
    for k in range(work.state[0].stores):
        store = work.stores[k]
        work.option_mean[store.choice] += weight
        if is_open(store):
            for line in range(store.first_line, store.end_line):
                work.line_mean[line] += weight * work.take[line]
