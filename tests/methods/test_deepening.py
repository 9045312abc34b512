"""Passes under lower cutoffs: their bounds hold, and they raise the bound with less work."""

import logging

import pytest

from ishop_mip import Instance, generate, solve
from ishop_mip.methods.hybrid import deepening
from ishop_mip.methods.hybrid.proof import Proof
from ishop_mip.methods.parameters import Part
from ishop_mip.methods.preload import preload
from ishop_mip.methods.rounding import Rounding
from ishop_mip.solving.clock import Clock
from ishop_mip.solving.options import Options
from ishop_mip.solving.run import Run
from tests import samples
from tests.support import slow


def run_on(instance, threads=1):
    preload("hybrid", instance)
    return Run(instance, Options(time_limit=600, threads=threads), Clock(600))


@pytest.fixture
def passes_alone(monkeypatch, caplog):
    """They begin at once, and must find every plan but the first themselves."""
    monkeypatch.setattr(deepening, "_HEAD_START", 0.0)
    monkeypatch.setattr(deepening, "_LEAST_FIRST_STEP", 0.01)
    monkeypatch.setattr(Rounding, "round_off", lambda *_: None)
    caplog.set_level(logging.INFO, deepening.__name__)


@pytest.mark.parametrize("block", [0, *slow(range(1, 6))])
def test_no_pass_lifts_the_bound_over_the_optimum(block, passes_alone, caplog):
    for seed in range(900 + 12 * block, 912 + 12 * block):
        draw = (samples.mid_sized, samples.mid_sized_with_lots)[seed % 2]
        instance = Instance.from_dict(draw(seed))
        optimum = solve(instance, "mip", threads=1).total
        if optimum is None:
            continue
        run = run_on(instance, threads=1 + block % 2)
        proof = Proof(run)
        while proof.is_open and proof.work < 2:
            proof.advance()
            assert run.costing.value_of(run.bound) <= optimum + 1e-4, seed
        if not proof.is_open:
            assert run.costing.value_of(run.incumbent.cost) == pytest.approx(optimum), seed
    assert caplog.text.count("a pass up to") >= 5


def test_the_trees_own_queue_keeps_the_plans_that_a_pass_leaves_out(passes_alone, caplog):
    """A checkpoint, and the offers that HiGHS is given, come from that queue."""
    instance = generate.marketplace(40, 100, seed=1)
    best = solve(instance, threads=1, parameters={"without": "deepening"})
    run = run_on(instance)
    proof = Proof(run)
    while caplog.text.count("a pass up to") < 2:
        assert proof.is_open
        proof.advance()
    survivors = proof.bound.root.survivors(run.cutoff(), proof.tree.subtrees(run.cutoff()))
    assert run.costing.value_of(run.incumbent.cost) > best.total
    assert set(run.translation.candidate(best.plan).offers) <= set(survivors.offers)


def test_passes_reach_a_higher_bound_with_the_same_work():
    def bound_without(seed, *parts):
        run = run_on(generate.shaped("collectors", 100, 1500, seed=seed))
        run.without = frozenset(parts)
        proof = Proof(run)
        while proof.is_open and proof.work < 1:
            proof.advance()
        return run.bound

    gains = [bound_without(seed) - bound_without(seed, Part.DEEPENING) for seed in (1, 2, 3)]
    assert sum(gains) > 0
