"""The hybrid's scheduler, with stand-ins for the proof and its assistants."""

from types import SimpleNamespace

import pytest

from ishop_mip.methods.hybrid.schedule import take_turns
from ishop_mip.methods.parameters import Part


class SteadyProof:
    """Raises the bound by 1 for each unit of work."""

    tree = "planted"

    def __init__(self, run):
        self.run = run
        self.work = 0.0

    @property
    def gain(self):
        return self.run.bound

    @property
    def is_open(self):
        return self.work < 200

    def advance(self):
        self.work += 0.01
        self.run.bound += 0.01
        self.run.gap -= 0.01


class SteadyAssistant:
    def __init__(self, run, part, pace, can_help=True):
        self.run = run
        self.part = part
        self.pace = pace
        self.can_help = can_help
        self.work = 0.0

    def take_turn(self, budget):
        self.work += budget
        self.run.gap -= self.pace * budget
        return budget


def share_of(pace, without=(), gap=20, **options):
    run = SimpleNamespace(bound=0.0, gap=gap, is_over=False, without=without)
    proof = SteadyProof(run)
    assistant = SteadyAssistant(run, Part.SEARCH, pace, **options)
    take_turns(run, proof, [assistant])
    return assistant.work / proof.work


@pytest.mark.parametrize("pace", [0.5, 2])
def test_an_assistant_that_narrows_the_gap_gets_as_much_work_as_the_proof(pace):
    assert share_of(pace) == pytest.approx(1, rel=0.05)


@pytest.mark.parametrize("pace", [0, 0.1])
def test_an_assistant_that_gains_far_less_than_the_proof_keeps_a_small_share(pace):
    assert share_of(pace) == pytest.approx(1 / 16, rel=0.3)


def test_an_assistant_keeps_a_larger_share_while_the_tree_hardly_narrows_the_gap():
    assert share_of(pace=0, gap=1e6) == pytest.approx(1 / 3, rel=0.1)


def test_an_assistant_that_is_off_or_cannot_help_gets_no_turn():
    assert share_of(pace=2, without={Part.SEARCH}) == 0
    assert share_of(pace=2, can_help=False) == 0
