"""FRRMAB as a steering wheel for an algorithm's rates."""

from collections.abc import Sequence

import numpy as np

from heuristics.frrmab import Bandit, choose, reward
from heuristics.market import Floats
from heuristics.parameters import PaperMemeticParameters, PaperSwarmParameters

# Both up, both down, first up, second up, first down, second down.
_PAPER_ACTIONS = np.array([(1, 1), (-1, -1), (1, 0), (0, 1), (-1, 0), (0, -1)])
_FACTOR = 2.0


class DriftingRates:
    """As published: each action moves two rates by a small step, for good."""

    def __init__(
        self,
        rates: tuple[float, float],
        ceiling: float,
        parameters: PaperMemeticParameters | PaperSwarmParameters,
    ) -> None:
        self._rates, self._ceiling = np.array(rates), ceiling
        self._steps = _PAPER_ACTIONS * parameters.step
        self._bandit = Bandit.fresh(6, parameters.window, parameters.scale, parameters.decay)
        self._action = 0

    def next(self) -> Floats:
        self._action = choose(self._bandit)
        self._rates = np.minimum(
            np.maximum(self._rates + self._steps[self._action], 0), self._ceiling
        )
        return self._rates

    def reward(self, parent_cost: float, child_cost: float) -> None:
        reward(self._bandit, self._action, parent_cost, child_cost)


class SteeredRates:
    """Ours: an action doubles or halves one rate for one child, and a success pulls it that way.

    Actions are chosen for a whole generation before any is rewarded, so that the children can be
    made in parallel with the same result.
    """

    def __init__(self, rates: Sequence[float], *, adapt: bool) -> None:
        self._start = self._rates = np.array(rates, float)
        steps = np.eye(len(rates))
        self._factors = _FACTOR ** (np.vstack([steps, -steps]) * adapt)
        self._bandit = Bandit.fresh(len(self._factors), window=80, scale=0.5, decay=0.8)
        self._actions: list[int] = []

    def next(self, children: int) -> list[Floats]:
        # Choices still pending count as plays, or every child would get the same action.
        bandit = self._bandit
        draft = bandit._replace(
            arms=bandit.arms.copy(), window=bandit.window.copy(), plays=bandit.plays.copy()
        )
        self._actions = []
        for _ in range(children):
            self._actions.append(choose(draft))
            reward(draft, self._actions[-1], 1.0, 1.0)
        return [np.minimum(self._rates * self._factors[action], 1) for action in self._actions]

    def reward(self, parent_costs: Sequence[float], child_costs: Sequence[float]) -> None:
        for action, parent, child in zip(self._actions, parent_costs, child_costs, strict=True):
            reward(self._bandit, action, parent, child)
            if child < parent:
                pulled = self._rates * self._factors[action] ** 0.25
                self._rates = np.clip(pulled, self._start / 4, np.minimum(self._start * 4, 1))
