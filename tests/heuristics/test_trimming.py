import numpy as np
import pytest

from heuristics.search.trimming import can_trim, trimmed
from ishop_mip import Instance, solve
from ishop_mip.problem.plan import price_plan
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


def test_a_walk_starts_a_lot_and_gives_up_spares_to_land_on_a_minimum():
    data = {
        "format": 1,
        "products": [{"name": name, "spares": 50} for name in ("bolt", "nut")],
        "stores": [{"name": "A", "minimum_order": 10}, {"name": "B"}],
        "offers": [
            {"store": "A", "product": "bolt", "price": 0.7, "minimum_quantity": 10},
            {"store": "A", "product": "nut", "price": 0.3, "minimum_quantity": 10},
            {"store": "B", "product": "nut", "price": 1},
        ],
    }
    translation = translate(Instance.from_dict(data))
    start = translation.candidate({0: 15, 2: 1})
    lots = trimmed(translation.market, start, 60, np.random.default_rng(0), GO_ON)
    plan = translation.plan(translation.priced(*lots))
    assert (plan[0], plan[1]) == (10, 10)


def test_a_trimmed_plan_with_lots_and_spares_passes_the_check_at_a_lower_total():
    cheaper = 0
    for seed in range(150):
        instance = Instance.from_dict(samples.mid_sized_with_lots(seed))
        translation = translate(instance)
        if not can_trim(translation.market) or len(translation.market.basket) > 1:
            continue
        rng = np.random.default_rng(seed)
        other = samples.mid_sized_with_lots(seed)
        for offer in other["offers"]:
            offer["price"] = round(float(offer["price"]) * rng.uniform(0.5, 1), 2)
            offer.pop("breaks", None)
        plan = solve(Instance.from_dict(other), "ma", parameters={"iterations": 1}).plan
        if not plan or not (before := price_plan(instance, plan)).is_valid:
            continue
        if lots := trimmed(translation.market, translation.candidate(plan), 30, rng, GO_ON):
            after = price_plan(instance, translation.plan(translation.priced(*lots)))
            assert after.is_valid, seed
            assert after.total < before.total, seed
            cheaper += 1
    assert cheaper >= 5
