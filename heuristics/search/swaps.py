"""Tabu search over which stores of a flat market are open.

Tables of what each opening gains, each closing loses and each pair makes up are kept up to date
(Resende and Werneck 2006), so a step touches only the offers under a product's second-best cost.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.core.facility_location import cheapest_of_pairs, fees_and_costs
from heuristics.core.market import Market, starts
from heuristics.core.random import below
from heuristics.core.records import Floats, Integers, Records, record_type
from heuristics.jit.decorators import helper, inline, kernel
from heuristics.jit.pointer import by_pointer

_ENTRY = record_type(cost="f8", index="u4", offer="u4")
_SERVICE = record_type(first="i8", second="i8", cost="f8", fallback="f8", offer="i8")
_STATE = record_type(open="i8", bills="f8", work="i8", most_work="i8")
_NONE = -1
_NEVER = -1e300


class Tables(NamedTuple):
    """Shared by all searchers of a market."""

    fees: Floats
    row_start: Integers
    rows: Records  # by product, cheapest first; `index` is the store
    column_start: Integers
    columns: Records  # by store; `index` is the product
    max_stores: int
    penalty: float  # for a product that no open store sells

    @classmethod
    def of(cls, market: Market) -> "Tables":
        fees, costs = fees_and_costs(market)
        offers = market.offers

        def entries(order: Integers, index: str) -> Records:
            records = np.empty(len(order), _ENTRY)
            records["cost"] = costs[order]
            records["index"] = offers[index][order]
            records["offer"] = order
            return records

        useful = cheapest_of_pairs(market, costs)
        is_sorted = ((np.diff(costs) >= 0) | (np.diff(offers["product"]) > 0)).all()
        order = np.arange(len(costs)) if is_sorted else np.lexsort((costs, offers["product"]))
        rows = entries(order[useful[order]], "store")
        columns = entries(market.by_store[useful[market.by_store]], "product")
        row_start = starts(columns["index"], len(market.quantity))
        column_start = starts(rows["index"], len(fees))
        return cls(fees, row_start, rows, column_start, columns, market.max_stores, market.penalty)


class Opening(NamedTuple):
    """A set of open stores, each of which has a slot."""

    service: Records  # by product: its two cheapest open stores
    slot: Integers  # by store, or _NONE
    store_in: Integers  # by slot, or _NONE
    gain: Floats  # by store
    loss: Floats  # by slot
    extra: Floats  # by slot and store: what a swap saves beyond gain and loss
    profit: Floats  # by store: of opening it now
    tabu: Integers  # by store: the step from which it may change again
    state: Records
    random: NDArray[np.uint64]
    halt: Integers

    @classmethod
    def empty(cls, market: Market, random: NDArray[np.uint64], halt: Integers) -> "Opening":
        stores = len(market.stores)
        slots = min(stores, len(market.quantity)) + 2
        return cls(
            np.zeros(len(market.quantity), _SERVICE),
            np.zeros(stores, np.int64),
            np.zeros(slots, np.int64),
            np.zeros(stores),
            np.zeros(slots),
            np.zeros((slots, stores)),
            np.zeros(stores),
            np.zeros(stores, np.int64),
            np.zeros(1, _STATE),
            random,
            halt,
        )


@helper
def _account(tables: Tables, opening: Opening, product: int, sign: float) -> None:
    """Add a product's part to the tables, or take it out."""
    served = opening.service[product]
    state = opening.state[0]
    gain = opening.gain
    cost = served.cost
    fallback = served.fallback
    rows = tables.rows
    # A product that nothing serves has no slot; the last one takes its zeros.
    slot = opening.slot[served.first] if served.first != _NONE else len(opening.loss) - 1
    extra = opening.extra[slot]
    margin = sign * (fallback - cost)
    opening.loss[slot] += margin
    state.bills += sign * cost
    k = tables.row_start[product]
    end = tables.row_start[product + 1]
    last = k
    while k < end and rows[k].cost < fallback:
        entry = rows[k]
        if entry.cost < cost:
            gain[entry.index] += sign * (cost - entry.cost)
            extra[entry.index] += margin
        else:
            extra[entry.index] += sign * (fallback - entry.cost)
        k += 1
    state.work += 2 + (k - last) // 4


@helper
def _serve(tables: Tables, opening: Opening, product: int) -> None:
    served = opening.service[product]
    served.first = served.second = _NONE
    served.cost = served.fallback = tables.penalty
    for k in range(tables.row_start[product], tables.row_start[product + 1]):
        entry = tables.rows[k]
        if opening.slot[entry.index] != _NONE:
            if served.first != _NONE:
                served.second = entry.index
                served.fallback = entry.cost
                break
            served.first = entry.index
            served.cost = entry.cost
            served.offer = entry.offer
    _account(tables, opening, product, 1.0)


