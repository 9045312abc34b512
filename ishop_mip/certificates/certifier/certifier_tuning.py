"""The certifier's settings. None of them bears on whether a certificate holds."""

from typing import NamedTuple

from ishop_mip.exact.branch_and_bound.volume import VolumeRule


class CertifierTuning(NamedTuple):
    """How hard the certifier works on a region before it splits it."""

    # The ascent.
    root_steps: int = 20  # in each round
    node_steps: int = 25
    root_step_size: float = 0.2
    node_step_size: float = 0.1
    overshoot: float = 1e-3  # of the total: aim this far past it, or the bound would only creep
    overshoot_of_gap: float = 2.0
    least_overshoot: float = 40.0  # in grid steps for each product, or rounding would undo a move
    longer_stride: float = 1.15
    shorter_stride: float = 0.85
    stride_range: float = 1e4

    # A store's own tree.
    splits: int = 200  # of lines; those between pieces are not counted
    depth: int = 40
    tolerance: float = 0.002  # of the gap: a store's value may stay this far under its least
    first_move: float = 0.03  # of a rate, in the search for a better one
    moves: int = 40

    # A node.
    worthwhile_shrink: float = 0.75  # of the choices left, that earns a reduction its place
    worthwhile_gain: float = 0.5  # of the gap, that earns the ascent another round
    root_gain: float = 0.03
    settled: float = 0.02  # a smaller share in a mean is its noise
    tier_weight: float = 0.3  # splitting tiers gains less than opening or closing a store


TUNING = CertifierTuning()
VOLUME = VolumeRule(least_share=0.05, most_share=0.3, growth=1.3, decay=0.9)
