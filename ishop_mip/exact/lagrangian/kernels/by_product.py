"""A second bound, for lots: each product is bought exactly, and the stores' thresholds are relaxed.

The first bound lets a product be covered by parts of lots. With hundreds of products those small
gaps add up to more than any tree can close. Here a store instead gives a `rebate` on its goods, and
takes it back on the lowest goods of its piece. A store that may stay closed shares out its fee
among its lines. Products that a bundle could cover keep their multipliers from the first bound.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.core.lot_cover import SOURCE, cheapest_way
from heuristics.core.market import Floats, Integers, Record, Records, record_type
from heuristics.core.ranks import RANK
from heuristics.jit.decorators import helper, inline, kernel
from heuristics.jit.pointer import by_pointer
from ishop_mip.exact.lagrangian.kernels.lagrangian_tuning import TUNING
from ishop_mip.exact.lagrangian.kernels.propagation import contents_range, smallest_lot
from ishop_mip.exact.lagrangian.kernels.workspace import Workspace

_ORDER = record_type(rebate="f8", carry="f8", goods="i8", items="i8", choice="i8", slope="f8")


class Ledger(NamedTuple):
    orders: Records  # by store of the subproblem
    owner: Integers  # by line: its store among those
    by_product: Integers  # lines
    ends: Integers  # by demand
    sources: Records
    ranks: Records
    units: Integers  # by line, at the present rebates
    best: Integers  # and at the best ones
    rival: Integers  # and at the latest that gave other lots than those
    option_mean: Floats
    fee_share: Floats  # by line
    is_bundled: NDArray[np.bool_]  # by demand

    @classmethod
    def for_workspace(cls, workspace: Workspace, longest: int) -> "Ledger":
        owner, by_product, units, best, rival = np.zeros((5, len(workspace.lines)), np.int64)
        return cls(
            np.zeros(len(workspace.stores), _ORDER),
            owner,
            by_product,
            np.zeros(len(workspace.need), np.int64),
            np.zeros(longest, SOURCE),
            np.zeros(longest, RANK),
            units,
            best,
            rival,
            np.zeros(len(workspace.options)),
            np.zeros(len(workspace.lines)),
            np.zeros(len(workspace.need), bool),
        )


@kernel
def bound_by_product(workspace: Workspace, ledger: Ledger, cutoff: float) -> float:
    """Needs `ascend`. In `option_mean`, a store whose order does not lie in the piece that it
    was billed by has half of its mass on each."""
    workspace = by_pointer(workspace)
    ledger = by_pointer(ledger)
    state = workspace.state[0]
    best = -np.inf
    length = 1.0
    _index(workspace, ledger)
    for _ in range(TUNING.rebate_steps):
        _share_fees(workspace, ledger)
        bound = _buy_products(workspace, ledger) + _bill_stores(workspace, ledger)
        differs = False
        for k in range(state.lines):
            differs |= ledger.units[k] != ledger.best[k]
        for k in range(state.lines if differs or best == -np.inf else 0):
            is_replaced = bound > best > -np.inf
            ledger.rival[k] = ledger.best[k] if is_replaced else ledger.units[k]
            ledger.best[k] = ledger.units[k] if bound > best else ledger.best[k]
        if bound > best:
            best = bound
            _mark_doubts(workspace, ledger)
        else:
            length /= 2
        norm = 0.0
        for index in range(state.stores):
            norm += ledger.orders[index].slope ** 2
        is_hopeless = state.latest - best > 2 * (cutoff - state.latest)
        if best > cutoff or norm == 0 or is_hopeless or workspace.halt[0]:
            break
        for index in range(state.stores):
            order = ledger.orders[index]
            rebate = (
                order.rebate + length * min(cutoff - bound, 0.05 * best + 1) / norm * order.slope
            )
            order.rebate = min(max(rebate, 0.0), workspace.stores[index].least_rate)
    return best


@helper
def _index(workspace: Workspace, ledger: Ledger) -> None:
    state = workspace.state[0]
    start = 0
    for product in range(len(ledger.ends)):
        ledger.ends[product] = 0
        ledger.is_bundled[product] = product >= len(workspace.quantity)
    for bundle in workspace.live_bundles[: state.bundles]:
        for position in range(*contents_range(workspace, bundle)):
            ledger.is_bundled[workspace.contents[position].product] = True
    for k in range(state.lines):
        ledger.ends[workspace.lines[k].product] += 1
    for product in range(len(ledger.ends)):
        ledger.ends[product], start = start, start + ledger.ends[product]
    for index in range(state.stores):
        store = workspace.stores[index]
        order = ledger.orders[index]
        order.rebate = 0.0
        order.carry = np.inf
        for option in range(store.first_option + store.may_close, store.end_option):
            order.carry = min(order.carry, workspace.pieces[workspace.options[option]].carry)
        for k in range(store.first_line, store.end_line):
            ledger.owner[k] = index
            ledger.by_product[ledger.ends[workspace.lines[k].product]] = k
            ledger.ends[workspace.lines[k].product] += 1


@inline
def _costs(workspace: Workspace, ledger: Ledger, k: int) -> tuple[float, float]:
    """Of a unit of line k, and of its lot fee."""
    line = workspace.lines[k]
    order = ledger.orders[ledger.owner[k]]
    rate = workspace.stores[ledger.owner[k]].least_rate - order.rebate
    return rate * line.price + order.carry * line.carriage, rate * line.fee


@inline
def _constant(store: Record, order: Record, piece: Record) -> float:
    """The least that an order in this piece is billed beyond the cost of its lines."""
    return piece.fixed + (piece.rate - store.least_rate + order.rebate) * max(
        piece.low, store.goods
    )


@helper
def _share_fees(workspace: Workspace, ledger: Ledger) -> None:
    """In proportion to what each line gains at the first bound's multipliers."""
    for index in range(workspace.state[0].stores):
        store = workspace.stores[index]
        fee = np.inf
        gains = 0.0
        for option in range(store.first_option + store.may_close, store.end_option):
            fee = min(
                fee,
                _constant(store, ledger.orders[index], workspace.pieces[workspace.options[option]]),
            )
        for k in range(store.first_line, store.end_line):
            line = workspace.lines[k]
            gain = 0.0
            covered = min(line.room, workspace.need[line.product])
            if store.may_close and fee > 0 and covered:
                cost, lot_fee = _costs(workspace, ledger, k)
                gain = (
                    workspace.multipliers[line.product] * covered
                    - cost * max(covered, line.least)
                    - lot_fee
                )
            ledger.fee_share[k] = max(0.0, gain)
            gains += max(0.0, gain)
        for k in range(store.first_line, store.end_line if gains else 0):
            ledger.fee_share[k] *= fee / gains * (1 - 2.0**-40)


