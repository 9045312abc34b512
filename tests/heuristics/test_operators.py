"""Each operator does its job, and each algorithm depends on its operators."""

from dataclasses import replace

import numpy as np
import pytest

from heuristics import operators
from heuristics.literature import operators as published
from heuristics.literature.vectors import Vectors
from heuristics.memetic import Memetic
from heuristics.nursery import Nursery
from heuristics.operators import Child
from heuristics.operators.pulls import land_near, next_velocity
from heuristics.operators.survival import cheap_and_diverse
from heuristics.parameters import MemeticParameters, SwarmParameters
from heuristics.search.incumbent import Incumbent
from heuristics.search.searcher import ENDLESS, Searcher
from heuristics.swarm import Swarm
from ishop_mip import InputError, Instance, generate, solve
from ishop_mip.solving.translation import translate
from tests.support import INSTANCES, ishop_json

GO_ON = np.zeros(1, np.int64)
# Store k sells product k for 1, and store 4 + k sells it for 10.
PRICES = np.vstack([np.where(np.eye(4), price, np.nan) for price in (1, 10)])
MARKET = translate(Instance.from_arrays(PRICES)).market
LEFT, RIGHT, DEAREST = [0, 1, 6, 7], [4, 5, 2, 3], [4, 5, 6, 7]


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def child_at(stores):
    child = Child(Searcher(MARKET, np.random.default_rng(0), GO_ON), ENDLESS)
    child.move(range(4), stores)
    return child


def plan_at(stores):
    return child_at(stores).as_individual()


def nothing(*_):
    """An operator that leaves its child as it is."""


def search_from(kind, parameters, plans):
    nursery = Nursery(MARKET, parameters, np.random.default_rng(1), GO_ON, nothing)
    return kind(nursery, parameters, [plan_at(stores)._lots for stores in plans])


def test_a_child_moves_products_and_tells_its_stores_and_cost():
    child = child_at(LEFT)
    child.move([2, 3, 0], [2, 0, 4])  # store 0 does not sell product 3
    plan = child.as_individual()
    assert (plan.stores.tolist(), plan.cost) == ([4, 1, 2, 7], 22)
    assert plan.used_stores.tolist() == [1, 2, 4, 7]
    with pytest.raises(ValueError, match="no product at position 4"):
        child.move(4, 0)


@pytest.mark.parametrize("select", [operators.binary_tournament, published.neighbour_tournament])
def test_a_tournament_favours_the_cheap(select, rng):
    costs = np.array([30.0, 10, 40, 20])
    wins = np.bincount(np.concatenate([select(costs, rng) for _ in range(500)]), minlength=4)
    assert np.argsort(-wins).tolist() == np.argsort(costs).tolist()


def test_in_the_published_tournament_the_best_wins_twice_and_the_worst_never(rng):
    winners = published.neighbour_tournament(np.arange(9.0), rng).tolist()
    assert (winners.count(0), winners.count(8), len(winners)) == (2, 0, 9)


def test_a_particle_follows_a_good_one_that_is_not_itself(rng):
    leaders = np.array([operators.best_of_two_others(np.arange(4.0), rng) for _ in range(500)])
    assert (leaders != np.arange(4)).all()
    assert np.argsort(-np.bincount(leaders.ravel())).tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("rate", [0, 0.5, 1])
def test_the_crossover_copies_orders_at_its_rate(rate, rng):
    child, mate, copied = child_at(LEFT), plan_at(RIGHT), []
    for _ in range(200):
        child.become(plan_at(LEFT))
        operators.order_crossover(child, mate, rate, rng)
        copied += list(child.as_individual().stores == mate.stores)
    assert np.mean(copied) == pytest.approx(rate, abs=0.06)


def test_the_mutation_changes_a_plan_more_often_at_a_higher_rate(rng):
    market = translate(generate.paper_like(30, 30, discount="paper-store")).market
    child = Child(Searcher(market, rng, GO_ON), ENDLESS)
    child.move(range(30), 0)
    child.anneal(300, 0.2)
    start, changed = child.as_individual(), []
    for rate in (0, 0.02, 0.5):
        changed.append(0)
        for _ in range(30):
            child.become(start)
            operators.forced_moves(child, rate, rng)
            changed[-1] += child.as_individual().cost != start.cost
    assert 0 == changed[0] < changed[1] < changed[2]


def test_the_improvement_finds_a_cheaper_plan(rng):
    child = child_at(DEAREST)
    operators.annealing(child, 10, 0.1, rng)
    assert child.as_individual().cost == 4


def test_a_plan_with_the_stores_of_a_cheaper_one_survives_last():
    plans = [plan_at(stores) for stores in (DEAREST, LEFT, LEFT, RIGHT)]
    assert cheap_and_diverse(plans, 3) == [plans[1], plans[3], plans[0]]


def test_a_plan_that_is_unlike_the_others_outlives_a_cheaper_one_that_is_not():
    alike = ([0, 1, 2, 3], [0, 1, 2, 7], [0, 1, 6, 3], [0, 1, 6, 7], [0, 5, 2, 3])
    plans = [plan_at(stores) for stores in (*alike, [4, 5, 6, 3])]
    survivors = cheap_and_diverse(plans, 5)
    assert survivors[0] == plans[0]
    assert survivors[-1] == plans[-1]


def test_crossover_alone_lets_the_memetic_algorithm_join_two_good_halves():
    parameters = MemeticParameters(population=4, mutate=nothing, improve=nothing)
    search = search_from(Memetic, parameters, [LEFT, RIGHT] * 2)
    assert search.members[0].cost == 22
    for _ in range(8):
        search.step()
    assert search.members[0].cost == 4


