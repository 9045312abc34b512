"""How the hybrid shares its time.

The tree works in turns. For each unit of its work an assistant earns its *share* of a unit, and it
takes a turn once it has earned one. If that turn closes the gap at least as fast as the tree's last
one did, its share doubles; otherwise it halves. While the tree has stalled, each earns at least a
quarter. Work is counted, not timed, so that a seed gives one plan.
"""

from collections.abc import Callable
from typing import Protocol

_LEAST_SHARE, _FIRST_SHARE, _STALLED_SHARE, _MOST_SHARE = 1 / 32, 1 / 16, 1 / 4, 2.0
_SHORTEST_TURN = 0.005  # of the tree; later ones last a quarter of all its work so far
_LONGEST_TURN = 1.0


class Assistant(Protocol):
    # A tree that would need this many times its work so far to close the gap has stalled.
    patience: float

    def price(self) -> float:
        """About how much work its next turn will be."""

    def take_turn(self) -> float | None:
        """Returns the work done, or None if it cannot begin yet."""


def take_turns(
    grow: Callable[[float], float | None], assistants: list[Assistant], gap: Callable[[], float]
) -> None:
    """`grow` does so much work on the tree, and returns what it did, or None once all is over."""
    shares, earned = [_FIRST_SHARE] * len(assistants), [0.0] * len(assistants)
    total, before = 0.0, gap()
    while (work := grow(min(max(total / 4, _SHORTEST_TURN), _LONGEST_TURN))) is not None:
        total, pace = total + work, (before - gap()) / work
        for k, assistant in enumerate(assistants):
            has_stalled = pace * total <= gap() / assistant.patience
            earned[k] += max(shares[k], _STALLED_SHARE * has_stalled) * work
            while earned[k] >= assistant.price() and (before := gap()) > 0:
                if (spent := assistant.take_turn()) is None:
                    break
                earned[k] -= spent
                shares[k] = _next_share(shares[k], before - gap(), pace * spent)
        before = gap()


def _next_share(share: float, gain: float, trees_gain: float) -> float:
    has_paid = gain > 0 and gain >= trees_gain
    return min(2 * share, _MOST_SHARE) if has_paid else max(share / 2, _LEAST_SHARE)
