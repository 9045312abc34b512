"""How the proof shares its time with its assistants.

Each assistant may do so much work for each unit of the proof's: its *share*. After a turn that
narrowed the gap faster than the proof does, it gets as much work as the proof. Any other turn
halves its share, down to a least one. Work is counted, not timed, so that a seed gives one plan.
HiGHS is no assistant: it has a fixed share of the clock's time.
"""

import logging
from dataclasses import dataclass
from typing import Protocol

from ishop_mip.methods.hybrid.proof import Proof
from ishop_mip.solving.run import Run

# Work is in units that take about a second.
_HEAD_START = 0.25  # of the proof, which most markets do not outlast
_TURN = 1 / 4  # of the proof's work so far
_LONGEST_TURN = 2.0
_FIRST_SHARE = 1 / 4
_LEAST_SHARE = 1 / 16
_STALLED = 1 / 16  # of the gap: a tree that has gained less is stalled
_STALLED_SHARE = 1 / 3
_SLOWING = 4  # a tree's bound rises so many times slower now than it has on average
_log = logging.getLogger(__name__)


class Assistant(Protocol):
    """Something that helps the proof, with a better plan, a higher bound or a smaller market."""

    @property
    def part(self) -> str:
        """The name by which it is switched off."""

    @property
    def can_help(self) -> bool:
        """False if this market is not for it, or if it has done all that it can."""

    def take_turn(self, budget: float) -> float:
        """Do about so much work, and return how much it was."""


@dataclass
class _Account:
    """An assistant's share, and the proof's work at which its next turn is due."""

    assistant: Assistant
    share: float = _FIRST_SHARE
    due: float = _HEAD_START


def take_turns(run: Run, proof: Proof, assistants: list[Assistant]) -> None:
    """Advance the proof until the run is over, and give each assistant its turns on the way."""
    accounts = [_Account(each) for each in assistants if each.part not in run.without]
    while proof.is_open:
        had_tree = proof.tree is not None
        proof.advance()
        if proof.tree and not had_tree:
            _log.info("%s: the tree begins, on %d offers", run, proof.bound.offers_left)
        for account in accounts:
            if proof.work >= account.due and not run.is_over:
                _give_turn(run, account, proof)
    _log.info("%s: the end", run)


def _give_turn(run: Run, account: _Account, proof: Proof) -> None:
    proofs_work = proof.work
    # Turns grow with the run, so that a short one is not held up and a long one not chopped up.
    budget = min(_TURN * proofs_work, _LONGEST_TURN)
    work = 0.0
    if account.assistant.can_help:
        gap = run.gap
        work = account.assistant.take_turn(budget)
        if gap - run.gap > work * proof.gain / proofs_work / _SLOWING:
            account.share = 1.0
        else:
            # Where the tree cannot raise the bound, it is likely the plan that is short.
            least = _STALLED_SHARE if proof.gain < _STALLED * run.gap else _LEAST_SHARE
            account.share = max(account.share / 2, least)
        part = account.assistant.part
        _log.info("%s: %s did %.2f of work, and has the share %g", run, part, work, account.share)
    account.due = proofs_work + max(budget, work / account.share)
