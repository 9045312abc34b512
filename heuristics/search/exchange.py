"""Annealing over the vertices of the plans that buy exactly the same units of each product.

Where bundles tie products together, buying more of one means less of others, and so on around a
long cycle that no short move finds. A simplex basis knows that cycle for every offer. Its pivots
are tried here at their true cost, fees and thresholds included.
"""

from typing import NamedTuple

import numpy as np

from heuristics.core import speeds
from heuristics.core.market import Candidate, Market
from heuristics.core.random import below, uniform
from heuristics.core.records import Floats, Integers
from heuristics.jit.decorators import embedded, helper, kernel
from heuristics.jit.pointer import by_pointer
from heuristics.search.cart import (
    NONE,
    Cart,
    added_bill,
    change,
    content,
    contents_range,
    copy_lots,
    cost_of,
    improves,
    load,
    resum,
    total_of,
    undo,
)

_MOST_PRODUCTS = 1000  # the inverse is dense
_FIRST_HEAT = 0.2
_LAST_HEAT = 0.05  # of what a lot of the first plan costs on average


class Basis(NamedTuple):
    """The offers that make up one vertex, and the inverse of their contents' matrix."""

    offers: Integers  # by row; NONE while a row is held at zero by a stand-in
    row_of: Integers  # by offer, or NONE
    inverse: Floats  # by product and row
    cycle: Floats  # by row: how much less its offer gives for a unit more of the entering one
    rows: Integers  # those where that is not zero


def can_exchange(market: Market) -> bool:
    products = market.products
    is_bundled = products["end_holder"] > products["first_holder"]
    if market.side.exists:  # it sees only the bills
        return False
    return bool(
        market.has_many_units and is_bundled.mean() > 0.5 and len(products) <= _MOST_PRODUCTS
    )


def exchanged(
    market: Market, plan: Candidate, work: float, rng: np.random.Generator, halt: Integers
) -> tuple[Integers, Integers]:
    """From a valid plan, the best lots seen in the later half of about so much work."""
    count = len(market.quantity)
    cart = Cart.empty(market, halt)
    cart.random[0] = rng.integers(2**63)
    cart.state["most_work"] = work / speeds.EXCHANGE_LOOK
    load(market, cart, plan.offers, plan.units)
    rows = np.full(count, NONE)
    row_of = np.full(len(market.offers), NONE)
    basis = Basis(rows, row_of, np.eye(count), np.zeros(count), np.zeros(count, np.int64))
    offers, units = np.empty((2, len(cart.lots)), np.int64)
    scale = plan.cost / len(plan.offers) + 1e-9
    lots = _anneal(market, cart, basis, _FIRST_HEAT * scale, _LAST_HEAT * scale, offers, units)
    return offers[:lots], units[:lots]


@kernel
def _anneal(
    market: Market,
    cart: Cart,
    basis: Basis,
    first_heat: float,
    last_heat: float,
    offers: Integers,
    units: Integers,
) -> int:
    market = by_pointer(market)
    cart = by_pointer(cart)
    basis = by_pointer(basis)
    state = cart.state[0]
    best = np.inf
    count = copy_lots(cart, offers, units)
    for lot in offers[:count]:
        _try_pivot(market, cart, basis, lot, -np.inf)
    while state.work < state.most_work and not cart.halt[0]:
        heat = first_heat * (last_heat / first_heat) ** (state.work / state.most_work)
        ceiling = cost_of(market, cart) - heat * np.log(1.0 - uniform(cart.random))
        _try_pivot(market, cart, basis, below(cart.random, len(market.offers)), ceiling)
        # Early plans are still the first one's kin, and would hide what the cooling finds.
        if 2 * state.work > state.most_work and improves(cost_of(market, cart), best):
            resum(cart)
            best = cost_of(market, cart)
            count = copy_lots(cart, offers, units)
    return count


@helper
def _try_pivot(market: Market, cart: Cart, basis: Basis, offer: int, ceiling: float) -> None:
    """Buy more of an offer, or less, until some lot is empty or full; undone above `ceiling`."""
    state = cart.state[0]
    stock = market.offers[offer].stock
    state.work += 4
    if basis.row_of[offer] != NONE or market.offers[offer].in_lots:
        return
    length = _find_cycle(market, cart, basis, offer)
    is_less = cart.bought[offer] == stock or (cart.bought[offer] > 0 and uniform(cart.random) < 0.5)
    sign, step = (-1, cart.bought[offer]) if is_less else (1, stock - cart.bought[offer])
    leaving = NONE
    for row in basis.rows[:length]:
        other = basis.offers[row]
        less = sign * int(np.rint(basis.cycle[row]))
        if other == NONE:
            _pivot(cart, basis, offer, row, length)
            return
        if abs(basis.cycle[row] - sign * less) > 1e-6:
            return  # it would need parts of units
        room = cart.bought[other] if less > 0 else market.offers[other].stock - cart.bought[other]
        # On a tie an empty lot leaves, not a full one, or most later cycles would be blocked.
        most = room // abs(less)
        if most < step or (most == step and less > 0):
            step = most
            leaving = row
    # Bill by bill is exact unless two lots share a store, and spares most cycles a real try.
    mark = state.changes
    bills = state.bills
    added = added_bill(market, cart, offer, sign * step)
    for row in basis.rows[:length]:
        added += added_bill(
            market, cart, basis.offers[row], -sign * step * int(np.rint(basis.cycle[row]))
        )
    if total_of(market, bills + added, 0) >= ceiling:
        return
    for is_adding in (False, True):  # what goes must make room first
        if step:
            for k in range(-1, length):
                other = offer if k < 0 else basis.offers[basis.rows[k]]
                units = sign * step * (1 if k < 0 else -int(np.rint(basis.cycle[basis.rows[k]])))
                if (units > 0) == is_adding:
                    change(market, cart, other, units)
    if cost_of(market, cart) >= ceiling:
        undo(market, cart, mark)
        state.bills = bills
    elif leaving != NONE:
        _pivot(cart, basis, offer, leaving, length)


@embedded
def _find_cycle(market: Market, cart: Cart, basis: Basis, offer: int) -> int:
    cycle = basis.cycle
    length = 0
    for row in range(len(cycle)):
        cycle[row] = 0.0
    first, end = contents_range(market, offer)
    for k in range(first, end):
        product, units = content(market, offer, k)
        column = basis.inverse[product]
        for row in range(len(cycle)):
            cycle[row] += units * column[row]
    for row in range(len(cycle)):
        basis.rows[length] = row
        if abs(cycle[row]) > 1e-6:
            length += 1
    cart.state[0].work += len(cycle) // 8
    return length


@helper
def _pivot(cart: Cart, basis: Basis, offer: int, leaving: int, length: int) -> None:
    for product in range(len(basis.cycle)):
        column = basis.inverse[product]
        if column[leaving]:
            factor = column[leaving] / basis.cycle[leaving]
            for row in basis.rows[:length]:
                column[row] -= factor * basis.cycle[row]
            column[leaving] = factor
    if basis.offers[leaving] != NONE:
        basis.row_of[basis.offers[leaving]] = NONE
    basis.offers[leaving] = offer
    basis.row_of[offer] = leaving
    cart.state[0].work += len(basis.cycle) * (length + 8) // 32
