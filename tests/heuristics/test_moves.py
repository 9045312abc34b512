"""The search's running sums and shortcuts against full repricing, and the bandit."""

import numpy as np
import pytest
from hypothesis import assume, given

from heuristics.jit.decorators import kernel
from heuristics.jit.pointer import by_pointer
from heuristics.literature.drifting_rates import DriftingRates, drift
from heuristics.literature.improvement import BEST_IMPROVEMENT, FIRST_IMPROVEMENT
from heuristics.literature.vectors import Vectors
from heuristics.parameters import PaperMemeticParameters
from heuristics.search.cart import cost_after_move, load
from heuristics.search.cart_layout import Cart
from heuristics.search.frrmab import Bandit, choose, reward
from heuristics.search.incumbent import Incumbent
from heuristics.search.searcher import Searcher
from ishop_mip import Instance, generate
from ishop_mip.solving.translation import translate
from tests import oracle, samples
from tests.support import examples


@kernel
def predicted_cost(market, cart, source, target, units):
    return cost_after_move(by_pointer(market), by_pointer(cart), source, target, units)


@examples(400)
@given(samples.tiny_data())
def test_the_constant_time_change_equals_a_full_repricing(data):
    plans = [plan for _, plan in oracle.plans(data)]
    assume(plans)
    translation = translate(Instance.from_dict(data))
    market, plan = translation.market, plans[len(plans) // 2]
    cart = Cart.empty(market, np.zeros(1, np.int64))
    load(market, cart, *translation.candidate(plan)[1:])
    for source in np.flatnonzero(cart.bought):
        for target in np.flatnonzero(market.offers["product"] == market.offers["product"][source]):
            room = market.offers["stock"][target] - cart.bought[target]
            for units in range(1, min(cart.bought[source], room) + 1 if target != source else 0):
                old, new = translation.origin[[source, target]].tolist()
                moved = plan | {old: plan[old] - units, new: plan.get(new, 0) + units}
                expected = oracle.total(data, {k: n for k, n in moved.items() if n})
                cost = predicted_cost(market, cart, source, target, units)
                if expected is None:
                    assert cost >= market.penalty
                else:
                    assert cost * translation.money_per_unit == pytest.approx(
                        float(expected), abs=1e-9
                    )


@pytest.mark.parametrize("how", [FIRST_IMPROVEMENT, BEST_IMPROVEMENT])
@examples(500)
@given(data=samples.tiny_data(hard_rules=False))
def test_an_improvement_pass_moves_as_its_definition_says(how, data):
    translation = translate(Instance.from_dict(data))
    market = translation.market
    vectors = Vectors(Incumbent(market, np.zeros(1, np.int64), lambda: 0.0))
    plan = vectors.at(vectors.random_positions(np.random.default_rng(0), 1))
    expected = plan[0].tolist()

    def total(offers):
        lots = zip(translation.origin[offers].tolist(), market.quantity.tolist(), strict=True)
        return oracle.total(data, dict(lots))

    for product in range(len(expected)):
        span = slice(*market.product_start[product : product + 2])
        order = vectors.store_order if how == FIRST_IMPROVEMENT else np.arange(len(market.offers))
        options = [[*expected[:product], offer, *expected[product + 1 :]] for offer in order[span]]
        if better := [option for option in options if total(option) < total(expected)]:
            expected = better[0] if how == FIRST_IMPROVEMENT else min(better, key=total)
    vectors.improve(plan, how)
    assert plan[0].tolist() == expected


def test_the_bandit_tries_every_arm_and_then_favours_the_one_that_pays():
    bandit, played = Bandit.fresh(arms=3, window=60, scale=0.5, decay=1), []
    for _ in range(200):
        played.append(choose(bandit))
        reward(bandit, played[-1], 100.0, 90.0 if played[-1] == 1 else 110.0)
    assert played[:3] == [0, 1, 2]
    assert 150 < played.count(1) < 198
    assert bandit.arms["uses"].sum() == 60
    assert bandit.arms["reward"] == pytest.approx([0, 0.1 * played[-60:].count(1), 0])


@pytest.mark.parametrize(("decay", "expected"), [(1.0, 1), (0.1, 0)])
def test_the_decay_shifts_credit_to_the_top_rank(decay, expected):
    # Rewards of 0.6 in two plays and 0.4 in one. The bonuses are 1.048 and 1.482, so the second
    # arm wins unless its credit falls more than 0.434 behind: 0.2 at D = 1, and 0.875 at D = 0.1.
    bandit = Bandit.fresh(arms=2, window=10, scale=1, decay=decay)
    for arm, child in ((0, 0.7), (0, 0.7), (1, 0.6)):
        reward(bandit, arm, 1.0, child)
    assert choose(bandit) == expected


def test_the_six_published_actions_move_the_rates_within_their_range():
    rates = DriftingRates.starting_at((1.0, 0.5), 1.0, PaperMemeticParameters(step=0.1))
    seen = []
    for _ in range(6):
        reward(rates.bandit, drift(rates), 1.0, 1.0)
        seen.append(rates.values.round(6).tolist())
    assert seen == [[1, 0.6], [0.9, 0.5], [1, 0.5], [1, 0.6], [0.9, 0.6], [0.9, 0.5]]


@examples(300)
@given(samples.any_tiny_data())
def test_an_annealing_with_soft_bills_ends_in_a_plan_at_its_true_price(data):
    assume(oracle.optimum(data) is not None)
    translation = translate(Instance.from_dict(data))
    searcher = Searcher(translation.market, np.random.default_rng(0), np.zeros(1, np.int64))
    searcher.build()
    found = searcher.explore(trials=60, temperature=0.5, mutations=2)
    assume(translation.market.allows(found))
    expected = float(oracle.total(data, translation.plan(found)))
    assert found.cost * translation.money_per_unit == pytest.approx(expected, abs=1e-9)


def test_the_shelves_hold_just_the_offers_of_the_stores_in_use():
    market = translate(generate.shaped("collectors", 20, 100)).market
    searcher = Searcher(market, np.random.default_rng(0), np.zeros(1, np.int64))
    searcher.build()
    searcher.explore(trials=500, temperature=0.5)
    cart = searcher._cart
    starts = market.product_start[:-1]
    shelved = np.concatenate(
        [cart.shelves[a : a + n] for a, n in zip(starts, cart.shelf_sizes, strict=True)]
    )
    is_shelved = cart.orders["is_shelved"]
    assert sorted(shelved) == np.flatnonzero(is_shelved[market.offers["store"]]).tolist()
    assert is_shelved[cart.orders["items"] > 0].all()
    assert is_shelved.sum() < 20