@helper
def _take_slot(tables: Tables, opening: Opening, store: int) -> None:
    slot = 0
    while opening.store_in[slot] != _NONE:
        slot += 1
    opening.slot[store] = slot
    opening.store_in[slot] = store
    opening.loss[slot] = 0.0
    for other in range(len(opening.gain)):
        opening.extra[slot, other] = 0.0
    opening.state[0].open += 1
    opening.state[0].bills += tables.fees[store]


@helper
def _flip(tables: Tables, opening: Opening, store: int) -> None:
    first = tables.column_start[store]
    end = tables.column_start[store + 1]
    slot = opening.slot[store]
    opening.state[0].work += (end - first) // 4
    if slot == _NONE:
        _take_slot(tables, opening, store)
    for k in range(first, end):
        entry = tables.columns[k]
        served = opening.service[entry.index]
        if slot == _NONE:
            is_touched = entry.cost < served.fallback
        else:
            is_touched = store in (served.first, served.second)
        if is_touched:
            _account(tables, opening, entry.index, -1.0)
            kept = opening.slot[store]
            opening.slot[store] = kept if slot == _NONE else _NONE
            _serve(tables, opening, entry.index)
            opening.slot[store] = kept
    if slot != _NONE:
        opening.slot[store] = opening.store_in[slot] = _NONE
        opening.state[0].open -= 1
        opening.state[0].bills -= tables.fees[store]


@inline
def _best_move(tables: Tables, opening: Opening, step: int) -> tuple[int, int]:
    """The store to open and the one to close; either may be _NONE."""
    state = opening.state[0]
    profit = opening.profit
    count = len(opening.profit)
    best = _NEVER / 2
    joining = _NONE
    leaving = _NONE
    has_room = state.open < min(tables.max_stores, len(opening.loss) - 2)
    for store in range(count):
        is_free = opening.slot[store] == _NONE and opening.tabu[store] <= step
        profit[store] = opening.gain[store] - tables.fees[store] if is_free else _NEVER
        if has_room and profit[store] > best:
            best = profit[store]
            joining = store
    for slot in range(len(opening.loss) - 1):
        store = opening.store_in[slot]
        if store == _NONE or opening.tabu[store] > step:
            continue
        saved = tables.fees[store] - opening.loss[slot]
        extra = opening.extra[slot]
        if state.open > tables.max_stores:
            saved += len(opening.service) * tables.penalty  # closing one is all that counts
        if saved > best:
            best = saved
            joining = _NONE
            leaving = store
        # Counting first runs on vectors, and nearly always finds nothing.
        hits = 0
        needed = best - saved
        if state.open <= tables.max_stores:
            for other in range(count):
                if profit[other] + extra[other] > needed:
                    hits += 1
        if hits:
            for other in range(count):
                if saved + profit[other] + extra[other] > best:
                    best = saved + profit[other] + extra[other]
                    joining = other
                    leaving = store
    state.work += count * (state.open + 4) // 24
    return joining, leaving


@kernel
def search(
    tables: Tables,
    opening: Opening,
    stores: Integers,
    mutations: int,
    steps: int,
    best_offers: Integers,
) -> float:
    """From these stores and some random swaps, go on until `steps` in a row have gained nothing.

    Writes out the best plan's offer for each product, and returns the sum of its bills.
    """
    tables = by_pointer(tables)
    opening = by_pointer(opening)
    state = opening.state[0]
    count = len(opening.gain)
    state.open = 0
    state.bills = 0.0
    for store in range(count):
        opening.slot[store] = _NONE
        opening.gain[store] = 0.0
        opening.tabu[store] = -mutations
    for slot in range(len(opening.store_in)):
        opening.store_in[slot] = _NONE
    for store in stores:
        if opening.slot[store] == _NONE:
            _take_slot(tables, opening, store)
    for product in range(len(opening.service)):
        _serve(tables, opening, product)

    best = tables.penalty
    step = -mutations
    last_gain = 0
    while True:
        is_allowed = state.open <= tables.max_stores
        if is_allowed and step >= 0 and state.bills < best - 1e-12 * tables.penalty:
            best = state.bills
            last_gain = step
            for product in range(len(best_offers)):
                best_offers[product] = opening.service[product].offer
        is_done = step > last_gain + steps or (step >= 0 and state.work > state.most_work)
        if (is_allowed and is_done) or opening.halt[0]:
            return best
        if step < 0 and is_allowed:
            joining = below(opening.random, count)
            leaving = opening.service[below(opening.random, len(opening.service))].first
            if opening.slot[joining] != _NONE or leaving == _NONE:
                joining = leaving = _NONE
        else:
            joining, leaving = _best_move(tables, opening, step)
        step += 1
        if joining != _NONE:
            _flip(tables, opening, joining)
            opening.tabu[joining] = step + below(opening.random, 2 + min(state.open // 3, 8))
        if leaving != _NONE:
            _flip(tables, opening, leaving)
            opening.tabu[leaving] = step + 1 + below(opening.random, 2 + min(count // 4, 24))
        last_gain = last_gain if is_allowed else step
