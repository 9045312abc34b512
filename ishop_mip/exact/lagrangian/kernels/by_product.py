"""A second bound, for lots: each product is bought exactly, and the stores' thresholds are relaxed.

The first bound lets a product be covered by parts of lots. With hundreds of products those small
gaps add up to more than any tree can close. Here a store instead gives a `rebate` on its goods, and
takes it back on the lowest goods of its piece. A store that may stay closed shares out its fee
among its lines. A bundle of one product is a lot of that product. Products that any other bundle
could cover keep their multipliers from the first bound.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.core.lot_cover import SOURCE, cheapest_way
from heuristics.core.ranks import RANK
from heuristics.core.records import Floats, Integers, Record, Records, record_type
from heuristics.jit.decorators import helper, inline, kernel
from heuristics.jit.pointer import by_pointer
from ishop_mip.exact.float_error import EPSILON, ROUNDED_DOWN
from ishop_mip.exact.lagrangian.kernels.propagation import (
    contents_range,
    first_open_option,
    smallest_lot,
)
from ishop_mip.exact.lagrangian.kernels.side_rows import is_variant
from ishop_mip.exact.lagrangian.kernels.workspace import Workspace
from ishop_mip.exact.lagrangian.lagrangian_tuning import TUNING

_ORDER = record_type(rebate="f8", carry="f8", goods="i8", items="i8", choice="i8", slope="f8")


class Ledger(NamedTuple):
    """The arrays that this bound needs besides the workspace."""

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
    """The best bound of a few subgradient steps on the rebates. Needs `ascend`.

    In `option_mean`, a store whose order does not lie in the piece that it was billed by has half
    of its mass on each.
    """
    workspace = by_pointer(workspace)
    ledger = by_pointer(ledger)
    state = workspace.state[0]
    best = -np.inf
    step_size = 1.0
    _index(workspace, ledger)
    for _ in range(TUNING.rebate_steps):
        _share_fees(workspace, ledger)
        bound = _buy_products(workspace, ledger) + _bill_stores(workspace, ledger)
        if is_variant(workspace):
            bound += state.side_value - state.margin
        _keep_lots(ledger, state.lines, bound, best)
        if bound > best:
            best = bound
            _mark_doubts(workspace, ledger)
        else:
            step_size /= 2
        norm = 0.0
        for index in range(state.stores):
            norm += ledger.orders[index].slope ** 2
        is_hopeless = state.latest - best > 2 * (cutoff - state.latest)
        if best > cutoff or norm == 0 or is_hopeless or workspace.halt[0]:
            break
        length = step_size * min(cutoff - bound, 0.05 * best + 1) / norm
        for index in range(state.stores):
            order = ledger.orders[index]
            rebate = order.rebate + length * order.slope
            order.rebate = min(max(rebate, 0.0), workspace.stores[index].least_rate)
    return best


@inline
def _keep_lots(ledger: Ledger, lines: int, bound: float, best: float) -> None:
    """Note the present lots as the best ones, or as their rival."""
    is_first = best == -np.inf
    differs = False
    for k in range(lines):
        differs |= ledger.units[k] != ledger.best[k]
    if not (differs or is_first):
        return
    for k in range(lines):
        ledger.rival[k] = ledger.best[k] if bound > best and not is_first else ledger.units[k]
        if bound > best:
            ledger.best[k] = ledger.units[k]


@inline
def _sold_as(workspace: Workspace, demand: int) -> tuple[int, int]:
    """The demand that a line's lots count towards, and how many of it are in one of its units."""
    if demand >= len(workspace.quantity):
        first, end = contents_range(workspace, demand)
        if end == first + 1:
            return workspace.contents[first].product, workspace.contents[first].units
    return demand, 1


@helper
def _index(workspace: Workspace, ledger: Ledger) -> None:
    """Sort the lines by product, by counting, and begin with no rebates."""
    state = workspace.state[0]
    for product in range(len(ledger.ends)):
        ledger.ends[product] = 0
        ledger.is_bundled[product] = product >= len(workspace.quantity)
    for bundle in workspace.live_bundles[: state.bundles]:
        first, end = contents_range(workspace, bundle)
        for position in range(first, end):
            ledger.is_bundled[workspace.contents[position].product] |= end > first + 1
    for k in range(state.lines):
        product, _ = _sold_as(workspace, workspace.lines[k].product)
        ledger.ends[product] += 1
    start = 0
    for product in range(len(ledger.ends)):
        count = ledger.ends[product]
        ledger.ends[product] = start  # it moves up to the end as the lines are entered
        start += count
    for index in range(state.stores):
        store = workspace.stores[index]
        order = ledger.orders[index]
        order.rebate = 0.0
        order.carry = np.inf
        for option in range(first_open_option(store), store.end_option):
            order.carry = min(order.carry, workspace.pieces[workspace.options[option]].carry)
        for k in range(store.first_line, store.end_line):
            product, _ = _sold_as(workspace, workspace.lines[k].product)
            ledger.owner[k] = index
            ledger.by_product[ledger.ends[product]] = k
            ledger.ends[product] += 1


@inline
def _costs(workspace: Workspace, ledger: Ledger, k: int) -> tuple[float, float]:
    """The cost of a unit of line k, and that of its lot fee."""
    line = workspace.lines[k]
    order = ledger.orders[ledger.owner[k]]
    rate = workspace.stores[ledger.owner[k]].least_rate - order.rebate
    return rate * line.price + order.carry * line.carriage + workspace.tolls[k], rate * line.fee


