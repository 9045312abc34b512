"""Variants in the one engine and in the searches, against enumeration and against SCIP."""

import random

import pytest

from ishop_mip import Instance, UnsupportedRuleError, check, generate, solve
from ishop_mip.solving.translation import translate
from tests import samples, variants
from tests.exact.bare_tree import barely_above, cheapest_by_tree
from tests.support import slow

SLOW_FOR_SCIP = {24}  # it takes a quarter of an hour


def assert_is_right(data, best, seed):
    """By the hybrid, and by the tree alone with a pretended plan that is barely worse."""
    instance = Instance.from_dict(data)
    result = solve(instance, threads=1)
    assert result.status == ("infeasible" if best is None else "optimal"), seed
    if best is not None:
        assert result.value == pytest.approx(best, abs=1e-4), seed
        assert variants.best_value(data, result.plan) == pytest.approx(best, abs=1e-4), seed
        translation = translate(instance)
        found = cheapest_by_tree(translation, barely_above(translation, result.value), nodes=5000)
        assert found is None or found == pytest.approx(best, abs=1e-4), seed


def mid_sized(seed):
    rng = random.Random(seed)
    data = (samples.mid_sized, samples.mid_sized_with_lots)[seed % 2](seed)
    plain = Instance.from_dict(data)
    best = solve(plain, threads=1)
    if not best.plan:
        return mid_sized(seed + 10**6)
    other = solve(
        plain, threads=1, exclude_stores=[best.purchases[0].store] if best.purchases else []
    )
    near = [best.plan]
    if other.plan:
        kept = other.instance.offers.positions_in(plain.offers).tolist()
        kept += [len(plain.offers) + plain.bundles.index(b) for b in other.instance.bundles]
        near = [{kept[k]: units for k, units in other.plan.items()}]
    return variants.add_rules(rng, data, near)


@pytest.mark.parametrize("block", [0, *slow(range(1, 12))])
def test_small_variants_agree_with_enumeration(block):
    for seed in range(50 * block, 50 * block + 50):
        assert_is_right(*variants.small(seed), seed)


@pytest.mark.slow
@pytest.mark.parametrize("block", range(4))
def test_mid_sized_variants_agree_with_a_separate_model_on_scip(block):
    pytest.importorskip("pyscipopt")
    from tests import scip_model

    for seed in sorted(set(range(10 * block, 10 * block + 10)) - SLOW_FOR_SCIP):
        data = mid_sized(seed)
        assert_is_right(data, scip_model.optimum(data), seed)


@pytest.mark.parametrize("method", ["ma", "pso+mip", *slow(["mip", "pso", "ma+mip"])])
def test_every_method_that_takes_a_variant_keeps_to_it(method):
    reached = 0
    for seed in range(1000, 1030):
        data, best = variants.small(seed)
        parameters = {} if method == "mip" else {"iterations": 5}
        result = solve(Instance.from_dict(data), method, threads=1, parameters=parameters)
        if "mip" in method:
            assert result.status == ("infeasible" if best is None else "optimal"), seed
        if result.total is not None:
            assert variants.best_value(data, result.plan) == pytest.approx(result.value), seed
        reached += result.value == pytest.approx(best, abs=1e-4)
    assert reached >= (30 if "mip" in method else 26)


def with_cap_on_emissions(seed):
    rng = random.Random(seed)
    data = generate.paper_like(20, 30, seed=seed, discount="paper-store").to_dict()
    stores = [store["name"] for store in data["stores"]]
    terms = {
        key: {s: rng.randint(1, most) for s in stores} for key, most in (("used", 60), ("items", 9))
    }
    return Instance.from_dict(data | {"constraints": [{"name": "green", "at_most": 130, **terms}]})


@pytest.mark.parametrize("guided", [True, False])
@pytest.mark.parametrize("method", ["ma", "pso"])
def test_a_search_sees_a_row_that_ties_all_stores_together(method, guided):
    instance = with_cap_on_emissions(3)
    best = solve(instance, threads=1)
    found = solve(instance, method, threads=1, parameters={"iterations": 30, "guided": guided})
    assert check(instance, found).is_valid
    assert found.objective <= 1.01 * best.objective
    assert (
        best.total
        > 1.05 * solve(Instance.from_dict(instance.to_dict() | {"constraints": []})).total
    )


def test_a_search_gives_the_mip_a_start_that_meets_the_rows():
    result = solve(with_cap_on_emissions(3), "ma+mip", threads=1, parameters={"iterations": 2})
    assert (result.status, result.statistics["start_from"]) == ("optimal", "ma")
    assert result.statistics["start_accepted"]


def test_a_heuristic_of_ones_own_may_pass_through_plans_that_break_a_row():
    instance = with_cap_on_emissions(3)
    best = solve(instance, threads=1)
    result = solve(instance, lambda *_: [list(range(20)), best.plan])
    assert (result.objective, len(result.trace)) == (best.objective, 1)


@pytest.mark.parametrize("method", ["ma-paper", "bb", "greedy", "cellular"])
def test_the_published_methods_refuse_a_variant(method):
    with pytest.raises(UnsupportedRuleError, match="side constraints"):
        solve(with_cap_on_emissions(3), method)
