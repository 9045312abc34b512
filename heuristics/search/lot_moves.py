"""The search in a market with lots: force a change, buy the products that it touches again."""

import numpy as np

from heuristics.core.jit import below, embedded, helper, inline, kernel, uniform
from heuristics.core.market import Integers, Market
from heuristics.core.pointer import by_pointer
from heuristics.search.cart import NONE, improves
from heuristics.search.frrmab import Bandit, choose, reward
from heuristics.search.lot_cart import (
    LotCart,
    apply,
    buy_again,
    buy_rest,
    commit,
    content,
    contents_of,
    cost_of,
    force,
    is_wrong,
    undo,
)
from heuristics.search.store_moves import MOVES

_KINDS = len(MOVES)
_OPEN, _CLOSE, _SWAP, _FILL, _SHIFT = range(_KINDS)
_FILLING_STEPS, _FILLING_RIVALS = 12, 3


@helper
def _force_and_mend(market: Market, cart: LotCart, offer: int, units: int) -> None:
    force(market, cart, offer, units)
    first, end = contents_of(market, offer)
    for k in range(first, end):
        product = content(market, offer, k)[0]
        buy_again(market, cart, product, offer if units else NONE)


@inline
def _random_offer(market: Market, cart: LotCart, store: int) -> int:
    terms = market.stores[store]
    return market.by_store[
        terms.first_offer + below(cart.random, terms.end_offer - terms.first_offer)
    ]


@helper
def _store_in_use(market: Market, cart: LotCart) -> int:
    """One whose order is refused, if there is any."""
    chosen, seen = market.offers[below(cart.random, len(market.offers))].store, 0.0
    for store in range(len(cart.orders)):
        if cart.orders[store].items:
            weight = 1e6 if cart.orders[store].bill >= market.penalty else 1.0
            seen += weight
            chosen = store if uniform(cart.random) * seen < weight else chosen
    return chosen


@helper
def _missing(market: Market, cart: LotCart, store: int) -> tuple[int, int]:
    """The goods and the items that would take an order to a random threshold ahead of it."""
    order, goods, items, seen = cart.orders[store], 0, 0, 0
    for k in range(market.stores[store].first_piece, market.stores[store].end_piece):
        piece = market.pieces[k]
        if piece.low > order.goods or piece.fewest > order.items:
            seen += 1
            if below(cart.random, seen) == 0:
                goods, items = piece.low - order.goods, piece.fewest - order.items
    for k in range(1, len(market.basket)):
        if market.basket[k].low > cart.state[0].bills:
            seen += 1
            if below(cart.random, seen) == 0:
                goods, items = int(market.basket[k].low - cart.state[0].bills), 0
    return goods, items


