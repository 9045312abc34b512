"""Sorting in compiled code. NumPy's sorts allocate, and most of these lists are tiny."""

import numpy as np

from heuristics.core.records import Records, record_type
from heuristics.jit.decorators import helper, inline

RANK = record_type(key="f8", index="i8")


@helper
def sort_ranks(ranks: Records, count: int) -> None:
    """Shell sort by key. Most lists are all but sorted, so its last pass is tried alone first."""
    if _insert_each(ranks, count, 1, 2 * count):
        return
    gap = 1
    while gap < count // 6:
        gap = 3 * gap + 1
    while gap:
        _insert_each(ranks, count, gap, count * count)
        gap //= 3


@inline
def sort_stably(ranks: Records, count: int) -> None:
    """Sort a list that is in order but for a few more at its end. Equal keys keep their order."""
    _insert_each(ranks, count, 1, count * count)


@inline
def _insert_each(ranks: Records, count: int, gap: int, most_shifts: int) -> bool:
    """Insertion sort among the ranks that are `gap` apart. False if it ran out of shifts."""
    stride = np.uint64(gap)  # an unsigned index needs no test for wrapping around
    shifts = 0
    for k in range(stride, np.uint64(count)):
        key = ranks[k].key
        if ranks[k - stride].key <= key:
            continue
        if shifts > most_shifts:
            return False
        index = ranks[k].index
        slot = np.uint64(k)
        while slot >= stride and ranks[slot - stride].key > key:
            ranks[slot].key = ranks[slot - stride].key
            ranks[slot].index = ranks[slot - stride].index
            slot -= stride
            shifts += 1
        ranks[slot].key = key
        ranks[slot].index = index
    return True
