"""Each shape of market takes another way through the hybrid."""

import numpy as np
import pytest

from ishop_mip import Instance, generate, solve
from ishop_mip.exact.lagrangian import explorer
from tests.support import ishop, slow


@pytest.mark.parametrize("seed", [0, *slow([1, 2, 3])])
@pytest.mark.parametrize("shape", generate.SHAPES)
def test_the_hybrid_agrees_with_the_model(shape, seed):
    sizes = (4, 3) if shape == "tender" else (16, 6)
    instance = generate.shaped(shape, *sizes, seed=seed)
    gap = 1e-5 if shape == "tender" else 0  # its last cents are a subset-sum problem
    ours, model = (solve(instance, method, 200, gap=gap, threads=1) for method in ("hybrid", "mip"))
    assert max(ours.gap, model.gap) <= gap
    assert ours.lower_bound - 1e-4 <= model.total
    assert model.lower_bound - 1e-4 <= ours.total


@pytest.mark.parametrize("seed", range(12))
def test_a_flat_market_agrees_with_enumerating_its_stores(seed):
    rng = np.random.default_rng(seed)
    prices = np.where(rng.random((11, 30)) < 0.8, rng.integers(100, 200, (11, 30)), np.nan)
    prices[1], prices[0] = prices[2], 200  # twins, and a store that has everything
    fees, cap = rng.integers(30, 90, 11), int(rng.choice([2, 3, 11]))
    chosen = [np.flatnonzero(mask >> np.arange(11) & 1) for mask in range(1, 2**11)]
    totals = [fees[c].sum() + np.fmin.reduce(prices[c]).sum() for c in chosen if len(c) <= cap]
    instance = Instance.from_arrays(prices, fees, max_stores=cap)
    assert (solve(instance).status, solve(instance).total) == ("optimal", np.nanmin(totals))
    for method in ("ma", "pso"):
        assert solve(instance, method, parameters={"iterations": 5}).total == np.nanmin(totals)


def test_identical_stores_are_not_tried_in_every_order():
    prices = np.tile(np.random.default_rng(0).integers(5, 40, 12), (30, 1))
    instance = Instance.from_arrays(prices, 3, discount="paper-store")
    result = solve(instance, threads=1)
    few = solve(Instance.from_arrays(prices[:3], 3, discount="paper-store"), "mip")
    assert (result.status, result.total) == ("optimal", few.total)
    assert result.statistics.get("nodes", 0) < 2000


def test_tiers_that_need_a_little_more_than_the_list_are_ruled_out_without_splitting_units():
    result = solve(generate.shaped("wholesale", 30, 12, seed=0), threads=1)
    assert (result.status, result.total) == ("optimal", 664296.768)
    assert result.statistics["nodes"] < 200


def test_trying_out_splits_gives_the_same_optima_in_fewer_nodes(monkeypatch):
    instances = [generate.shaped("wholesale", 40, 16, seed=seed) for seed in range(1, 9)]
    tried = [solve(instance, threads=1) for instance in instances]
    monkeypatch.setattr(explorer, "TUNING", explorer.TUNING._replace(trials_share=-1))
    untried = [solve(instance, threads=1) for instance in instances]
    assert [result.total for result in tried] == [result.total for result in untried]
    with_trials, without = (sum(r.statistics["nodes"] for r in rs) for rs in (tried, untried))
    assert with_trials < 0.8 * without


@pytest.mark.parametrize("shape", generate.SHAPES)
def test_a_shape_is_seeded_and_named_in_the_help(shape):
    first, again, other = (
        ishop("generate", shape, "--stores", 4, "--seed", s).stdout for s in (1, 1, 2)
    )
    assert first == again != other
    assert shape in ishop("generate", "--help").stdout
