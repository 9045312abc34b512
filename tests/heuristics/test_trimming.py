import numpy as np
import pytest

from heuristics.search.trimming import can_trim, trimmed
from ishop_mip import Instance, solve
from ishop_mip.solving.translation import translate
from tests import samples

GO_ON = np.zeros(1, np.int64)


def with_minimums(cents, minimums):
    data = Instance.from_arrays(cents / 100).to_dict()
    for store, minimum in zip(data["stores"], minimums, strict=True):
        store["minimum_order"] = int(minimum) / 100
    return translate(Instance.from_dict(data))


@pytest.mark.parametrize("seed", range(4))
def test_a_walk_puts_three_orders_exactly_on_their_minimums(seed):
    rng = np.random.default_rng(seed)
    cents = (rng.integers(100, 900, 39) * rng.uniform(0.9, 1.1, (3, 39))).astype(int)
    stores = np.arange(39) % 3
    minimums = np.bincount(stores, cents[stores, np.arange(39)]) - 40
    translation = with_minimums(cents, minimums)
    start = translation.candidate({store * 39 + k: 1 for k, store in enumerate(stores)})
    for _ in range(8):
        if lots := trimmed(translation.market, start, 40, rng, GO_ON):
            start = translation.priced(*lots)
    assert start.cost * translation.money_per_unit == pytest.approx(minimums.sum() / 100)


def test_a_trimmed_plan_keeps_every_rule_and_is_cheaper():
    cheaper = 0
    for seed in range(120):
        translation = translate(Instance.from_dict(samples.mid_sized(seed)))
        market, rng = translation.market, np.random.default_rng(seed)
        # The best plan at other prices is valid, and leaves something to gain.
        other = samples.mid_sized(seed)
        for offer in other["offers"]:
            offer["price"] = round(float(offer["price"]) * rng.uniform(0.7, 1), 2)
        plan = solve(Instance.from_dict(other), "ma", parameters={"iterations": 1}).plan
        if not plan or not can_trim(market) or len(market.basket) > 1:
            continue
        start = translation.candidate(plan)
        if market.allows(start) and (lots := trimmed(market, start, 10, rng, GO_ON)):
            after = translation.priced(*lots)
            bought = np.bincount(market.offers["product"][after.offers], after.units)
            assert np.array_equal(bought, market.quantity), seed
            assert (after.units <= market.offers["stock"][after.offers]).all(), seed
            assert after.cost < start.cost, seed
            cheaper += 1
    assert cheaper >= 5
