"""No verdict on a variant rests on a tolerance that a big-M has made large."""

import pytest

from ishop_mip import InputError, Instance, check, solve
from tests import big_m
from tests.support import slow

ONE_OFFER = {
    "format": 1,
    "products": [{"name": "p", "spares": 1}],
    "stores": [{"name": "s"}],
    "offers": [{"product": "p", "store": "s", "price": 0.01}],
}


def is_decided(seed):
    """Whether the variant gets a verdict. It fails on a plan or a verdict that is false."""
    data, best = big_m.small(seed)
    try:
        result = solve(Instance.from_dict(data), ("hybrid", "mip")[seed % 2], threads=1)
    except InputError as refusal:
        assert "span more than 11 digits" in str(refusal), seed
        return False
    if result.total is not None:
        value = big_m.value_at(data, result.plan, int(result.variables["z"]))
        assert value == pytest.approx(result.objective, abs=1e-6), seed
    if result.status == "optimal":
        assert result.objective == pytest.approx(best, abs=1e-4), seed
    if result.status == "infeasible":
        assert best is None, seed
    return result.status in ("optimal", "infeasible")


@pytest.mark.parametrize("block", [0, *slow(range(1, 60))])
def test_big_m_variants_agree_with_enumeration_or_get_no_verdict(block):
    assert sum(map(is_decided, range(50 * block, 50 * block + 50))) >= 35


@pytest.mark.parametrize("method", ["hybrid", "mip"])
@pytest.mark.parametrize("size", [1e3, 1e6, 1e9])
def test_a_spare_that_a_big_m_row_needs_is_kept(method, size):
    rules = {
        "variables": [{"name": "z", "integer": True, "at_least": 0, "at_most": 1}],
        "constraints": [
            {"name": "c", "bill": {"s": 1}, "variables": {"z": size}, "at_least": 0.02}
        ],
        "objective": {"total": 1, "variables": {"z": 100}},
    }
    instance = Instance.from_dict(ONE_OFFER | rules)
    result = solve(instance, method)
    assert (result.plan, result.objective) == ({0: 2}, 0.02)
    assert float(check(instance, result).objective) == 0.02


@pytest.mark.parametrize("method", ["hybrid", "mip"])
def test_terms_on_one_bundle_cancel_exactly(method):
    kit = {"name": "kit", "store": "s", "price": 5, "contents": [{"product": "p", "quantity": 3}]}
    rule = {"name": "c", "items": {"s": 0.1}, "buy_bundle": {"0": -0.3}, "at_most": 0}
    parts = {"products": [{"name": "p", "quantity": 3}], "offers": [], "bundles": [kit]}
    result = solve(Instance.from_dict(ONE_OFFER | parts | {"constraints": [rule]}), method)
    assert (result.status, result.total) == ("optimal", 5)


@pytest.mark.parametrize(("limit", "value"), [({"at_least": 1.5}, 2), ({"at_most": -1.5}, -2)])
def test_a_whole_variable_that_no_term_holds_is_whole(limit, value):
    rules = {
        "variables": [{"name": "n", "integer": True, **limit}],
        "objective": {"total": 1, "sense": "maximize"},
    }
    assert solve(Instance.from_dict(ONE_OFFER | rules)).variables == {"n": value}
