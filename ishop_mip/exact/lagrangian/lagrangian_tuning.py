"""The Lagrangian engine's tuning. None of it bears on whether a proof holds."""

from typing import NamedTuple

from ishop_mip.exact.branch_and_bound.volume import VolumeRule


class LagrangianTuning(NamedTuple):
    """Compiled code reads `TUNING` as constants, so a change here makes it compile again."""

    # The ascent.
    root_steps: int = 40  # in each round at the root
    node_steps: int = 18
    longest_ascent: float = 0.25  # of work, so that no round or node holds up the rest of a run
    root_step_size: float = 0.1
    node_step_size: float = 0.05
    shortest_step_size: float = 0.02  # with which a round begins
    overshoot: float = 1e-3  # aim this far past the cutoff, or the bound would only creep up to it
    overshoot_of_gap: float = 2.0  # but by no more than this, or the last cents would be overrun
    longest_move: float = 0.1  # of the multipliers, at a step size of 1
    stride_of_sizes: float = 2.5  # of its product's
    stride_range: float = 1e6
    rescale_at: int = 3  # the step at which all multipliers are scaled alike
    first_rescaling: float = 0.02
    reach: float = 0.15  # how far a multiplier may rise before more segments must be looked at

    # The needs that get a multiplier for each size of lot.
    smallest_sized: int = 3
    largest_sized: int = 4

    # A store's knapsack.
    knapsack_steps: int = 20_000
    knapsack_steps_in_bulk: int = 20  # where a single unit hardly matters
    fewest_knapsack_steps: int = 100
    charge_rounds: int = 6  # where the limits on goods and on items both bind
    knapsack_depth: int = 48
    step_limit_cut: float = 1.05  # after a search that ran out of steps
    step_limit_relief: float = 0.995  # after one that did not

    # A node.
    propagation_rounds: int = 8
    rounds: int = 4  # of ascent and reduction
    worthwhile_shrink: float = 0.8  # of the lines, that earns another round
    rivals: int = 4  # for each product, in the dominance test

    # The bound by product, and LPs.
    rebate_steps: int = 12
    worthwhile_gain: float = 0.1  # of the gap; a second bound that closes less was in vain
    vain_share: float = 0.1  # of all work, that second bounds may take in vain
    reward: float = 3.0  # one that pays makes up for so many times its work in vain
    lot_share: float = 0.1  # of the lines, from which the bound by product is tried at once
    longest_lp: float = 2.0  # at a node, in units of work that take about a second
    lp_seeds_share: float = 0.05  # of all work, for rounding by an LP where quantities are small
    rounding_margin: int = 3  # dearest units, kept inside a piece so that rounding stays there

    # HiGHS on a leaf.
    longest_leaf: float = 8.0  # of work
    largest_leaf: int = 4000  # free lines; on more, HiGHS would not heed a time limit
    first_ceiling: float = 1 / 32  # of the cost of passing each threshold by its dearest unit

    # Branching.
    tier_weight: float = 0.25  # splitting tiers gains less than opening or closing a store
    fractional: float = 0.05
    settled: float = 0.002  # a share of an option that is less than this is the mean's noise
    few_cuts: int = 12  # so few are all made before a line is split, so that an LP can help
    likely: float = 0.7  # a store's lower options are tried first from this share on
    plunge: float = 1 / 3  # of the gap: a node with a bound this low is followed by its child
    nodes_per_seed: int = 4

    # Strong branching.
    first_trial: int = 30  # nodes; a smaller tree does not repay it, unless quantities are large
    trial_steps: int = 15
    trials_share: float = 0.5  # of all work
    trial_splits: int = 6
    doubtful: float = 0.03  # the least share that both sides of a tried split must hold
    reliable: int = 1  # tries on each side, after which a split's pseudocosts are believed


class Pace(NamedTuple):
    """How quickly an ascent changes its course."""

    volume: VolumeRule
    stride_power: float  # the square of a first stride grows so with its multiplier
    longer_stride: float
    shorter_stride: float


TUNING = LagrangianTuning()
BRISK = Pace(VolumeRule(least_share=0.05, most_share=0.4, growth=1.3, decay=0.8), 1.5, 1.25, 0.75)
# For variants, whose fractional plans round to dearer ones at a brisk pace.
STEADY = Pace(VolumeRule(least_share=0.05, most_share=0.3, growth=1.3, decay=0.9), 1.0, 1.15, 0.85)
