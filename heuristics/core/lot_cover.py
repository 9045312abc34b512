"""The cheapest way to buy one product in lots, where each lot has a linear cost."""

import numpy as np

from heuristics.core.ranks import sort_ranks
from heuristics.core.records import Records, record_type
from heuristics.jit.decorators import helper, inline

# A lot is `least` to `most` units in whole `step`s, for `fixed` plus `cost` each. Of sources with
# one `origin`, at most one is used. `units` is the answer; the last four fields are the search's.
SOURCE = record_type(
    index="i8",
    origin="i8",
    least="i8",
    most="i8",
    step="i8",
    cost="f8",
    fixed="f8",
    units="i8",
    trial="i8",
    spent="f8",
    left="i8",
    previous="i8",
)
_NODE_LIMIT = 3000


@helper
def cheapest_way(
    sources: Records, ranks: Records, count: int, need: int, spare: int
) -> tuple[float, float]:
    """Cover `need` units and at most `spare` more. No cost may be negative.

    Returns a lower bound, and the cost of the way left in `units`, which is infinite if none was
    found. The two are equal unless the search hit its node limit.
    """
    for k in range(count):
        source = sources[k]
        units = max(source.least, min(source.most, need))
        ranks[k].key = (source.fixed + source.cost * units) / min(units, need)
        ranks[k].index = k
        source.units = 0
    sort_ranks(ranks, count)
    best, is_exact = _search(sources, ranks, count, need, spare)
    if is_exact:
        return best, best
    bound = 0.0
    left = need
    for rank in range(count):
        units = min(left, sources[ranks[rank].index].most)
        bound += units * ranks[rank].key
        left -= units
    return (np.inf if left else bound), best


@inline
def _is_taken(sources: Records, ranks: Records, last: int, origin: int) -> bool:
    while last >= 0 and sources[ranks[last].index].origin != origin:
        last = sources[ranks[last].index].previous
    return last >= 0


@inline
def _search(
    sources: Records, ranks: Records, count: int, need: int, spare: int
) -> tuple[float, bool]:
    """Depth-first, cheapest per unit covered first. `last` is the latest rank that has a lot."""
    best = np.inf
    spent = 0.0
    left = need
    depth = 0
    last = -1
    for _ in range(_NODE_LIMIT):
        while left > 0 and depth < count and spent + left * ranks[depth].key < best:
            source = sources[ranks[depth].index]
            units = max(source.least, -(-left // source.step) * source.step)
            units = min(units, source.most, (left + spare) // source.step * source.step)
            if units >= source.least and not _is_taken(sources, ranks, last, source.origin):
                source.trial = units
                source.spent = spent
                source.left = left
                source.previous = last
                spent = spent + source.fixed + source.cost * units
                left -= units
                last = depth
            depth += 1
        if left <= 0 and spent < best:
            best = spent
            rank = last
            for k in range(count):
                sources[k].units = 0
            while rank >= 0:
                source = sources[ranks[rank].index]
                source.units = source.trial
                rank = source.previous
        # Back to the latest lot that, one step smaller or left out, could lead to something better.
        is_open = False
        while last >= 0 and not is_open:
            source = sources[ranks[last].index]
            depth = last + 1
            following = ranks[depth].key if depth < count else np.inf
            source.trial -= source.step
            spent = source.spent + source.fixed + source.cost * source.trial
            left = source.left - source.trial
            is_open = source.trial >= source.least and spent + left * following < best
            if not is_open:
                spent = source.spent
                left = source.left
                last = source.previous
                is_open = spent + left * following < best
        if not is_open:
            return best, True
    return best, False
