"""The open nodes of a tree."""

import heapq
import math
from itertools import count

from ishop_mip.exact.branch_and_bound.subtree import Subtree

_OVERHEAD = 400  # bytes of a subtree beside its arrays


class NodeQueue:
    """Open nodes, by lowest bound, unless the search plunges or the memory is full."""

    def __init__(self, memory: float) -> None:
        self.memory = memory  # in bytes, as is the size
        self.size = 0
        self._heap: list[tuple[float, int, Subtree]] = []
        self._stack: list[Subtree] = []
        self._order = count(0, -1)  # newer first among equal bounds

    def __len__(self) -> int:
        return len(self._heap) + len(self._stack)

    @property
    def bound(self) -> float:
        """The lowest bound of its nodes, which is infinite once the search is over."""
        lowest = self._heap[0][0] if self._heap else math.inf
        return min([lowest, *(subtree.bound for subtree in self._stack)])

    @property
    def is_full(self) -> bool:
        return self.size > self.memory

    def subtrees(self) -> list[Subtree]:
        """All the nodes, in such an order that pushing them again keeps the next ones next."""
        return [*(entry[2] for entry in self._heap), *self._stack]

    def push(self, subtree: Subtree, *, is_next: bool = False) -> None:
        self.size += _size(subtree)
        if is_next or self.is_full:
            self._stack.append(subtree)
        else:
            heapq.heappush(self._heap, (subtree.bound, next(self._order), subtree))

    def push_children(self, children: list[Subtree], cutoff: float, plunge: float) -> None:
        if children:
            *others, likeliest = children
            lowest = self._heap[0][0] if self._heap else likeliest.bound
            for child in others:
                self.push(child)
            is_promising = plunge > 0 and likeliest.bound - lowest < plunge * (cutoff - lowest)
            self.push(likeliest, is_next=is_promising)

    def pop(self, cutoff: float) -> Subtree | None:
        """Take the next node. Those above the cutoff are dropped on the way."""
        while self._stack or (self._heap and self._heap[0][0] <= cutoff):
            subtree = self._stack.pop() if self._stack else heapq.heappop(self._heap)[2]
            self.size -= _size(subtree)
            if subtree.bound <= cutoff:
                return subtree
        self._heap = []
        self.size = 0
        return None

    def take_over(self, other: "NodeQueue") -> None:
        for _, _, subtree in other._heap:
            self.push(subtree)
        for subtree in other._stack:
            self.push(subtree, is_next=True)


def _size(subtree: Subtree) -> int:
    return subtree.limits.nbytes + subtree.multipliers.nbytes + _OVERHEAD
