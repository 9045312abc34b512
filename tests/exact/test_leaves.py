"""HiGHS on the subproblems in which every store has one piece left."""

from dataclasses import replace

import pytest

from ishop_mip import generate, solve
from ishop_mip.exact.lagrangian import leaf_mip
from ishop_mip.methods.hybrid import background_mip
from tests.support import slow


@pytest.fixture
def answers(monkeypatch):
    """Of every leaf. HiGHS gets no turn beside the tree, so the tree's own proof is what counts."""
    monkeypatch.setattr(background_mip, "has_ready_worker", lambda: False)
    given = []
    solve_leaf = leaf_mip.Leaf.solve

    def noted(leaf, cutoff):
        given.append(solve_leaf(leaf, cutoff))
        return given[-1]

    monkeypatch.setattr(leaf_mip.Leaf, "solve", noted)
    return given


@pytest.mark.parametrize("block", [0, *slow(range(1, 4))])
def test_leaves_give_the_optimum_that_splitting_offers_gives(block, answers):
    for seed in range(16 * block, 16 * block + 16):
        instance = generate.shaped("tender", 6, 4, seed=seed)
        if seed % 2:
            packs = dict.fromkeys(range(0, len(instance.offers), 7), 5)
            instance = replace(instance, offers=replace(instance.offers, multiple=packs))
        instance = instance.with_rules(spares=3 * (seed % 3))
        ours = solve(instance, threads=1)
        by_splitting = solve(instance, threads=1, parameters={"without": "leaf-mip"})
        assert (ours.status, ours.exact_total) == ("optimal", by_splitting.exact_total), seed
    assert sum(answer.units is not None for answer in answers) >= 2


def test_the_last_cents_of_a_tender_take_few_nodes(answers):
    result = solve(generate.shaped("tender", 40, 10, seed=2), threads=1)
    assert (result.status, result.total) == ("optimal", 812442.939)
    assert result.statistics["nodes"] < 200
    assert answers


def test_a_leaf_that_is_cut_off_claims_no_more_than_it_has_shown(answers, monkeypatch):
    monkeypatch.setattr(leaf_mip, "TUNING", leaf_mip.TUNING._replace(longest_leaf=0.015))
    result = solve(generate.shaped("tender", 40, 10, seed=2), threads=1, gap=1e-6)
    assert result.lower_bound <= 812442.939 <= result.total
    assert min(answer.bound for answer in answers) < 81244293.9


def test_without_highs_it_gets_no_leaf(answers):
    instance = generate.shaped("tender", 40, 10, seed=2)
    solve(instance, threads=1, time_limit=1, parameters={"without": "highs"})
    assert not answers
