"""Certificates of variants: true ones verify, and none survives a change that makes it false."""

import copy
import gzip
import json
import warnings

import pytest

from ishop_mip import InputError, InputWarning, Instance, solve, verify
from ishop_mip.certificates.claim import CheaperPlanError, Claim, NoCertificateError
from tests import oracle, variants
from tests.methods.test_variants import with_cap_on_emissions
from tests.support import slow


def certified(data, path):
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return solve(Instance.from_dict(data), threads=1, certificate=path)


def optimum(data):
    values = [variants.best_value(data, plan) for _, plan in oracle.plans(data)]
    sign = variants.sign_of(data)
    return min((sign * value for value in values if value is not None), default=None)


def loosened_and_dropped(data):
    for k, rule in enumerate(data["constraints"]):
        for change in (1, 20, None):
            other = copy.deepcopy(data)
            if change is None:
                del other["constraints"][k]
            for key, sign in (("at_most", 1), ("at_least", -1)):
                if change and key in rule:
                    other["constraints"][k][key] += sign * change
            yield other


@pytest.mark.parametrize("block", [0, *slow(range(1, 10))])
def test_a_certificate_holds_until_a_loosened_or_dropped_row_lets_a_better_plan_in(block, tmp_path):
    path = tmp_path / "proof"
    cheats = 0
    for seed in range(20 * block, 20 * block + 20):
        data, best = variants.small(seed, own=False)
        assert certified(data, path).certificate, seed
        verdict = verify(Instance.from_dict(data), path)
        assert verdict, (seed, verdict.message)
        assert (verdict.objective if "objective" in data else verdict.total) == best, seed
        claimed = None if best is None else variants.sign_of(data) * best
        for other in loosened_and_dropped(data):
            better = optimum(other)
            if better is not None and (claimed is None or better <= claimed - 1e-4):
                cheats += 1
                assert not verify(Instance.from_dict(other), path), seed
    assert cheats > 7


def test_the_second_best_plan_gets_no_certificate(tmp_path):
    refused = 0
    for seed in range(30):
        data, best = variants.small(seed, own=False)
        plans = [
            p for _, p in oracle.plans(data) if variants.best_value(data, p) not in (None, best)
        ]
        for plan in plans[:1]:
            instance = Instance.from_dict(data)
            with pytest.raises((CheaperPlanError, NoCertificateError)):
                Claim.about(instance, instance).certify(plan, tmp_path / "proof", 3)
            refused += 1
    assert refused > 10


def test_a_plan_that_breaks_a_row_and_a_negative_multiplier_are_refused(tmp_path):
    path = tmp_path / "proof"
    data = with_cap_on_emissions(3).to_dict()
    assert certified(data, path).certificate
    tighter = copy.deepcopy(data)
    tighter["constraints"][0]["at_most"] -= 40
    assert "breaks a side constraint" in verify(Instance.from_dict(tighter), path).message

    steps = list(map(json.loads, gzip.decompress(path.read_bytes()).splitlines()))
    next(step for step in steps[1:] if len(step) == 6)[5] = [-1]
    path.write_text("".join(json.dumps(step) + "\n" for step in steps))
    with pytest.raises(InputError, match="negative multiplier"):
        verify(Instance.from_dict(data), path)


def test_a_variant_with_variables_of_its_own_gets_none(tmp_path):
    data = next(d for d, best in map(variants.small, range(50)) if "variables" in d and best)
    with pytest.warns(InputWarning, match="variables of its own"):
        solve(Instance.from_dict(data), certificate=tmp_path / "proof")


def test_nothing_is_compiled_for_a_certificate_that_cannot_be_given(
    bookshelf, tmp_path, monkeypatch
):
    monkeypatch.setattr("ishop_mip.certificates.claim.preload_certifier", pytest.fail)
    variant = Instance.from_dict(bookshelf.to_dict() | {"variables": [{"name": "x"}]})
    with pytest.warns(InputWarning, match="variables of its own"):
        solve(variant, certificate=tmp_path / "proof")
