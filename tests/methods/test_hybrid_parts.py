"""Each part of the hybrid does its job, and no proof depends on one. Nodes stand in for time."""

import json
import runpy

import numpy as np
import pytest

from heuristics.search.searcher import Searcher
from heuristics.search.trimming import trimmed
from ishop_mip import InputError, Instance, generate, solve
from ishop_mip.methods.hybrid import SEARCHES, background_mip, deepening, schedule
from ishop_mip.methods.hybrid.proof import Proof
from ishop_mip.methods.hybrid.searching import Searching
from ishop_mip.methods.parameters import PART_NAMES, Part
from ishop_mip.methods.preload import preload
from ishop_mip.solving.clock import Clock
from ishop_mip.solving.options import Options
from ishop_mip.solving.run import Run
from ishop_mip.solving.translation import translate
from tests import samples
from tests.support import INSTANCES, SHARED, ishop, needs_public_data, slow


def solve_without(instance, *parts, **options):
    """HiGHS is always left out, as its turns depend on the clock."""
    return solve(instance, threads=1, parameters={"without": [Part.HIGHS, *parts]}, **options)


def run_to_the_tree(instance):
    preload("hybrid")
    run = Run(translate(instance), Options(time_limit=600, threads=1), Clock(600))
    proof = Proof(run)
    while not proof.tree:
        proof.advance()
    return run, proof


@pytest.fixture
def eager_assistants(monkeypatch):
    """So that small markets, which the proof would finish alone, reach the assistants."""
    account = schedule._Account
    monkeypatch.setattr(schedule, "_Account", lambda each: account(each, due=1e-9))
    monkeypatch.setattr(deepening, "_HEAD_START", 0.0)


@pytest.mark.parametrize("block", [0, *slow(range(1, 8))])
def test_no_optimum_depends_on_a_part(block, eager_assistants):
    for seed in range(500 + 4 * block, 504 + 4 * block):
        instance = Instance.from_dict(samples.mid_sized_with_lots(seed))
        known = solve(instance, "mip", threads=1)
        for part in PART_NAMES:
            result = solve_without(instance, part, gap=1e-4)
            assert (result.total is None) == (known.total is None), (seed, part)
            if known.total is not None:
                assert result.lower_bound - 1e-4 <= known.total <= result.total, (seed, part)
                assert result.gap <= 1e-4, (seed, part)


def test_an_unknown_part_is_refused(bookshelf):
    with pytest.raises(InputError, match="trimming"):
        solve(bookshelf, parameters={"without": "trimmin"})


def test_trimming_finds_the_last_cent_of_a_list_with_every_order_on_a_threshold():
    instance = generate.shaped("supermarkets", 30, 5, seed=42)
    results = [solve_without(instance, seed=seed) for seed in range(5)]
    assert {(result.status, result.total) for result in results} == {("optimal", 161.0)}
    # About one seed in four is unlucky, and needs several times the nodes.
    assert np.median([result.statistics["nodes"] for result in results]) < 200
    untrimmed = solve_without(instance, Part.TRIMMING, time_limit=5)
    assert untrimmed.total > 161.0 or untrimmed.statistics["nodes"] > 400


def test_trimming_meets_every_minimum_order_exactly_with_spares():
    prices = np.round(np.random.default_rng(0).uniform(0.01, 0.6, (3, 30)), 5)
    prices[np.arange(3), np.arange(3)] = 0.00101
    prices[:, :3][~np.eye(3, dtype=bool)] = np.nan  # so every store is needed
    data = Instance.from_arrays(prices, quantities=[2] * 30).with_rules(spares=50).to_dict()
    for store in data["stores"]:
        store["minimum_order"] = 25
    for offer in data["offers"][3::2]:
        offer["breaks"] = [{"from": 10, "price": round(0.8 * offer["price"], 5)}]
    translation = translate(Instance.from_dict(data))
    rng, halt = np.random.default_rng(0), np.zeros(1, np.int64)
    searcher = Searcher(translation.market, rng, halt)
    searcher.expect_rounded_plans()
    searcher.build()
    plan = searcher.explore(0)
    assert 75.0001 < plan.cost * translation.money_per_unit < 80
    plan = translation.priced(*trimmed(translation.market, plan, 100, rng, halt))
    assert plan.cost * translation.money_per_unit == pytest.approx(75, abs=1e-9)


@pytest.mark.parametrize("search", SEARCHES)
def test_a_turn_of_the_search_improves_on_the_rounded_plans(search):
    run, proof = run_to_the_tree(generate.shaped("collectors", 100, 1500, seed=1))
    rounded = run.incumbent.plan.cost
    Searching(run, proof.bound, SEARCHES[search]).take_turn(0.5)
    best = run.incumbent.snapshot()
    assert best.source == search
    assert best.plan.cost < rounded