@helper
def _fill(market: Market, cart: LotCart, store: int) -> None:
    """Enlarge an order to a threshold, each time by the best of a few random lots."""
    order, state = cart.orders[store], cart.state[0]
    goods, items = _missing(market, cart, store)
    goods, items = goods + order.goods, items + order.items
    for _ in range(_FILLING_STEPS):
        if order.goods >= goods and order.items >= items:
            return
        best, best_units, least_loss = NONE, 0, np.inf
        for _rival in range(1 + below(cart.random, _FILLING_RIVALS)):
            offer, mark, had = (
                _random_offer(market, cart, store),
                state.changes,
                order.goods + order.items,
            )
            entry, others = market.offers[offer], state.bills - order.bill
            units = (
                max(-((order.goods - goods) // max(1, entry.price)), items - order.items)
                + cart.bought[offer]
            )
            if offer < market.product_start[-1] and uniform(cart.random) < 0.6:
                units = min(units, market.quantity[entry.product])
            before, lacking = order.goods, max(goods - order.goods, items - order.items)
            _force_and_mend(market, cart, offer, units)
            gain = order.goods + order.items - had
            if gain > 0 and not state.wrong:
                added = market.stores[store].scale * (order.goods - before)
                loss = (state.bills - order.bill - others + added) / min(gain, lacking)
                if loss < least_loss:
                    best, best_units, least_loss = offer, units, loss
            undo(market, cart, mark)
        if best != NONE:
            _force_and_mend(market, cart, best, best_units)


@helper
def _revisit(market: Market, cart: LotCart, store: int, is_closing: bool) -> None:
    """Buy again what a store sells, or to close it, what is bought there."""
    last = NONE
    for position in range(market.stores[store].first_offer, market.stores[store].end_offer):
        offer = market.by_store[position]
        if is_closing and cart.bought[offer]:
            _force_and_mend(market, cart, offer, 0)
        elif (
            not is_closing
            and offer < market.product_start[-1]
            and market.offers[offer].product != last
        ):
            last = market.offers[offer].product
            buy_again(market, cart, last, NONE)


@helper
def _perturb(market: Market, cart: LotCart, kind: int) -> None:
    state, offer = cart.state[0], below(cart.random, len(market.offers))
    entry, store = market.offers[offer], _store_in_use(market, cart)
    if kind in (_OPEN, _SWAP):
        state.favoured = entry.store
        _revisit(market, cart, state.favoured, False)
    if kind == _SHIFT or (kind in (_OPEN, _SWAP) and not cart.orders[entry.store].items):
        wanted = market.quantity[entry.product] if offer < market.product_start[-1] else 1
        draw = uniform(cart.random)
        units = (
            wanted
            if draw < 0.4
            else below(cart.random, (wanted if draw < 0.7 else entry.stock) + 1)
        )
        _force_and_mend(market, cart, offer, 0 if units == cart.bought[offer] else units)
    if kind in (_CLOSE, _SWAP) and store != state.favoured:
        state.banned = store
        _revisit(market, cart, store, True)
    if kind == _FILL:
        _fill(market, cart, store)
    elif cart.orders[entry.store].bill >= market.penalty or (
        kind == _OPEN and uniform(cart.random) < 0.3
    ):
        _fill(market, cart, entry.store)
    state.favoured = state.banned = NONE


@helper
def _descend(market: Market, cart: LotCart) -> None:
    """Buy each product again, wherever that lowers the cost."""
    for product in range(len(cart.covered)):
        cart.state[0].changes, cost = 0, cost_of(market, cart)
        if not cart.halt[0]:
            buy_again(market, cart, product, NONE)
            if not improves(cost_of(market, cart), cost):
                undo(market, cart, 0)
    commit(cart)


@kernel
def load(
    market: Market,
    cart: LotCart,
    offers: Integers,
    units: Integers,
    products: Integers,
    is_new: bool,
) -> float:
    """Take these lots in place of all others, or of their products' others. Then complete
    `products`, in that order. Returns the cost."""
    market, cart = by_pointer(market), by_pointer(cart)
    for offer in range(len(cart.bought) if is_new else 0):
        if cart.bought[offer]:
            apply(market, cart, offer, -cart.bought[offer])
    for taken in offers:
        first, end = contents_of(market, taken)
        for k in range(first, end):
            product = content(market, taken, k)[0]
            for offer in range(market.product_start[product], market.product_start[product + 1]):
                if cart.bought[offer]:
                    apply(market, cart, offer, -cart.bought[offer])
    for k in range(len(offers)):
        cart.state[0].changes = 0
        force(market, cart, offers[k], units[k])
    for product in products:
        cart.state[0].changes = 0
        buy_rest(market, cart, product)
        if is_wrong(market, cart, product):
            buy_again(market, cart, product, NONE)
    commit(cart)
    return cost_of(market, cart)


@embedded
def _try_moves(market: Market, cart: LotCart, kind: int, ceiling: float) -> float:
    """A few moves, as one alone often breaks a rule; undone unless they end under `ceiling`."""
    before = cost_of(market, cart)
    while True:
        _perturb(market, cart, kind)
        if cost_of(market, cart) < ceiling or uniform(cart.random) < 0.5:
            break
        kind = below(cart.random, _KINDS)
    cost = cost_of(market, cart)
    if improves(before, cost) and cost < market.penalty:
        cart.usual_loss[0] *= 1.03 if cost - before > cart.usual_loss[0] else 1 / 1.03
    if cost >= ceiling:
        undo(market, cart, 0)
    commit(cart)
    return cost_of(market, cart)


@kernel
def explore(
    market: Market,
    cart: LotCart,
    bandit: Bandit,
    mutations: int,
    trials: int,
    temperature: float,
    best: Integers,
) -> None:
    """As `operators.explore`. Writes out the best plan's units of each offer."""
    market, cart = by_pointer(market), by_pointer(cart)
    cost, best_cost = cost_of(market, cart), np.inf
    if cart.usual_loss[0] == 0:
        cart.usual_loss[0] = min(cost, market.penalty) / len(cart.covered)
    for trial in range(-mutations, trials + 1):
        if trial in (0, trials) or (trial > 0 and improves(cost, best_cost)):
            _descend(market, cart)
            cost = cost_of(market, cart)
        if (trial >= 0 or cart.halt[0]) and improves(cost, best_cost):
            best_cost = cost
            for offer in range(len(best)):
                best[offer] = cart.bought[offer]
        if trial == trials or cart.halt[0]:
            break
        if trial < 0:
            kind, ceiling = (
                below(cart.random, _KINDS),
                max(cost, market.penalty) + 2 * market.penalty,
            )
        else:
            heat = temperature * (1.0 - trial / trials) * cart.usual_loss[0]
            kind, ceiling = choose(bandit), cost - heat * np.log(1.0 - uniform(cart.random))
        before, cost = cost, _try_moves(market, cart, kind, ceiling)
        if trial >= 0:
            reward(bandit, kind, before, cost)
