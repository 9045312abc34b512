"""A rule costs time only where it is used. Nodes stand in for time, as they are counted."""

import json
import math

import numpy as np
import pytest

from benchmarks.mixed_markets import small_mixed
from ishop_mip import Instance, check, generate, solve
from ishop_mip.methods.hybrid import background_mip
from ishop_mip.solving.translation import translate
from tests.exact.bare_tree import barely_above, cheapest_by_tree
from tests.support import FIXTURES, slow


def cases(name):
    return list(map(json.loads, (FIXTURES / f"{name}.jsonl").read_text().splitlines()))


@pytest.fixture
def without_highs(monkeypatch):
    monkeypatch.setattr(background_mip, "has_ready_worker", lambda: False)


@pytest.mark.parametrize("twist", generate.TWISTS)
@pytest.mark.parametrize("shape", ["bookshops", *slow(["supermarkets", "collectors", "depots"])])
def test_a_twisted_market_agrees_with_the_model(shape, twist, without_highs):
    instance = generate.twisted(generate.shaped(shape, 14, 6, seed=1), twist)
    ours, model = (solve(instance, method, 200, threads=1) for method in ("hybrid", "mip"))
    assert (ours.status, ours.exact_total) == ("optimal", model.exact_total)


@pytest.mark.parametrize("twist", ["one-bundle", "one-pack", "one-break"])
def test_one_odd_offer_leaves_the_reduction_and_the_tree_as_they_were(twist, without_highs):
    plain = generate.marketplace(40, 300, seed=1)
    before, after = (solve(i, threads=1) for i in (plain, generate.twisted(plain, twist)))
    assert after.status == "optimal"
    assert after.statistics["offers_dropped"] > 0.8 * before.statistics["offers_dropped"] > 0
    assert after.statistics.get("nodes", 0) < 3 * before.statistics.get("nodes", 0) + 20


@pytest.mark.parametrize("case", cases("stalls"), ids=lambda case: case["case"])
def test_coupons_without_a_minimum_do_not_stall_the_tree(case, without_highs):
    is_closable = case["proven"] or case["total"] is None
    result = solve(Instance.from_dict(case["instance"]), gap=0 if is_closable else 1e-3, threads=1)
    assert result.statistics.get("nodes", 0) < 2000
    assert result.lower_bound <= (case["total"] or math.inf) + 1e-4
    if case["proven"]:
        assert (result.status, result.total) == ("optimal", pytest.approx(case["total"], abs=1e-4))


@pytest.mark.parametrize("method", ["hybrid", "mip", *slow(["ma", "pso"])])
def test_lot_fees_give_their_known_totals(method):
    charged = [case for case in cases("terms") if case["case"].startswith("lot_fee")]
    assert len(charged) >= 20
    for case in charged:
        instance = Instance.from_dict(case["instance"])
        result = solve(instance, method, threads=1)
        assert result.total == pytest.approx(case["total"], abs=1e-4), case["case"]
        assert result.total is None or check(instance, json.loads(result.to_json())).is_valid


@pytest.mark.parametrize("block", [0, *slow(range(1, 6))])
def test_the_tree_alone_reaches_the_hybrids_optimum_from_just_above_it(block, without_highs):
    closed = 0
    for seed in range(25 * block, 25 * block + 25):
        instance = Instance.from_dict(small_mixed(seed))
        known, translation = solve(instance, gap=1e-6, threads=1), translate(instance)
        above = barely_above(translation, known.total)
        if (found := cheapest_by_tree(translation, above, nodes=1000)) is not None:
            assert known.lower_bound - 1e-4 <= found <= known.total + 1e-4, seed
            closed += 1
    assert closed >= 20


def transport(sources, sinks, seed):
    """Fixed-charge transport: each arc is a store, which sells a bundle of its two ends."""
    rng = np.random.default_rng(seed)
    flows = rng.integers(5, 60, (sources, sinks))
    ends = {f"from {k}": n for k, n in enumerate(flows.sum(axis=1).tolist())}
    ends |= {f"to {k}": n for k, n in enumerate(flows.sum(axis=0).tolist())}
    arcs = [(f"from {i}", f"to {j}") for i in range(sources) for j in range(sinks)]
    return Instance.from_records(
        [{"name": name, "quantity": quantity} for name, quantity in ends.items()],
        [{"name": " ".join(arc), "shipping": int(rng.integers(400, 1600))} for arc in arcs],
        [],
        bundles=[
            {
                "name": "arc",
                "store": " ".join(arc),
                "price": int(rng.integers(3, 9)),
                "contents": [{"product": end} for end in arc],
            }
            for arc in arcs
        ],
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_small_transport_problem_is_proven(seed):
    instance = transport(4, 6, seed)
    result = solve(instance)
    assert (result.status, result.total) == ("optimal", solve(instance, "mip").total)


@pytest.mark.parametrize("seed", [10160, 10321, 10061])
def test_a_coupon_that_makes_a_bundle_free_leaves_the_bound_close(seed, without_highs):
    result = solve(Instance.from_dict(small_mixed(seed)), threads=1)
    assert result.status == "optimal"
    assert result.statistics.get("nodes", 0) < 100


@pytest.mark.parametrize("method", ["ma", "pso"])
def test_the_search_buys_lots_elsewhere_when_a_bundle_fills_a_parcel(method):
    breaks = [{"from": 3, "price": 9}]
    instance = Instance.from_records(
        [{"name": "a", "quantity": 4}, {"name": "b"}, {"name": "c", "quantity": 2}],
        [{"name": "x", "shipping": [{"up_to_items": 4, "cost": 5}]}, {"name": "y"}],
        [
            {"product": "a", "store": "x", "price": 8, "stock": 1},
            {"product": "a", "store": "y", "price": 10, "breaks": breaks},
            {"product": "b", "store": "x", "price": 2},
            {"product": "b", "store": "y", "price": 5},
            {"product": "c", "store": "y", "price": 20},
        ],
        bundles=[
            {
                "name": "kit",
                "store": "x",
                "price": 10,
                "contents": [{"product": name, "quantity": 2} for name in "ac"],
            }
        ],
    )
    assert solve(instance, method, threads=1, parameters={"guided": False}).total == 40