def test_the_memetic_algorithm_breeds_from_its_cheaper_members():
    parents = []

    def note(child, mate, rate, rng):
        parents.append(child.as_individual().cost)

    parameters = MemeticParameters(population=3, cross=note, mutate=nothing, improve=nothing)
    search = search_from(Memetic, parameters, [[0, 1, 2, 3], LEFT, DEAREST])
    for _ in range(11):
        search.step()
    assert parents.count(4) > 2 * parents.count(40)


def test_a_velocity_keeps_its_inertia_and_turns_towards_both_bests(rng):
    here, own_best, leader = map(plan_at, (DEAREST, LEFT, RIGHT))
    before = np.arange(8.0)
    draws = [
        next_velocity(before, here.goods, (own_best, leader), (0.5, 1.0, 2.0), rng)
        for _ in range(4000)
    ]
    pulls = 0.5 * (own_best.goods - here.goods) + (leader.goods - here.goods)
    assert np.mean(draws, axis=0) == pytest.approx(0.5 * before + pulls, abs=0.3)


@pytest.mark.parametrize(("share", "stores"), [(0.4, DEAREST), (0.6, LEFT)])
def test_a_particle_lands_on_the_orders_that_are_nearest_to_its_position(share, stores):
    particle, best = child_at(DEAREST), plan_at(LEFT)
    position = (1 - share) * particle.as_individual().goods + share * best.goods
    land_near(particle, position, (best, best))
    assert particle.as_individual().stores.tolist() == stores


@pytest.mark.parametrize(("c2", "follows"), [(0, False), (2, True)])
def test_the_social_pull_takes_a_particle_towards_its_leader(c2, follows):
    still = {"mutate": nothing, "improve": nothing, "adapt": False}
    parameters = SwarmParameters(particles=2, c1=0, c2=c2, **still)
    search = search_from(Swarm, parameters, [LEFT, DEAREST])
    for _ in range(5):
        search.step()
    assert (search.members[1].cost < 40) == follows
    assert search.velocities.any() == follows


@pytest.mark.parametrize(("c1", "returns"), [(0, False), (2, True)])
def test_the_cognitive_pull_takes_a_particle_back_towards_its_own_best(c1, returns):
    seen = []

    def stray(particle, rate, rng):
        seen.append(particle.as_individual().cost)
        particle.move(range(4), DEAREST)

    parameters = SwarmParameters(particles=2, c1=c1, c2=0, mutate=stray, improve=nothing)
    search = search_from(Swarm, replace(parameters, adapt=False), [LEFT, RIGHT])
    for _ in range(4):
        search.step()
    assert (min(seen[2:]) < 40) == returns


@pytest.mark.parametrize("method", ["ma", "pso"])
def test_a_search_uses_no_bound_unless_it_is_guided(bookshelf, method):
    def stages(**parameters):
        return set(solve(bookshelf, method, parameters={"iterations": 1, **parameters}).stages)

    assert stages() < stages(guided=True)


@pytest.mark.parametrize("method", ["ma", "pso", "ma+mip"])
@pytest.mark.parametrize("name", ["select", "cross", "mutate", "improve"])
def test_an_operator_of_ones_own_is_called(bookshelf, method, name):
    calls = []

    def own(first, *_):
        calls.append(first)
        return np.zeros(len(first), int) if name == "select" else None

    assert solve(bookshelf, method, parameters={name: own, "iterations": 2}).total
    assert len(calls) >= 2


def test_an_operator_can_be_named_on_the_command_line_and_a_bad_one_is_refused(bookshelf):
    named = ["--param", "select=heuristics.operators:best_of_two_others", "--iterations", 1]
    assert ishop_json("solve", INSTANCES / "bookshelf.json", "--method", "ma", *named)["total"]
    with pytest.raises(InputError, match="cross: expected a function"):
        solve(bookshelf, "ma", parameters={"cross": 0.5})
    with pytest.raises(ValueError, match="must return 16 positions"):
        solve(bookshelf, "ma", parameters={"select": lambda costs, rng: [13] * 12})


@pytest.fixture
def vectors():
    return Vectors(Incumbent(MARKET, GO_ON, lambda: 0.0))


def test_the_published_crossover_keeps_only_the_cheaper_child(vectors):
    plans = vectors.at(np.array([[0, 0, 1, 1], [1, 1, 0, 0]]))
    published.cross_halves(vectors, plans, vectors.improve(plans), 1.0)
    assert vectors.improve(plans).tolist() == [4, 22]


@pytest.mark.parametrize(("probability", "cost"), [(0, 40), (1, 4)])
def test_the_published_mutation_is_a_pass_of_improvement(vectors, rng, probability, cost):
    plans = vectors.at(np.ones((3, 4), np.int64))
    published.mutate_by_improving(vectors, plans, probability, rng)
    assert vectors.improve(plans).tolist() == [cost] * 3


def test_the_published_velocity_adds_both_pulls_and_is_rounded_and_clamped():
    assert published.next_velocity(1.2, 0.5, 4, 2.0, -3, 100) == -3
    assert [published.next_velocity(0.0, 1.0, gap, 0.0, 0, 19) for gap in (-9, 2, 9)] == [-3, 2, 3]


def test_the_published_diversification_mirrors_and_shifts_by_parity():
    assert [published.mirror_image(3, particle, 0.25, 9) for particle in (0, 1)] == [4, 8]


def test_the_social_pull_bears_on_the_published_swarms_result():
    instance = generate.paper_like(30, 60)

    def mean_total(**pulls):
        parameters = {"iterations": 3, "step": 0, **pulls}
        return np.mean(
            [solve(instance, "pso-paper", seed=k, parameters=parameters).total for k in range(20)]
        )

    assert mean_total() != mean_total(c2=0)
