"""The flat engine's tuning. None of it bears on whether a proof holds."""

from typing import NamedTuple

from ishop_mip.exact.branch_and_bound.volume import VolumeRule


class LocationTuning(NamedTuple):
    """The flat engine's settings. They are compiled in, so a change compiles it again."""

    root_steps: int = 60  # of the ascent, in each round at the root
    node_steps: int = 18
    products_per_step: int = 32  # more multipliers take longer to settle
    step_size: float = 0.5
    shortest_step_size: float = 0.01  # with which a round begins
    overshoot: float = 1e-5  # aim this far past the cutoff
    least_mass: float = 0.02  # that a split is taken to rule out
    dives_seeded: int = 200  # so many each give the search a seed, then every second, and so on
    depth: int = 64  # of a dive
    lanes: int = 32  # rows are padded to whole rounds of vector instructions


TUNING = LocationTuning()
VOLUME = VolumeRule(least_share=0.03, most_share=0.2, growth=1.2, decay=0.87)
