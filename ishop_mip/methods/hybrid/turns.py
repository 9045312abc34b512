"""How the hybrid shares its time.

The tree works in turns. For each unit of its work an assistant earns its *share* of a unit, and it
takes a turn once it has earned one. If that turn closes the gap at least as fast as the tree's last
one did, its share doubles; otherwise it halves. Each assistant also names a least share, by how
long the tree looks like taking. Work is counted, not timed, so that a seed gives one plan.
"""

import math
from collections.abc import Callable
from typing import Protocol

from ishop_mip.methods.time_shares import TUNING


class Assistant(Protocol):
    def least_share(self, outlook: float) -> float:
        """At its latest pace, the tree needs `outlook` times its work so far to close the gap."""

    def price(self) -> float:
        """About how much work its next turn will be."""

    def take_turn(self, earned: float) -> float | None:
        """Returns the work done, or None if it cannot begin yet."""


def take_turns(
    grow: Callable[[float], float | None], assistants: list[Assistant], gap: Callable[[], float]
) -> None:
    """`grow` does so much work on the tree, and returns what it did, or None once all is over."""
    shares = [TUNING.first_share] * len(assistants)
    earned = [0.0] * len(assistants)
    total = 0.0
    before = gap()
    turn = TUNING.shortest_tree_turn
    while (work := grow(turn)) is not None:
        total = total + work
        pace = (before - gap()) / work
        outlook = gap() / (pace * total) if pace > 0 else math.inf
        for k, assistant in enumerate(assistants):
            earned[k] += max(shares[k], assistant.least_share(outlook)) * work
            while earned[k] >= assistant.price() and (before := gap()) > 0:
                if (spent := assistant.take_turn(earned[k])) is None:
                    break
                earned[k] -= spent
                shares[k] = _next_share(shares[k], before - gap(), pace * spent)
        before = gap()
        turn = min(max(total / 4, TUNING.shortest_tree_turn), TUNING.longest_tree_turn)


def _next_share(share: float, gain: float, trees_gain: float) -> float:
    has_paid = gain > 0 and gain >= trees_gain
    return min(2 * share, TUNING.most_share) if has_paid else max(share / 2, TUNING.least_share)
