"""Make a workbook's values say what its cells show, whatever the kind of file."""

import re
from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from ishop_mip.formats.table.parse.cells import Cell, looks_numeric
from ishop_mip.formats.table.source.grid import Grid, Position
from ishop_mip.formats.table.source.number_format import Shown
from ishop_mip.problem.money import DECIMALS


class Number(NamedTuple):
    """A cell that holds a number."""

    position: Position
    value: float
    shown: Shown
    has_formula: bool

    @property
    def is_computed(self) -> bool:
        return self.has_formula or abs(round(self.value, DECIMALS) - self.value) > 1e-9


def cell_at(grid: Grid, position: Position) -> Cell:
    row, column = position
    is_inside = row < len(grid.rows) and column < len(grid.rows[row])
    return grid.rows[row][column] if is_inside else ""


def put(grid: Grid, position: Position, cell: Cell) -> None:
    row, column = position
    while len(grid.rows) <= row:
        grid.rows.append([])
    grid.rows[row] += [""] * (column + 1 - len(grid.rows[row]))
    grid.rows[row][column] = cell


def apply_formats(grid: Grid, numbers: list[Number]) -> None:
    """Round each computed number as its cell shows it. A typed one keeps its digits."""
    computed = set()
    if any(abs(round(number.value, 2) - number.value) > 1e-9 for number in numbers):
        # Pasted results have lost their formulas, and only some of them have many digits.
        computed = {(number.position[1], number.shown) for number in numbers if number.is_computed}
    for (row, column), value, shown, _ in numbers:
        if shown.currency:
            grid.currencies[row, column] = shown.currency
        if shown.is_percent:
            grid.rows[row][column] = f"{100 * value:.10g}%"
            continue
        amount = _rounded(value, shown.places) if (column, shown) in computed else value
        grid.rows[row][column] = f"{amount:.10g}{shown.suffix}" if shown.suffix else amount


def _rounded(value: float, places: int | None) -> float:
    """Round a value to some places, unless that would round it away."""
    exact = Decimal(f"{value:.15g}")
    if exact.is_finite() and abs(exact) < 10**15:
        for kept in (DECIMALS if places is None else min(places, DECIMALS), DECIMALS):
            if rounded := exact.quantize(Decimal(10) ** -kept, ROUND_HALF_UP):
                return float(rounded)
    return value


def fill_merged(grid: Grid, ranges: Iterable[tuple[Position, Position]]) -> None:
    """Copy a merged cell to each of its rows, and an amount to each of its columns too."""
    for (top, left), (bottom, right) in ranges:
        cell = cell_at(grid, (top, left))
        first_word = re.split(r"[ ;]", str(cell))[0]
        is_amount = looks_numeric(cell) or looks_numeric(first_word)
        last = right if is_amount and left > 0 else left
        for row in range(top, min(bottom + 1, len(grid.rows))):
            for column in range(left, min(last + 1, len(grid.rows[row]))):
                grid.rows[row][column] = cell
                if is_amount:
                    grid.merged[row, column] = top, left
                if (top, left) in grid.currencies:
                    grid.currencies[row, column] = grid.currencies[top, left]
