"""What the relaxation may buy in place of a subproblem's lines.

A *segment* covers up to so many wanted units, each at one price, and any number of them may be
taken. Most lines are just one segment. All that makes a line more than that is dealt with here, so
that the relaxation itself knows nothing of it:

- A lot that overshoots the need is a segment whose wanted units each pay for more than one.
- A lot fee is spread over the most units that the lot can cover.
- Units beyond the need are a segment of their own, which is worth nothing.
- Of a store's several lines of one product, only the cheapest units up to the need are kept.

For every order, some choice of segments covers the same units with no more goods, carriage or
items. What the order holds beyond that choice is within the store's *padding*, which the
relaxation may add at the full rate in order to reach a threshold.
"""

import numpy as np

from heuristics.core.market import Record
from heuristics.jit.decorators import helper, inline
from ishop_mip.exact.lagrangian.kernels.propagation import smallest_lot
from ishop_mip.exact.lagrangian.kernels.workspace import NONE, Workspace


@helper
def build_segments(work: Workspace) -> None:
    """Needs `propagate`."""
    state = work.state[0]
    lines = work.lines
    state.segments = state.bundles = state.free_lines = 0
    for index in range(state.stores):
        store = work.stores[index]
        store.first_segment = state.segments
        first = store.first_line
        store.padding = store.item_padding = store.blur = 0.0
        store.item_price = np.inf
        bundles = state.bundles
        while first < store.end_line:
            line = lines[first]
            end = first + 1
            while end < store.end_line and lines[end].product == line.product:
                end += 1
            is_simple = end == first + 1 and not (line.in_lots or line.fee)
            if is_simple and 0 < line.room <= work.need[line.product]:
                link = work.links[first]
                link.first = state.segments
                link.end = state.segments + 1
                link.own = state.segments
                link.fills_need = line.room == work.need[line.product]
                _add(work, first, line.product, line.room, 1.0, 0.0)
                state.free_lines += 1
            else:
                _add_product(work, store, first, end)
            if line.product >= len(work.quantity) and line.room:
                work.live_bundles[state.bundles] = line.product
                state.bundles += 1
            first = end
        store.end_segment = state.segments
        store.has_bundles = state.bundles > bundles and store.end_line > store.first_line + 1
        store.blur *= 2.0**-50 * (store.end_segment - store.first_segment + 8)


@inline
def _add(work: Workspace, k: int, product: int, room: int, units: float, fee: float) -> None:
    """A segment of line k, in which a wanted unit takes `units` of the line and this much fee."""
    line = work.lines[k]
    segment = work.segments[work.state[0].segments]
    segment.line = k
    segment.product = product
    segment.room = room
    segment.price = line.price * units + fee
    segment.carriage = line.carriage * units
    segment.items = line.items * units
    work.state[0].segments += 1


@inline
def _lots_around(line: Record, need: int) -> tuple[int, int, int]:
    """The units that a line can cover, its largest lot within those, and its smallest that has
    them all."""
    covered = min(line.room, need)
    within = covered // line.step * line.step * (covered >= smallest_lot(line))
    beyond = max(smallest_lot(line), -(-covered // line.step) * line.step) * (covered > 0)
    return covered, within, beyond


@helper
def _add_product(work: Workspace, store: Record, first: int, end: int) -> None:
    """The segments of the lines from `first` to `end`, which are all that a store has of it."""
    state = work.state[0]
    product = work.lines[first].product
    need = work.need[product]
    start = state.segments
    free = 0
    stock = 0
    supply = 0
    for k in range(first, end):
        line = work.lines[k]
        covered, within, beyond = _lots_around(line, need)
        free = free + (line.room > 0)
        stock = stock + line.room
        supply = supply + covered
        work.links[k].own = state.segments if covered else NONE
        fee = line.fee / covered if covered and not line.forced else 0.0
        if within:
            _add(work, k, product, within, 1.0, fee)
        if within < covered:
            _add(work, k, product, covered - within, (beyond - within) / (covered - within), fee)
        store.blur = 1.0 if fee or within < covered else store.blur
    has_dropped = supply > need and _drop_dominated(work, store, start, need)
    for k in range(first, end):
        link = work.links[k]
        link.first = start
        link.end = state.segments
        link.fills_need = supply >= need
        link.own = NONE if has_dropped else link.own
    state.free_lines += free
    surplus = min(work.allowed[product], stock) - need
    for k in range(first, end):
        if work.lines[k].room:
            _add_spares(work, store, k, max(0, surplus), free == 1)


@inline
def _add_spares(work: Workspace, store: Record, k: int, surplus: int, is_alone: bool) -> None:
    """All that a lot of line k can hold beyond its segments so far."""
    line = work.lines[k]
    covered, within, beyond = _lots_around(line, work.need[line.product])
    spares = line.room - beyond if is_alone else min(line.room, surplus)
    if spares and (is_alone or within == covered) and not 0 < within < covered:
        _add(work, k, len(work.need) - 1, spares, 1.0, 0.0)
    elif spares:
        store.padding += line.price * spares
        store.item_padding += spares
        store.item_price = min(store.item_price, line.price)
    if line.fee and not line.forced:
        is_one_lot = is_alone and covered and smallest_lot(line) >= covered
        store.padding += 0 if is_one_lot else line.fee


@inline
def _dominates(store: Record, one: Record, other: Record, is_earlier: bool) -> bool:
    if one.price > other.price or one.carriage > other.carriage:
        return False
    if store.has_item_limits and one.items != other.items:
        return False
    return is_earlier or one.price < other.price or one.carriage < other.carriage


@helper
def _drop_dominated(work: Workspace, store: Record, start: int, need: int) -> bool:
    """An order holds at most `need` units of the segments from `start`, and might as well hold the
    cheapest. Returns whether that leaves any out."""
    segments = work.segments
    state = work.state[0]
    rooms = work.trial
    dropped = 0.0
    lowest = np.inf
    highest = 0.0
    for k in range(start, state.segments):
        left = float(need)
        for other in range(start, state.segments):
            if other != k and _dominates(store, segments[other], segments[k], other < k):
                left -= segments[other].room
                if left <= 0:
                    break
        rooms[k] = max(0.0, min(segments[k].room, left))
        dropped += segments[k].room - rooms[k]
        lowest = min(lowest, segments[k].price)
        highest = max(highest, segments[k].price)
    kept = start
    for k in range(start, state.segments):
        if rooms[k]:
            segments[kept] = segments[k]
            segments[kept].room = rooms[k]
            kept += 1
    state.segments = kept
    store.padding += min(dropped, need) * (highest - lowest)
    return dropped > 0
