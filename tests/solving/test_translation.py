"""What translation leaves out must never hold the only cheapest plan."""

import json
import random

import pytest

from ishop_mip import Instance, generate, solve
from ishop_mip.solving.translation import translate
from tests import oracle, samples
from tests.support import FIXTURES, market, slow

FAULTS = list(map(json.loads, (FIXTURES / "faults.jsonl").read_text().splitlines()))


@pytest.mark.parametrize("method", ["hybrid", "mip"])
@pytest.mark.parametrize("case", FAULTS, ids=lambda case: case["case"])
def test_a_case_at_the_edge_of_a_cut_has_its_total(case, method):
    result = solve(Instance.from_dict(case["instance"]), method, partial=case["partial"])
    assert result.total == pytest.approx(case["total"], abs=1e-6)
    assert result.status == "optimal" or method == "mip"  # whose range is narrower


@pytest.mark.parametrize("block", [0, *slow(range(1, 8))])
def test_the_market_keeps_a_cheapest_plan_where_goods_are_free(block):
    with_spares = 0
    for seed in range(400 * block, 400 * (block + 1)):
        data = samples.tiny_with_free_goods(random.Random(seed))
        if not (plans := list(oracle.plans(data))):
            continue
        translation, optimum = translate(Instance.from_dict(data)), min(t for t, _ in plans)
        cheapest = [plan for total, plan in plans if total == optimum]
        kept = [p for p in cheapest if translation.plan(translation.candidate(p)) == p]
        assert any(translation.market.allows(translation.candidate(p)) for p in kept), seed
        wanted = sum(item["quantity"] for item in data["products"])
        with_spares += all(oracle.bought(data, plan).total() > wanted for plan in cheapest)
    assert with_spares > 20


def test_a_dear_offer_with_little_stock_is_within_range():
    instance = market([("p", "s", 1e6, 1), ("p", "t", 0.000001)], wanted={"p": 10**5})
    assert instance.unit == 1


def test_an_open_bound_is_a_total_that_a_plan_could_have():
    result = solve(generate.shaped("depots", 120, 120), gap=0.2)
    assert result.status == "feasible"
    assert result.lower_bound == round(result.lower_bound, 2) < result.total
