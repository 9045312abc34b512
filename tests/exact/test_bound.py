"""The bound, the reduction and the tree on their own, with no heuristic to cover for them."""

import math

import numpy as np
import pytest

from ishop_mip import Instance, generate, solve
from ishop_mip.exact.lagrangian.catalogue import Catalogue
from ishop_mip.exact.lagrangian.root import LagrangianRoot, first_multipliers
from ishop_mip.exact.lagrangian.second_bounds import SecondBounds
from ishop_mip.solving.submarket import Submarket
from ishop_mip.solving.translation import translate
from tests import oracle, samples
from tests.exact.bare_tree import barely_above, cheapest_by_tree, tree_of
from tests.support import slow


class Case:
    def __init__(self, seed):
        self.data = samples.any_tiny(seed)
        self.plans = sorted(oracle.plans(self.data), key=lambda entry: entry[0])
        self.translation = translate(Instance.from_dict(self.data))
        self.money = self.translation.money_per_unit
        self.precision = self.translation.precision()
        self.rng = np.random.default_rng(seed)

    def root(self):
        multipliers = self.rng.uniform(-5, 30, len(self.data["products"])) / self.money
        return LagrangianRoot(self.translation.market, multipliers, np.zeros(1, np.int64))

    def keeps(self, root, plan):
        lots = self.translation.candidate(plan)
        if self.translation.plan(lots) != plan:
            return False  # it has spares that can be of no use
        held = dict(zip(lots.offers.tolist(), lots.units.tolist(), strict=True))
        offers, forced, room, options = root.unpacked(root.subtree())
        lines, units = root.market.offers[offers], np.array([held.get(k, 0) for k in offers])
        fits = (forced <= units) & (units <= forced + room)
        pieces = root.catalogue.pieces[options]
        paid = lines["price"] * units + lines["fee"] * (units > 0)
        goods = np.bincount(lines["store"], paid, 9)[pieces["store"]]
        items = np.bincount(lines["store"], lines["items"] * units, 9)[pieces["store"]]
        holds = (pieces["low"] <= goods) & (goods <= pieces["high"])
        holds &= (pieces["fewest"] <= items) & (items <= pieces["most"])
        has_pieces = set(pieces["store"][holds]) == set(pieces["store"])
        return set(held) <= set(offers) and fits.all() and has_pieces


@pytest.mark.parametrize("block", [0, *slow(range(1, 12))])
def test_the_bound_stays_under_the_optimum_and_reduction_keeps_it(block):
    tight = dropped = 0
    for seed in range(500 * block, 500 * (block + 1)):
        if not (case := Case(seed)).plans:
            continue
        optimum = case.plans[0][0]
        optimal_plans = [plan for total, plan in case.plans if total == optimum]
        # The incumbent is the next dearest plan, or even the least step above the optimum.
        dearer = [float(total) / case.money for total, _ in case.plans if total > optimum]
        barely = float(optimum) / case.money + max(case.translation.grain, 2e-4 / case.money)
        cutoff = case.precision.cutoff(max(barely, dearer[0] if dearer and seed % 4 < 2 else 0))
        root = case.root()
        for _ in range(3):
            root.ascend(cutoff)
            bound = case.precision.least_total(root.bound) * case.money
            assert bound <= float(optimum) + 1e-9, seed
            root.reduce(cutoff)
            assert root.bound <= cutoff, seed
            assert any(case.keeps(root, plan) for plan in optimal_plans), seed
        tight += bound > float(optimum) - 0.01
        dropped += root.bounder.workspace.sizes[0] < len(case.translation.market.offers)
    assert min(tight, dropped) > 200


@pytest.mark.parametrize(
    ("memory", "threads"),
    [(10**9, 3), *(pytest.param(size, 1, marks=pytest.mark.slow) for size in (10**9, 0))],
)
def test_the_tree_alone_finds_the_optimum_or_that_there_is_none(memory, threads):
    for seed in range(10_000, 10_600):
        instance = (case := Case(seed)).translation.instance
        if (instance.supply < instance.quantities).any():
            continue
        optimum = float(case.plans[0][0]) if case.plans else math.inf
        above = barely_above(case.translation, optimum) if seed % 3 else math.inf
        found = cheapest_by_tree(case.translation, above, memory=memory, threads=threads)
        assert found == pytest.approx(optimum, abs=1e-4), seed


