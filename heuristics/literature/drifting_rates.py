"""FRRMAB as published: each of six actions moves two rates by a small step, for good."""

from typing import NamedTuple

import numpy as np

from heuristics.core.records import Floats
from heuristics.jit.decorators import kernel
from heuristics.parameters import PaperMemeticParameters, PaperSwarmParameters
from heuristics.search.frrmab import Bandit, choose

# Both up, both down, first up, second up, first down, second down.
_ACTIONS = np.array([(1, 1), (-1, -1), (1, 0), (0, 1), (-1, 0), (0, -1)], float)


class DriftingRates(NamedTuple):
    """Two rates of a published method, and the bandit that moves them."""

    values: Floats
    steps: Floats
    ceiling: float
    bandit: Bandit

    @classmethod
    def starting_at(
        cls,
        values: tuple[float, float],
        ceiling: float,
        parameters: PaperMemeticParameters | PaperSwarmParameters,
    ) -> "DriftingRates":
        bandit = Bandit.fresh(len(_ACTIONS), parameters.window, parameters.scale, parameters.decay)
        return cls(np.array(values, float), _ACTIONS * parameters.step, ceiling, bandit)


@kernel
def drift(rates: DriftingRates) -> int:
    """Apply the bandit's next action, and return it so that it can be rewarded."""
    action = choose(rates.bandit)
    for k in range(len(rates.values)):
        rates.values[k] = min(max(rates.values[k] + rates.steps[action, k], 0.0), rates.ceiling)
    return action
