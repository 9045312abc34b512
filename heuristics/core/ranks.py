"""Sorting in compiled code. NumPy's sorts allocate, and most of these lists are tiny."""

from heuristics.core.records import Records, record_type
from heuristics.jit.decorators import helper

RANK = record_type(key="f8", index="i8")


@helper
def sort_ranks(ranks: Records, count: int) -> None:
    """Shell sort by key."""
    gap = 1
    while gap < count // 6:
        gap = 3 * gap + 1
    while gap:
        for k in range(gap, count):
            key = ranks[k].key
            index = ranks[k].index
            slot = k
            while slot >= gap and ranks[slot - gap].key > key:
                ranks[slot].key = ranks[slot - gap].key
                ranks[slot].index = ranks[slot - gap].index
                slot -= gap
            ranks[slot].key = key
            ranks[slot].index = index
        gap //= 3
