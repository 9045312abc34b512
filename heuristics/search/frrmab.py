"""Fitness-rate-rank multi-armed bandit (Li, Fialho, Kwong and Zhang 2014)."""

from typing import NamedTuple

import numpy as np

from heuristics.core.records import Integers, Records, record_type
from heuristics.jit.decorators import kernel

_ARM = record_type(reward="f8", uses="i8", credit="f8")
_PLAY = record_type(arm="i8", reward="f8")


class Bandit(NamedTuple):
    """Chooses among arms by their recent rewards."""

    arms: Records  # sums over the window
    window: Records  # a ring of the latest plays
    plays: Integers  # one counter
    scale: float  # C, the weight of exploration
    decay: float  # D, how fast credit falls with rank

    @classmethod
    def fresh(cls, arms: int, window: int, scale: float, decay: float) -> "Bandit":
        arrays = np.zeros(arms, _ARM), np.zeros(window, _PLAY), np.zeros(1, np.int64)
        return cls(*arrays, float(scale), float(decay))


@kernel
def choose(bandit: Bandit) -> int:
    """An arm with no play in the window, or else the one with the highest upper bound."""
    arms = bandit.arms
    total = 0.0
    for k in range(len(arms)):
        if arms[k].uses == 0:
            return k
        arms[k].credit = max(0.0, arms[k].reward)
        for other in range(len(arms)):
            if arms[other].reward > arms[k].reward:
                arms[k].credit *= bandit.decay
        total += arms[k].credit
    spread = 2.0 * np.log(min(bandit.plays[0], len(bandit.window)))
    best = 0
    best_score = -np.inf
    for k in range(len(arms)):
        credit = arms[k].credit / total if total > 1e-12 else 0.0
        score = credit + bandit.scale * np.sqrt(spread / arms[k].uses)
        if score > best_score:
            best = k
            best_score = score
    return best


@kernel
def reward(bandit: Bandit, arm: int, parent_cost: float, child_cost: float) -> None:
    """Record a play. A child that is no better than its parent earns nothing."""
    play = bandit.window[bandit.plays[0] % len(bandit.window)]
    if bandit.plays[0] >= len(bandit.window):
        bandit.arms[play.arm].reward -= play.reward
        bandit.arms[play.arm].uses -= 1
    play.arm = arm
    play.reward = (parent_cost - child_cost) / parent_cost if child_cost < parent_cost else 0.0
    bandit.arms[arm].reward += play.reward
    bandit.arms[arm].uses += 1
    bandit.plays[0] += 1
