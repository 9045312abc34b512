"""The volume algorithm (Barahona and Anbil 2000), in single or double precision.

It is a subgradient method whose direction is a running mean of the subgradients. The same mean of
the relaxation's solutions approaches a solution of the LP. Each product has a `stride`,
which says how readily its multiplier moves.
"""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from heuristics.jit.decorators import inline, vectorised

Vector = NDArray[Any]


class VolumeRule(NamedTuple):
    """How fast an ascent turns, and how its step grows and shrinks."""

    least_share: float  # of a new subgradient in the direction
    most_share: float
    growth: float  # of the step size, after a gain along the direction
    decay: float  # after a step without gain
    longest_step: float = 2.0


@vectorised
def squared_length(direction: Vector, stride: Vector) -> Any:
    total = direction[0] - direction[0]
    for product in range(len(direction)):
        total += stride[product] * direction[product] * direction[product]
    return total


@vectorised
def _products(subgradient: Vector, direction: Vector, stride: Vector) -> tuple[Any, Any, Any]:
    new = mixed = old = direction[0] - direction[0]
    for product in range(len(direction)):
        new += stride[product] * subgradient[product] * subgradient[product]
        mixed += stride[product] * subgradient[product] * direction[product]
        old += stride[product] * direction[product] * direction[product]
    return new, mixed, old


@inline
def turn(
    rule: VolumeRule, subgradient: Vector, direction: Vector, stride: Vector, is_first: bool
) -> tuple[float, float, bool]:
    """Blend a subgradient into the direction, by the share that makes the direction shortest.

    Returns that share, how far the two agreed, and whether the subgradient is zero.
    """
    new, mixed, old = _products(subgradient, direction, stride)
    shortest = (old - mixed) / max(old + new - 2 * mixed, 1e-12)
    share = 1.0 if is_first else min(max(shortest, rule.least_share), rule.most_share)
    weight = direction.dtype.type(share)
    for product in range(len(direction)):
        direction[product] += weight * (subgradient[product] - direction[product])
    return share, mixed, new == 0


@inline
def next_step_size(rule: VolumeRule, size: float, has_gained: bool, agreement: float) -> float:
    if not has_gained:
        return size * rule.decay
    return min(rule.longest_step, size * rule.growth) if agreement > 0 else size