@pytest.mark.parametrize(
    ("shape", "sizes", "is_halved"),
    [("bookshops", (20, 15), True), ("supermarkets", (30, 5), False)],
)
def test_highs_finishes_where_the_tree_makes_no_headway(monkeypatch, shape, sizes, is_halved):
    """From the incumbent if the offers have halved, and otherwise just as `mip` would."""
    instance = generate.shaped(shape, *sizes, seed=0)
    known = solve_without(instance)
    monkeypatch.setattr("ishop_mip.methods.hybrid.tree_search.TreeSearch.step", lambda *_: None)
    monkeypatch.setattr(background_mip, "_HEAD_START", 0.5)
    result = solve(instance, threads=1, time_limit=300)
    assert (result.status, result.exact_total) == ("optimal", known.exact_total)
    assert result.statistics.get("start_accepted", False) == is_halved
    assert result.statistics.get("start_from") != "mip"
    assert 0 < result.statistics["mip_seconds"] < result.seconds


def promotions(products, seed):
    """Three chains, each of which sells most products both singly and as "three for less"."""
    rng = np.random.default_rng(seed)
    offers = []
    bundles = []
    for product in map(str, range(products)):
        for store in "xyz":
            price = int(rng.integers(80, 120))
            offers.append({"product": product, "store": store, "price": price})
            contents = [{"product": product, "quantity": 3}]
            price = int(price * rng.uniform(1.6, 2.6))
            bundles.append({"name": product, "store": store, "price": price, "contents": contents})
    wanted = [
        {"name": str(k), "quantity": int(rng.integers(1, 5)), "spares": 2} for k in range(products)
    ]
    stores = [{"name": name, "shipping": 40} for name in "xyz"]
    return Instance.from_records(wanted, stores, offers, bundles=bundles)


def test_the_gaps_of_promotions_do_not_multiply():
    instance = promotions(80, seed=0)
    result = solve_without(instance)
    assert (result.status, result.total) == ("optimal", solve(instance, "mip").total)
    assert result.statistics.get("nodes", 0) < 50


def basket(name):
    return Instance.from_dict(runpy.run_path(SHARED / "baskets.py")["make"](name))


@needs_public_data
@pytest.mark.parametrize("seed", [2, 3, 4])
def test_the_bound_rises_where_hundreds_of_stores_have_minimum_orders(seed):
    instance = basket(f"bricklink-60-{seed}")
    run, _ = run_to_the_tree(instance)
    assert run.bound * run.translation.money_per_unit > 0.8 * solve_without(instance).total


@needs_public_data
@pytest.mark.parametrize("name", ["groceries-120-3", *slow(["groceries-300-4", "board-30-1"])])
def test_a_basket_on_real_prices_agrees_with_the_model(name):
    ours = solve_without(basket(name))
    model = solve(basket(name), "mip", threads=1)
    assert (ours.status, ours.exact_total) == ("optimal", model.exact_total)
    assert ours.statistics.get("nodes", 0) < 100


@pytest.mark.parametrize("method", ["hybrid", "mip", "ma+mip", "pso"])
def test_the_stages_account_for_all_of_the_time(method):
    result = solve(generate.shaped("supermarkets", 20, 4, seed=9), method, threads=1)
    assert sum(result.stages.values()) == pytest.approx(result.seconds, abs=0.01)


def test_verbose_tells_the_decisions_and_leaves_the_output_alone():
    arguments = ("solve", INSTANCES / "marketplace.json", "--json")
    verbose = ishop(*arguments, "--verbose")
    assert "the end" in verbose.stderr
    assert json.loads(verbose.stdout)["status"] == "optimal"
    assert "the end" not in ishop(*arguments).stderr


def test_highs_starts_from_the_incumbent_once_only_the_last_cents_are_open(monkeypatch):
    monkeypatch.setattr("ishop_mip.methods.hybrid.tree_search.TreeSearch.step", lambda *_: None)
    monkeypatch.setattr(background_mip, "_HEAD_START", 0.5)
    monkeypatch.setattr(background_mip, "_LAST_CENTS", 0.5)
    result = solve(generate.shaped("supermarkets", 30, 5, seed=0), threads=1, time_limit=300)
    assert (result.status, result.statistics["start_accepted"]) == ("optimal", True)


@pytest.mark.parametrize(("now", "owed"), [(1.0, 0.0), (2.0, 0.54), (10.0, 2.7)])
def test_highs_is_owed_its_share_of_the_whole_run_once_the_head_start_is_over(
    now, owed, bookshelf, monkeypatch
):
    run = Run(bookshelf, Options(time_limit=600, threads=1), Clock(600))
    monkeypatch.setattr(run.clock, "elapsed", lambda: now)
    assert background_mip.BackgroundMip(run)._owed() == pytest.approx(owed)


@pytest.mark.slow
@needs_public_data
def test_an_lp_closes_the_last_cents_where_the_thresholds_count_items():
    """Its tiers are all by items. The ascent alone stalls there, and takes 2,500 nodes."""
    result = solve_without(basket("rebates-3-13"), time_limit=600)
    assert result.status == "optimal"
    assert result.statistics["nodes"] < 1500
