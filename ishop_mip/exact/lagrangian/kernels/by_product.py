"""A second bound, for lots: each product is bought exactly, and the stores' thresholds are relaxed.

The first bound lets a product be covered by parts of lots. With hundreds of products those small
gaps add up to more than any tree can close. Here a store instead gives a `rebate` on its goods, and
takes it back on the lowest goods of its piece.
"""

from typing import NamedTuple

import numpy as np

from heuristics.core.jit import helper, kernel
from heuristics.core.market import Floats, Integers, Records, record_type
from heuristics.core.pointer import by_pointer
from heuristics.core.ranks import RANK
from heuristics.core.ways import SOURCE, cheapest_way
from ishop_mip.exact.lagrangian.kernels.workspace import Workspace

_ORDER = record_type(rebate="f8", carry="f8", goods="i8", items="i8", choice="i8", slope="f8")
_STEPS = 12


class Ledger(NamedTuple):
    orders: Records  # by store of the subproblem
    owner: Integers  # by line: its store among those
    by_product: Integers  # lines
    ends: Integers  # by product
    sources: Records
    ranks: Records
    units: Integers  # by line, at the present rebates
    best: Integers  # and at the best ones
    rival: Integers  # and at the latest that gave other lots than those
    option_mean: Floats

    @classmethod
    def for_work(cls, work: Workspace, longest: int) -> "Ledger":
        owner, by_product, units, best, rival = np.zeros((5, len(work.lines)), np.int64)
        return cls(
            np.zeros(len(work.stores), _ORDER),
            owner,
            by_product,
            np.zeros(len(work.need), np.int64),
            np.zeros(longest, SOURCE),
            np.zeros(longest, RANK),
            units,
            best,
            rival,
            np.zeros(len(work.options)),
        )


@kernel
def bound_by_product(work: Workspace, ledger: Ledger, cutoff: float) -> float:
    """Needs `propagate`. In `option_mean`, a store whose order does not lie in the piece that it
    was billed by has half of its mass on each."""
    work, ledger = by_pointer(work), by_pointer(ledger)
    state, best, length = work.state[0], -np.inf, 1.0
    _index(work, ledger)
    for _ in range(_STEPS):
        bound = _buy_products(work, ledger) + _bill_stores(work, ledger)
        differs = False
        for k in range(state.lines):
            differs |= ledger.units[k] != ledger.best[k]
        for k in range(state.lines if differs or best == -np.inf else 0):
            is_replaced = bound > best > -np.inf
            ledger.rival[k] = ledger.best[k] if is_replaced else ledger.units[k]
            ledger.best[k] = ledger.units[k] if bound > best else ledger.best[k]
        if bound > best:
            best = bound
            _mark_doubts(work, ledger)
        else:
            length /= 2
        norm = 0.0
        for index in range(state.stores):
            norm += ledger.orders[index].slope ** 2
        if best > cutoff or norm == 0 or work.halt[0]:
            break
        for index in range(state.stores):
            order = ledger.orders[index]
            rebate = (
                order.rebate + length * min(cutoff - bound, 0.05 * best + 1) / norm * order.slope
            )
            order.rebate = min(max(rebate, 0.0), work.stores[index].least_rate)
    return best


@helper
def _index(work: Workspace, ledger: Ledger) -> None:
    state, start = work.state[0], 0
    for product in range(len(ledger.ends)):
        ledger.ends[product] = 0
    for k in range(state.lines):
        ledger.ends[work.lines[k].product] += 1
    for product in range(len(ledger.ends)):
        ledger.ends[product], start = start, start + ledger.ends[product]
    for index in range(state.stores):
        store, order = work.stores[index], ledger.orders[index]
        order.rebate, order.carry = 0.0, np.inf
        for option in range(store.first_option + store.may_close, store.end_option):
            order.carry = min(order.carry, work.pieces[work.options[option]].carry)
        for k in range(store.first_line, store.end_line):
            ledger.owner[k], ledger.by_product[ledger.ends[work.lines[k].product]] = index, k
            ledger.ends[work.lines[k].product] += 1


@helper
def _buy_products(work: Workspace, ledger: Ledger) -> float:
    total, first = 0.0, 0
    for product in range(len(ledger.ends)):
        count = 0
        for position in range(first, ledger.ends[product]):
            k = ledger.by_product[position]
            line, order = work.lines[k], ledger.orders[ledger.owner[k]]
            rate = work.stores[ledger.owner[k]].least_rate - order.rebate
            cost = rate * line.price + order.carry * line.carriage
            total, ledger.units[k] = total + cost * line.forced, 0
            if line.room:
                source = ledger.sources[count]
                source.index, source.origin, source.cost, source.fixed = k, line.origin, cost, 0.0
                source.least = line.step if line.forced else line.least
                source.most, source.step, count = line.room, line.step, count + 1
        first, need = ledger.ends[product], work.need[product]
        if need:
            total += cheapest_way(
                ledger.sources, ledger.ranks, count, need, work.allowed[product] - need
            )[0]
            for k in range(count):
                ledger.units[ledger.sources[k].index] = ledger.sources[k].units
    work.state[0].work += 60 * work.state[0].lines
    return total * (1 - 2.0**-52 * (len(ledger.ends) + 16))


@helper
def _bill_stores(work: Workspace, ledger: Ledger) -> float:
    total = size = 0.0
    for index in range(work.state[0].stores):
        store, order, least, lowest = work.stores[index], ledger.orders[index], np.inf, 0
        order.goods, order.items = store.goods, store.items
        for k in range(store.first_line, store.end_line):
            order.goods += work.lines[k].price * ledger.units[k]
            order.items += ledger.units[k]
        for option in range(store.first_option, store.end_option):
            piece = work.pieces[work.options[option]]
            goods = max(piece.low, store.goods)
            value = piece.fixed + (piece.rate - store.least_rate + order.rebate) * goods
            size += abs(piece.fixed) + piece.rate * goods
            if value < least or (value == least and _holds(piece, order)):
                least, lowest, order.choice = value, goods, option
        order.slope = lowest - order.goods
        is_stuck = order.rebate <= 0 if order.slope < 0 else order.rebate >= store.least_rate
        order.slope *= not is_stuck
        total += least
    return total - 2.0**-52 * (work.state[0].stores + 8) * size


@helper
def _holds(piece: Records, order: Records) -> bool:
    return piece.low <= order.goods <= piece.high and piece.fewest <= order.items <= piece.most


@helper
def _mark_doubts(work: Workspace, ledger: Ledger) -> None:
    for index in range(work.state[0].stores):
        store, order = work.stores[index], ledger.orders[index]
        holding = store.first_option + store.may_close
        holding += holding == order.choice and holding + 1 < store.end_option
        for option in range(store.first_option, store.end_option):
            ledger.option_mean[option] = 0.0
            holding = option if _holds(work.pieces[work.options[option]], order) else holding
        ledger.option_mean[order.choice] += 0.5
        ledger.option_mean[holding] += 0.5