@inline
def _constant(store: Record, order: Record, piece: Record) -> float:
    """The least that an order in this piece is billed beyond the cost of its lines."""
    rate = piece.rate - store.least_rate + order.rebate
    return piece.fixed + rate * max(piece.low, store.goods)


@helper
def _share_fees(workspace: Workspace, ledger: Ledger) -> None:
    """Share each store's fee among its lines, by what they gain at the first multipliers."""
    for index in range(workspace.state[0].stores):
        store = workspace.stores[index]
        fee = np.inf
        for option in range(first_open_option(store), store.end_option):
            piece = workspace.pieces[workspace.options[option]]
            fee = min(fee, _constant(store, ledger.orders[index], piece))
        gains = 0.0
        for k in range(store.first_line, store.end_line):
            line = workspace.lines[k]
            covered = min(line.room, workspace.need[line.product])
            ledger.fee_share[k] = 0.0
            if store.may_close and fee > 0 and covered:
                cost, lot_fee = _costs(workspace, ledger, k)
                paid = cost * max(covered, line.least) + lot_fee
                ledger.fee_share[k] = max(0.0, workspace.multipliers[line.product] * covered - paid)
                gains += ledger.fee_share[k]
        if gains:
            for k in range(store.first_line, store.end_line):
                ledger.fee_share[k] *= fee / gains * ROUNDED_DOWN


@helper
def _buy_products(workspace: Workspace, ledger: Ledger) -> float:
    """The least cost of all the lines, each product on its own. Leaves the lots in `units`."""
    total = 0.0
    size = 0.0
    first = 0
    for product in range(len(ledger.ends)):
        count = 0
        for position in range(first, ledger.ends[product]):
            k = ledger.by_product[position]
            line = workspace.lines[k]
            cost, fee = _costs(workspace, ledger, k)
            ledger.units[k] = 0
            if line.forced:
                total += (cost - workspace.tolls[k]) * line.forced + fee  # see `side_value`
            if line.room:
                _, each = _sold_as(workspace, line.product)
                source = ledger.sources[count]
                source.index = k
                source.origin = line.origin
                source.cost = cost / each
                source.fixed = 0.0 if line.forced else fee + ledger.fee_share[k]
                source.least = smallest_lot(line) * each
                source.most = line.room * each
                source.step = line.step * each
                source.units = 0
                count += 1
        first = ledger.ends[product]
        need = workspace.need[product]
        if ledger.is_bundled[product]:
            multiplier = workspace.multipliers[product]
            if product < len(workspace.quantity):
                total += multiplier * need
            total += _buy_what_pays(ledger.sources, count, need, multiplier)
            size += 2 * abs(multiplier) * need * (count + 1)
        elif need:
            spares = workspace.allowed[product] - need
            total += cheapest_way(ledger.sources, ledger.ranks, count, need, spares)[0]
        for position in range(count):
            source = ledger.sources[position]
            _, each = _sold_as(workspace, workspace.lines[source.index].product)
            ledger.units[source.index] = source.units // each
    workspace.state[0].work += 60 * workspace.state[0].lines
    error = EPSILON * (workspace.state[0].lines + len(workspace.quantity) + 16)
    return total - error * (abs(total) + size) if total < np.inf else total


@inline
def _buy_what_pays(sources: Records, count: int, need: int, multiplier: float) -> float:
    total = 0.0
    for k in range(count):
        source = sources[k]
        covered = min(source.most, need)
        value = source.fixed + (source.cost - multiplier) * covered
        if value < 0:
            total += value
            source.units = covered
    return total


@helper
def _bill_stores(workspace: Workspace, ledger: Ledger) -> float:
    """The least that the stores bill beyond their lines. Leaves each rebate's slope behind."""
    total = size = 0.0
    for index in range(workspace.state[0].stores):
        store = workspace.stores[index]
        order = ledger.orders[index]
        order.goods = store.goods
        order.items = store.items
        for k in range(store.first_line, store.end_line):
            line = workspace.lines[k]
            order.goods += line.price * ledger.units[k]
            order.items += line.items * ledger.units[k]
            if ledger.units[k] and not line.forced:
                order.goods += line.fee
        least = np.inf
        billed_goods = 0
        for option in range(store.first_option, store.end_option):
            piece = workspace.pieces[workspace.options[option]]
            goods = max(piece.low, store.goods)
            value = _constant(store, order, piece)
            size += abs(piece.fixed) + piece.rate * goods
            if value < least or (value == least and _holds(piece, order)):
                least = value
                billed_goods = goods
                order.choice = option
        order.slope = billed_goods - order.goods
        is_stuck = order.rebate <= 0 if order.slope < 0 else order.rebate >= store.least_rate
        if is_stuck:
            order.slope = 0.0
        total += least
    return total - EPSILON * (workspace.state[0].stores + 8) * size


@helper
def _holds(piece: Record, order: Record) -> bool:
    return piece.low <= order.goods <= piece.high and piece.fewest <= order.items <= piece.most


@helper
def _mark_doubts(workspace: Workspace, ledger: Ledger) -> None:
    for index in range(workspace.state[0].stores):
        store = workspace.stores[index]
        order = ledger.orders[index]
        # Where no piece holds the order, any other than the chosen one marks the doubt.
        holding = first_open_option(store)
        if holding == order.choice and holding + 1 < store.end_option:
            holding += 1
        for option in range(store.first_option, store.end_option):
            ledger.option_mean[option] = 0.0
            if _holds(workspace.pieces[workspace.options[option]], order):
                holding = option
        ledger.option_mean[order.choice] += 0.5
        ledger.option_mean[holding] += 0.5
