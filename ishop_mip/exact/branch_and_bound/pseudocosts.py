"""Pseudocosts: the gain in bound that each side of a split has given so far, for each unit of
the fractional plan that it ruled out. The table is by gain or tries, side, and column; the last
column sums all the others."""

import numpy as np

from heuristics.core.records import Floats
from heuristics.jit.decorators import inline, kernel

NO_COLUMN = -1


def fresh_pseudocosts(columns: int) -> Floats:
    table = np.zeros((2, 2, columns + 1))
    table[:, :, -1] = 1.0
    return table


@kernel
def learn(table: Floats, column: int, side: int, gain: float) -> None:
    if column != NO_COLUMN:
        for k in (column, table.shape[2] - 1):
            table[0, side, k] += max(0.0, gain)
            table[1, side, k] += 1


@inline
def expected_gain(table: Floats, column: int, side: int) -> float:
    """The mean gain of one side of a split. That of all splits counts as one more try."""
    usual = table[0, side, -1] / table[1, side, -1]
    return (table[0, side, column] + usual) / (table[1, side, column] + 1)