@helper
def _buy_products(workspace: Workspace, ledger: Ledger) -> float:
    total = 0.0
    size = 0.0
    first = 0
    for product in range(len(ledger.ends)):
        count = 0
        need = workspace.need[product]
        end = ledger.ends[product]
        for position in range(first, end):
            k = ledger.by_product[position]
            line = workspace.lines[k]
            cost, fee = _costs(workspace, ledger, k)
            total += (cost * line.forced + fee) * (line.forced > 0)
            ledger.units[k] = 0
            if line.room:
                source = ledger.sources[count]
                source.index = k
                source.origin = line.origin
                source.cost = cost
                source.fixed = 0.0 if line.forced else fee + ledger.fee_share[k]
                source.least = smallest_lot(line)
                source.most = line.room
                source.step = line.step
                source.units = 0
                count += 1
        first = end
        if ledger.is_bundled[product]:
            multiplier = workspace.multipliers[product]
            total += multiplier * need * (product < len(workspace.quantity))
            total += _buy_what_pays(ledger.sources, count, need, multiplier)
            size += 2 * abs(multiplier) * need * (count + 1)
        elif need:
            spares = workspace.allowed[product] - need
            total += cheapest_way(ledger.sources, ledger.ranks, count, need, spares)[0]
        for k in range(count):
            ledger.units[ledger.sources[k].index] = ledger.sources[k].units
    workspace.state[0].work += 60 * workspace.state[0].lines
    error = 2.0**-52 * (workspace.state[0].lines + len(workspace.quantity) + 16)
    return total - error * (abs(total) + size) if total < np.inf else total


@inline
def _buy_what_pays(sources: Records, count: int, need: int, multiplier: float) -> float:
    total = 0.0
    for k in range(count):
        source = sources[k]
        covered = min(sources[k].most, need)
        value = source.fixed + (source.cost - multiplier) * covered
        total += min(0.0, value)
        source.units = covered * (value < 0)
    return total


@helper
def _bill_stores(workspace: Workspace, ledger: Ledger) -> float:
    total = size = 0.0
    for index in range(workspace.state[0].stores):
        store = workspace.stores[index]
        order = ledger.orders[index]
        least = np.inf
        lowest = 0
        order.goods = store.goods
        order.items = store.items
        for k in range(store.first_line, store.end_line):
            line = workspace.lines[k]
            units = ledger.units[k]
            order.goods += line.price * units + line.fee * (units > 0 and not line.forced)
            order.items += line.items * units
        for option in range(store.first_option, store.end_option):
            piece = workspace.pieces[workspace.options[option]]
            goods = max(piece.low, store.goods)
            value = _constant(store, order, piece)
            size += abs(piece.fixed) + piece.rate * goods
            if value < least or (value == least and _holds(piece, order)):
                least = value
                lowest = goods
                order.choice = option
        order.slope = lowest - order.goods
        is_stuck = order.rebate <= 0 if order.slope < 0 else order.rebate >= store.least_rate
        order.slope *= not is_stuck
        total += least
    return total - 2.0**-52 * (workspace.state[0].stores + 8) * size


@helper
def _holds(piece: Record, order: Record) -> bool:
    return piece.low <= order.goods <= piece.high and piece.fewest <= order.items <= piece.most


@helper
def _mark_doubts(workspace: Workspace, ledger: Ledger) -> None:
    for index in range(workspace.state[0].stores):
        store = workspace.stores[index]
        order = ledger.orders[index]
        holding = store.first_option + store.may_close
        holding += holding == order.choice and holding + 1 < store.end_option
        for option in range(store.first_option, store.end_option):
            ledger.option_mean[option] = 0.0
            holding = (
                option if _holds(workspace.pieces[workspace.options[option]], order) else holding
            )
        ledger.option_mean[order.choice] += 0.5
        ledger.option_mean[holding] += 0.5
