"""How the hybrid shares its time. Work is counted in units that take about a second."""

from typing import NamedTuple


class HybridTuning(NamedTuple):
    # At the root, a round that gains either share earns another.
    of_the_gap: float = 0.03
    of_the_bound: float = 1e-4
    polishing_moves: int = 3  # on each plan that is rounded from the bound
    polishing: float = 0.02  # the most work for such a plan,
    polishing_per_offer: float = 1e-6  # and this on top
    seeds_kept: int = 5
    seeds_share: float = 0.2  # of the tree's work, that polishing its plans may take
    free_seeds: float = 0.02  # work that it may take besides

    # An assistant's share: the work that it earns for each unit of the tree's.
    first_share: float = 1 / 16
    least_share: float = 1 / 32
    most_share: float = 2.0
    stalled_share: float = 1 / 4  # the least while the tree has stalled
    stalled_outlook: float = 20.0  # the tree would need so many times its work so far
    shortest_tree_turn: float = 0.005  # later ones last a quarter of all its work so far
    longest_tree_turn: float = 0.5

    # The search.
    shortlist: int = 6  # offers for each lot of the best plan
    shortlist_patience: int = 20  # iterations without gain, after which `ma` and `pso` leave it
    most_trials: int = 64  # per product
    shortest_search: float = 0.002
    first_search: float = 0.5  # at most, as the tree may need no help; each later one may double
    down_payment: float = 1 / 16  # of the first turn; the rest is earned afterwards
    first_exchange: float = 0.05  # each later turn is twice as long
    exchange_shortlist: int = 5  # offers for each lot of the best plan
    longest_exchange: float = 14.0
    short_exchanges: int = 8
    exchange_share: float = 8.0  # the least while the tree has stalled, as it then always does
    fewest_trims: int = 8
    most_trims: int = 256

    # The root's LP.
    lp_turn: float = 0.05
    of_the_trees_gain: float = 0.25  # if it gains both these shares, the tree starts again
    of_the_roots_gap: float = 0.15
    cells_per_line: int = 30  # a flat tree's cells that take as long as a Lagrangian tree's line
    lp_share: float = 1.0  # the least while the tree has stalled

    # HiGHS.
    highs_turn: float = 0.25
    highs_lead: float = 1.5  # its process is started when it has this much left to earn
    first_highs_turn: float = 2.0  # so that a tree which needs less than a second ends first
    lps_in_a_turn: float = 10.0  # its first lasts at most so many times the root's LP
    small_model: int = 600  # offers; HiGHS often proves such a model in a second or two
    small_share: float = 2.0
    restart_shrink: float = 0.5  # of its model's offers, at which it begins again


TUNING = HybridTuning()