def test_the_open_subtrees_together_keep_an_optimum_and_less_than_the_root():
    smaller = 0
    for seed in range(6):
        instance = generate.shaped("tender", 8, 4, seed=seed)
        optimum, translation = solve(instance, threads=1), translate(instance)
        market, best = translation.market, translation.candidate(optimum.plan)
        root = LagrangianRoot(market, first_multipliers(market, best), np.zeros(1, np.int64))
        tree, cutoff = tree_of(root), best.cost * (1 + 1e-4)
        for _ in range(25):
            tree.step(cutoff)
        survivors = root.survivors(cutoff, tree.subtrees(cutoff))
        alone = Submarket.reduced(market, survivors, None).market
        with_plan = Submarket.reduced(market, survivors, best).market
        assert np.array_equal(alone.offers, with_plan.offers), seed
        assert len(alone.pieces) == len(with_plan.pieces), seed
        smaller += len(survivors.pieces) < len(root.survivors(cutoff).pieces)
    assert smaller >= 3


def test_an_easy_instance_is_proven_without_the_mip_and_says_what_it_dropped():
    result = solve(generate.paper_like(30, 100))
    assert result.status == "optimal"
    assert {"prepare", "heuristics", "bound"} <= result.stages.keys()
    assert "mip" not in result.stages
    assert result.statistics["offers"] == 3000
    assert result.statistics["offers_dropped"] > 2500


def test_one_multiplier_that_is_far_off_catches_up_within_the_steps_of_a_node():
    rng, halt = np.random.default_rng(0), np.zeros(1, np.int64)
    prices = np.round(0.01 + rng.lognormal(-2, 1, 100) * rng.uniform(0.6, 1.6, (200, 100)), 2)
    prices[rng.random(prices.shape) > 0.15] = np.nan
    shipping, stock = np.round(rng.uniform(3, 8, 200), 2), rng.geometric(0.1, prices.shape)
    instance = Instance.from_arrays(prices, shipping, quantities=[10] * 100, stock=stock)
    translation = translate(instance)
    settled = LagrangianRoot(translation.market, np.zeros(100), halt)
    for _ in range(12):
        settled.ascend(400 / translation.money_per_unit)

    shares_regained = []
    for product in np.argsort(settled.multipliers)[-8:]:
        multipliers = settled.multipliers.copy()
        multipliers[product] *= 0.03
        bounder = LagrangianRoot(translation.market, multipliers, halt).bounder
        bounder.ascend(1.02 * settled.bound, 0)
        lost = settled.bound - bounder.bound
        bounder.ascend(1.02 * settled.bound, 30)
        shares_regained.append(1 - (settled.bound - bounder.bound) / lost)
    assert np.mean(shares_regained) > 0.5


def test_the_linear_program_lifts_a_bound_that_rests_on_the_minimum_orders():
    prices = np.array([[5, np.nan, 10, 14, 12], [np.nan, 5, 13, 11, 15]])
    data = Instance.from_arrays(prices).to_dict()
    for store in data["stores"]:
        store["minimum_order"] = 12
    translation = translate(Instance.from_dict(data))
    money = translation.money_per_unit
    bounder = LagrangianRoot(translation.market, np.zeros(5), np.zeros(1, np.int64)).bounder
    bounder.state["bound"] = 0.0
    bounder.ascend(50 / money, 0)
    assert bounder.bound * money < 35
    SecondBounds(bounder).by_lp(50 / money)
    assert bounder.bound * money == pytest.approx(5 + 5 + 10 + 11 + 12)


def test_the_stores_that_a_submarket_leaves_empty_are_no_twins():
    market = translate(generate.shaped("collectors", 20, 100, seed=1)).market
    of_two_stores = Submarket.of(market, np.flatnonzero(market.offers["store"] < 2))
    assert len(Catalogue.of(of_two_stores.market).twins) == 0
