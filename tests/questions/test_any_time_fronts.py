"""Fronts against enumeration, whole and cut off."""

import random
from dataclasses import replace

import pytest

from ishop_mip import Instance, tradeoff
from ishop_mip.dispatch import Dispatcher
from ishop_mip.solving.verdict import verdict
from tests import fronts
from tests.support import slow


def points_of(front):
    return [(key, result.value) for key, result in front.items() if result.total is not None]


@pytest.mark.parametrize("block", [0, *slow(range(1, 25))])
def test_small_fronts_equal_enumeration(block):
    for seed in range(40 * block, 40 * block + 40):
        data, true = fronts.small(seed)
        front = tradeoff(Instance.from_dict(data), by="criterion", threads=1, time_limit=600)
        assert front.is_complete, seed
        assert {result.status for result in front.values()} == {"optimal" if true else "infeasible"}
        expected = [pytest.approx(tuple(map(float, point))) for point in sorted(true.items())]
        assert points_of(front) == expected, seed
        assert front.hypervolume == pytest.approx([fronts.hypervolume(true)] * 2), seed


def test_a_front_of_one_point_fills_the_box_despite_the_noise_of_floats():
    front = tradeoff(Instance.from_dict(fronts.small(353)[0]), by="criterion", threads=1)
    assert (len(front), front.hypervolume) == (1, pytest.approx((1.21, 1.21)))


def resolution(true):
    """How far regions and hypervolumes may be off, as they count in whole millionths."""
    if all(second * 10**6 % 1 == 0 for second in true):
        return 1e-9, 1e-9
    return 1e-6, 2e-6 / float(max(true) - min(true) or 1)


def cut_off(monkeypatch, rng):
    """Let some solves end without a proof or without a plan, and the time run out early."""
    solve = Dispatcher.solve

    def hurried(self, instance, start=None, seconds=None):
        result = solve(self, instance, start)
        if rng.random() < 0.15:
            self.time.spent = self.time.limit
        if rng.random() < 0.6:
            return result
        bound = result.value and result.value - instance.objective_sign * rng.choice([1, 50])
        if rng.random() < 0.3:
            result = replace(result, plan={}, exact_total=None, objective=None)
        result = replace(result, limit_reached="time")
        return verdict(result, is_proven=False, bound=rng.choice([bound, bound, None]))

    monkeypatch.setattr(Dispatcher, "solve", hurried)


# Block 21 leaves a single point whose own level is still open.
@pytest.mark.parametrize("block", [21, *slow([*range(21), 22, 23, 24])])
def test_a_front_that_is_cut_off_claims_no_more_than_is_true(block, monkeypatch):
    cut_off(monkeypatch, random.Random(block))
    incomplete = 0
    for seed in range(40 * block, 40 * block + 40):
        data, true = fronts.small(seed)
        front = tradeoff(Instance.from_dict(data), by="criterion", threads=1)
        lower, upper = front.hypervolume
        blur, slack = resolution(true)
        assert lower - slack <= fronts.hypervolume(true) <= upper + slack, seed
        expected = [pytest.approx(tuple(map(float, point))) for point in true.items()]
        proven = [point for point in points_of(front) if front[point[0]].status == "optimal"]
        assert all(point in expected for point in proven), seed
        for second, _ in (
            p for p, e in zip(true.items(), expected, strict=True) if e not in proven
        ):
            assert not front.is_complete, seed
            if not any(second == pytest.approx(key) for key, _ in points_of(front)):
                regions = front.open_regions
                assert any(r.low - blur <= second <= r.high + blur for r in regions), seed
        incomplete += not front.is_complete
    assert incomplete > 5


@pytest.mark.parametrize("method", ["ma", "pso"])
def test_a_search_finds_a_small_front_and_claims_no_proof(method):
    data, true = max(map(fronts.small, range(20)), key=lambda case: len(case[1]))
    front = tradeoff(Instance.from_dict(data), by="criterion", method=method, threads=1)
    assert points_of(front) == [pytest.approx(tuple(map(float, p))) for p in sorted(true.items())]
    assert (front.is_complete, {r.status for r in front.values()}) == (False, {"feasible"})
