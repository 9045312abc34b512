"""The particle swarm of García-Morales et al. 2024, as in the authors' code."""

from typing import NamedTuple

import numpy as np

from heuristics.core.market import Market
from heuristics.core.random import uniform
from heuristics.core.records import Floats, Integers
from heuristics.jit.decorators import helper, kernel
from heuristics.jit.pointer import by_pointer
from heuristics.literature.drifting_rates import DriftingRates, drift
from heuristics.literature.improvement import BEST_IMPROVEMENT
from heuristics.literature.operators import mirror_image, next_velocity
from heuristics.literature.vectors import Vectors
from heuristics.parameters import PaperSwarmParameters
from heuristics.search.cart import load
from heuristics.search.cart_layout import Cart
from heuristics.search.frrmab import reward
from heuristics.search.incumbent import Incumbent

_LEADER = -1  # the global best is the last row of the personal bests


class _Swarm(NamedTuple):
    """A row for each particle, and a column for each product."""

    positions: Integers
    velocities: Floats
    costs: Floats
    bests: Integers
    best_costs: Floats
    store_order: Integers
    plan: Integers  # scratch: the offers of one position


def paper_swarm(
    incumbent: Incumbent, parameters: PaperSwarmParameters, rng: np.random.Generator
) -> None:
    vectors = Vectors(incumbent)
    vectors.cart.random[0] = rng.integers(2**63)
    rates = DriftingRates.starting_at((parameters.c1, parameters.c2), np.inf, parameters)
    positions = vectors.random_positions(rng, parameters.particles)
    costs = vectors.improve(vectors.at(positions))
    rows = np.append(np.arange(len(costs)), costs.argmin())
    bests = positions[rows]
    best_costs = costs[rows]
    velocities = np.zeros(positions.shape)
    swarm = _Swarm(
        positions, velocities, costs, bests, best_costs, vectors.store_order, bests[0].copy()
    )

    for iteration, _ in enumerate(incumbent.iterations(parameters)):
        inertia = parameters.inertia * parameters.damping**iteration
        _iterate(vectors.market, vectors.cart, swarm, rates, inertia)
        incumbent.count_evaluations(parameters.particles)
        plan = vectors.at(bests[_LEADER:])
        best_costs[_LEADER] = vectors.improve(plan, BEST_IMPROVEMENT)[0]
        bests[_LEADER] = vectors.positions(plan[0])


@kernel
def _iterate(
    market: Market, cart: Cart, swarm: _Swarm, rates: DriftingRates, inertia: float
) -> None:
    market = by_pointer(market)
    cart = by_pointer(cart)
    swarm = by_pointer(swarm)
    for particle in range(len(swarm.costs)):
        if cart.halt[0]:
            return
        action = drift(rates)
        before = swarm.costs[particle]
        _fly(market, cart, swarm, particle, inertia, rates.values)
        _land(market, cart, swarm, particle)
        reward(rates.bandit, action, before, swarm.costs[particle])
    for particle in range(len(swarm.costs)):
        if cart.halt[0]:
            return
        _jump(market, cart, swarm, particle)
        _land(market, cart, swarm, particle)


@helper
def _last_position(market: Market, product: int) -> int:
    return market.product_start[product + 1] - market.product_start[product] - 1


@helper
def _fly(
    market: Market, cart: Cart, swarm: _Swarm, particle: int, inertia: float, c: Floats
) -> None:
    for product in range(len(swarm.plan)):
        position = swarm.positions[particle, product]
        swarm.velocities[particle, product] = next_velocity(
            inertia * swarm.velocities[particle, product],
            c[0] * uniform(cart.random),
            swarm.bests[particle, product] - position,
            c[1] * uniform(cart.random),
            swarm.bests[_LEADER, product] - position,
            _last_position(market, product),
        )
        swarm.positions[particle, product] += int(swarm.velocities[particle, product])


@helper
def _jump(market: Market, cart: Cart, swarm: _Swarm, particle: int) -> None:
    """Diversification: to the mirror image of the personal best, shifted by one random amount."""
    draw = uniform(cart.random)
    for product in range(len(swarm.plan)):
        last = _last_position(market, product)
        own_best = swarm.bests[particle, product]
        swarm.positions[particle, product] = mirror_image(own_best, particle, draw, last)


@helper
def _land(market: Market, cart: Cart, swarm: _Swarm, particle: int) -> None:
    """Clamp the position, price it, and update the bests."""
    for product in range(len(swarm.plan)):
        position = min(max(swarm.positions[particle, product], 0), _last_position(market, product))
        swarm.positions[particle, product] = position
        swarm.plan[product] = swarm.store_order[market.product_start[product] + position]
    cost = swarm.costs[particle] = load(market, cart, swarm.plan, market.quantity)
    for row in (particle, _LEADER):
        if cost < swarm.best_costs[row]:
            swarm.best_costs[row] = cost
            for product in range(len(swarm.plan)):
                swarm.bests[row, product] = swarm.positions[particle, product]
