"""FRRMAB as a steering wheel for an algorithm's rates."""

from collections.abc import Sequence

import numpy as np

from heuristics.core.records import Floats
from heuristics.search.frrmab import Bandit, choose, reward

_FACTOR = 2.0


class SteeredRates:
    """An action doubles or halves one rate for one child, and a success pulls it that way.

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
        return [self._rates * self._factors[action] for action in self._actions]

    def reward(self, parent_costs: Sequence[float], child_costs: Sequence[float]) -> None:
        for action, parent, child in zip(self._actions, parent_costs, child_costs, strict=True):
            reward(self._bandit, action, parent, child)
            if child < parent:
                pulled = self._rates * self._factors[action] ** 0.25
                self._rates = np.clip(pulled, self._start / 4, self._start * 4)
